"""The default prior's weights and the classical formulas on a diagram."""

import math
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from diagram_cases import PARTS, SYSTEMS, cases, every_state, from_reference, numbered, random_diagram, works
from numpy.testing import assert_allclose
from scipy import integrate, stats

from withstand import limits
from withstand.errors import Unavailable
from withstand.systems.blocks import at_least, parallel, series, type_of
from withstand.systems.decision import DecisionDiagram
from withstand.systems.lindstrom_madden import lindstrom_madden, why_not
from withstand.systems.sharing import prior_failures
from withstand.systems.unbiased import life_power, pass_fail_power, umvue


def pass_fail_umvue(top, counts):
    return umvue(DecisionDiagram(top), lambda name, j: pass_fail_power(*counts[name], j))


def test_weights_match_the_reference():
    _, ship = SYSTEMS["B_default_prior"]
    tests = {name: hours / ship["time"] for name, (hours, _) in ship["hours_failures"].items()} | {"aps": 11}
    assert_allclose(list(prior_failures(series(*tests), tests).values()), ship["default"]["prior_failures"])

    case = cases("C_block_tests")["three in series"]
    top, tests = from_reference(case["diagram"]), {name: n for name, (n, _) in case["tests_failures"].items()}
    assert_allclose(list(prior_failures(top, tests, [(top, 12)]).values()), case["default"]["prior_failures"])


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        (series("a", series("b", at_least(2, "c", parallel("d")))), [1 / 4] * 4),
        (series("a.1", "a.2", "b", parallel("c", "d")), [2 / 3, 1 / 3, 1, 1]),
        (parallel(series("a.1", "b", "c"), series("a.2", "d")), [1 / 2, 1 / 3, 1 / 3, 1 / 2]),
        (series("a.1", "b", "c", "d", parallel("a.2", "other")), [1, 1 / 4, 1 / 4, 1 / 4]),
        (series("a", "other", "b", "c", series("a", "d")), [1 / 4] * 4),
    ],
)
def test_types_share_only_within_a_series(top, expected):
    assert_allclose(list(prior_failures(top, dict.fromkeys("abcd", 9)).values()), expected)


def test_a_block_test_counts_for_the_types_inside_it():
    inner = series("a", "b")
    found = prior_failures(series(inner, "c"), dict.fromkeys("abc", 9), [(inner, 4), (inner, 6)])
    assert found == pytest.approx({"a": 1 / 4, "b": 1 / 4, "c": 1 / 2})


@pytest.mark.parametrize("case", SYSTEMS["D_classical"], ids=lambda case: case["name"])
def test_classical_estimates_match_the_reference(case):
    if "diagram" in case:
        top, tests, passes = from_reference(case["diagram"]), case["tests"], case["passes"]
    else:
        top = series(*"abc")
        tests, passes = (dict(zip("abc", case[key], strict=True)) for key in ("tests", "passes"))
    counts = {name: (n, n - passes[name]) for name, n in tests.items()}
    assert_allclose(float(pass_fail_umvue(top, counts)), case["umvue"], rtol=1e-14)
    if bound := case.get("lindstrom_madden"):
        assert_allclose(lindstrom_madden(top, counts, case["level"]), [bound, 1 - bound], rtol=1e-10)


@pytest.mark.parametrize("case", SYSTEMS["A_pass_fail"], ids=lambda case: case["name"])
def test_the_umvue_of_s_of_k_matches_the_reference(case):
    top, counts = at_least(case["s"], *numbered(case["k"], "a.")), {"a": (case["tests"], case["failures"])}
    if case["umvue"] is None:
        with pytest.raises(Unavailable, match="no unbiased estimator exists: a was tested too few"):
            pass_fail_umvue(top, counts)
    else:
        assert_allclose(float(pass_fail_umvue(top, counts)), case["umvue"], rtol=1e-14)


@pytest.mark.parametrize("seed", range(25))
def test_the_umvue_is_unbiased_and_exists_when_the_polynomial_allows(seed):
    top, tests = random_diagram(seed), {"a": 2, "b": 2, "c": 1, "s": 1 + seed % 2}
    # Möbius inversion of the truth table gives the coefficient of each product of parts.
    table = works(top, every_state()).astype(int).reshape((2,) * len(PARTS))
    for axis in range(len(PARTS)):
        table = np.stack([table.take(0, axis) - table.take(1, axis), table.take(1, axis)], axis)
    polynomial = Counter()
    for index, coefficient in np.ndenumerate(table):
        polynomial[tuple(type_of(part) for part, out in zip(PARTS, index, strict=True) if not out)] += (
            coefficient
        )
    terms = {factors: int(coefficient) for factors, coefficient in polynomial.items() if coefficient}

    p = dict(zip(tests, (Fraction(2, 3), Fraction(4, 7), Fraction(9, 11), Fraction(1, 5)), strict=True))
    exists = all(factors.count(name) <= n for factors in terms for name, n in tests.items())
    mean = 0
    for failures in product(*(range(n + 1) for n in tests.values())):
        counts = {name: (n, f) for (name, n), f in zip(tests.items(), failures, strict=True)}
        if not exists:
            with pytest.raises(Unavailable, match="no unbiased estimator"):
                pass_fail_umvue(top, counts)
            continue
        chance = math.prod(
            math.comb(n, f) * p[t] ** (n - f) * (1 - p[t]) ** f for t, (n, f) in counts.items()
        )
        mean += chance * pass_fail_umvue(top, counts)
    assert not exists or mean == sum(c * math.prod(map(p.get, factors)) for factors, c in terms.items())


def test_a_power_that_cancels_needs_no_estimate():
    # Both units matter, but R = ac + cd + da - acd - acd has no square of a.
    top = parallel(series("a.1", "c"), series("c", "d"), series("d", "a.2"))
    a, c, d = 1, Fraction(3, 4), Fraction(3, 5)
    found = pass_fail_umvue(top, {"a": (1, 0), "c": (4, 1), "d": (5, 2)})
    assert found == a * c + c * d + d * a - 2 * a * c * d


def test_the_umvue_of_a_life_type_is_unbiased():
    diagram, failures, rate = DecisionDiagram(at_least(2, *numbered(3, "a."))), 4, 0.3

    def weighted(total):
        estimate = umvue(diagram, lambda _, j: life_power(failures, 1 / total, j))
        return float(estimate) * stats.gamma.pdf(total, failures, scale=1 / rate)

    p = math.exp(-rate)
    assert_allclose(integrate.quad(weighted, 2, 200, points=[3])[0], 3 * p**2 - 2 * p**3, rtol=1e-8)


def test_the_umvue_keeps_its_digits_with_many_failures_and_many_types():
    many = 10**6
    estimate = umvue(DecisionDiagram(parallel("a.1", "a.2")), lambda _, j: life_power(many, 1e-18, j))
    assert_allclose(float(1 - estimate), (many - 1) * (many - 2) * 1e-36, rtol=1e-9)
    counts = dict.fromkeys(numbered(60), (50, 1))
    assert 1 - pass_fail_umvue(parallel(*counts), counts) == Fraction(1, 50) ** 60


def test_the_umvue_says_why_it_is_not_given(monkeypatch):
    with pytest.raises(Unavailable, match="dependent pairs"):
        umvue(DecisionDiagram(series("s.1", "s.2"), ["s"]), lambda *_: Fraction(1))
    monkeypatch.setattr(limits, "UMVUE_STEPS", 50)
    with pytest.raises(Unavailable, match="limit of 50 steps"):
        pass_fail_umvue(at_least(5, *numbered(10, "a.")), {"a": (20, 1)})


def test_lindstrom_madden_at_the_extremes():
    top, many = series("a", series("b")), 10**12
    _, upper = lindstrom_madden(top, {"a": (many, 0), "b": (2 * many, 0)}, 0.95)
    assert_allclose(upper, -math.expm1(math.log(0.05) / many), rtol=1e-9)
    assert lindstrom_madden(top, {"a": (5, 5), "b": (9, 0)}, 0.95) == (0, 1)


@pytest.mark.parametrize(
    ("top", "reason"),
    [
        (series("a", parallel("b", "c")), "only for parts in series"),
        (series("a", "pump"), "none of pump"),
        (series("a", "c"), "at least one test of c"),
        (series("a.1", "a.2"), "several of a"),
        (series("a", "b"), "tests of whole blocks"),
    ],
)
def test_lindstrom_madden_says_why_it_does_not_apply(top, reason):
    assert reason in why_not(top, {"a": (5, 0), "b": (5, 1), "c": (0, 0)}, block_tests=True)
