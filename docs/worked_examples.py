"""Works each published example, and writes the page that sets ours beside it: `make reference`."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from host_sim.design import size
from host_sim.plant.demand import Steady
from host_sim.plant.parts import build_network, read_part
from host_sim.plant.plant import Plant
from host_sim.report.valve import authority_of, installed_curve

PAGE = Path(__file__).with_name("worked-examples.md")
_INTRO = """<!-- Written by `make reference`. Change docs/worked_examples.py, not this page. -->

# Worked examples

The published figures are those of Caleffi's *Idraulica* 55 (supply pressure), 56 (control valves) and 59 (hot
and cold water), quoted second-hand. Ours come from [`plantroom size`](sizing.md), or from the plant engine
where a section says so. A test holds each of ours within the last column, where "rounding" is half of the
last printed digit."""

Tables = dict[str, dict[str, Any]]


class Figure(NamedTuple):
    what: str
    published: str  # as printed, so that its digits give its rounding
    ours: float
    within: str = "rounding"  # or an amount, or a share of the published figure such as "15 %"

    @property
    def digits(self) -> int:
        return len(self.published.partition(".")[2])

    @property
    def ours_text(self) -> str:
        """With one digit more than the published figure, and never as minus zero."""
        return f"{round(self.ours, self.digits + 1) + 0:,.{self.digits + 1}f}"

    @property
    def holds(self) -> bool:
        published = float(self.published.replace(",", ""))
        if self.within == "rounding":
            allowed = 0.5 / 10**self.digits
        elif self.within.endswith("%"):
            allowed = published * float(self.within[:-1]) / 100
        else:
            allowed = float(self.within)
        return abs(self.ours - published) <= allowed + 1e-9


def _plant(tables: Tables, lps: float = 0.0) -> Plant:
    network = build_network({name: read_part(name, table) for name, table in tables.items()})
    plant = Plant(network, 1.0, ["outdoors.temp"], {})
    plant.expect(Steady(lps / 1000), 0, 1)
    return plant


def _after(seconds: int, plant: Plant) -> Plant:
    for _ in range(seconds):
        plant.step()
    return plant


def design_flow() -> Iterator[Figure]:
    """The published flows are read from the chart of EN 806-3, for a largest fixture of 0.2 l/s. Our curve
    is a fit to these four points, so they show its error and are no independent proof of it."""
    for total, published in (("0.3", "0.24"), ("0.4", "0.27"), ("4.4", "0.74"), ("35", "1.85")):
        ours = size.flow(total=f"{total} l/s")["flow_l_per_s"]
        yield Figure(f"From {total} l/s of fixtures, l/s", published, ours, "1.5 %")
    yield Figure("The fixtures of 50 flats, l/s", "35", size.flow(flats=50)["total_l_per_s"])


def vessels() -> Iterator[Figure]:
    """For 1.85 l/s from 5 to 6 bar, and 30 starts an hour. The rule assumes that a draw of half the pump's
    flow seldom lasts. The last row is what follows if it does, and is derived, not printed."""
    for kind, volume, bought in (("air", "777", "800"), ("diaphragm", "155", "200")):
        vessel = size.vessel(kind=kind, flow="1.85 l/s", cut_in="5 bar", cut_out="6 bar", starts=30)
        yield Figure(f"{vessel.title}, l", volume, vessel["volume_l"])
        yield Figure("The size to buy, l", bought, vessel["commercial_l"])
    yield Figure("Starts an hour on 155 l at half the flow", "75", vessel["worst_starts_per_h"])


def reducing_valves() -> Iterator[Figure]:
    """For 44.4 l/min at 3 bar, and for a fall from 36 to 4 bar."""
    valve = size.prv(flow="44.4 l/min", outlet="3 bar")
    yield Figure("Size, DN", "25", valve["dn"])
    yield Figure("Its velocity, m/s", "1.5", valve["velocity_m_per_s"])
    yield Figure("Flow of the valve beside it, l/min", "13.3", valve["parallel_flow_l_per_min"])
    yield Figure("Its size, DN", "15", valve["parallel_dn"])
    yield Figure("Velocity at 13.3 l/min, m/s", "1.25", size.prv(flow="13.3 l/min")["velocity_m_per_s"])
    yield Figure("Its setting, bar", "3.5", valve["parallel_setting_bar"])
    series = size.prv(flow="44.4 l/min", inlet="36 bar", outlet="4 bar")
    yield Figure("Valves in series, from 36 to 4 bar", "2", series["stages"])
    yield Figure("Between them, bar", "12", series["stage1_bar"])


def _water_used(risers: tuple[int, ...], **keys: Any) -> float:
    """As a share of what the same people would use at 1 bar. The pipes are too wide to lose anything."""
    tables: Tables = {}
    for n, floors in enumerate(risers):
        tables[f"main{n}"] = {"type": "mains", "pressure": f"{1 + 0.35 * (floors - 1)} bar"}
        tables[f"riser{n}"] = {
            "type": "building",
            "from": f"main{n}",
            "floors": floors,
            "units_per_floor": 1,
            "people_per_unit": 8,
            "first_floor": "0 m",
            "floor_height": f"{0.35 / 0.0981} m",
            "riser_bore": "200 mm",
            "branch_bore": "100 mm",
            "timed_share": "55 %",
            **keys,
        }
    plant = _after(60, _plant(tables, 1.0))
    return sum(plant.read(f"main{n}.flow") for n in range(len(risers)))


def waste_from_over_pressure() -> Iterator[Figure]:
    """By the plant engine. Nine floors of 8 people use 240 l a head, and 55 % of it is drawn by time. The
    source does not print its pressures. We take 1 bar at the top and 0.35 bar a floor, for which a sum over
    the floors gives 28.6 % and 14.3 %."""
    for what, risers, published, summed in (("One riser", (9,), "29", "28.6"), ("Two", (4, 5), "16", "14.3")):
        extra = 100 * (_water_used(risers) - 1)
        yield Figure(f"{what}, % more than ideal", published, extra, "3")
        yield Figure("The same, against the sum", summed, extra, "0.1")
    reduced = _water_used((9,), reduced_floors=8, reduce_to="1 bar", valve_kind="pilot", valve_size="15 mm")
    yield Figure("A valve a floor, % more than ideal", "0", 100 * (reduced - 1), "3")
    yield Figure("Its day's water, m³", "17.3", reduced * 9 * 8 * 0.24)


def _boiler(head_bar: float) -> Tables:
    keys = {"from": "return", "to": "supply", "temperature": "80 °C", "head": f"{head_bar} bar"}
    return {"boiler": {"type": "heat_source", **keys}}


def _installed(head_bar: float, load_kv: float, **valve: Any) -> tuple[list[float], list[float]]:
    """Shares of Kvs, and flows in l/h, at each 5 % of the stroke."""
    tables = _boiler(head_bar) | {
        "valve": {"type": "control_valve", "from": "supply", "to": "between", **valve},
        "load": {"type": "valve", "from": "between", "to": "return", "kv": load_kv},
    }
    shares, flows = installed_curve(_plant(tables), "valve")
    return shares, [3600 * flow for flow in flows]


def authority() -> Iterator[Figure]:
    """Linear valves in a circuit of Kv 6, at 1,500 l/h and a constant head. Losses and heads are by formula;
    authority and flow are by the plant engine. Like the source, this takes 10,000 mm as 1 bar."""
    for kvs, loss, share, head, flow in (
        (18, "69", "0.10", "694", "1,445"),
        (6, "625", "0.50", "1,250", "1,273"),
        (3, "2,500", "0.80", "3,125", "1,177"),
    ):
        valve = size.valve(circuit="throttling", flow="1500 l/h", loss="625 mm", kvs=kvs)
        head_mm = valve["valve_loss_mm"] + valve["loss_mm"]
        shares, flows = _installed(head_mm / 10_000, 6, kvs=kvs)
        yield Figure(f"Kvs {kvs}: its loss, mm", loss, valve["valve_loss_mm"])
        yield Figure("Head, mm", head, head_mm)
        yield Figure("Authority", share, authority_of(shares, flows))
        yield Figure("Flow at 75 % of the stroke, l/h", flow, flows[15], "0.5 %")
    _, flows = _installed(1, 100_000, kvs=1, characteristic="equal_percentage")
    yield Figure("An equal-percentage valve at half stroke, % of its flow", "20", 100 * flows[10] / flows[20])


def emitters() -> Iterator[Figure]:
    """By the plant engine, for a radiator rated from 80 to 60 °C. The source prints 88 % of the heat at 80 %
    of the flow. That is off its own curve, on which about 94 % lies."""
    for percent, heat in ((20, "50"), (30, "64"), (40, "73"), (80, "94"), (90, "96")):
        flow = f"{percent / 100 * 2000 / 20 / 4186} l/s"
        tables = _boiler(1) | {
            "limiter": {"type": "flow_limiter", "from": "supply", "to": "inlet", "flow": flow},
            "room": {"type": "radiator", "from": "inlet", "to": "return", "power": "2 kW", "volume": "1 l"},
        }
        yield Figure(
            f"Heat at {percent} % of the flow, %",
            heat,
            50 * _after(900, _plant(tables)).read("room.heat"),
            "3",
        )


def control_valves() -> Iterator[Figure]:
    """The source cuts off two figures where it might round: 117.76 and 13.95. It prints the authority of the
    injection valve as 0.40, but its own losses give 0.41."""
    valve = size.valve(circuit="throttling", power="500 kW", delta_t="10 K", loss="3000 mm")
    yield Figure("Throttling, 500 kW at ΔT 10 K and 3,000 mm: flow, l/h", "43,000", valve["flow_l_per_h"])
    yield Figure("Kv from", "78.5", valve["kv_min"])
    yield Figure("Kv to", "117.7", valve["kv_max"], "0.1")
    yield Figure("Kvs chosen", "100", valve["kvs"])
    yield Figure("Its loss, mm", "1,849", valve["valve_loss_mm"])
    yield Figure("Its authority", "0.38", valve["authority"])
    valve = size.valve(circuit="mixing", flow="2000 l/h", delta_t="6 K", loss="2300 mm")
    yield Figure("Mixing, 2,000 l/h at 2,300 mm: Kv from", "10.4", valve["kv_min"])
    yield Figure("Kv to", "18.8", valve["kv_max"])
    yield Figure("Kvs chosen", "16", valve["kvs"])
    yield Figure("Its loss, mm", "156", valve["valve_loss_mm"])
    yield Figure("Heat at ΔT 6 K, kW", "13.9", valve["power_kw"], "0.1")
    temperatures = {"primary_temp": "70 °C", "flow_temp": "50 °C", "return_temp": "45 °C"}
    valve = size.valve(circuit="injection_three_way", power="90 kW", loss="3500 mm", **temperatures)
    yield Figure("Injection, 90 kW from 70 to 45 °C at 3,500 mm: flow, l/h", "3,096", valve["flow_l_per_h"])
    yield Figure("Kv from", "5.2", valve["kv_min"])
    yield Figure("Kv to", "7.8", valve["kv_max"])
    yield Figure("Kvs chosen", "6.3", valve["kvs"])
    yield Figure("Its loss, mm", "2,415", valve["valve_loss_mm"])
    yield Figure("Its authority", "0.41", valve["authority"])


def bathrooms() -> Iterator[Figure]:
    """A basin, a bidet and a shower that needs 2 bar, in pipe of 12 mm bore. The source works its ring from a
    split that it rounds to 40/60, and with a little more water in the long side; we solve the split."""

    def room(layout: str, *fixtures: str, closing: str | None = None) -> size.Sizing:
        return size.bathroom(layout=layout, fixtures=fixtures, closing=closing, bore="12 mm")

    metre = room("manifold", "basin:1 m"), room("manifold", "shower:1 m")
    yield Figure("The pipe's loss at 0.1 l/s, Pa/m", "900", 1e5 * metre[0]["basin_loss_bar"], "5 %")
    yield Figure("At 0.2 l/s", "3,000", 1e5 * metre[1]["shower_loss_bar"], "5 %")
    manifold = room("manifold", "shower:4.9 m:8.4", "basin:4.6 m", "bidet:3.3 m")
    yield Figure("Manifold: the inlet needs, bar", "2.30", manifold["inlet_bar"])
    for fixture, seconds in (("shower", "2.8"), ("basin", "5.2"), ("bidet", "3.7")):
        yield Figure(f"Hot at the {fixture} after, s", seconds, manifold[f"{fixture}_wait_s"])
    tees = room("tees", "bidet:1.6 m:8.4", "basin:1 m:2", "shower:2.3 m:4.7")
    yield Figure("Tees: the inlet needs, bar", "2.55", tees["inlet_bar"], "0.06")
    yield Figure("Hot at the shower after, s", "2.8", tees["shower_wait_s"])
    ring = room("ring", "bidet:4.1 m:12.7", "basin:4.1 m:12.7", "shower:4.1 m:12.7", closing="4.9 m:9.3")
    yield Figure(
        "Ring: the inlet needs by the 50/50 shortcut, bar", "2.30", ring["shortcut_inlet_bar"], "0.06"
    )
    yield Figure("Solved, bar", "2.18", ring["inlet_bar"], "0.06")
    yield Figure("Share of the short side, %", "60", 100 * ring["closing_share"], "5")
    yield Figure("Hot by the short side after, s", "4.6", ring["shower_wait_s"], "15 %")
    yield Figure("By the long side, s", "18.2", ring["shower_full_wait_s"], "15 %")


Example = Callable[[], Iterator[Figure]]
EXAMPLES: tuple[Example, ...] = (
    design_flow,
    vessels,
    reducing_valves,
    waste_from_over_pressure,
    authority,
    emitters,
    control_valves,
    bathrooms,
)


@cache
def figures(example: Example) -> list[Figure]:
    return list(example())


def page() -> str:
    sections = [_INTRO]
    for example in EXAMPLES:
        rows = [
            f"| {each.what} | {each.published} | {each.ours_text} | {each.within} |"
            for each in figures(example)
        ]
        title = example.__name__.replace("_", " ").capitalize().replace("over p", "over-p")
        about = "\n".join(line.strip() for line in (example.__doc__ or "").splitlines())
        table = "\n".join(["| Figure | Published | Ours | Within |", "|---|--:|--:|---|", *rows])
        sections += [f"## {title}", about, table]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
