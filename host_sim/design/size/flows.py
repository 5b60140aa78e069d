"""The design flow of a group of fixtures."""

from collections.abc import Mapping

from host_sim.design import loading
from host_sim.design.limits import MAIN_SPEED
from host_sim.design.size.valves import choose_bore
from host_sim.design.size.working import Sizing, choice, number, quantity, refuse_unused, shown
from host_sim.errors import InputError


def flow(
    *,
    total: str | None = None,
    largest: str | None = None,
    fixtures: Mapping[str, object] | None = None,
    flats: int | None = None,
) -> Sizing:
    """From the `total` of the fixtures' flows, or from their counts by name, in each of `flats`."""
    sizing = Sizing("Design flow")
    copies = 1 if flats is None else number("--flats", flats, 1, 100_000, whole=True)
    if total is not None:
        refuse_unused("beside --total", fixture=fixtures or None)
        each = quantity("--total", total, "l/s", 0.01, 100_000)
        biggest = min(each, 0.2) if largest is None else quantity("--largest", largest, "l/s", 0.01, 1.5)
        if biggest > each:
            raise InputError("--largest is more than --total, which includes it. Check both.")
        terms = f"{each:g}"
    elif fixtures or flats is not None:
        refuse_unused("without --total, as the fixtures say which is largest", largest=largest)
        counts = [
            (choice("--fixture", name, loading.FIXTURES), number(f"--fixture {name}", n, 1, 1e6, whole=True))
            for name, n in (fixtures or dict.fromkeys(loading.FLAT, 1)).items()
        ]
        each = sum(loading.FIXTURES[name] * count for name, count in counts)
        biggest = max(loading.FIXTURES[name] for name, _ in counts)
        terms = " + ".join(f"{count:g} {name} × {loading.FIXTURES[name]:g}" for name, count in counts)
    else:
        raise InputError('Nothing draws water. Give --total "35 l/s", --flats 50 or --fixture shower=2.')
    how = f"{copies:g} × ({terms})" if copies > 1 else terms * (total is None)
    whole = sizing.add("total_l_per_s", "All fixtures", each * copies, "l/s", how)
    sizing.add("largest_l_per_s", "Largest fixture", biggest, "l/s")
    formula = (
        f"{loading.KNEE_FLOW} × ({shown(whole)} / {loading.KNEE_TOTAL:g})^{loading.EXPONENT}"
        if whole >= loading.KNEE_TOTAL
        else f"{biggest:g} × ({shown(whole)} / {biggest:g})^{loading.slope(biggest):.3f}"
    )
    design = sizing.add("flow_l_per_s", "Design flow", loading.design_flow(whole, biggest), "l/s", formula)
    bore = choose_bore(sizing, "", "Pipe", design * 60)
    sizing.answer = f"Design for {shown(design)} l/s. A bore of {bore:g} mm keeps under {MAIN_SPEED:g} m/s."
    sizing.notes.append("The curve is our fit to the chart of EN 806-3. Add any continuous draw in full.")
    return sizing
