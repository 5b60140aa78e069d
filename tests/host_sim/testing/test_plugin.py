"""A user's own tests, in a folder of their own, run unchanged on each target."""

import subprocess
import sys

import pytest

from tests.cabled import Cabled, bundle_of

pytestmark = pytest.mark.long

THEIRS = """
import pytest

pytestmark = pytest.mark.site("flats-booster")


def test_standby_takes_over_when_the_duty_pump_trips(rig):
    rig.draw("0.8 l/s")
    rig.run_until_settled("booster.pressure", stays="3 s")
    rig.fault("booster.pump1", "trip")
    rig.expect("booster.pressure", near="5.5 bar", by="0.3 bar", within="15 s", stays="2 s")


@pytest.mark.site(changes={"booster.setpoint": "4 bar"})
def test_it_rests_above_its_set_point(bench):
    bench.set("booster.pressure", 4.6)
    bench.advance(2)
    assert not bench.get("booster.pump1.run")


def test_that_must_fail(rig):
    rig.expect("booster.pressure", near="3 bar", by="0.1 bar", within="1 s", stays="1 s")
"""


def run(folder, text, *flags):
    (folder / "test_theirs.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "-rA", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_same_tests_pass_and_fail_on_every_target(tmp_path):
    bundle, description = bundle_of()
    (tmp_path / "board").mkdir()
    with Cabled(tmp_path / "board", description, bundle) as board:
        targets = ["cpython", "micropython", f"serial:{board.port}", f"free:{board.port}"]
        said = run(tmp_path, THEIRS, *(f"--plantroom-target={target}" for target in targets)).stdout
    assert "4 failed, 8 passed" in said
    assert said.count("FAILED test_theirs.py::test_that_must_fail") == 4
    assert "not within 0.1 bar of 3 bar" in said


def test_a_site_is_found_beside_the_test_and_a_mistake_gets_its_message(tmp_path):
    (tmp_path / "mine.toml").write_text("format = 1\nnonsense = 1\n")
    text = "import pytest\n@pytest.mark.site('mine')\ndef test_a(bench): pass\ndef test_b(bench): pass\n"
    said = run(tmp_path, text).stdout
    assert "mine.toml: " in said
    assert "no site is named" in said
    assert "Traceback" not in said
    assert "Leave out -n" in run(tmp_path, text, "-n2", "--plantroom-target=serial:COM3").stderr
