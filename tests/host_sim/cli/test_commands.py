import csv
import json
import signal
import subprocess
import time
from datetime import datetime

import pytest

from tests.command import PROGRAM, plantroom
from tests.commissioning import DATA


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_from_an_example_to_a_report(tmp_path):
    assert "flats-booster" in plantroom("examples").stdout
    assert plantroom("new", "mine", "--from", "flats-booster", cwd=tmp_path).returncode == 0
    choices = (
        "--for 20min --start 2027-03-28T01:50 --set booster.setpoint=5bar --fault booster.pressure:open@1s+1s"
    )
    result = plantroom("run", "mine.toml", *choices.split(), cwd=tmp_path)
    folder = tmp_path / "runs" / "mine"
    assert (result.returncode, result.stderr) == (0, "")
    assert "PASSED" in result.stdout
    assert str(folder / "report.html") in result.stdout

    summary = summary_in(folder)
    assert (summary["simulated_s"], len(summary["output_digest"])) == (1200, 64)
    assert all({"name", "passed", "value", "limit"} <= check.keys() for check in summary["checks"])
    points = json.loads(plantroom("points", "mine", "--json", cwd=tmp_path).stdout)
    rows = rows_of(folder / "trace.csv")
    assert list(rows[0]) == ["time", *(point["name"] for point in points)]
    assert (rows[0]["time"], rows[-1]["time"]) == ("2027-03-28T01:50:01+01:00", "2027-03-28T03:10:00+02:00")
    assert len({datetime.fromisoformat(row["time"]) for row in rows}) == 1200
    assert (rows[0]["booster.setpoint"], rows[0]["booster.wake_below"]) == ("5", "0.15")
    assert rows[1]["booster.pressure"] == ""
    assert float(rows[5]["booster.pressure"]) == pytest.approx(5, abs=0.2)
    assert "fault.began" in [row["event"] for row in rows_of(folder / "events.csv")]


def test_points_give_the_contracts_fields():
    points = {
        point["name"]: point for point in json.loads(plantroom("points", "flats-booster", "--json").stdout)
    }
    setpoint = points["booster.setpoint"]
    assert [setpoint[key] for key in ("unit", "writable", "min", "max")] == ["bar", True, 0.5, 7.5]
    assert (
        setpoint["modbus"].items()
        >= {"unit_id": 1, "table": "holding", "address": 1100, "scale": 0.001}.items()
    )
    assert not points["booster.pressure"]["writable"]
    assert not points["booster.over_pressure_margin"]["writable"]
    assert "0.5 to 7.5 bar" in plantroom("points", "flats-booster").stdout


def test_a_failed_check_exits_with_1(tmp_path):
    result = plantroom(
        "run", "flats-booster", "--for", "10min", "--set", "demand.flow=3 l/s", "--out", tmp_path
    )
    assert (result.returncode, summary_in(tmp_path)["passed"]) == (1, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "flat-booster"], 'Did you mean "flats-booster"?'),
        (["run", "flats-booster", "--for", "10"], "has no unit"),
        (["run", "flats-booster", "--set", "booster.setpoint"], "is not NAME=VALUE"),
        (["run", "flats-booster", "--target", "micropyton"], 'Did you mean "micropython"?'),
        (["run", "flats-booster", "--unit", "gpm"], "Add --demand FILE"),
        (["run", "flats-booster", "--out", "taken.toml"], "cannot be written"),
        (["new", "taken"], "is there already"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2_and_loses_nothing(arguments, message, tmp_path):
    (tmp_path / "taken.toml").write_text("mine")
    result = plantroom(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken.toml", "mine")]


@pytest.mark.long
@pytest.mark.parametrize("target", ["cpython", "micropython"])
def test_ctrl_c_keeps_what_was_simulated(target, tmp_path):
    arguments = ["run", "flats-booster", "--for", "300d", "--set", "run.trace_every=1s", "--target", target]
    trace = tmp_path / "trace.csv"
    with subprocess.Popen(
        [PROGRAM, *arguments, "--out", tmp_path], stdout=subprocess.PIPE, text=True
    ) as process:
        while process.poll() is None and not (trace.exists() and trace.stat().st_size > 10_000):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "INTERRUPTED" in process.communicate()[0]
    summary = summary_in(tmp_path)
    assert (process.returncode, summary["interrupted"], summary["passed"]) == (130, True, False)
    assert len(rows_of(trace)) == summary["simulated_s"]
    assert "Interrupted" in (tmp_path / "report.html").read_text()


@pytest.mark.long
def test_a_site_can_name_its_own_demand_file(tmp_path):
    (tmp_path / "use.csv").write_text(
        "Zeit;Durchfluss [l/min]\n20.01.2026 08:00;12,0\n20.01.2026 08:05;6,0\n"
    )
    plantroom("new", tmp_path / "site")
    result = plantroom("run", tmp_path / "site.toml", "--set", "demand.file=use.csv", "--out", tmp_path)
    assert "The demand file ends after 10 min" in result.stdout
    assert summary_in(tmp_path)["kpis"]["site.delivered_l"] == pytest.approx(90)


@pytest.mark.long
@pytest.mark.skipif(not DATA.exists(), reason="the measured files are not here")
def test_a_measured_morning_runs_whole_and_passes(tmp_path):
    file = DATA / "ciws_apartment_block_1s_excerpt.csv"
    result = plantroom(
        "run", "flats-booster", "--demand", file, "--column", "FlowRate", "--unit", "gpm", "--out", tmp_path
    )
    summary = summary_in(tmp_path)
    assert (result.returncode, summary["simulated_s"], summary["not_judged"]) == (0, 24380, [])
    assert summary["kpis"]["site.delivered_l"] == pytest.approx(1941.95, rel=0.001)
