"""Each caution fires where it should, and they are rare where nothing is wrong."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES

import withstand as ws


def names(table):
    return [caution.name for caution in table.cautions]


def fitted(model, data, **question):
    return ws.fit(model, data, engine="exact", seed=1).compare(**question)


def bathtub(size, seed=1):
    rng = np.random.default_rng(seed)
    return np.minimum(400 * rng.weibull(0.5, size), 100 * rng.weibull(6, size))


def inspected(lives, visits):
    edges, index = np.array([-np.inf, *visits, np.inf]), np.searchsorted(visits, lives)
    return ws.Sample.inspected(edges[index], edges[index + 1])


def test_a_bathtub_is_noticed_by_compare_too():
    table = ws.compare(ws.Weibull(), bathtub(100), time=75)
    assert {"goodness of fit", "kaplan-meier"} <= set(names(table))
    assert "predictive: distance" in names(fitted(ws.Weibull(), bathtub(100), time=75))


@pytest.mark.parametrize(
    "seen",
    [lambda lives: inspected(lives[:150], np.arange(15, 121, 15)), ws.Sample],
    ids=["inspections", "20,000 units"],
)
def test_fit_is_checked_for_inspections_and_many_units(seen):
    def outcome(lives):
        [check] = [
            c for c in fitted(ws.Weibull(), seen(lives), time=30).model_checks if c.name == "goodness of fit"
        ]
        return check.passed, check.caution

    assert outcome(bathtub(20_000)) == (False, False)
    assert outcome(ws.Weibull(2, 70).simulate(20_000, seed=1).times) == (True, False)


def test_many_pairs_are_checked():
    pairs = ws.Pairs(bathtub(3000), bathtub(3000, 2))
    assert "goodness of fit" in names(ws.compare(ws.MarshallOlkin(), pairs, time=30, system="series"))


def test_a_narrow_pass_is_a_caution():
    data = ws.Weibull(2, 1).simulate(30, seed=1)
    checks = [ws.compare(ws.Weibull(shape), data).model_checks[0] for shape in np.arange(2.2, 3.6, 0.04)]
    outcomes = dict.fromkeys((check.passed, check.caution, bool(check.remedy)) for check in checks)
    assert list(outcomes) == [(True, False, False), (True, True, True), (False, False, True)]


def test_few_failures():
    one = ws.Sample([998, 1000], [1, 0], [1, 9])
    table = ws.compare(ws.Weibull(), one, time=500)
    assert set(names(table)) == {"likelihood bound", "life past the data"}
    assert "few failures" in table["mle"].note
    three = ws.Sample([100, 300, 800, 1000], [1, 1, 1, 0], [1, 1, 1, 5])
    assert "mission time" in names(ws.compare(ws.Weibull(), three, time=1001))
    assert "mission time" not in names(ws.compare(ws.Weibull(1), three, time=1001))
    loaded = ws.StressStrength(ws.Weibull(), ws.Weibull(), common_shape=True)
    assert "few failures" in names(ws.compare(loaded, three, ws.Weibull(1, 50).simulate(20, 1)))
    five = ws.ThresholdWeibull(2, 1, 0.1).simulate(30, seed=1, failures=5)
    assert "few failures" in names(ws.compare(ws.ThresholdWeibull(), five, time=0.3))
    assert "few failures" not in names(ws.compare(ws.ThresholdWeibull(threshold=0.1), five, time=0.3))


def test_a_life_far_past_a_large_test():
    data = ws.Weibull(0.3, 1e13).simulate(20_000, seed=1, end_time=1000)
    assert data.failures >= 10
    assert "life past the data" in names(ws.compare(ws.Weibull(), data, time=500))


@pytest.mark.parametrize("failed", [[1, 0], [0, 1]], ids=["no finite MLE", "one failure"])
def test_a_spread_is_not_taken_from_the_gap_to_a_suspension(failed):
    assert ws.compare(ws.Normal(), ws.Sample([1000, 999], failed), time=950)["bayes"].failure_lower > 1e-30
    assert ws.compare(ws.Normal(), ws.Sample([1000, 999], failed), time=950).answer.failure_upper > 0.2


def test_a_mean_that_rests_on_a_thin_tail():
    values = stats.norm(1000, 10).ppf((np.arange(12) + 0.5) / 12)
    assert "thin tail" in names(ws.compare(ws.Normal(), values, time=880))
    assert "thin tail" not in names(ws.compare(ws.Normal(), values, time=980))


def test_a_verdict_within_monte_carlo_error(cho):
    question = {"time": 0.3, "system": "series"}
    bound = ws.compare(ws.MarshallOlkin(shape=2), cho, **question).answer.lower
    close = ws.compare(ws.MarshallOlkin(shape=2), cho, target=bound - 1e-4, **question)
    assert "close call" in names(close)
    assert close.answer.verdict == "demonstrated" and close.answer.do_not_sign
    clear = ws.compare(ws.MarshallOlkin(shape=2), cho, target=bound - 0.02, **question)
    assert names(clear) == ["stopped at a time"] and not clear.answer.do_not_sign


def test_a_system_within_monte_carlo_error():
    parts = [ws.Component(name, ws.PassFail(), ws.Trials(40, 1)) for name in "abc"]
    diagram = ws.Diagram(ws.series(*parts))
    bound = ws.compare(diagram).answer.lower
    close, clear = (ws.compare(diagram, target=bound - gap) for gap in (1e-5, 0.03))
    assert "close call" in names(close) and close.answer.do_not_sign
    assert clear.answer.verdict == "demonstrated" and not clear.answer.do_not_sign


@pytest.mark.parametrize(
    ("design", "cautioned"),
    [
        ({"units": 80, "end_time": 1}, True),
        ({"units": 40}, False),
        ({"units": 600, "end_time": 1}, False),
    ],
    ids=["stopped", "complete", "large"],
)
def test_a_test_of_unlike_units_that_stopped_at_a_time(design, cautioned):
    truth = ws.Accelerated(ws.Weibull(2, 1), design=ws.Group(levels=["A", "B"], slope={"B": 0.2}))
    data = truth.simulate(ws.Design(**design, conditions={"design": ["A", "B"]}), 1)
    table = ws.compare(ws.Accelerated(ws.Weibull(), design=ws.Group()), data, time=0.5)
    assert ("stopped at a time" in names(table)) == cautioned


@pytest.mark.parametrize(("pairs", "end", "cautioned"), [(40, 1, True), (15, None, False), (200, 1, False)])
def test_pairs_that_stopped_at_a_time(pairs, end, cautioned):
    data = ws.MarshallOlkin(1, 0.8, 0.5, 2).simulate(ws.Design(pairs, end_time=end), 1)
    table = ws.compare(ws.MarshallOlkin(shape=2), data, time=0.5, system="parallel")
    assert ("stopped at a time" in names(table)) == cautioned


def test_a_rival_family_that_would_not_pass(cli, write):
    data = write("\n".join(map(str, ws.Lognormal(5, 0.4).simulate(15, seed=2).times)))
    question = "--model lognormal --model weibull --time 40 --target 0.98 --json"
    content = cli("compare", data, question).json
    assert (content["model"], content["answer"]["verdict"]) == ("lognormal", "demonstrated")
    [rival] = [caution["detail"] for caution in content["cautions"] if caution["name"] == "family"]
    alone = cli("compare", data, "--model weibull --time 40 --json").json["answer"]["lower"]
    assert f"weibull {math.floor(1000 * alone) / 1000:.3f}" in rival
    assert "Do not sign that yet" in content["answer"]["text"]
    assert content["answer"]["do_not_sign"]
    modest = cli("compare", data, question.replace("0.98", "0.8")).json
    assert not modest["answer"]["do_not_sign"]
    assert [each["name"] for each in modest["cautions"] if "weibull" in each["detail"]] == ["lower rival"]


def test_a_rival_with_a_shorter_life(cli):
    bearings = EXAMPLES / "data/ball_bearings.csv"
    [caution] = cli("compare", bearings, "--model lognormal --model normal --json").json["cautions"]
    alone = cli("compare", bearings, "--model normal --json").json["answer"]["b10_lower"]
    assert float(re.search(r"normal (\S+)\. ", caution["detail"])[1]) == pytest.approx(alone, rel=0.01)


def test_a_rival_with_groups_speaks_for_its_weakest():
    seals = ws.Sample([3, 5, 4, 7, 9, 8, 4, 6, 5, 7, 8, 8], conditions={"design": list("AB" * 6)})
    models = (
        (ws.Weibull(), ws.Sample(seals.times)),
        (ws.Accelerated(ws.Weibull(), design=ws.Group()), seals),
    )
    pooled, apart = (ws.fit(*each, engine="exact", seed=1) for each in models)
    [caution] = ws.rank([pooled, apart], time=3).cautions(pooled.compare(3))
    assert f" {math.floor(1000 * apart.compare(3).answer.lower) / 1000:.3f}. " in caution.detail


def test_a_saved_fit_and_its_report_keep_the_doubt(cli, tmp_path):
    bearings, question = EXAMPLES / "data/ball_bearings.csv", "--time 15 --target 0.93 --json"
    cli("fit", bearings, "--model lognormal --model weibull --engine exact --seed 1 --save both.nc")
    shown = cli("show both.nc --report both.html", question).json
    assert shown["answer"]["do_not_sign"] and "weibull" in shown["cautions"][-1]["detail"]
    assert 'class="answer doubted"' in (tmp_path / "both.html").read_text()
    cli("fit", bearings, "--model lognormal --engine exact --seed 1 --save one.nc")
    answer = cli("show one.nc", question).json["answer"]
    assert (answer["verdict"], answer["do_not_sign"]) == ("demonstrated", False)


def test_false_alarms_are_rare():
    """The full measurement is in benchmarks/cautions.py."""
    truth = ws.Weibull(2, 100)
    tests = (truth.simulate(40, seed, end_time=90) for seed in range(60))
    alarms = sum(bool(fitted(ws.Weibull(), data, time=40).cautions) for data in tests)
    assert stats.binomtest(alarms, 60, 0.1, alternative="greater").pvalue > 0.01


def test_a_verdict_from_a_rejected_model_says_not_to_sign():
    question = {"time": 30, "target": 0.5}
    assert "Do not sign" in ws.compare(ws.Weibull(), bathtub(100), **question).answer.text
    assert (
        "Do not sign"
        not in ws.compare(ws.Weibull(), ws.Weibull(2, 70).simulate(100, 1), **question).answer.text
    )


def test_stress_and_strength_in_different_units_are_refused(cli, write):
    strengths = write("Strength (MPa)\n410\n422\n399\n450", "strengths.csv")
    outcome = cli("compare", strengths, "--stress", write("Stress (ksi)\n58\n61\n57\n64"))
    assert (outcome.status, "multiply by 6.89476" in outcome.err) == (2, True)
    assert cli("compare", strengths, "--stress", write("Stress (MPa)\n400\n421\n393\n441")).status == 0
