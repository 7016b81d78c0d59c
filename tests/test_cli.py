import io
import subprocess
import sys

import pytest
from pytest import approx
from support import EXAMPLES, shared

PUMPS, CHO = EXAMPLES / "data/simulated_pumps.csv", EXAMPLES / "data/cho_pairs.csv"


def test_the_main_job(cli):
    fibre = shared("carbon_fibre")
    outcome = cli(
        "fit",
        fibre,
        "--where gauge_mm=10 --stress",
        fibre,
        "--stress-where gauge_mm=20 --common-shape --system 2-of-4 --seed 1 --details",
    )
    assert outcome.status == 0
    for expected in (
        "63 failures",
        "69 failures",
        "default prior",
        "posterior",
        "0.905098",
        "the shape is not known",
        "r-hat",
    ):
        assert expected in outcome.out
    assert "FAILED" not in outcome.out


def test_the_json_contract(cli):
    outcome = cli("fit", CHO, "--shape 2 --time 0.3 --system series --seed 1 --json")
    content = outcome.json
    assert {key: content[key] for key in ("format", "model", "system", "level")} == {
        "format": 1, "model": "marshall-olkin", "system": "series", "level": 0.95,
    }  # fmt: skip
    assert [content["data"][key] for key in ("units", "failures", "censored")] == [30, 44, 16]
    for table, keys in {
        "estimates": {"method", "time", "reliability", "failure_probability", "lower", "upper", "interval"},
        "parameters": {"method", "name", "value", "lower", "upper"},
        "unavailable": {"method", "reason"},
        "checks": {"name", "passed", "detail"},
    }.items():
        assert content[table]
        assert all(keys <= set(row) for row in content[table])
    assert outcome.row("mle")["reliability"] == approx(0.68202, abs=5e-6)


@pytest.mark.parametrize("command", ["fit", "compare"])
def test_no_failures_give_a_bound_and_ask_for_a_prior(command, cli, write):
    data = write("hours,failed,count\n1000,0,10")
    outcome = cli(command, data, "--shape 2 --time 500 --bound lower --json")
    assert (outcome.status, outcome.row("mle")["interval"]) == (0, "exact")
    assert outcome.row("mle")["lower"] == approx(0.927842, abs=5e-7)
    assert "withstand elicit" in outcome.json["unavailable"][0]["reason"]
    assert cli(command, data, "--time 500 --json").json["answer"]["lower"] == approx(0.05**0.1)
    assert cli(command, data, "--time 1001").status == 2


def test_an_elicited_prior_comes_back_out(cli, write):
    elicited = cli(
        "elicit --reliability 0.90:0.99 --time 1000 --shape 1.5:3 --mass 0.9 --out prior.toml --json"
    )
    assert elicited.json["stated"][1]["achieved"] == approx([0.9, 0.99])
    data = write("time,failed\n1e-6,0")
    bayes = cli("compare", data, "--prior prior.toml --time 1000 --level 0.9 --json").row("bayes")
    assert (bayes["lower"], bayes["upper"]) == approx((0.9, 0.99), abs=1e-6)
    outcome = cli(
        "fit", write("time,failed,count\n1000,0,10"), "--prior prior.toml --time 1000 --seed 1 --json"
    )
    posterior = outcome.row("posterior")
    assert posterior["reliability"] == approx(
        (1 + 1 / 60.3911) ** -2.3549, abs=4.5 * posterior["monte_carlo_error"]
    )


def test_replacement_stress_flags_and_standard_input(cli, write, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"3\n5\n9\n")))
    loads = write("1\n2", "loads.txt")
    outcome = cli(
        "compare - --model exponential --units 3 --replaced 1 --stress", loads, "--stress-units 4 --json"
    )
    assert outcome.row("mle")["reliability"] == approx((2 / 7) / (2 / 7 + 3 / 23))


def test_a_known_model_needs_no_data(cli):
    outcome = cli("compare --model normal --set mean=300 --set sd=20 --set stress.mean=20 --set stress.sd=20")
    assert "1 - 2.1e-23" in outcome.out


def test_a_fixed_load_is_not_a_file(cli):
    outcome = cli("compare", PUMPS, "--stress 3.5e2")
    assert outcome.status == 2 and "give --time 3.5e2" in outcome.err


def test_a_normal_stress_may_be_negative(cli, write):
    loads = write("load\n-200\n900\n400")
    assert cli("compare", PUMPS, "--stress", loads, "--stress-model normal").status == 0
    outcome = cli("compare", PUMPS, "--stress", loads)
    assert (outcome.status, "row 2" in outcome.err) == (2, True)


def test_a_failed_sampler_check_exits_3(cli):
    outcome = cli("fit", PUMPS, "--time 1000 --draws 20 --seed 1")
    assert outcome.status == 3
    assert outcome.out.split("\n\n")[2].startswith("FAILED")
    assert "Raise --draws" in outcome.err


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time\n5\n0", "", "row 3: time is 0"),
        ("time\n5\n-3", "", "row 3: time is -3, but a lifetime cannot be negative"),
        ("time\n5\n6", "--model weibul", "Did you mean 'weibull'"),
        ("time\n5\n6", "--set size=3", "Choose from: shape, scale, rate"),
        ("time\n5\n6", "--set scale", "NAME=VALUE"),
        ("time\n5\n6", "--time nan", "finite"),
        ("time\n5\n6", "--system 2-of-4", "--time"),
        ("time\n5\n6", "--time 1 --system series", "3-of-3"),
        ("time\n5\n6", "--model freund", "--columns A,B"),
        ("time\n5\n6", "--replaced 1", "--units"),
        ("time\n5\n6", "--units 3 --replaced 1", "--replacement same-age"),
        ("time\n5\n6", "--save missing/fit.nc", "cannot be written"),
        ("time\n5\n6", "--report data.csv", "already reads"),
        ("time\n5\n6", "--prior none.toml", "cannot be read"),
        ("time\n5\n6", "--draws 5000000", "limit"),
        ("time\n5\n6", "--stress-where a=1", "--stress FILE"),
        ("hours,km\n5.5,1\n6,2", "--columns km --stress data.csv", "--stress-columns"),
        ("time_1,time_2\n1,2\n4,3", "--time 1", "--system"),
    ],
)
def test_bad_input_exits_2_before_any_sampling(content, options, message, cli, write, monkeypatch):
    monkeypatch.setattr("withstand.cli.fit.Fit", None)
    write(content)
    outcome = cli("fit data.csv", options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_names_from_a_file_cannot_steer_the_terminal(cli, write):
    outcome = cli("compare", write("[red]시간\x1b[2J $x$\n1\n2\n3").name)
    assert "[red]시간\\x1b[2J $x$" in outcome.out


@pytest.mark.parametrize("command", ["fit", "compare", "forecast", "show", "elicit", "study", "plan"])
def test_help_leads_with_examples(command, cli):
    assert f"examples:\n  withstand {command} " in cli(command, "--help").out[:200]


def test_prose_wraps_to_a_narrow_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert max(map(len, cli("compare", PUMPS, "--time 1000").out.splitlines())) > 80
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert max(map(len, cli("compare", PUMPS, "--time 1000").out.splitlines())) <= 80


def test_a_closed_pipe_does_not_cost_the_report(tmp_path):
    command = [
        sys.executable,
        "-m",
        "withstand",
        "compare",
        "--model=exponential",
        "--set=rate=1",
        "--time=1",
        "--report=out.html",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert "is 0.368" in (tmp_path / "out.html").read_text(encoding="utf-8")
