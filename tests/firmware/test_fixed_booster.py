import numpy as np
import pytest

from host_sim.testing.commissioning import Commissioning


@pytest.fixture
def rig():
    return Commissioning("fixed-booster")


def test_it_cycles_on_its_band_and_the_pumps_take_turns(rig):
    rig.draw("0.4 l/s")
    log = rig.run("1 h")
    assert log["booster.pressure"].min() == pytest.approx(4, abs=0.05)
    assert log["booster.pressure"].max() == pytest.approx(5, abs=0.05)
    assert log.running().max() == 1
    assert abs(log.starts("booster.pump1.run") - log.starts("booster.pump2.run")) <= 1
    assert log.raised() == set()


def test_a_cycle_lasts_as_boyles_law_says(rig):
    rig.draw("0.2 l/s")
    running = rig.run("20 min").running()
    stops, starts = np.flatnonzero(np.diff(running) < 0), np.flatnonzero(np.diff(running) > 0)
    usable_l = 300 * 4.513 * (1 / 5.013 - 1 / 6.013)
    assert (starts[1] - stops[0]) / 10 == pytest.approx(usable_l / 0.2, rel=0.03)


def test_a_second_pump_joins_only_when_one_cannot_cope(rig):
    rig.draw("1.2 l/s")
    assert rig.run("10 min").running().max() == 1
    rig.draw("2.2 l/s")
    assert rig.run("5 min")["booster.pressure"].min() > 3.7
    assert len(rig.running()) == 2


def test_the_other_pump_takes_over_on_a_trip(rig):
    rig.draw("1.1 l/s")
    rig.run("1 min")
    rig.fault("booster.pump1", "trip")
    assert rig.run("1 min")["booster.pressure"].min() > 3.9
    assert rig.running() == ["booster.pump2"]


def test_a_waterlogged_vessel_costs_no_motor_and_raises_a_warning():
    rig = Commissioning("fixed-booster", {"plant.vessel.volume": "20 l"})
    rig.draw("0.3 l/s")
    log = rig.run("1 h")
    assert max(log.starts("booster.pump1.run"), log.starts("booster.pump2.run")) <= 30
    assert "booster.short_cycling" in rig.alarms()


def test_the_jockey_spares_the_main_pumps():
    jockey = {"booster.jockey": True, "plant.booster.jockey": [["0 l/s", "4 bar"], ["0.2 l/s", "3 bar"]]}
    rig = Commissioning("fixed-booster", jockey)
    rig.draw("0.1 l/s")
    log = rig.run("1 h")
    assert log.starts("booster.jockey.run") > 2
    assert not log["booster.pump1.run"].any()
