"""Conditions, lots, modes and late entry through the command line, saved fits and studies."""

import numpy as np
import pytest
from pytest import approx
from support import values

import withstand as ws
from withstand import priors

LIFE = ws.Accelerated(
    ws.Weibull(2, 900),
    heat=ws.Arrhenius("C", slope=0.5, reference=80),
    make=ws.Group(["a", "b"], slope={"b": 0.5}),
)
DATA = LIFE.simulate(
    48, 1, conditions={"heat": [100, 120, 140] * 2, "make": list("aaabbb")}, end_time=600, entry=5
)
STUDY = "study --shape 2 --time 100 --replicates 40 --seed 1 --workers 1 --json"


@pytest.fixture
def path(write):
    rows = zip(
        DATA.times, DATA.failed * 1, DATA.conditions["heat"], np.asarray(DATA.conditions["make"]), strict=True
    )
    return write("hours,failed,heat,make,entry\n" + "".join(f"{t},{f},{h},{m},5\n" for t, f, h, m in rows))


def test_flags_build_the_model_that_python_does(cli, path, tmp_path):
    asked = "--entry entry --arrhenius heat:C --group make --at heat=80 --time 100 --age 50 --system 1-of-2"
    found = cli("compare", path, asked, "--json --plot out.png")
    model = ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C"), make=ws.Group())
    table = ws.compare(model, DATA, time=100, age=50, system="1-of-2", at={"heat": 80})
    assert found.row("mle")["lower"] == approx(table["mle"].lower, rel=1e-5)
    assert [case["name"] for case in found.json["cases"]] == ["make = a", "make = b"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_slope_is_known_or_has_a_prior_from_a_file(cli, path, write):
    asked = "--entry entry --arrhenius heat:C --ignore make --at heat=80 --time 100 --json"
    belief = (
        'about = "parameter"\nparameter = "slope.heat"\ndistribution = "normal"\nmu = 0.9\nsigma = 1e-4\n'
    )
    prior = write(f"format = 1\n[[expert]]\n[[expert.belief]]\n{belief}", "prior.toml")
    known, firm = (
        cli("compare", path, asked, "--set slope.heat=0.9"),
        cli("compare", path, asked, "--prior", prior),
    )
    assert firm.row("bayes")["reliability"] == approx(known.row("bayes")["reliability"], abs=2e-4)


def test_laws_and_families_are_ranked(cli, path):
    asked = "--entry entry --arrhenius heat:C --linear heat --model weibull --model exponential --ignore make"
    models = cli("compare", path, asked, "--at heat=80 --time 100 --json").json["ranking"]["models"]
    assert [each["model"].split()[0] for each in models] == ["Weibull"] * 2 + ["Exponential"] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--arrhenius heat --group make --at heat=80", "C, K or F"),
        ("--arrhenius heat:C --group make --time 5", "--at heat=VALUE"),
        ("--arrhenius heat:C --group make --at heat=80 --at make=c", "level of make"),
        ("--power make --ignore heat", "--group"),
        ("--lots make --ignore heat --model threshold-weibull", "cannot be combined"),
    ],
)
def test_mistakes_end_with_a_message(cli, path, options, message):
    outcome = cli("compare", path, "--entry entry", options)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.filterwarnings("ignore::withstand.SamplerWarning")  # the runs are kept short
def test_fits_come_back_with_their_labels(tmp_path):
    odd = ["<b>é/1", "1.50", "a.b"]
    times = ws.ThresholdWeibull(2, 10, 3).simulate(36, 1).times
    labelled = ws.Sample(times, conditions={"kV/mm": np.tile([1, 2, 3], 12), "make": np.repeat(odd, 12)})
    terms = {"kV/mm": ws.Power(slope=priors.Normal(0, 1)), "make": ws.Group()}
    for model, data, question in [
        (ws.Accelerated(ws.Gamma(), terms), labelled, {"at": {"kV/mm": 1}}),
        (
            ws.CompetingModes(ws.GumbelMin(), {"a.b": ws.ThresholdWeibull()}),
            ws.Sample(times, mode=odd * 12),
            {"without": "1.50"},
        ),
        (ws.Lognormal(), ws.Sample(times, entry=np.tile([0, 1, 3], 12)), {"age": 4}),
    ]:
        before = ws.fit(model, data, engine="exact", seed=5, draws=100)
        before.save(tmp_path / "fit.nc")
        after = ws.load(tmp_path / "fit.nc")
        assert after.model == before.model and after.draws["posterior"].equals(before.draws["posterior"])
        assert after.compare(5, **question).to_dict() == before.compare(5, **question).to_dict()


def test_a_study_of_an_accelerated_test_against_theory(cli):
    """With a known shape, each cell's log hazard has a variance of about 1 / failures."""
    asked = "--power load --set slope.load=-2 --at load=1 --reliability 0.99 --failures 50 --method mle"
    near, far = (cli(STUDY, asked, f"--test-at load={cells}").json["rows"][0] for cells in ("2,8", "4,8"))
    for row, weight in ((near, 0.5), (far, 2.0)):
        spread = np.sqrt(((1 + weight) ** 2 + weight**2) / 50)
        width = 0.01 * 2 * np.sinh(1.96 * spread) * np.exp(spread**2 / 2)
        assert row["width"] == approx(width, abs=4.5 * row["width_error"])


@pytest.mark.parametrize(
    "design",
    [
        "--lots 4 --set lot_sd=0.2 --units 12 --reliability 0.9 --method mle --replicates 4",
        "--entry 50 --age 50 --end-time 300 --units 20 --reliability 0.9",
        "--mode-model a=weibull --mode-model b=exponential --set mode.a.scale=400 "
        "--set mode.b.rate=0.002 "
        "--units 20 --replicates 6",
    ],
    ids=["lots", "entry", "modes"],
)
def test_other_designs_can_be_studied(cli, design):
    rows = cli(STUDY, design).json["rows"]
    [mle] = [row for row in rows if row["method"] == "mle"]
    assert abs(mle["bias"]) < 5 * mle["bias_error"] and mle["coverage"] >= 0.5


@pytest.mark.parametrize("family", [ws.Gamma, ws.GumbelMin, ws.GumbelMax, ws.ThresholdWeibull])
def test_a_new_family_as_strength_and_stress(family):
    """The maximum splits into each side's own."""
    strength, stress = (ws.ThresholdWeibull(3, 10, at).simulate(30, at) for at in (8, 4))
    own = (values(ws.compare(family(), each)) for each in (strength, stress))
    fitted = ws.StressStrength(*(family(**{name: each[name] for name in family().stated()}) for each in own))
    table = ws.compare(ws.StressStrength(family(), family()), strength, stress)
    assert table["mle"].reliability == approx(fitted.reliability(), rel=1e-5)
    assert table["bayes"].lower < table["mle"].reliability < table["bayes"].upper


def test_a_model_and_a_prior_of_one_name_are_told_apart():
    with pytest.raises(ws.WithstandError, match=r"priors\.Gamma"):
        ws.Weibull(shape=ws.Gamma(2, 1))
    with pytest.raises(ws.WithstandError, match=r"withstand\.Gamma"):
        ws.compare(priors.Gamma(2, 1), [1, 2, 3])
