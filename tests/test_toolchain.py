"""A machine on which PyTensor is badly set up gives an answer or one message, never a traceback."""

import json
import os
import subprocess
import sys

import pytest
from pytest import approx
from support import EXAMPLES

import withstand as ws

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in compiler is a shell script")


def fit_with(flags):
    command = [sys.executable, "-m", "withstand", "fit", EXAMPLES / "data/simulated_pumps.csv"]
    options = ["--model", "exponential", "--time", "1000", "--seed", "1", "--json"]
    return subprocess.run(
        [*command, *options], env=os.environ | {"PYTENSOR_FLAGS": flags}, capture_output=True, text=True
    )


def assert_answers(outcome):
    assert outcome.returncode == 0, outcome.stderr
    rows = {row["method"]: row for row in json.loads(outcome.stdout)["estimates"]}
    sampled = rows["posterior"]
    assert sampled["reliability"] == approx(
        rows["bayes"]["reliability"], abs=4.5 * sampled["monte_carlo_error"]
    )


def test_without_pythons_headers_numba_takes_over(tmp_path):
    compiler = tmp_path / "g++"
    compiler.write_text(
        "#!/bin/sh\nfor word; do shift\n"
        'case "$word" in -I*include/python3*) ;; *) set -- "$@" "$word";; esac\ndone\n'
        'exec g++ "$@"\n'
    )
    compiler.chmod(0o755)
    outcome = fit_with(f"cxx={compiler},base_compiledir={tmp_path}")
    assert_answers(outcome)
    assert outcome.stderr.count("python3-dev") == 1
    assert len(outcome.stderr.splitlines()) < 8


def test_a_compile_folder_that_cannot_be_written(write):
    outcome = fit_with(f"base_compiledir={write('a file')}/cache")
    assert (outcome.returncode, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert "base_compiledir=FOLDER" in outcome.stderr


def test_single_precision_is_overridden_or_refused(pumps):
    from withstand.inference.stack import pytensor

    assert_answers(fit_with("floatX=float32"))
    with pytensor.config.change_flags(floatX="float32"), pytest.raises(ws.WithstandError, match="float64"):
        ws.pymc_model(ws.Weibull(), pumps)
