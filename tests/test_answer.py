"""What a user reads first, in a terminal and in a notebook."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES

import withstand as ws
from withstand import figures, hints
from withstand.cli.data_options import READING

PUMPS = EXAMPLES / "data/simulated_pumps.csv"
QUESTION = "--time 1000 --target 0.8 --bound lower"


def test_every_command_opens_with_the_same_sentences_whatever_the_seed(cli):
    outcomes = [
        cli("compare", PUMPS, QUESTION),
        cli("fit", PUMPS, QUESTION, "--engine exact --seed 1 --save fit.nc"),
        cli("fit", PUMPS, QUESTION, "--engine exact --seed 2"),
        cli("show fit.nc", QUESTION),
        cli("show fit.nc", QUESTION, "--details"),
    ]
    [opening] = {tuple(outcome.out.split("\n\n")[:2]) for outcome in outcomes}
    answer = cli("compare", PUMPS, QUESTION, "--json").json["answer"]
    assert opening[1].replace("\n", " ") == answer["text"]
    assert {"method", "time", "reliability", "lower", "level", "target", "verdict", "text"} <= set(answer)
    assert len(outcomes[1].out.splitlines()) <= 30 < len(outcomes[-1].out.splitlines())
    assert (
        outcomes[1].out.count(f"{np.floor(answer['lower'] * 1000) / 1000:.3f}") == 2
    )  # the headline and its row


def test_the_answer_is_for_the_longest_time_or_else_the_b10_life(pumps):
    assert ws.compare(ws.Weibull(), pumps, time=[2000, 500]).answer.time == 2000
    content = ws.compare(ws.Weibull(), pumps, b_life=1, bound="lower").to_dict()
    answer = content["answer"]
    assert (answer["time"], answer["reliability"], answer["verdict"]) == (None, None, None)
    assert answer["b10"] == approx(ws.bayes(ws.Weibull(), pumps).b_life(10).value)
    # The B10 bound is the time at which the bound on reliability is 0.9.
    assert ws.compare(ws.Weibull(), pumps, time=answer["b10_lower"]).answer.lower == approx(0.9, abs=1e-6)
    assert answer["b1_lower"] < answer["b10_lower"] < answer["mean_life_lower"] < answer["mean_life"]
    bounds = {row["method"]: row["lower_bound"] for row in content["derived"] if row["name"] == "b10"}
    assert bounds["bayes"] == approx(ws.bayes(ws.Weibull(), pumps).b_life(10).lower_bound(0.95))
    assert bounds["conservative"] == answer["b10_lower"] < bounds["mle"]


def test_units_and_column_names_are_used(cli, write):
    life = write("Distance (km),status\n6700,F\n9120,F\n12200,F\n13150,F\n20100,S")
    assert "reliability of 0.90 at 10,000 km." in cli("compare", life, "--time 10000 --target 0.9").out
    pairs = write("front,rear\n1,2\n4,3\n2,2\n5,7")
    assert "for rear at" in cli("compare", pairs, "--columns front,rear --time 1 --system component-2").out


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (figures.amount(13_256.4), "13,300"),
        (figures.amount(9_169, "down"), "9,160"),
        (figures.amount(0.3, "down"), "0.300"),
        (figures.amount(-1085, "down"), "-1,090"),
        (figures.amount(5.19e60), "5.19e+60"),
        (figures.amount(1000.23, digits=figures.digits_for(1000.23, 1000.19)), "1,000.23"),
        (figures.probability(0.8829, rounding="down"), "0.882"),
        (figures.probability(0.99999), "0.999990"),
        (figures.probability(1.0, 2.01e-23, "down"), "1 - 2.1e-23"),
        (figures.probability(3.69e-5, rounding="down"), "3.6e-5"),
        (figures.requirement(0.9), "0.90"),
    ],
)
def test_only_digits_that_mean_something(written, expected):
    assert written == expected


def test_answers_behave_like_numbers_and_arrays(pumps):
    posterior = ws.bayes(ws.Weibull(), pumps)
    one, table = posterior.reliability(1000), ws.compare(ws.Weibull(), pumps, time=1000)
    for answer in (one, table["bayes"], table.answer):
        assert (f"{answer:.3f}", float(answer)) == (f"{one.value:.3f}", one.value)
    several = posterior.reliability(np.array([500, 1000]))
    assert (np.asarray(several)[1], several[1].value, several.lower_bound()[1]) == (
        one.value,
        one.value,
        one.lower_bound(),
    )
    assert [end[1] for end in several.interval(0.9)] == list(one.interval(0.9))
    assert set(table.to_pandas("lives")["name"]) == {"mean_life", "b10"}
    assert set(ws.compare(ws.Weibull(), pumps).to_pandas()["name"]) == {"shape", "scale", "mean_life", "b10"}


def test_python_callers_are_not_told_of_flags(pumps, cho):
    type_two = ws.Weibull(2, 1).simulate(9, seed=1, failures=4)
    tables = [
        ws.compare(ws.Weibull(2), pumps, time=1),
        ws.compare(ws.Weibull(), type_two),
        ws.compare(ws.MarshallOlkin(), cho),
    ]
    for table in tables:
        assert not re.search("--[a-z]", f"{table} {table.details()} {table.to_dict()}")
    with pytest.raises(ws.WithstandError, match='system="series"'):
        ws.compare(ws.MarshallOlkin(), cho, time=1)
    assert hints.for_caller("Use --where lot=A, or --status COL.") == 'Use where={"lot": "A"}, or status=COL.'
    assert [name for name in READING if "--" in hints.for_caller(f"--{name.replace('_', '-')}")] == []


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_standard_output_is_one_message_and_costs_no_file(tmp_path):
    command = [sys.executable, "-m", "withstand", "fit", PUMPS, "--engine", "exact", "--save", "fit.nc"]
    with open("/dev/full", "w") as full:
        run = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, "Traceback" in run.stderr, "standard output" in run.stderr) == (2, False, True)
    assert ws.load(tmp_path / "fit.nc").data.units == 12


def test_a_save_that_runs_out_of_room_keeps_the_results_and_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "fit.nc").write_text("old")
    run = subprocess.run(
        [sys.executable, "-m", "withstand", "fit", PUMPS, "--engine", "exact", "--save", "fit.nc"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert (run.returncode, "B10 life" in run.stdout, "fit.nc: cannot be written" in run.stderr) == (
        2,
        True,
        True,
    )
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("fit.nc", "old")]


def test_a_constant_stress_is_a_mission_of_that_size(tmp_path):
    strengths, loaded = [310, 280, 355, 330, 298], ws.StressStrength(ws.Weibull(), ws.Normal())
    expected = ws.compare(ws.Weibull(), strengths, time=250, system="1-of-2").estimates
    for model, stress in ((ws.Weibull(), 250), (loaded, 250), (ws.StressStrength(ws.Weibull(), 250), None)):
        table = ws.compare(model, strengths, stress, system="1-of-2")
        assert (table.estimates, "under a stress of 250" in table.answer.text) == (expected, True)
    fit = ws.fit(ws.Weibull(), strengths, 250, engine="exact", seed=1)
    fit.save(tmp_path / "fit.nc")
    assert ws.load(tmp_path / "fit.nc").reliability().value == fit.reliability().value
    assert ws.StressStrength(ws.Normal(300, 25), 250).failure_probability() == approx(0.0227501, abs=1e-7)
    with pytest.raises(ws.WithstandError, match="both a constant"):
        ws.compare(ws.StressStrength(ws.Weibull(), ws.Normal(1, 2)), strengths, 250)
