"""What each processor's pins can do, from its data sheet."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Processor:
    """`machine` is a pattern for `sys.implementation._machine`. The converter's figures are in volts."""

    port: str
    machine: str
    prefix: str
    pins: Collection[int]
    reserved: dict[int, str]
    adc: Collection[int]
    adc_count_v: float
    adc_most_v: float
    counters: int
    pwms: int
    adc2: Collection[int] = ()
    dac: Collection[int] = ()
    input_only: Collection[int] = ()
    strapping: Collection[int] = ()  # read at reset, and pulled or driven while it boots
    boots_low: Collection[int] = ()  # of those, the ones that must not be pulled up
    boots_high: Collection[int] = ()  # and the ones that must not be held low

    def uart(self, tx: int, rx: int) -> int | None:
        """The UART that reaches these pins."""
        if self.port == "esp32":
            return 1
        blocks = {(pin + 4) // 8 % 2 for pin in (tx, rx)}
        return blocks.pop() if (tx % 4, rx % 4, len(blocks)) == (0, 1, 1) else None


PROCESSORS = {
    "rp2040": Processor(
        port="rp2",
        machine="RP2040",
        prefix="GP",
        pins=range(30),
        reserved={},
        adc=range(26, 30),
        adc_count_v=3.3 / 32768,
        adc_most_v=3.28,
        counters=4,
        pwms=16,
    ),
    "esp32": Processor(
        port="esp32",
        machine=r"with ESP32$",
        prefix="GPIO",
        pins=set(range(40)) - {20, 24, 28, 29, 30, 31},
        reserved=dict.fromkeys((6, 7, 8, 9, 10, 11, 16, 17), "flash") | dict.fromkeys((1, 3), "the console"),
        adc=range(32, 40),
        adc2=(0, 2, 4, 12, 13, 14, 15, 25, 26, 27),
        adc_count_v=1e-4,
        adc_most_v=2.45,
        counters=8,
        pwms=16,
        dac=(25, 26),
        input_only=range(34, 40),
        strapping=(0, 2, 5, 12, 15),
        boots_low=(2, 12),
        boots_high=(0,),
    ),
    "esp32s3": Processor(
        port="esp32",
        machine=r"ESP32-?S3",
        prefix="GPIO",
        pins=set(range(49)) - {22, 23, 24, 25},
        reserved=dict.fromkeys(range(26, 33), "flash")
        | dict.fromkeys((19, 20), "USB")
        | dict.fromkeys((43, 44), "the console"),
        adc=range(1, 11),
        adc2=range(11, 21),
        adc_count_v=1e-4,
        adc_most_v=3.09,
        counters=4,
        pwms=8,
        strapping=(0, 3, 45, 46),
        boots_low=(45, 46),
        boots_high=(0,),
    ),
}
