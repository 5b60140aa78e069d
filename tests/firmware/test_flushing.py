"""The flushing station. Long waits pass as power cuts, which the water's age must survive anyway."""

import random

import pytest

from firmware.control.hygiene.line_age import LineAge
from host_sim import Bench
from host_sim.testing.commissioning import Commissioning
from tests.firmware.boards import scope

HOUR = 3600


class Station:
    def __init__(self, **settings):
        changes = {
            key if key.startswith("controllers") else f"flush.{key}": value for key, value in settings.items()
        }
        self.bench = Bench("ward-flushing", changes)
        self.flow = 0.15

    def run(self, seconds, use=0.0):
        """Gives the seconds for which the cold valve was open."""
        open_s = 0
        for _ in range(seconds):
            for line in ("hot", "cold"):
                self.bench.set(f"flush.{line}.flow", self.flow * self.bench.get(f"flush.{line}.valve") + use)
            open_s += self.bench.get("flush.cold.valve")
            self.bench.advance(1)
        return open_s

    def after(self, hours, seconds=200):
        self.bench.power_cut(hours * HOUR)
        return self.run(seconds)

    def events(self, name):
        return [
            (r["source"], r["value"])
            for r in self.bench.journal()
            if r["event"] == name and ".cold." in r["point"]
        ]


def test_it_boots_closed_and_flushes_one_volume_before_the_interval_is_up():
    station = Station()
    assert [station.after(hours) for hours in (0, 24, 24, 19.5)] == [0, 0, 0, 0]
    assert station.after(0.6) == pytest.approx(12 / 0.15, abs=2)
    assert [station.after(hours) > 0 for hours in (24, 24, 21)] == [False, False, True]
    assert station.events("flush.done") == [("age", pytest.approx(12, abs=0.05))] * 2
    assert station.bench.alarms() == set()


@pytest.mark.parametrize(("used_l", "flushed_l"), [(6.2, 5.8), (12.5, 0)])
def test_only_the_shortfall_is_flushed(used_l, flushed_l):
    station = Station()
    station.after(60, 20)
    station.run(round(used_l * 10), use=0.1)
    station.bench.command("flush.acknowledge")  # any event saves the credit, as the hourly record does
    station.run(70)
    assert station.after(9) * 0.15 == pytest.approx(flushed_l, abs=0.4)


@pytest.mark.parametrize("seed", range(20))
def test_the_age_that_it_works_out_is_never_younger_than_the_water(seed):
    rng, line = random.Random(seed), LineAge(scope())
    litres = [0] * 150  # the birth of each tenth of a litre, oldest first
    for now in range(1, 400):
        line.pass_time(1)
        for _ in range(rng.choice([0, 0, 0, 0, 1, 7, 40])):
            line.pass_water(100)
            litres = [*litres[1:], now]
        if rng.random() < 0.1:
            line.drop_remainder()
        assert line.oldest.value >= now - litres[0]
    assert line.oldest.value < 100


def test_an_outage_of_unknown_length_counts_as_due():
    station = Station(**{"controllers.controller.battery_clock": False})
    assert (station.run(100), station.after(0.01) > 70) == (0, True)


def test_warm_cold_water_is_flushed_until_it_is_cool_and_not_for_ever():
    station = Station()
    station.bench.set("flush.cold.temp", 21)
    assert station.run(100) == pytest.approx(70, abs=2)
    station.bench.set("flush.cold.temp", 17.5)
    assert station.run(100) <= 1
    station.bench.set("flush.cold.temp", 24)
    opened = [station.after(2, 400) for _ in range(8)]
    assert max(opened) <= 300
    assert 150 < sum(opened) * 0.15 <= 200
    assert station.bench.alarms() == {"flush.cold.temp_not_reached", "flush.cold.daily_limit"}


def test_a_hot_flush_can_wait_for_its_temperature():
    station = Station(**{"hot.flush_until": "50 °C"})
    station.after(69, 150)
    assert station.bench.get("flush.hot.valve")
    station.bench.set("flush.hot.temp", 51)
    station.run(1)
    assert not station.bench.get("flush.hot.valve")


def test_a_scheduled_flush_is_made_up_once():
    station = Station(days="tue", at="04:00")
    assert [station.after(hours) > 70 for hours in (21, 5, 1)] == [False, True, False]


def test_a_slow_line_is_flushed_in_several_capped_goes():
    station = Station()
    station.flow = 0.03
    assert (station.after(69, 400), station.run(500)) == (300, pytest.approx(101, abs=3))
    assert [source for source, _ in station.events("flush.stopped")] == ["max_open"]


def test_a_lost_meter_gives_a_timed_flush_and_no_credit():
    station = Station()
    station.bench.fault("flush.cold.flow", "open")
    assert (station.after(69), station.after(4)) == (120, 0)
    assert station.bench.alarms() == {"flush.cold.flow.wire_break", "flush.cold.overdue"}


def test_a_backed_up_drain_closes_both_and_the_flush_is_made_up():
    station = Station(has_drain_switch=True)
    station.after(69, 40)
    station.bench.set("flush.drain_ok", False)
    assert (station.run(60), station.bench.get("flush.hot.valve")) == (1, False)
    assert station.bench.alarms() == {"flush.drain_backed_up"}
    station.bench.set("flush.drain_ok", True)
    assert 50 < station.run(450) < 70
    assert station.bench.get("flush.cold.age") < 20


def test_low_pressure_and_a_long_flow_with_the_valve_shut_are_alarms():
    station = Station(has_gauges=True)
    station.bench.set("flush.hot.pressure", 0.5)
    station.run(400, use=0.05)
    assert station.bench.alarms() == {"flush.hot.low_pressure"}
    station.run(100, use=0.05)
    assert "flush.cold.flow_while_shut" in station.bench.alarms()


def test_a_blocked_line_closes_and_alarms_and_a_jammed_valve_is_found():
    rig = Commissioning("ward-flushing")
    rig.fault("cold.to_room3", "block")
    rig.fault("flush.hot.valve", "jam")
    for line in ("hot", "cold"):
        rig.set(f"flush.{line}.flush")
    log = rig.run("4 min")
    assert 0 < log["flush.cold.valve"].sum() / 10 < 21
    assert rig.alarms() == {"flush.cold.no_flow", "flush.hot.flow_while_shut"}


def test_a_warm_shaft_brings_a_flush_that_cools_the_line():
    rig = Commissioning("ward-flushing", {"plant.cold.ambient": "28 °C", "plant.cold.start_temp": "19 °C"})
    log = rig.run("40 min")
    assert log["flush.cold.temp"].max() < 20.3
    assert [record["source"] for record in log.events("flush.done")] == ["warm"]
    assert rig.plant.read("flush.cold.temp") < 18


def test_in_an_empty_ward_no_water_outstays_the_interval_through_power_cuts():
    """Two intervals of 2 h, since the rule is the same at 72."""
    rig = Commissioning("ward-flushing", {"flush.interval": "2 h", "flush.ahead": "1 h"})
    for _ in range(4):
        rig.run("40 min")
        rig.fault("power", "cut")
        rig.run("20 min")
        rig.fault("power", None)
    assert 1 < rig.plant.heat.exposures["oldest_s"].max() / HOUR < 2


def test_one_bad_sample_of_the_meter_does_not_end_a_flush():
    station = Station()
    station.flow = 0.06
    station.after(69, 150)
    station.bench.fault("flush.cold.flow", "open")
    station.run(1)
    station.bench.fault("flush.cold.flow", None)
    station.run(100)
    assert (len(station.events("flush.done")), station.events("flush.stopped")) == (1, [])


def test_a_scheduled_flush_that_a_power_cut_breaks_off_is_made_up():
    station = Station(days="tue", at="04:00")
    assert station.after(23, 25) == pytest.approx(15, abs=2)
    assert station.after(0.2) > 60
