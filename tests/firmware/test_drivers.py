"""The drivers in real MicroPython, against the stand-in's chips. Values are set and read at the terminals."""

import math
import random
from datetime import UTC, datetime

import pytest

from firmware.core.sensor import BROKEN, SHORTED
from tests.stand_in.bare import Bare

BOARDS = ("pico", "esp32", "kc868-a6", "kc868-a6v3")
DIGITAL = {f"dhw.{name}_temp.type": "ds18b20" for name in ("flow", "return")}
METER = {"meter.function": "meter", "wiring.meter.pulses.signal": "none"}


def profile(folder, text):
    path = folder / "own.toml"
    path.write_text("format = 1\n" + text)
    return path


def pt1000(celsius):
    return 1000 * (1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2)


def settled(board, name, value):
    board.put(name, value)
    board.run(300)
    return board.value(name)


@pytest.mark.parametrize(
    ("name", "channel", "within_mbar"),
    [
        ("pico", "AI1", 3),
        ("pico", "AI13", 8),
        ("esp32", "AI13", 25),
        ("kc868-a6", "A1", 25),
        ("kc868-a6v3", "A3", 20),
        ("kc868-a6v3", "A1", 25),
    ],
)
def test_a_current_loop_reads_true_and_shows_a_break_and_a_short(name, channel, within_mbar):
    changes = {f"controllers.controller.channels.{channel}": "booster.pressure"}
    with Bare("fixed-booster", name, changes) as board:
        for milliamps, mbar in ((4, 0), (12.8, 5500), (20, 10000)):
            assert settled(board, "booster.pressure", milliamps) == pytest.approx(mbar, abs=within_mbar)
        faults = [settled(board, "booster.pressure", milliamps) for milliamps in (0, 3.4, 21.5, 30)]
        assert faults == [BROKEN, BROKEN, SHORTED, SHORTED]


@pytest.mark.parametrize(("name", "within"), [("pico", 0.1), ("kc868-a6", 0.4), ("kc868-a6v3", 0.4)])
def test_a_pt1000_reads_true_and_no_fault_passes_for_a_temperature(name, within):
    with Bare("hotel-hot-water", name) as board:
        for celsius in (-25, 0, 60, 100):
            assert settled(board, "dhw.flow_temp", pt1000(celsius)) / 100 == pytest.approx(
                celsius, abs=within
            )
        assert settled(board, "dhw.flow_temp", 1e9) == BROKEN
        assert settled(board, "dhw.flow_temp", 0) == (SHORTED if name == "pico" else BROKEN)


def test_a_thermistor_and_a_voltage_read_true():
    with Bare("coil-diverting", "pico", {"cooler.flow_temp.type": "ntc10k"}) as board:
        for celsius in (-30, 25, 120):
            ohms = 1e4 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15))
            assert settled(board, "cooler.flow_temp", ohms) / 100 == pytest.approx(celsius, abs=0.1)
        assert [settled(board, "cooler.flow_temp", ohms) for ohms in (1e9, 0)] == [BROKEN, SHORTED]
        for volts in (0, 2, 10):
            board.put("cooler.valve.feedback", volts)
            assert board.raws("cooler.valve.feedback", 300)[-1] == pytest.approx(volts * 1000, abs=3)


@pytest.mark.parametrize("name", BOARDS)
def test_the_converters_own_noise_is_not_smoothed_away(name):
    with Bare("ward-flushing", name) as board:
        for terminal in ("flush.hot.flow", "flush.hot.temp"):
            raws = board.raws(terminal, 15_000)
            assert all(len(set(raws[at : at + 30])) > 1 for at in range(len(raws) - 30))


@pytest.mark.parametrize(("name", "step"), list(zip(BOARDS, (0.001, 0.001, 0.02, 0.002), strict=True)))
def test_an_analog_output_gives_its_volts(name, step):
    with Bare("hotel-hot-water", name) as board:
        for millivolts in (10000, 0, 2000, 7333):
            board.drive("dhw.valve.signal", millivolts)
            board.run(110)
            assert board.level("dhw.valve.signal") == pytest.approx(millivolts / 1000, abs=step)


def test_calibration_takes_out_the_errors_of_the_real_parts():
    built = {"booster.pressure": {"resistor": 156}, "booster.pump1.speed": {"full_scale": 10.1}}

    def measure(board, milliamps, permille):
        board.drive("booster.pump1.speed", permille)
        return settled(board, "booster.pressure", milliamps + 0.1), board.level("booster.pump1.speed")

    with Bare("flats-booster", "pico", built=built) as board:
        (low, slow), (high, fast) = measure(board, 5.6, 200), measure(board, 16.8, 900)
    assert high > 8400
    calibration = {
        "booster.pressure": [[f"{low} mbar", "1 bar"], [f"{high} mbar", "16.8 mA"]],
        "booster.pump1.speed": [["20 %", f"{slow} V"], ["9 V", f"{fast} V"]],
    }
    changes = {f"controllers.controller.calibration.{name}": pairs for name, pairs in calibration.items()}
    with Bare("flats-booster", "pico", changes, built=built) as board:
        assert measure(board, 12.8, 500) == (pytest.approx(5500, abs=4), pytest.approx(5, abs=0.002))
        assert measure(board, 30, 0) == (SHORTED, 0)


def test_a_probe_is_calibrated_in_degrees_for_its_cable():
    pairs = [["1.54 °C", "0 °C"], ["71.57 °C", "70 °C"]]
    with Bare(
        "hotel-hot-water", "esp32", {"controllers.controller.calibration.dhw.flow_temp": pairs}
    ) as board:
        assert settled(board, "dhw.flow_temp", pt1000(55) + 6) == pytest.approx(5500, abs=8)


def test_both_active_levels_work_on_the_processors_own_pins(tmp_path):
    own = profile(
        tmp_path,
        'extends = "pico"\n[channels]\nR1.active = "low"\nP1.active = "high"\nR9.pin = 0\n'
        'DI8 = false\nMIXED = { type = "relay", chip = "inputs", pin = 7 }',
    )
    pinned = {"P1": "booster.pump1.fault", "P2": "booster.pump2.fault", "MIXED": "booster.alarm"}
    with Bare("fixed-booster", own, {"controllers.controller.channels": pinned}) as board:
        assert board.call("world.switched") == []
        for on in (1, 0):
            for name in ("booster.pump1.fault", "booster.pump2.fault", "booster.suction_ok"):
                board.put(name, on)
                assert board.raws(name, 110)[-1] == on
            for name in ("booster.pump1.run", "booster.pump2.run", "booster.alarm"):
                board.drive(name, on)
                board.run(210)
                assert board.level(name) == on
        assert len(board.call("world.switched")) == 6


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize(
    ("stop", "cause"), [("world.spend(3_000_000)", "watchdog"), ("system.reset()", "reset")]
)
def test_after_a_reset_in_the_middle_of_a_transfer_everything_goes_off_and_nothing_pulses(name, stop, cause):
    with Bare("hotel-hot-water", name) as board:
        assert board.call("[cause, world.switched]") == ["power", []]
        board.drive("dhw.pump", 1)
        board.drive("dhw.valve.signal", 6000)
        board.run(200)
        board.call(f"world.held_clocks = 7\n{stop}")
        assert not any(board.run(300).values())
        assert board.call("cause") == cause
        assert [on for _, _, on in board.call("world.switched")] == [1, 0]


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize(
    "how",
    [
        "terminals.make_safe()",
        "world.held_clocks = 7; make_safe(io['safe'])",
        "terminals._writers.insert(0, ('ended', iter(()))); terminals.make_safe()",
    ],
)
def test_making_safe_reaches_every_kind_of_output(name, how):
    with Bare("hotel-hot-water", name) as board:
        board.call("outputs[:] = array('i', [5000] * len(outputs))")
        assert all(board.run(110).values())
        board.call(how)
        assert not any(board.outputs.values())


def test_making_safe_goes_on_past_a_silent_chip():
    with Bare("hotel-hot-water", "kc868-a6v3") as board:
        board.drive("dhw.valve.signal", 6000)
        assert board.run(110)["DA1"] > 5
        board.call("world.chips[0x24].silent = True; make_safe(io['safe'])")
        assert board.outputs["DA1"] == 0


@pytest.mark.parametrize(
    ("address", "chip", "terminal", "other"),
    [
        (0x48, "ads1115@0x48", "booster.pressure", "booster.suction_ok"),
        (0x20, "pcf8574@0x20", "booster.suction_ok", "booster.pressure"),
    ],
)
def test_a_chip_that_dies_gives_no_reading_until_it_returns(address, chip, terminal, other):
    with Bare("flats-booster", "pico") as board:
        before = board.raw(terminal)
        board.call(f"world.chips[{address}].silent = True")
        assert set(board.raws(terminal, 5000)[1:]) == {-1}
        assert (board.trouble(), board.raw(other) > 0) == (chip, True)
        board.call(f"world.chips[{address}].power_up(); world.chips[{address}].silent = False")
        assert board.raws(terminal, 300)[-1] == pytest.approx(before, rel=0.001)
        board.run(2500)
        assert board.trouble() == ""


def test_a_converter_that_resets_between_two_looks_gives_no_false_reading():
    rng = random.Random(1)
    with Bare("hotel-hot-water", "pico") as board:
        for _ in range(40):
            board.run(rng.randrange(50, 120))
            board.call("world.chips[0x48].power_up()")
        assert all(max(raws) - min(raws) < 100 for raws in board.call("seen"))


def test_a_bus_that_is_held_low_is_not_read_as_closed_contacts():
    with Bare("flats-booster", "esp32") as board:
        board.call("world.held_clocks = 7")
        assert set(board.raws("booster.pump1.fault", 500)) == {0}
        board.call("world.held_clocks = 10**9")
        assert set(board.raws("booster.pump1.fault", 500)) == {-1}
        board.call("world.held_clocks = 0")
        assert set(board.raws("booster.pump1.fault", 500)) == {0}


def test_output_chips_that_reset_are_set_up_again_within_a_scan():
    with Bare("hotel-hot-water", "kc868-a6v3") as board:
        board.drive("dhw.pump", 1)
        board.drive("dhw.valve.signal", 8000)
        before = dict(board.run(110))
        board.call("world.chips[0x24].power_up(); world.chips[0x58].power_up()")
        assert board.outputs != before
        assert board.run(110) == before


def test_a_valve_gets_its_pause_when_a_silent_chip_has_held_it_running():
    with Bare("radiator-mixing", "kc868-a6") as board:
        board.drive("heating.pump", 1)
        board.drive("heating.valve.open", 1)
        board.run(200)
        board.call("world.chips[0x24].silent = True; world.switched.clear()")
        board.drive("heating.valve.open", 0)
        board.run(2000)
        board.drive("heating.valve.close", 1)
        board.run(2000)
        assert board.trouble() == "pcf8574@0x24"
        board.call("world.chips[0x24].silent = False")
        board.run(2000)
        (off_ms, *off), (on_ms, *on) = board.call("world.switched")
        assert (off, on) == (["R1", 0], ["R2", 1])
        assert on_ms - off_ms >= 1000


def test_a_ds18b20_is_read_from_the_first_scan_and_in_short_steps():
    with Bare("hotel-hot-water", "pico", DIGITAL) as board:
        assert [board.value(f"dhw.{name}_temp") for name in ("flow", "return")] == [6000, 5500]
        for celsius in (-10.125, 0.0625, 84.5, 85):
            board.put("dhw.flow_temp", celsius)
            board.run(2600)
            assert board.raw("dhw.flow_temp") == (celsius + 55) * 16
        assert board.call("longest[0]") < 3000


def test_the_false_85_degrees_is_not_passed_on_even_from_close_by():
    with Bare("hotel-hot-water", "kc868-a6", DIGITAL) as board:
        board.put("dhw.flow_temp", 84.5)
        board.run(2500)
        raws = set()
        for _ in range(12):
            board.call("world.probes['IO1'].power_up()")
            raws |= set(board.raws("dhw.flow_temp", 400))
        assert raws == {(84.5 + 55) * 16, -1}


@pytest.mark.parametrize(
    ("fault", "lost"),
    [
        ("world.probes['T1'].spoil = 1", False),
        ("world.probes['T1'].spoil = 9", True),
        ("world.field['T1'] = None", True),
        ("import _onewire; _onewire.shorted.add(13)", True),
    ],
)
def test_a_faulty_1_wire_line_gives_no_reading_rather_than_a_wrong_one(fault, lost):
    with Bare("hotel-hot-water", "esp32", DIGITAL) as board:
        board.call(fault)
        assert set(board.raws("dhw.flow_temp", 4000)) == {115 * 16, *[-1] * lost}
        assert board.value("dhw.return_temp") == 5500


def test_probes_that_share_a_pin_are_told_apart(tmp_path):
    roms = '[channels]\nT1.rom = "28-FF-64-1E-0F-00-00-34"\nT2.pin = 18\nT2.rom = "0x9e06050403020128"'
    with Bare("hotel-hot-water", profile(tmp_path, 'extends = "pico"\n' + roms), DIGITAL) as board:
        assert [board.value(f"dhw.{name}_temp") for name in ("flow", "return")] == [6000, 5500]


@pytest.mark.parametrize(("name", "bounces"), [("pico-w", 0), ("pico-w", 5), ("esp32", 0), ("kc868-a6v3", 0)])
def test_no_pulse_is_lost_while_a_flash_write_holds_the_processor(name, bounces):
    with Bare("fixed-booster", name, METER) as board:
        board.call(f"world.pulse({board.plan.channels['meter.pulses']!r}, 100, 40, {bounces})")
        board.run(500)
        before = board.raw("meter.pulses")
        board.call("world.spend(1_500_000)")
        assert board.raws("meter.pulses", 150)[-1] - before > 35
        assert board.raws("meter.pulses", 2500)[-1] == 100


def test_the_drivers_can_be_started_again_without_a_reset():
    with Bare("fixed-booster", "pico", METER) as board:
        assert board.call("[Terminals(io)._inputs[-1] for _ in range(4)]") == [0] * 4


def test_the_count_passes_the_wrap_of_the_hardware_and_of_the_image():
    with Bare("fixed-booster", "esp32", METER) as board:
        board.call("world.counter.count = 31990")
        assert board.raws("meter.pulses", 110)[-1] == 31990
        board.call("terminals._inputs[-1] = 2**30 - 5; world.pulse('P1', 25, 10)")
        assert board.raws("meter.pulses", 500)[-1] == 20


@pytest.mark.parametrize("name", ["pico", "kc868-a6"])
def test_the_battery_clock_keeps_any_date(name):
    rng = random.Random(2)
    ends = [(2027, 12, 31), (2028, 2, 28), (2028, 2, 29), (2027, 2, 28), (2038, 1, 19), (2099, 12, 30)]
    times = [int(datetime(*day, 23, 59, 59, tzinfo=UTC).timestamp()) for day in ends]
    with Bare("fixed-booster", name) as board:
        assert board.call("terminals.battery_time()") is None
        for unix_s in times + [rng.randrange(times[0], times[-1]) for _ in range(10)]:
            board.call(f"terminals.store_time({unix_s})")
            shown = bytes(board.call("world.chips[0x68].registers[:7]")).hex()
            assert shown == datetime.fromtimestamp(unix_s, UTC).strftime("%S%M%H0%u%d%m%y")
            board.run(1200)
            assert board.call("terminals.battery_time()") == unix_s + 1


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("pico", "clock.silent = True"),
        ("pico", "clock.registers[15] |= 0x80"),
        ("kc868-a6", "clock.registers[0] |= 0x80"),
        ("kc868-a6", "clock.registers[2] = 0x48"),
        ("kc868-a6", "clock.registers[4:6] = [0x30, 0x02]"),
        ("kc868-a6", "clock.registers[1] = 0x1A"),
        ("pico", "clock.registers[6] = 0x21"),
    ],
)
def test_a_clock_that_cannot_be_trusted_gives_no_time(name, fault):
    with Bare("fixed-booster", name, unix_s=1_800_000_000) as board:
        assert board.call("terminals.battery_time()") == 1_800_000_000
        board.call(f"clock = world.chips[0x68]; {fault}")
        assert board.call("terminals.battery_time()") is None
