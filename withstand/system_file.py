"""From a system file to a diagram: read each component's data and prior, and build its model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from withstand import hints, validate
from withstand.data.observations import Observations
from withstand.data.reading import read_with
from withstand.data.reading.options import Options
from withstand.data.trials import Trials
from withstand.errors import WithstandError
from withstand.files import FilePath
from withstand.models import recipe
from withstand.models.diagram.component import Component
from withstand.models.diagram.diagram import Diagram
from withstand.models.families.pass_fail import PassFail
from withstand.models.model import Model
from withstand.models.problem import Beliefs
from withstand.models.registry import usual_family
from withstand.numerics.ops import quiet
from withstand.systems import file
from withstand.systems.blocks import Member
from withstand.systems.file import Entry


@quiet
def read_system(path: FilePath) -> Diagram:
    """Read a system file, and the data and prior files that it names. Their paths are relative to it.

    Examples
    --------
    >>> diagram = read_system("examples/plant.toml")
    >>> diagram.time
    500.0
    """
    system = file.load(path)
    stresses = {name: _component(entry, {}, True) for name, entry in system.stresses.items()}
    types = [_component(entry, stresses, False) for entry in system.components.values()]
    tests: dict[Member, list[Trials | tuple[Trials, float]]] = {}
    for test in (test for test in system.tests if test.tests):
        trials = Trials(test.tests, test.failures)
        tests.setdefault(test.block, []).append(trials if test.time is None else (trials, test.time))
    with _at(system.source):
        diagram = Diagram(system.top, system.time, tests=tests, components=types)
    diagram.source = system.source
    return diagram


def _component(entry: Entry, stresses: Mapping[str, Component], is_stress: bool) -> Component:
    options = entry.options
    with _at(entry.place, f"Component {entry.name!r}: "):
        laws = recipe.laws_by_column({law: validate.listed(options.get(law)) for law in recipe.TERMS})
        data = _data(entry, list(laws), is_stress)
        component = Component(
            entry.name,
            _model(entry, laws, data, is_stress),
            data,
            stresses.get(options.get("stress", "")),
            prior=_prior(options.get("prior")),
            **{key: options.get(key) for key in ("age", "at", "lot", "without")},
        )
    component.place = entry.place
    return component


def _data(entry: Entry, conditions: list[str], is_stress: bool) -> Observations | None:
    options, reading = entry.options, entry.reading
    if "data" not in options:
        return Trials(options["tests"], options["failures"]) if options.get("tests") else None
    if options.get("model", "").lower() == PassFail.name:
        reading.setdefault("columns", "none")
    reading["conditions"] = (
        list(dict.fromkeys([*validate.listed(reading.get("conditions")), *conditions])) or None
    )
    data = read_with(options["data"], Options(**reading, stresses=is_stress))
    return data.with_origin(data.origin.reworded(hints.for_system_file))


def _model(
    entry: Entry, laws: Mapping[str, list[tuple[str, str | None]]], data: Observations | None, is_stress: bool
) -> Model:
    options = entry.options
    if "failure_probability" in options:
        return PassFail(p_fail=options["failure_probability"])
    counted = "tests" in options or not (options or is_stress)
    family = options.get("model", PassFail.name if counted else usual_family(data)).lower()
    values = dict(options.get("set", {}))
    if "shape" in options and values.setdefault("shape", options["shape"]) != options["shape"]:
        raise WithstandError("shape and set give the shape two values. Keep one.")
    terms = {}
    for column, (law, *others) in laws.items():
        if others:
            raise WithstandError(
                f"{column} has several laws. Keep one; to rank them, fit the component alone."
            )
        terms[column] = recipe.term(column, *law, options.get("at", {}).get(column))
    by_mode = {mode: str(name).lower() for mode, name in options.get("mode_model", {}).items()}
    return recipe.Recipe(values, "failure_mode" in options, "lots" in options, by_mode, [family]).built(
        family, terms, data
    )


def _prior(path: str | None) -> Beliefs | None:
    if path is None:
        return None
    from withstand.elicitation.elicited import read_prior

    return read_prior(path)


@contextmanager
def _at(place: str, replaced: str = "") -> Iterator[None]:
    """An error names its key in the file, and the keys that would mend it."""
    try:
        yield
    except WithstandError as error:
        raise WithstandError(
            f"{place}: {hints.for_system_file(error.message.removeprefix(replaced))}"
        ) from None
