"""`plantroom tune`, as a user runs it."""

import json
import re

import pytest

from host_sim.errors import InputError
from host_sim.tune.tuning import Tuner
from tests.command import plantroom
from tests.commissioning import ROOT


@pytest.mark.parametrize(
    ("site", "functions", "says"),
    [
        ("ward-flushing", (), "has no loop to tune"),
        ("flats-booster", ("boster",), 'is not a function. Did you mean "booster"'),
        ("zoned-tower", ("nothing",), "is not a function"),
    ],
)
def test_what_cannot_be_tuned_is_refused(site, functions, says):
    with pytest.raises(InputError, match=says):
        Tuner(site, {}, functions)


def test_a_loop_that_never_runs_is_not_called_well_tuned():
    with pytest.raises(InputError, match="booster controls nothing in any trial"):
        Tuner("flats-booster", {"demand.flow": "0 l/s"})


@pytest.mark.long
@pytest.mark.parametrize("flag", ["--tolerance=80%", "--wear=nan", "--seed=-1", "--workers=0"])
def test_a_bad_flag_gets_one_message(flag):
    result = plantroom("tune", "flats-booster", flag)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert result.stderr.startswith(flag.partition("=")[0])


@pytest.mark.long
@pytest.mark.parametrize(
    ("example", "name", "band", "span"),
    [
        ("radiator-mixing", "heating", "12 K", ["--for", "2h"]),
        ("hotel-hot-water", "dhw", "250 K", ["--start", "2027-01-13T06:30", "--for", "2h"]),
    ],
)
def test_pasted_lines_bring_a_loop_back_inside_its_limits(tmp_path, example, name, band, span):
    site, text = (
        tmp_path / "site.toml",
        (ROOT / "host_sim" / "examples" / f"{example}.toml").read_text("utf-8"),
    )

    def passes_with(lines):
        site.write_text(text.replace(f"\n[{name}]\n", f"\n[{name}]\n{lines}\n"), "utf-8")
        status = plantroom("run", site, "--seed", 101, *span, "--out", tmp_path).returncode
        assert status in (0, 1)
        return all(check["passed"] for check in json.loads((tmp_path / "summary.json").read_text())["checks"])

    assert not passes_with(f'pid.band = "{band}"')
    result = plantroom("tune", site, "--set", "run.for=2h")
    assert result.returncode == 0, result.stderr
    assert re.search(rf"pid.band +{band} +\d", result.stdout)
    assert passes_with(result.stdout.rpartition("\n\n")[2])
