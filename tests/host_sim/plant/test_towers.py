"""Each tall-building layout, against the same building written out separately for EPANET."""

import pytest

from host_sim import InputError
from host_sim.plant.demand import Steady
from tests.epanet import Referee
from tests.plants import follow, plant_of

MAINS = {"low": 3.5, "middle": 5, "high": 7}
FLOOR_LPS = 0.2
# For each zone: where its pipe begins, how long that is, and whether it ends in a valve.
LAYOUTS = {
    "parallel": ("high", [("high", 10, True), ("t.zone1.foot", 12, True), ("t.zone2.foot", 15, True)]),
    "series": ("high", [("t.zone2.reduced", 12, True), ("t.zone3.foot", 15, True), ("high", 37, False)]),
    "booster_and_valves": (
        "high",
        [("high", 10, True), ("t.zone1.foot", 12, True), ("t.zone2.foot", 15, False)],
    ),
    "mains_and_booster": (
        ["low", "high"],
        [("low", 10, False), ("high", 22, True), ("t.zone2.foot", 15, False)],
    ),
    "booster_a_zone": (list(MAINS), [("low", 10, False), ("middle", 22, False), ("high", 37, False)]),
}
ZONES = [range(1, 5), range(5, 10), range(10, 14)]


def site(**keys):
    main = {"type": "mains", "temperature": "20 °C"}  # as EPANET's water
    mains = {name: main | {"pressure": f"{bar} bar"} for name, bar in MAINS.items()}
    return mains | {"t": {"units_per_floor": 1, "valve_kind": "pilot", "needs": "0.1 bar", **keys}}


def tower(layout="parallel", **keys):
    return site(**{"type": "tower", "layout": layout, "from": LAYOUTS[layout][0], "zones": [4, 5, 4], **keys})


def add_floors(net, below, floors, first_m, reduced=0):
    for floor in floors:
        tee = here = f"t.floor{floor}"
        net.nodes(**{here: 3 * floor, f"{here}.unit1": 3 * floor})
        net.pipe(below, here, first_m if floor == floors[0] else 3, 40, 0.5)
        if floor <= reduced:
            tee = f"{here}.reduced"
            net.nodes(**{tee: 3 * floor})
            net.reducer(here, tee, 3, kvs=3.6)
        net.pipe(tee, f"{here}.unit1", 8, 20, 12)
        below = here


def difference_bar(tables, net, folder):
    plant = plant_of(tables, 13 * FLOOR_LPS)
    follow(plant, "t.top_pressure", 60)
    return net.worst_difference_bar(plant, {f"t.floor{n}.unit1": FLOOR_LPS for n in range(1, 14)}, folder)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_zoned_layout_matches_epanet(layout, tmp_path):
    net = Referee(**{name: bar for name, bar in MAINS.items() if name in str(LAYOUTS[layout][0])})
    for zone, (floors, (_, _, reduced)) in enumerate(zip(ZONES, LAYOUTS[layout][1], strict=True), 1):
        ends = [f"t.zone{zone}.foot", f"t.zone{zone}.reduced"][: 1 + reduced]
        net.nodes(**dict.fromkeys(ends, 3 * floors[0]))
        if reduced:
            net.reducer(*ends, 3, kvs=9.2)
        add_floors(net, ends[-1], floors, 1)
    for zone, (source, metres, _) in enumerate(LAYOUTS[layout][1], 1):
        net.pipe(source, f"t.zone{zone}.foot", metres, 40, 0.5)
    assert difference_bar(tower(layout), net, tmp_path) < 0.01


@pytest.mark.parametrize("reduced", [5, 13])
def test_a_valve_a_floor_matches_epanet(reduced, tmp_path):
    net = Referee(high=7)
    add_floors(net, "high", range(1, 14), 10, reduced)
    building = site(type="building", floors=13, reduced_floors=reduced, **{"from": "high"})
    assert difference_bar(building, net, tmp_path) < 0.01


@pytest.mark.parametrize("layout", LAYOUTS)
def test_at_rest_every_floor_has_enough_and_none_too_much(layout):
    plant = plant_of(tower(layout))
    follow(plant, "t.top_pressure", 1)
    bars = [plant.read(f"t.floor{floor}.pressure") for floor in range(1, 14)]
    assert 1.5 < min(bars) < max(bars) < 4.1


def test_a_small_valve_beside_each_zones_takes_the_small_draws():
    plant = plant_of(tower(valve_kind="diaphragm", low_flow_valve="15 mm"), 0.3)
    assert (follow(plant, "t.zone1.valve.flow", 10) == 0).all()
    assert plant.read("t.zone1.low_flow_valve.flow") == pytest.approx(0.3 * 4 / 13, rel=0.01)
    plant.expect(Steady(0.003), 0, 1)
    assert follow(plant, "t.zone1.valve.flow", 10)[-1] > 0.4


def test_a_hot_water_plant_stands_on_an_intermediate_floor_at_its_zones_pressure():
    heater = {"from": "t.zone2.reduced", "volume": "500 l", "power": "20 kW", "pump": [["0.2 l/s", "4 m"]]}
    plant = plant_of(
        tower()
        | {"dhw": {"type": "hot_water", "elevation": "15 m", "kvs": 4, **heater}}
        | {"rooms": {"type": "risers", "plant": "dhw", "count": 1, "floors": 4, "elevation": "15 m"}},
        1,
    )
    follow(plant, "t.top_pressure", 60)
    assert plant.read("rooms.riser1.floor4.pressure") == pytest.approx(
        plant.read("t.floor9.pressure"), abs=0.2
    )
    assert plant.read("dhw.recirculation.flow") > 0.01


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (tower(zones=[13]), "only one zone"),
        (tower(zones=[4, 0]), "whole numbers above 0"),
        (tower(zones=[150, 150]), "at most 200"),
        (tower("booster_a_zone", zones=[4, 5]), "a list of 2 nodes"),
        (tower(**{"from": ["low", "high"]}), "one node"),
        (tower(**{"from": "hihg"}), "Did you mean"),
        (site(type="building", floors=3, reduced_floors=4, **{"from": "high"}), "more than its 3 floors"),
    ],
)
def test_a_mistake_is_named(tables, words):
    with pytest.raises(InputError, match=words):
        plant_of(tables)
