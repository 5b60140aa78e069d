"""Filling a break tank."""

import functools

import pytest

from host_sim import InputError
from tests.alone import after, bench_of, seconds_on


@pytest.fixture
def tank(tmp_path):
    return functools.partial(bench_of, tmp_path, "tank_fill")


def filling(bench):
    assert after(bench, 15, "fill", level=60)
    return bench


def test_it_fills_from_one_level_to_the_other(tank):
    bench = tank()
    levels = (90, 76, 74, 89, 91, 76, 74)
    assert [after(bench, 35, "fill", level=level) for level in levels] == [0, 0, 1, 1, 0, 0, 1]
    assert bench.alarms() == set()


def test_the_high_switch_shuts_it_within_a_scan_whatever_the_level_reads(tank):
    bench = filling(tank())
    assert not after(bench, 0.1, "fill", high_ok=False)
    assert after(bench, 4, "overflow")
    assert bench.get("x.alarm")
    assert seconds_on(bench, 100, "fill") == 0
    assert after(bench, 2, "fill", high_ok=True)
    assert bench.alarms() == set()


def test_waves_on_the_switch_do_not_hammer_the_main(tank):
    bench, opened = filling(tank()), []
    for n in range(120):
        opened += [n] * after(bench, 1, "fill", high_ok=n % 2 == 1)
    assert len(opened) == 3


def test_the_transmitter_alone_stops_it_and_raises_the_overflow(tank):
    bench = filling(tank())
    bench.fault("x.high_ok", "short")
    assert not after(bench, 10, "fill", level=92, high_ok=False)
    assert [after(bench, 15, "overflow", level=level) for level in (96, 98, 96.8, 96)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("terminal", "kind", "within", "alarm"),
    [
        ("level", "open", 0.1, "level.wire_break"),
        ("level", "short", 0.1, "level.short"),
        ("level", "stuck", 60.2, "level.stuck"),
        ("high_ok", "open", 0.1, "overflow"),
    ],
)
def test_a_lost_input_shuts_the_valve_and_is_reported_until_it_is_mended(tank, terminal, kind, within, alarm):
    bench = filling(tank())
    bench.fault(f"x.{terminal}", kind)
    assert not after(bench, within, "fill")
    assert seconds_on(bench, 100, "fill") == 0
    assert bench.alarms() == {f"x.{alarm}"}
    bench.fault(f"x.{terminal}", None)
    assert after(bench, 2, "fill")
    assert bench.alarms() == set()


def test_by_choice_it_fills_to_the_switch_with_no_level_reading(tank):
    bench = tank(on_lost_sensor="switch")
    bench.fault("x.level", "open")
    assert after(bench, 5, "fill")
    assert not after(bench, 0.1, "fill", high_ok=False)
    bench.set("x.high_ok", True)
    bench.fault("x.high_ok", "open")
    assert seconds_on(bench, 100, "fill") == 0


@pytest.mark.parametrize(("a_minute", "raised"), [(0, True), (-0.3, True), (0.2, False)])
def test_an_open_valve_with_no_gain_raises_no_fill_and_stays_open(tank, a_minute, raised):
    bench = filling(tank(no_fill_after="10 min"))
    seen = [after(bench, 60, "no_fill", level=60 + a_minute * minute) for minute in range(12)]
    assert (any(seen[:9]), seen[-1], bench.get("x.fill")) == (False, raised, True)
    assert not after(bench, 10, "no_fill", level=65)


def test_a_low_level_is_reported_and_a_dip_is_not(tank):
    bench = tank()
    steps = [(20, 30), (5, 20), (20, 30), (20, 20), (20, 26), (20, 28)]
    assert [after(bench, s, "low_level", level=level) for s, level in steps] == [0, 0, 0, 1, 1, 0]


def test_after_a_power_cut_it_is_shut_and_then_goes_by_the_level_and_its_stored_settings(tank):
    bench = filling(tank())
    bench.set("x.start_below", 50)
    bench.advance(1)
    bench.power_cut(300)
    assert seconds_on(bench, 40, "fill") == 0
    bench.set("x.level", 45)
    bench.power_cut(300)
    assert [seconds_on(bench, 1.5, "fill"), after(bench, 2, "fill")] == [0, True]


def test_switched_off_it_shuts_and_still_reports_an_overflow(tank):
    bench = filling(tank())
    assert not after(bench, 0.1, "fill", enabled=False)
    assert after(bench, 20, "overflow", level=99)


@pytest.mark.parametrize(
    ("key", "value"), [("start_below", "89 %"), ("overflow_at", "90 %"), ("low_below", "75 %")]
)
def test_levels_out_of_order_are_refused(tank, key, value):
    with pytest.raises(InputError, match=key):
        tank(**{key: value})
    with pytest.raises(InputError, match=key):
        tank().set(f"x.{key}", value)
