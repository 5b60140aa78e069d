"""Watching a zone's pressure."""

import functools

import pytest

from host_sim import InputError
from tests.alone import after, bench_of


@pytest.fixture
def zone(tmp_path):
    return functools.partial(bench_of, tmp_path, "pressure_watch")


def test_droop_hunting_and_a_short_peak_raise_nothing(zone):
    bench = zone()
    for bar, seconds in [(3, 100), (2.2, 100), (3.8, 100), (6, 20), (0.5, 20), *[(2.7, 1), (3.1, 1)] * 40]:
        assert not after(bench, seconds, "alarm", pressure=bar)
    assert [record["event"] for record in bench.journal()] == ["boot"]


def test_creep_outlives_the_next_draw_and_a_power_cut_until_a_reset(zone):
    bench = zone()
    assert not after(bench, 58, "creep", pressure=4.3)
    assert after(bench, 5, "creep")
    assert after(bench, 60, "creep", pressure=2.8)
    bench.power_cut(600)
    assert after(bench, 1, "alarm")
    bench.command("x.reset")
    assert not after(bench, 100, "alarm")


@pytest.mark.parametrize(
    ("alarm", "beyond", "just_inside", "well_inside"),
    [("high_pressure", 5.2, 4.95, 4.8), ("low_pressure", 1.3, 1.55, 1.7)],
)
def test_too_much_or_too_little_is_reported_after_its_delay(zone, alarm, beyond, just_inside, well_inside):
    bench = zone(creep_margin="0 bar")
    steps = [(60, just_inside), (28, beyond), (5, beyond), (60, just_inside), (5, well_inside)]
    assert [after(bench, seconds, alarm, pressure=bar) for seconds, bar in steps] == [0, 0, 1, 1, 0]
    assert bench.alarms() == set()


@pytest.mark.parametrize(("kind", "alarm"), [("open", "wire_break"), ("short", "short"), ("stuck", "stuck")])
@pytest.mark.parametrize("bar", [3, 1])
def test_a_lost_sensor_is_reported_and_neither_raises_nor_clears_a_pressure_alarm(zone, kind, alarm, bar):
    bench = zone()
    after(bench, 40, "alarm", pressure=bar)
    before = bench.alarms()
    assert len(before) == (bar == 1)
    bench.fault("x.pressure", kind)
    assert after(bench, 200, "pressure") is None
    assert bench.alarms() == before | {f"x.pressure.{alarm}"}
    bench.fault("x.pressure", None)
    assert not after(bench, 2, "alarm", pressure=3)


def test_switched_off_it_reports_nothing(zone):
    bench = zone(enabled=False)
    assert [after(bench, 100, "alarm", pressure=bar) for bar in (0.2, 8)] == [False, False]


def test_the_widest_sensor_is_read_from_end_to_end(zone):
    bench = zone(sensor_range="30 bar", normal="12 bar", high_above="20 bar")
    assert after(bench, 40, "high_pressure", pressure=30)
    assert after(bench, 40, "low_pressure", pressure=0)


@pytest.mark.parametrize(
    ("key", "value"), [("low_below", "3 bar"), ("high_above", "3 bar"), ("creep_margin", "7 bar")]
)
def test_limits_that_could_never_work_are_refused(zone, key, value):
    with pytest.raises(InputError, match=key):
        zone(**{key: value})
