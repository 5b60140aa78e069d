"""One function on a bench of its own, under the name `x`."""

from host_sim import Bench


def bench_of(folder, function, **settings):
    (folder / "site.toml").write_text(f'format = 1\n[x]\nfunction = "{function}"\n', "utf-8")
    return Bench(folder / "site.toml", {f"x.{key}": value for key, value in settings.items()})


def after(bench, seconds, point, **inputs):
    """Sets the inputs, lets the time pass, and reads the point."""
    for name, value in inputs.items():
        bench.set(f"x.{name}", value)
    bench.advance(seconds)
    return bench.get(f"x.{point}")


def seconds_on(bench, seconds, point):
    return sum(after(bench, 0.1, point) for _ in range(round(10 * seconds))) / 10
