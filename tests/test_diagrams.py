"""Blocks, their decision diagrams, and importance."""

import json
import pickle
from functools import reduce
from itertools import product

import numpy as np
import pytest
from diagram_cases import (
    PARTS,
    SYSTEMS,
    cases,
    doubling,
    every_state,
    from_reference,
    grid,
    logs,
    numbered,
    random_diagram,
    works,
)
from numpy.testing import assert_allclose
from scipy import stats

from withstand import limits
from withstand.errors import WithstandError
from withstand.numerics.ops import NUMPY
from withstand.systems import importance, stored, survey
from withstand.systems.blocks import Part, at_least, network, parallel, series, type_of
from withstand.systems.decision import DecisionDiagram
from withstand.systems.importance import CriticalDiagrams

BRIDGE = from_reference(SYSTEMS["B_known"][0]["diagram"])


def failure(top, chances):
    return np.exp(DecisionDiagram(top).log_chance(chances, survives=False))


@pytest.mark.parametrize("case", SYSTEMS["B_known"], ids=lambda case: case["name"])
def test_known_chances_match_the_reference(case):
    found = failure(from_reference(case["diagram"]), logs(case["failure"]))
    assert_allclose(found, case["failure_probability"], rtol=1e-12)


@pytest.mark.parametrize("case", SYSTEMS["B_posterior"], ids=lambda case: case["name"])
def test_units_of_a_type_share_each_draw(case):
    x, weights = np.polynomial.legendre.leggauss(20)
    q = dict(zip(case["tests_failures"], np.ix_(*[(x + 1) / 2] * 2), strict=False))
    mass = [
        stats.beta.pdf(q[name], f + 1, n - f + 1) * weights.reshape(q[name].shape) / 2
        for name, (n, f) in case["tests_failures"].items()
    ]
    found = failure(from_reference(case["diagram"]), logs(q)) * reduce(np.multiply, mass)
    assert_allclose(found.sum(), case["bayes_failure"], rtol=1e-10)


def test_a_common_stress_is_a_trailing_axis():
    case = cases("B_common_stress")["bridge; Weibulls of one shape"]
    loads, weights = np.polynomial.laguerre.laggauss(40)
    rates = case["strength_rate_over_stress_rate"]
    q = {name: -np.expm1(-np.full((3, 1), rate) * loads) for name, rate in rates.items()}
    assert_allclose(failure(BRIDGE, logs(q)) @ weights, [case["failure_probability"]] * 3, rtol=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_random_diagrams_match_enumeration(seed):
    top, up, rng = random_diagram(seed), every_state(), np.random.default_rng(seed)
    size = np.array([1, 1e-3, 1e-23])
    q = {name: rng.uniform(0.05, 0.95, 3) * size for name in "abc"}
    broken = rng.dirichlet(np.ones(4), 3).T[1:] * size
    joint = dict(zip(product((True, False), repeat=2), [1 - broken.sum(axis=0), *broken], strict=True))
    chances = logs(q) | {"s": lambda state: np.log(joint[state])}
    mass = np.array([joint[state] for state in zip(up["s.1"], up["s.2"], strict=True)])
    for part in PARTS[:-2]:
        mass = mass * np.where(up[part][:, None], 1 - q[type_of(part)], q[type_of(part)])

    diagram, blocks = DecisionDiagram(top, pairs=["s"]), survey.walk(top)
    for survives in (True, False):
        expected = [mass[works(block, up) == survives].sum(axis=0) for block in blocks]
        assert_allclose(np.exp(diagram.log_chance_of_each(chances, survives, blocks)), expected, rtol=1e-11)

    found, idle = CriticalDiagrams(diagram).log_chances(chances), []
    assert found.keys() == top.part_names
    for part, critical in found.items():
        decides = works(top, up | {part: up[part] | True}) & ~works(top, up | {part: up[part] & False})
        expected = mass[decides].sum(axis=0), mass[decides & ~up[part]].sum(axis=0)
        assert_allclose(np.exp(critical), expected, rtol=1e-11)
        idle += [part] * (not decides.any())
    assert diagram.irrelevant_parts() == idle

    reloaded = stored.from_json(json.loads(json.dumps(stored.to_json(top))))
    assert survey.walk(reloaded) == blocks
    assert (works(reloaded, up) == works(top, up)).all()


def test_importance_matches_the_reference():
    case = cases("E_importance")["bridge"]
    chances = logs(case["failure"])
    for part, critical in CriticalDiagrams(DecisionDiagram(BRIDGE)).log_chances(chances).items():
        birnbaum, and_failed = np.exp(critical)
        assert_allclose(birnbaum, case["birnbaum"][part], rtol=1e-12)
        assert_allclose(and_failed / failure(BRIDGE, chances), case["criticality"][part], rtol=1e-12)


def test_importance_broadcasts_and_works_through_many_draws_in_turns(monkeypatch):
    monkeypatch.setattr(importance, "_VALUES_AT_ONCE", 20)
    q = {"a": 0.5, "b": np.linspace(0.1, 0.9, 5)[:, None], "c": np.array([1e-20, 0, 1])}
    found = CriticalDiagrams(DecisionDiagram(series("a", parallel("b", "c")))).log_chances(logs(q))
    assert_allclose(np.exp(found["b"].log_and_failed), 0.5 * q["b"] * q["c"], rtol=1e-12)


def test_certain_parts_give_certain_answers_and_nan_is_not_hidden():
    diagram = DecisionDiagram(parallel("a", series("b", "c")))
    chances = logs({"a": [0, 1, 1, np.nan], "b": [0, 1, 0, 0.5], "c": [0, 1, 0, 0.5]})
    assert_allclose(diagram.log_chance(chances, True), [0, -np.inf, 0, np.nan])
    assert_allclose(diagram.log_chance(chances, False), [-np.inf, 0, -np.inf, np.nan])


def test_a_part_may_have_chances_of_its_own():
    assert_allclose(failure(parallel("a.1", "a.2"), logs({"a": 0.1, "a.2": 0.3})), 0.03)


def test_the_same_code_gives_a_tensor_graph_with_finite_gradients():
    from withstand.inference.stack import TENSOR, Mode, pt, pytensor

    diagram = DecisionDiagram(series(BRIDGE, parallel("sure.1", "sure.2")))

    def log_likelihood(log_q, ops):
        chances = {name: (ops.log1mexp(log_q[i]), log_q[i]) for i, name in enumerate("abcde")}
        chances["sure"] = 0.0, -np.inf
        return 5 * diagram.log_chance(chances, True, ops=ops) + diagram.log_chance(chances, False, ops=ops)

    x = pt.dvector()
    y = log_likelihood(x, TENSOR)
    with pytensor.config.change_flags(cxx=""):
        function = pytensor.function([x], [y, pytensor.grad(y, x)], mode=Mode("py", None))
    for point in (
        np.log([0.5] * 5),
        np.log([0.1, 0.2, 0.15, 0.05, 0.3]),
        np.array([-800.0, -60, -1, -900, -55]),
    ):
        with np.errstate(all="ignore"):
            value, gradient = function(point)
            up, down = (log_likelihood(point[:, None] + h * np.eye(5), NUMPY) for h in (1e-5, -1e-5))
            assert_allclose(value, log_likelihood(point, NUMPY), rtol=1e-12)
        assert_allclose(gradient, (up - down) / 2e-5, atol=1e-7)


def test_large_diagrams_stay_exact():
    q = logs({"p": 1e-3})
    assert_allclose(failure(series(*numbered(1000, "p.")), q), 1 - 0.999**1000, rtol=1e-10)
    assert_allclose(failure(at_least(50, *numbered(100, "p.")), q), stats.binom.sf(50, 100, 1e-3), rtol=1e-10)
    # A grid with one more column than rows, fed along its sides, is its own dual.
    cell = {(i, j): "in" if j == 0 else "out" if j == 4 else f"{i}-{j}" for i in range(4) for j in range(5)}
    ends = [(cell[i, j], cell[to]) for i, j in cell for to in ((i + 1, j), (i, j + 1)) if to in cell]
    links = [(a, b, f"p.{n}") for n, (a, b) in enumerate(ends, start=1) if a != b]
    assert_allclose(failure(network(links), logs({"p": 0.5})), 0.5, rtol=1e-12)


def test_reused_blocks_are_never_walked_path_by_path():
    top = doubling(limits.DIAGRAM_NESTING // 2)
    assert top == doubling(50) == pickle.loads(pickle.dumps(top)) == stored.from_json(stored.to_json(top))
    assert survey.places(top)[Part("first")] == 2**50
    assert len(repr(top)) < 100
    q = logs(dict.fromkeys(top.part_names, 0.1))
    assert_allclose(failure(top, q), 1 - 0.9 * 0.99**50, rtol=1e-12)


def test_blocks_compare_by_arrangement_and_not_by_payload():
    model = ["not hashable"]
    carrying = series(Part("a.1", model), parallel(Part("a.2", model), "b"))
    assert {carrying: 1}[series("a.1", parallel("a.2", "b"))] == 1
    assert survey.payloads(carrying) == {"a": model}
    assert survey.payloads(stored.from_json(stored.to_json(carrying))) == {}
    different = [series("a", "b"), series("a", "b", name="x"), parallel("a", "b"), series("a", "c")]
    different += [at_least(k, "a", "b") for k in (1, 2)]
    different += [network([("in", "out", "a"), (end, "x", "b")]) for end in ("in", "out")]
    assert len(set(different)) == len(different)


def test_parts_in_several_places_are_found():
    inner = series("c", "d")
    top = parallel(series("a", inner), series("b", inner), series("a", "e"))
    assert survey.repeated_parts(top) == ["a", "c", "d"]


def test_only_stresses_on_several_parts_are_shared():
    top = series("a.1", "a.2", "b", "c", "d")
    assert survey.shared_stresses(top, {"a": "x", "b": "y", "c": "y", "d": "z"}) == ["x", "y"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: parallel("pump", "pump"), "pump is in one parallel list twice.*pump.1 and pump.2"),
        (lambda: parallel(series("a", "b"), series("a", "b")), r"series\(a, b\) is in one parallel list"),
        (lambda: series(), "empty"),
        (lambda: series(["a", "b"]), r"Unpack a list with \*"),
        (lambda: series("a", name=3), "must be text"),
        (lambda: series("pump.01"), "cannot name a part"),
        (lambda: at_least(3, "a", "b"), "could never work"),
        (lambda: at_least(0, "a", "b"), "1 or more"),
        (lambda: at_least(True, "a", "b"), "number"),
        (lambda: network([]), "no links"),
        (lambda: network([("in", "out")]), "Link 1 must be two junctions"),
        (lambda: network([("IN", "out", "a")]), "Should 'IN' be 'in'"),
        (lambda: network([("in", "x", "a"), ("y", "out", "b")]), "reach in, x, but not y, out"),
        (lambda: network([("in", "out", "a"), ("x", "x", "b")]), "Link 2 joins 'x' to itself"),
        (lambda: network([("in", "out", "a"), ("out", "in", "a")]), "twice"),
        (lambda: series("pump", "pump.2"), "Give every unit a number"),
        (lambda: series("seals", "a"), "Write seals.1 or seals.2"),
        (lambda: series("seals.1", "seals.3"), "seals.3 is not a member"),
        (lambda: series("a.1", "b", name="a"), "both a block and a component"),
        (lambda: series(series("a", name="x"), series("b", name="x")), "2 different blocks are named 'x'"),
        (lambda: DecisionDiagram(series("a", "b")).root(series("a")), "not in the diagram"),
        (lambda: DecisionDiagram(series("a", name="feed")).root(series("a", name="fed")), "mean 'feed'"),
        (lambda: survey.payloads(series(Part("a", 1), series(Part("a", 2)))), "Two components are named 'a'"),
        (lambda: series(*numbered(1001)), "limit of 1,000"),
        (lambda: reduce(series, numbered(5000)), "limit of 100 deep"),
        (lambda: series(*(series("a", name=name) for name in numbered(2001))), "limit of 2,000"),
        (lambda: grid(8, 8), "112 links, past the limit of 100"),
        (lambda: at_least(500, *numbered(1000), name="bank"), "bank: .* 50,000 decision nodes"),
        (lambda: stored.from_json([{"kind": "series", "name": "", "members": [0]}]), "damaged"),
        (lambda: stored.from_json([]), "damaged"),
        (lambda: stored.from_json("text"), "damaged"),
    ],
)
def test_mistakes_are_refused(make, message):
    with pytest.raises(WithstandError, match=message):
        DecisionDiagram(make(), pairs=["seals"])


def test_work_is_limited_as_well_as_nodes(monkeypatch):
    monkeypatch.setattr(limits, "DECISION_STEPS", 100)
    with pytest.raises(WithstandError, match="100 steps"):
        DecisionDiagram(grid(4, 4))
