"""A block diagram of components, with its mission and any tests of whole blocks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from scipy import special

from withstand import validate
from withstand.data.inputs import require_one_unit
from withstand.data.trials import Trials
from withstand.errors import WithstandError, listing, unknown_name
from withstand.figures import as_given
from withstand.models.diagram.component import Component, Stress
from withstand.models.parameters import MAIN
from withstand.numerics.ops import quiet
from withstand.systems import survey
from withstand.systems.blocks import Block, Member, Part, as_block
from withstand.systems.decision import DecisionDiagram
from withstand.tables import Displayed, Table

Tested: TypeAlias = Trials | Sequence[Trials | tuple[Trials, float]] | tuple[Trials, float]
TOP = "system"


@dataclass(frozen=True)
class BlockTest:
    block: Block
    trials: Trials
    time: float | None
    """How long each test ran. None if nothing in the block ages."""


class Diagram(Displayed):
    """A system of different components. ``fit``, ``compare`` and ``bayes`` take it in place of a model.

    Parameters
    ----------
    top
        The whole system, made by ``series``, ``parallel``, ``at_least`` or ``network``.
    time
        The mission. It is not needed without life data.
    tests
        For any block, or its name, the ``Trials`` of the block as a whole. They ran for the mission time,
        unless they are given as ``(trials, time)``. A block may have a list of them.
    components
        Any that the blocks name only as text, such as ``"pump.1"``.

    Examples
    --------
    >>> pump = Component("pump", PassFail(0.9))
    >>> round(Diagram(at_least(2, *pump.units(3))).reliability(), 6)
    0.972
    """

    def __init__(
        self,
        top: Member,
        time: float | None = None,
        *,
        tests: Mapping[Member, Tested] | None = None,
        components: Iterable[Component] = (),
    ) -> None:
        self.top, self.source = as_block(top), ""
        self.time = None if time is None else validate.positive("time", time)
        self.types = _types(self.top, components)
        self.stresses = {name: each.stress for name, each in self.types.items() if each.stress}
        """By the name of the type that bears each."""
        self.components = self.types | _loads(self.types)
        """The types, and the stresses that have a component of their own."""
        pairs = [name for name, each in self.types.items() if each.paired]
        self.decisions = DecisionDiagram(self.top, pairs)
        by_name = {stress.name: stress for stress in self.stresses.values()}
        borne = {name: stress.name for name, stress in self.stresses.items()}
        self.shared: list[Stress] = [by_name[n] for n in survey.shared_stresses(self.top, borne, pairs)]
        if tests is not None and not isinstance(tests, Mapping):
            raise WithstandError(
                "tests must give each block its results, as in {feed: Trials(6, failures=1)}."
            )
        self.tests = tuple(test for key, given in (tests or {}).items() for test in self._tests(key, given))
        self._require_like_units()

    def reliability(self, time: float | None = None, block: Member | None = None) -> float:
        """Of the system, or of one block, if every parameter of every component is known."""
        return float(special.expit(self._known_log_odds(time, block)))

    def failure_probability(self, time: float | None = None, block: Member | None = None) -> float:
        """One minus the reliability, at full precision however small it is."""
        return float(special.expit(-self._known_log_odds(time, block)))

    @quiet
    def _known_log_odds(self, time: float | None, block: Member | None) -> float:
        from withstand.models.diagram.evaluation import Evaluation

        known = {}
        for name, each in self.components.items():
            with each.in_its_place():
                known[name] = each.problem.model.known_params()
        return float(Evaluation(self, known, 1).log_odds(self.block(block), self.mission(time))[0])

    def require_nothing_else(self, *arguments: object) -> None:
        if any(each is not None for each in arguments):
            raise WithstandError(
                "A diagram's data, stresses and priors belong to its components. Give them there."
            )

    def block(self, wanted: Member | None) -> Block:
        """A block or a part of this diagram, which may be given by its name. None is the whole."""
        if not isinstance(wanted, str):
            found = self.top if wanted is None else as_block(wanted)
            survey.check_inside(self.top, found)
            return found
        named = {TOP: self.top} | {each.name: each for each in survey.walk(self.top) if each.name}
        if wanted not in named:
            raise unknown_name("block or part", wanted, named)
        return named[wanted]

    def name_of(self, block: Block) -> str:
        return TOP if block == self.top and not block.name else str(block)

    def ageing(self, block: Block) -> list[str]:
        """The types in a block that need a mission time."""
        inside = survey.types_in(block)
        return [name for name, each in self.types.items() if each.ages and name in inside]

    def mission(self, time: object = None) -> float | None:
        """Check the time that was asked for. By default it is the diagram's own."""
        if not (ageing := self.ageing(self.top)):
            if time is not None:
                raise WithstandError("Nothing in this diagram depends on time. Leave out --time.")
            return None
        if time is None and self.time is None:
            where = f"at the top of {self.source}, as time = 500" if self.source else "to the Diagram"
            raise WithstandError(
                f"A mission needs its length, for {listing(ageing)}. Give --time, or give the time {where}."
            )
        return self.time if time is None else validate.not_negative("time", time)

    @property
    def unit(self) -> str:
        """Of the mission time, if any data state it."""
        data = (self.types[name].problem.data.get(MAIN) for name in self.ageing(self.top))
        return next((each.origin.unit for each in data if each is not None and each.origin.unit), "")

    def describe_test(self, test: BlockTest) -> str:
        length = "" if test.time is None else f", each for {as_given(test.time, self.unit)}"
        return f"{test.trials.summary()}{length}"

    def tables(self) -> list[Table]:
        rows = [(name, each.problem.model.title) for name, each in self.components.items()]
        tests = [(self.name_of(test.block), self.describe_test(test)) for test in self.tests]
        return [Table(f"Diagram: {self.top}", rows), Table("Tests of blocks", tests)]

    def _tests(self, key: Member, given: Tested) -> Iterable[BlockTest]:
        block = self.block(key)
        place = f"The tests of {self.name_of(block)}"
        if isinstance(block, Part):
            raise WithstandError(
                f"{place}: this is one part, so they are its component's data. Give them there."
            )
        timed = isinstance(given, tuple) and len(given) == 2 and not isinstance(given[1], Trials | tuple)
        for each in given if isinstance(given, list | tuple) and not timed else [given]:
            trials, time = each if isinstance(each, tuple) and len(each) == 2 else (each, self.time)
            if not isinstance(trials, Trials):
                raise WithstandError(
                    f"{place} must be Trials, or (trials, time). A block takes no prior, since its parts "
                    "have theirs: enter what you know as equivalent tests."
                )
            if time not in (None, self.time) and not self.ageing(block):
                raise WithstandError(
                    f"{place}: nothing in the block has a clock, so their length cannot be allowed for. "
                    "Leave out their time if they were as hard as a mission, or else leave out the tests."
                )
            if time is None and self.ageing(block):
                raise WithstandError(f"{place} need their length. Give the diagram a time, or give them one.")
            yield BlockTest(
                block, trials, validate.positive(f"{place}: time", time) if self.ageing(block) else None
            )

    def _require_like_units(self) -> None:
        groups = [self.ageing(self.top)]
        for stress in dict.fromkeys(each.name for each in self.stresses.values()):
            groups.append([stress, *(name for name, each in self.stresses.items() if each.name == stress)])
        for names in groups:
            require_one_unit([data for n in names for data in self.components[n].problem.data.values()])


def _types(top: Block, listed: Iterable[Component]) -> dict[str, Component]:
    known = survey.payloads(top)
    for each in listed:
        if not isinstance(each, Component) or known.setdefault(each.name, each) is not each:
            raise WithstandError(
                f"components holds {each!r:.60}, but each must be a Component with its own name."
            )
    types = {}
    for name in survey.parts_by_type(top):
        if not isinstance(found := known.get(name), Component):
            raise WithstandError(
                f"The blocks name {name!r}, but no component has that name. Build them from a Component's "
                "units, or list it in components=."
            )
        types[name] = found
    loads = [each.load for each in types.values()]
    if unused := [name for name, each in known.items() if name not in types and each not in loads]:
        raise WithstandError(f"No block names {listing(unused)}. Add it to one, or leave it out.")
    return types


def _loads(types: Mapping[str, Component]) -> dict[str, Component]:
    loads: dict[str, Component] = {}
    for load in (each.load for each in types.values() if each.load):
        if load.name in types or loads.setdefault(load.name, load) is not load:
            raise WithstandError(
                f"{load.name!r} names a stress and another component or stress. Rename one; parts that bear "
                "the same stress take the same Component."
            )
    return loads
