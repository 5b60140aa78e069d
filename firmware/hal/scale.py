"""Between a converter's counts and a terminal's number. The host folds the calibration into each row."""

FULL = 32767


def to_raw(counts: int, row: list[int]) -> int:
    """zero + gain x counts / FULL; for a probe in a divider, zero + gain x counts / (top - counts)."""
    _, _, zero, gain, top, least, under, most, over = row
    if counts < least:
        return under
    if counts >= most:
        return over
    divisor = top - counts if top else FULL
    # In two parts, since gain times counts would outgrow a small int.
    return max(zero + gain // divisor * counts + (gain % divisor * counts + divisor // 2) // divisor, 0)


def to_code(value: int, row: list[int]) -> int:
    """(value x times + plus) / over. Zero stays zero, whatever the calibration."""
    _, _, times, plus, over, most = row
    return min(max((value * times + plus) // over, 0), most) if value > 0 else 0
