"""Whatever worked with the released version still works, and gives the same figures."""

import json
from functools import reduce

import pytest
from released import answers, surface

ANSWERS = json.loads(answers.RECORD.read_text())
SURFACE = json.loads(surface.RECORD.read_text())
ROUNDING = 1e-6
"""Relative: what optimisers and quadrature leave undecided."""


def changes(recorded, found, place=()):
    """All that has gone or moved. Whatever is new passes."""
    if recorded == answers.ANYTHING:
        return
    if isinstance(recorded, dict) and isinstance(found, dict) and "between" not in recorded:
        for key, item in recorded.items():
            if key == "unavailable" and key in found:
                item = {method: row for method, row in item.items() if method not in methods_in(found)}
            if key in found:
                yield from changes(item, found[key], (*place, key))
            else:
                yield f"{' / '.join((*place, key))} has gone"
    elif not agrees(recorded, found, place[-1]):
        yield f"{' / '.join(place)} was {recorded} and is {found}"


def methods_in(answer):
    return {row["method"] for key in ("estimates", "rows") for row in answer.get(key, {}).values()}


def agrees(recorded, found, key):
    if isinstance(recorded, float):
        recorded = {"between": [recorded, recorded]}
    if not (isinstance(recorded, dict) and "between" in recorded and type(found) in (int, float)):
        return recorded == found
    low, high = recorded["between"]
    # An unbiased estimator's bias is a quadrature's error about zero.
    slack = ROUNDING * abs(found) + (1e-9 if key == "bias" else 0)
    return low - slack <= found <= high + slack


def broken_calls(recorded, found):
    """The arguments through which a call written for the recorded signature would now go wrong."""

    def by_position(arguments):
        return [name for name, kind, _ in arguments if "positional" in kind]

    names, order = [name for name, _, _ in recorded], by_position(recorded)
    changed = [argument[0] for argument in recorded if argument not in found]
    moved = [old for old, new in zip(order, by_position(found), strict=False) if old != new]
    needed = [
        n for n, kind, default in found if n not in names and default is None and "variadic" not in kind
    ]
    return changed + moved + needed


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    answers.gather_inputs(folder)
    return folder


@pytest.mark.parametrize("name", answers.COMMANDS)
def test_answers(name, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    found = list(changes(ANSWERS[name], answers.answer(name)))
    assert not found, "\n".join([f"withstand {answers.COMMANDS[name]}", *found])


def test_names_and_signatures():
    found = surface.signatures()
    assert [name for name in SURFACE["signatures"] if name not in found] == []
    broken = {
        name: ["no longer callable"] if found[name] is None else broken_calls(recorded, found[name])
        for name, recorded in SURFACE["signatures"].items()
        if recorded is not None
    }
    assert {name: arguments for name, arguments in broken.items() if arguments} == {}


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_flags(command):
    for flag, recorded in SURFACE["flags"][command].items():
        found = surface.flag_usage(command, flag)
        assert set(recorded) <= set(found or ()) if isinstance(recorded, list) else found == recorded, flag


@pytest.mark.parametrize(
    ("place", "edit"),
    [
        (("estimates", "bayes, 1000", "lower"), lambda value: value * (1 + 10 * ROUNDING)),
        (("estimates", "posterior, 1000", "reliability"), lambda value: value + 0.01),
        (("estimates", "mle, 1000", "upper"), lambda value: None),
        (("estimates", "mle, 1000", "interval"), lambda value: "wald"),
        (("estimates", "mle, 1000"), lambda row: {key: row[key] for key in row if key != "note"}),
        (("derived",), lambda rows: dict(list(rows.items())[1:])),
        (("unavailable",), lambda rows: {}),
        (("priors",), lambda lines: [line.replace("~", "is") for line in lines]),
    ],
)
def test_a_changed_answer_is_noticed(place, edit, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    found = answers.answer("draws-weibull")
    *path, key = place
    parent = reduce(dict.get, path, found)
    parent[key] = edit(parent[key])
    [change] = changes(ANSWERS["draws-weibull"], found)
    assert change.startswith(" / ".join(place))


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda time, level=0.95, age=0, *, seed=None: None, False),
        (lambda time, age=0, level=0.95: None, True),
        (lambda time, level=0.9: None, True),
        (lambda time, *, level=0.95: None, True),
        (lambda time, level=0.95, *, seed: None, True),
        (lambda mission, level=0.95: None, True),
    ],
)
def test_a_changed_signature_is_noticed(function, broken):
    recorded = surface.arguments(lambda time, level=0.95: None)
    assert bool(broken_calls(recorded, surface.arguments(function))) == broken
