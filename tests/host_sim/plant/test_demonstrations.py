"""What the handbooks say of pressure, shown by simulation."""

import pytest

from tests import demonstrations

pytestmark = pytest.mark.long


def test_the_155_l_vessel_gives_75_starts_an_hour_at_half_the_pumps_flow_and_fewer_at_any_other():
    starts = demonstrations.starts()
    assert starts[0.5] == pytest.approx(75, rel=0.1)
    assert max(starts[0.25], starts[0.75]) < 0.85 * starts[0.5]


def test_nine_floors_use_29_and_16_per_cent_more_water_and_almost_none_with_a_valve_a_floor():
    extra = demonstrations.extra_water()
    for measure in ("given", "scorecard"):
        assert [run[measure] for run in extra.values()] == pytest.approx([29, 16, 0], abs=3)
    assert min(run["served"] for run in extra.values()) > 99, "water must not be saved by starving the taps"


def test_a_reducing_valve_stops_the_circulation_only_inside_the_loop():
    inside, before = demonstrations.circulation().values()
    assert (inside["lps"], before["lps"]) == (0, pytest.approx(0.15))
    assert inside["return_c"] < 35 < 55 < before["return_c"]
    assert "dhw.return_low" in inside["alarms"]
    assert before["alarms"] == set()


def test_heated_water_behind_a_valve_lifts_the_relief_valve_unless_it_has_a_vessel():
    neither, relief, vessel = (tuple(run.values()) for run in demonstrations.expansion().values())
    assert neither[0] > 50
    assert relief == (pytest.approx(6, abs=0.01), pytest.approx(80 * 0.0165, rel=0.05), 2)
    assert vessel == (pytest.approx(3.55, abs=0.1), 0, 0)


def test_a_small_valve_in_parallel_cures_the_hunting_and_brings_none_at_any_larger_draw():
    alone, parallel = demonstrations.hunting().values()
    assert min(alone["swings"][lpm] for lpm in (3, 5)) > 0.25
    assert max(swing for lpm, swing in parallel["swings"].items() if lpm >= 3) < 0.001
    assert (alone["s"], parallel["s"]) == (pytest.approx(120, abs=2), 0)


def test_a_waterlogged_vessel_short_cycles_until_air_is_fed():
    found = demonstrations.waterlogging()
    assert found["waterlogged"] > 4 * found["sound"] > 0
    assert found["fed"] == pytest.approx(found["sound"], abs=2)
    assert found["alarms after"] == set()


def test_with_its_usual_limit_on_starts_the_set_holds_back_and_says_so():
    found = demonstrations.waterlogging(most_starts=30)
    assert found["waterlogged"] <= 60
    assert "booster.short_cycling" in found["alarms"]
    assert "booster.short_cycling" not in found["alarms after"]
