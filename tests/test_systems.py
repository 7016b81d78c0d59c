"""Diagrams of components without MCMC, against reference values, quadrature and the single-model answers."""

import numpy as np
import pytest
from diagram_cases import cases, from_reference, numbered
from pytest import approx
from scipy import integrate, optimize, stats
from support import reason

import withstand as ws
from withstand import priors

UNIFORM = ws.PassFail(priors.Beta(1, 1))


def tried(counts, model=None):
    return [ws.Component(name, model or ws.PassFail(), ws.Trials(*each)) for name, each in counts.items()]


def in_series(counts, model=None, **options):
    return ws.Diagram(
        ws.series(*tried(dict(zip(numbered(len(counts)), counts, strict=True)), model)), **options
    )


def known(case):
    parts = [ws.Component(name, ws.PassFail(p_fail=q)) for name, q in case["failure"].items()]
    return ws.Diagram(from_reference(case["diagram"]), components=parts)


def believed(case):
    parts = [
        ws.Component(name, ws.PassFail(priors.Beta(*each))) for name, each in case["posterior_beta"].items()
    ]
    return ws.bayes(ws.Diagram(from_reference(case["diagram"]), components=parts))


def assert_mean(answer, expected):
    assert answer.value == approx(expected, abs=4.5 * answer.monte_carlo_error)


def assert_bound(answer, expected):
    """The share of the draws above the true bound is binomial."""
    worth = answer.spread.effective_size(answer.spread.values)
    assert answer.probability_above(expected) == approx(0.95, abs=4.5 * np.sqrt(0.05 * 0.95 / worth))


def each(section):
    return pytest.mark.parametrize("case", cases(section).values(), ids=cases(section))


@each("B_known")
def test_known_parts(case):
    diagram = known(case)
    found = diagram.failure_probability(), ws.compare(diagram)["known"].failure_probability
    assert found == approx((case["failure_probability"],) * 2, rel=1e-12, abs=0)


@each("B_posterior")
def test_units_of_a_type_share_its_draws(case):
    diagram = ws.Diagram(from_reference(case["diagram"]), components=tried(case["tests_failures"], UNIFORM))
    assert ws.compare(diagram)["bayes"].failure_probability == approx(case["bayes_failure"], rel=1e-12)
    assert_mean(ws.fit(diagram, seed=1).reliability(), 1 - case["bayes_failure"])


@pytest.mark.parametrize(("prior", "model"), [("default", None), ("uniform", UNIFORM)])
def test_thirty_in_series(prior, model):
    case = cases("B_default_prior")["30 in series, no failures in 50 each"]
    answer = ws.bayes(in_series(case["tests_failures"], model)).reliability()
    assert answer.value == approx(case[prior]["bayes"], rel=1e-12)
    assert_bound(answer, case[prior]["lower"])


def ship(unit=1.0):
    case = next(case for name, case in cases("B_default_prior").items() if name.startswith("ship"))
    lives = [
        ws.Component(
            name, ws.Exponential(), ws.Sample([unit] * r + [unit * (hours - r)], [True] * r + [False])
        )
        for name, (hours, r) in case["hours_failures"].items()
    ]
    return case, ws.Diagram(ws.series(*lives, *tried(case["tests_failures"])), unit * case["time"])


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_rates_share_the_prior_failure_in_any_units(unit):
    case, diagram = ship(unit)
    table, answer = ws.compare(diagram), ws.bayes(diagram).reliability()
    assert [row.prior_failures for row in table.components] == approx(case["default"]["prior_failures"])
    assert table["mle"].reliability == approx(case["mle"])
    assert_mean(answer, case["default"]["bayes"])
    assert_bound(answer, case["default"]["lower"])
    # Alone, each has a whole prior failure: the chi-squared bound on 2r + 2, and the uniform prior's.
    own = [
        np.exp(-720 * stats.gamma.ppf(0.95, r + 1) / hours) for hours, r in case["hours_failures"].values()
    ]
    assert [row.lower for row in table.components] == approx([*own, stats.beta.ppf(0.05, 10, 3)])


@each("B_common_stress")
def test_a_common_stress(case):
    if "stress" in case:
        load, models = (
            ws.Normal(*case["stress"]),
            {n: ws.Normal(*each) for n, each in case["strengths"].items()},
        )
    else:
        load, models = (
            ws.Weibull(3, rate=1),
            {n: ws.Weibull(3, rate=r) for n, r in case["strength_rate_over_stress_rate"].items()},
        )
    shared, top = ws.Component("load", load), from_reference(case["diagram"])
    common = ws.Diagram(top, components=[ws.Component(n, m, stress=shared) for n, m in models.items()])
    apart = ws.Diagram(
        top, components=[ws.Component(n, ws.StressStrength(m, load)) for n, m in models.items()]
    )
    found = common.failure_probability(), apart.failure_probability()
    assert found == approx((case["failure_probability"], case["if_each_had_its_own_stress"]), rel=1e-7)


def test_stresses_keep_tiny_chances_and_two_may_be_shared():
    one, two = (ws.Component(name, ws.Normal(20, 20)) for name in ("one", "two"))
    strong = ws.Component("strong", ws.Normal(300, 20), stress=one)
    expected = ws.StressStrength(ws.Normal(300, 20), ws.Normal(20, 20)).failure_probability(system="2-of-2")
    assert ws.Diagram(ws.series(*strong.units(2))).failure_probability() == approx(expected, rel=1e-6, abs=0)
    assert 1e-23 < expected < 1e-22
    a, b = ws.Component("a", ws.Weibull(4, 80), stress=one), ws.Component("b", ws.Normal(70, 5), stress=two)
    diagram = ws.Diagram(ws.parallel(ws.series(a.unit(1), b.unit(1)), ws.series(a.unit(2), b.unit(2))))

    def mean(survival, power):
        return stats.norm(20, 20).expect(lambda load: survival(load) ** power)

    works = [[mean(law.sf, j) for law in (stats.weibull_min(4, scale=80), stats.norm(70, 5))] for j in (1, 2)]
    assert diagram.reliability() == approx(2 * np.prod(works[0]) - np.prod(works[1]), rel=1e-8)
    birnbaum = works[0][1] - works[0][0] * works[1][1]
    assert ws.bayes(diagram).importance()["a.1"].birnbaum == approx(birnbaum, rel=1e-5)


def test_a_pair_keeps_its_dependence_wherever_it_is_drawn():
    model = ws.Freund(1, 1.5, 2, 3, 1.3)
    pair, valve = ws.Component("pair", model), ws.Component("valve", ws.PassFail(0.9))
    trains = (ws.series(valve.unit(n), pair.unit(n)) for n in (1, 2))
    one, two, both = (model.reliability(0.2, system) for system in ("component-1", "component-2", "series"))
    assert ws.Diagram(ws.parallel(*trains), 0.2).reliability() == approx(0.9 * (one + two) - 0.81 * both)
    load = ws.Weibull(2, 0.2)
    loaded = ws.Component("pair", model, stress=ws.Component("load", load))
    assert ws.Diagram(loaded.unit(2)).reliability() == approx(
        ws.StressStrength(model, load).reliability(system="component-2")
    )


HOT = ws.Accelerated(ws.Weibull(2, 900), heat=ws.Arrhenius("C", slope=0.6, reference=100))
MODELS = {
    "lognormal": (ws.Lognormal(), ws.Lognormal(6, 1).simulate(15, 1), {}),
    "aged": (ws.Weibull(), ws.Weibull(2, 900).simulate(15, 1), {"age": 300}),
    "hot": (
        ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C")),
        HOT.simulate(30, 1, conditions={"heat": [100, 140]}),
        {"at": {"heat": 90}},
    ),
    "modes": (
        ws.CompetingModes(ws.Weibull()),
        ws.CompetingModes(a=ws.Weibull(1, 900), b=ws.Weibull(3, 800)).simulate(30, 1),
        {"without": "b"},
    ),
}


@pytest.mark.parametrize(("model", "data", "which"), MODELS.values(), ids=MODELS)
def test_any_model_answers_as_it_does_alone(model, data, which):
    table = ws.compare(ws.Diagram(ws.at_least(2, *ws.Component("unit", model, data, **which).units(3)), 200))
    alone = ws.compare(model, data, time=200, system="2-of-3", **which)
    error = np.hypot(table["bayes"].monte_carlo_error, alone["bayes"].monte_carlo_error or 0)
    assert table["bayes"].reliability == approx(alone["bayes"].reliability, abs=4.5 * error)
    assert table["mle"].reliability == approx(alone["mle"].reliability, rel=1e-6)


def test_a_timed_life_test_keeps_its_conservative_bound_and_its_cautions(pumps):
    pump = ws.Component("pump", ws.Weibull(), pumps)
    table, alone = ws.compare(ws.Diagram(pump, 1000)), ws.compare(ws.Weibull(), pumps, time=1000)
    assert table.answer.method == "conservative"
    assert table.answer.lower == approx(
        alone.answer.lower, abs=0.005
    )  # three times its error in 40,000 draws
    far = ws.compare(ws.Diagram(pump, 20_000))
    assert [each.name for each in far.cautions if "far beyond" in each.detail] == ["pump: mission time"]


@pytest.mark.parametrize(("prior", "model"), [("default", None), ("uniform", UNIFORM)])
def test_tests_of_the_whole(prior, model):
    case = cases("C_block_tests")["three in series"]
    top, expected = ws.series(*tried(case["tests_failures"], model)), case[prior]
    diagram = ws.Diagram(top, tests={top: ws.Trials(12, 2)})
    posterior, table = ws.bayes(diagram), ws.compare(diagram)
    for block, mean in expected["bayes"].items():
        assert_mean(posterior.reliability(block=block), mean)
    assert_bound(posterior.reliability(), expected["lower"])
    [check] = table.model_checks
    assert check.p_value == approx(expected["predicted_chance_of_at_most_2_failures"], rel=0.05)
    assert (check.passed, check.caution) == (True, prior == "uniform")

    def depth(p):
        own = stats.binom.logpmf([8, 7, 3], [10, 9, 4], p).sum()
        return -own - stats.binom.logpmf(10, 12, p.prod())

    best = optimize.minimize(depth, [0.8] * 3, bounds=[(0.1, 0.999)] * 3, tol=1e-12)
    assert table["mle"].reliability == approx(best.x.prod(), rel=1e-5)
    assert "tests of blocks" in reason(table, "umvue")


def test_a_block_tested_for_its_own_time():
    rate = ws.Component("rate", ws.Exponential(priors.Gamma(2, 1000)))
    top = ws.parallel(*rate.units(2), name="both")
    posterior = ws.bayes(ws.Diagram(top, 100, tests={"both": [(ws.Trials(8, 1), 400), ws.Trials(5)]}))

    def works(rate, time):
        return 1 - np.expm1(-rate * time) ** 2

    def weight(rate):
        return (
            stats.gamma.pdf(rate, 2, scale=1e-3)
            * stats.binom.pmf(7, 8, works(rate, 400))
            * works(rate, 100) ** 5
        )

    total = integrate.quad(lambda rate: weight(rate) * works(rate, 100), 0, 0.03)[0]
    assert_mean(posterior.reliability(), total / integrate.quad(weight, 0, 0.03)[0])


def test_levels_that_conflict_and_parts_known_only_through_blocks():
    table = ws.compare(in_series([(2000, 0)] * 3, tests={"system": ws.Trials(20, 10)}), target=0.5)
    assert "too hopeful" in table.cautions[0].detail and not table.model_checks[0].passed
    assert "effective draws" in reason(table, "bayes") and table.answer.verdict == "not demonstrated"
    table = ws.compare(in_series([(2000, 0)] * 3, tests={"system": ws.Trials(20, 2)}), target=0.9)
    assert table.answer.lower > 0.9 and table.answer.verdict == "not demonstrated"
    unseen = ws.series(*(ws.Component(name, ws.PassFail()) for name in "ab"))
    table = ws.compare(ws.Diagram(unseen, tests={unseen: ws.Trials(20, 2)}))
    assert table["mle"].reliability == approx(0.9, abs=1e-5) and "cannot tell the members" in table.notes[0]
    spare = ws.Diagram(
        ws.parallel(unseen, unseen.members[0].payload.as_block()), tests={unseen: ws.Trials(20, 2)}
    )
    table = ws.compare(spare)
    assert "cannot identify" in reason(table, "mle") and "irrelevant parts" in [
        c.name for c in table.cautions
    ]


@each("D_classical")
def test_classical_estimates(case):
    if "diagram" in case:
        counts = {name: (n, n - case["passes"][name]) for name, n in case["tests"].items()}
        table = ws.compare(ws.Diagram(from_reference(case["diagram"]), components=tried(counts)))
        assert "only for parts in series" in reason(table, "lindstrom-madden")
    else:
        counts = [(n, n - x) for n, x in zip(case["tests"], case["passes"], strict=True)]
        table = ws.compare(in_series(counts), level=case["level"])
        assert table["lindstrom-madden"].lower == approx(case["lindstrom_madden"])
    assert [table["mle"].reliability, table["umvue"].reliability] == approx([case["mle"], case["umvue"]])


def test_the_umvue_of_life_types_is_that_of_their_own_system():
    model, data = ws.Weibull(2), ws.Weibull(2, 900).simulate(10, 1, failures=6)
    block = ws.at_least(2, *ws.Component("unit", model, data).units(4))
    table = ws.compare(ws.Diagram(ws.series(block, *tried({"valve": (20, 1)})), 400))
    assert table["umvue"].reliability == approx(
        0.95 * ws.compare(model, data, time=400, system="2-of-4")["umvue"].reliability
    )


def test_importance_and_shares_of_uncertainty():
    case = cases("E_importance")["bridge"]
    ranked = ws.bayes(known(case)).importance()
    assert {row.part: row.birnbaum for row in ranked} == approx(case["birnbaum"])
    assert {row.part: row.criticality for row in ranked} == approx(case["criticality"])
    assert ranked[0].part == "a" and list(ranked.to_pandas()) == ["part", "birnbaum", "criticality"]
    case = cases("E_importance")["uncertainty shares, series"]
    assert {row.component: row.share for row in believed(case).uncertainty()} == approx(
        case["share"], abs=0.015
    )


def test_the_only_type_has_all_of_the_uncertainty():
    [part] = tried({"part": (10**6, 0)})
    posterior = ws.bayes(ws.Diagram(ws.parallel(*part.units(4))))
    assert posterior.uncertainty()["part"].share == approx(1, abs=0.02)
    case = cases("A_pass_fail")["0 failures in 1000000, 1-of-4"]
    assert posterior.reliability().failure_probability == approx(case["bayes_failure"], rel=1e-9, abs=0)


def test_shares_of_a_stress_and_a_strength():
    """R = Phi((strength - stress) / 5), and both means are equally uncertain, so the two shares are equal."""
    load = ws.Component("load", ws.Normal(priors.Normal(0, 0.3), 3))
    part = ws.Component("part", ws.Normal(priors.Normal(2, 0.3), 4), stress=load)
    assert [row.share for row in ws.bayes(ws.Diagram(part)).uncertainty()] == approx([0.5, 0.5], abs=0.03)


@each("E_next_test")
def test_the_next_test(case):
    ranked = believed(case).next_test(10)
    for name, expected in case["after"].items():
        row = ranked[name]
        assert row.gain == approx(expected["expected_lower"] - case["lower_now"], abs=4.5 * row.gain_error)
        found = row.lower_if_all_pass, row.chance_all_pass
        assert found == approx((expected["lower_if_all_pass"], expected["chance_all_pass"]), abs=0.005)
    assert ranked["a"].rank < ranked["b"].rank
    alike = ws.bayes(in_series([(20, 1)] * 3)).next_test()
    assert [(row.kind, row.rank) for row in alike] == [("block", 1)] + [("component", 2)] * 3


def test_many_unlike_spares_get_a_caution():
    def cautions(count):
        spares = tried(dict.fromkeys(numbered(count), (20, 5)))
        return [each.name for each in ws.compare(ws.Diagram(ws.parallel(*spares))).cautions]

    assert (cautions(2), cautions(3)) == ([], ["unlike spares"])


def pump(data=None, **options):
    return ws.Component("pump", ws.Weibull(), data, **options)


VALVE = ws.Component("valve", ws.PassFail(), ws.Trials(9))
TWO = ws.parallel(*VALVE.units(2), name="two")
HOURS, MILES = ({unit: [1.0, 2.0, 4.0]} for unit in ("hours", "miles"))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ws.compare(ws.Diagram(pump([1, 2, 3]))), "A mission needs its length, for pump"),
        (lambda: ws.compare(ws.Diagram(TWO), time=5), "Nothing in this diagram depends on time"),
        (lambda: ws.compare(ws.Diagram(TWO), system="1-of-2"), "does not apply to a diagram"),
        (lambda: ws.compare(ws.Diagram(TWO), [1, 2]), "belong to its components"),
        (lambda: ws.compare(ws.Diagram(ws.Component("x", ws.PassFail()))), "'x'.*no test touches it"),
        (
            lambda: ws.fit(ws.Diagram(ws.series(pump(), TWO), 5, tests={"system": ws.Trials(3)})),
            "'pump'.*improper",
        ),
        (lambda: ws.fit(ws.Diagram(pump(ws.Sample([5], [False])), 5)), "'pump'.*no failures"),
        (lambda: ws.Diagram(TWO, tests={"two": priors.Beta(9, 1)}), "equivalent tests"),
        (lambda: ws.Diagram(TWO, 500, tests={TWO: (ws.Trials(3), 5)}), "their length cannot be allowed for"),
        (lambda: ws.Diagram(TWO, tests={"too": ws.Trials(3)}), "Did you mean 'two'"),
        (lambda: ws.Diagram(TWO, tests={"valve.1": ws.Trials(3)}), "its component's data"),
        (lambda: ws.Diagram(ws.series("valve", "pump"), components=[VALVE]), "no component has that name"),
        (lambda: ws.Diagram(ws.series(pump(HOURS), ws.Component("tyre", ws.Weibull(), MILES))), "in miles"),
        (lambda: ws.Component("valve", ws.PassFail(), stress=pump([1, 2])), "no clock"),
        (lambda: ws.Component("a.b", ws.PassFail()), "no dot"),
        (lambda: ws.Diagram(TWO).reliability(), "'valve'.*fully known"),
        (lambda: ws.fit("plant.toml"), "read_system"),
    ],
)
def test_refusals(mistake, message):
    with pytest.raises(ws.WithstandError, match=message):
        mistake()
