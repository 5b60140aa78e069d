"""The runs that gains are judged on, and the verdict on them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from host_sim.report.scores import Check
from host_sim.rig.rig import Rig
from host_sim.rig.scenario import prepare
from host_sim.tune import output
from host_sim.tune.loops import loops_of
from host_sim.tune.scoring import Score, Weights, run_trial
from host_sim.tune.trials import own_run, trials_for
from host_sim.tune.tuning import Trials, Tuned, seed_for
from tests.commissioning import ROOT


def planned(site, changes=None, seed=1):
    scenario = prepare(site, changes or {})
    loop = loops_of(scenario.site)[0]
    return loop, trials_for(scenario, changes or {}, loop, 0.15, seed)


def test_a_boosters_trials_span_its_draw_and_both_sides_of_its_tolerances():
    _, trials = planned("flats-booster")
    assert sorted(trial.site.parts["booster"].ramp for trial in trials) == pytest.approx(
        [2.55, 2.55, 3, 3.45, 3.45]
    )

    def litres(trial):
        with Rig(trial.site) as rig:
            return sum(c.signal("booster.demand").sum() / 10 for c in rig.chunks(trial.site.run.duration_s))

    assert litres(trials[0]) > 4 * litres(trials[1]) > 0


@pytest.mark.parametrize(("site", "heavier"), [("radiator-mixing", -1), ("coil-throttling", None)])
def test_a_circuit_runs_in_each_weather_that_it_is_tried_in(site, heavier):
    loop, trials = planned(site)
    heavy, light = (trial.site.weather.temperature for trial in trials[:2])
    assert abs(heavy - light) > 5
    assert heavier in (None, np.sign(heavy - light))
    score = run_trial(trials[1], loop, {})
    assert score.error > 0
    assert score.travel > 0


def test_a_steady_draw_is_tried_with_steps_of_the_set_point():
    _, trials = planned("flats-booster", {"demand.flow": "1 l/s"})
    assert {1000 * trial.demand.flow for trial in trials} == {0.2, 0.5, 1}
    assert {step.value for step in trials[0].steps} == {"5.30 bar", "5.50 bar"}


def test_the_proof_shares_no_seed_with_the_search():
    for seed in range(20):
        assert abs(seed_for("search", seed) - seed_for("proof", seed)) > 100


def test_a_score_is_what_the_plant_did():
    scenario = prepare("flats-booster", {"run.start": "2027-01-12T07:00", "run.for": "15 min"})
    score = run_trial(own_run(scenario), loops_of(scenario.site)[0], {"booster.pid.band": 9000})
    with Rig(
        prepare("flats-booster", {"run.start": "2027-01-12T07:00", "booster.pid.band": "9 bar"}).site
    ) as rig:
        chunks = list(rig.chunks(900))
    bar, drawn, power = (
        np.concatenate([c.signal(f"booster.{name}") for c in chunks])
        for name in ("pressure", "demand", "power")
    )
    runs = [np.concatenate([c.output(f"booster.pump{n}.run") for c in chunks]) for n in (1, 2, 3)]
    assert score.error == pytest.approx(np.abs(bar - 5.5)[drawn > 0].mean(), rel=0.02)
    assert score.energy_kwh == pytest.approx(power.sum() / 36000, rel=0.01)
    assert score.switchings == 4 * (np.diff(runs) > 0).sum() > 0


GOOD = Score(0.01, 8, 90, 1.0, ())
BETTER = replace(GOOD, error=0.005)
FAILED = (Check("booster.lowest_pressure", "", 4.1, 4.5, "bar", at_least=True),)


@pytest.mark.parametrize(
    ("before", "after", "says"),
    [
        ([GOOD, GOOD], [BETTER, BETTER], 'pid.band = "1.9 bar"'),
        ([GOOD, GOOD], [GOOD, replace(GOOD, error=0.0099)], "do no better"),
        ([GOOD, GOOD], [replace(BETTER, failed=FAILED), BETTER], "fail booster.lowest_pressure"),
        ([GOOD, GOOD], [BETTER, replace(BETTER, failed=FAILED)], "fail more checks"),
        ([replace(BETTER, failed=FAILED), BETTER], [GOOD, GOOD], 'pid.band = "1.9 bar"'),
        ([replace(GOOD, failed=FAILED), GOOD], [replace(BETTER, failed=FAILED), BETTER], "still fails"),
    ],
)
def test_only_gains_that_prove_better_are_offered(before, after, says):
    scenario = prepare("flats-booster", {})
    proof = Trials(loops_of(scenario.site)[0], [own_run(scenario)] * 2, Weights())
    text = "\n".join(output.lines(Tuned(proof, (1900, 540, 0), 30, before, after)))
    assert says in text
    assert ("Keep the present gains" in text) != ("pid.band = " in text)


@pytest.mark.parametrize(
    ("head", "foot"),
    [
        ('valve.play = "1 %"', ""),
        ('valve = { play = "1 %" }\npid = { derivative_time = "0 s" }', ""),
        ("", '[heating.valve]\nplay = "1 %"\n[heating.pid]\nderivative_time = "0 s"'),
    ],
)
def test_the_lines_can_be_pasted_however_the_file_writes_its_tables(tmp_path, head, foot):
    example = (ROOT / "host_sim" / "examples" / "radiator-mixing.toml").read_text("utf-8")
    text = re.sub(r"(?m)^valve\..*\n", "", example).replace("\n[heating]\n", f"\n[heating]\n{head}\n") + foot
    path, found = tmp_path / "site.toml", (4800, 16000, 0, 55, 2900)
    path.write_text(text, "utf-8")
    scenario = prepare(str(path), {})
    proof = Trials(loops_of(scenario.site)[0], [own_run(scenario)], Weights())
    pasted = "\n".join(output.lines(Tuned(proof, found, 30, [GOOD], [BETTER]))).rpartition("\n\n")[2]
    path.write_text(text.replace("\n[heating]\n", f"\n[heating]\n{pasted}\n"), "utf-8")
    assert loops_of(prepare(str(path), {}).site)[0].present == found
