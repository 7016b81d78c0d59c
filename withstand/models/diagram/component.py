"""One type of part in a block diagram: its model, its data and its prior."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from withstand import limits, validate
from withstand.errors import WithstandError
from withstand.models.families.family import Family
from withstand.models.model import Model, require_model, require_no_age
from withstand.models.parameters import MAIN, STRESS, Params, local
from withstand.models.problem import Beliefs, Problem
from withstand.models.units import UnitModel
from withstand.numerics.ops import NUMPY, Ops, Value, quiet
from withstand.systems.blocks import Part
from withstand.systems.chances import Variable
from withstand.systems.setting import Setting, Which


@dataclass(frozen=True)
class Stress:
    """A random load. Its parameters are those of one ``part`` of the component called ``name``."""

    name: str
    part: str
    model: UnitModel

    def params(self, draws: Mapping[str, Params]) -> Params:
        return local(draws[self.name], self.part)


class Component:
    """A type of part, for a ``Diagram``. Its units share its parameters, and fail independently given them.

    Parameters
    ----------
    name
        Its units are called ``pump.1``, ``pump.2`` and so on. For a pair model, those two are the pair.
    model, data, prior
        As for ``fit``.
    stress
        Another ``Component``, which describes a load: all parts that name it bear the same value of it. Or a
        number; or, for a ``StressStrength`` model, the stress data.
    age, at, lot, without
        Which units are meant, as for ``Fit.reliability``.

    Examples
    --------
    >>> Component("valve", PassFail(), Trials(40, failures=1)).units(2)
    (<Part valve.1>, <Part valve.2>)
    """

    @quiet
    def __init__(
        self,
        name: str,
        model: Model,
        data: object = None,
        stress: object = None,
        *,
        prior: Beliefs | None = None,
        age: float | None = None,
        at: Mapping[str, float | str] | None = None,
        lot: str | float | None = None,
        without: str | Sequence[str] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name or "." in name:
            raise WithstandError(
                f"{name!r:.60} cannot name a component. Give some text with no dot, as 'pump'."
            )
        self.name, self.place = name, f"Component {name!r}"
        self.load = stress if isinstance(stress, Component) else None
        self.which = Which(age=age, at=at, lot=lot, without=without)
        with self.in_its_place():
            self.problem = Problem.of(
                require_model(model, "Its model"), data, None if self.load else stress, prior
            )
            self.setting = Setting.of(**self.which)
            self.law: Family = self.problem.model.main.law(self.setting)
            self.stress = self._stress()

    def __repr__(self) -> str:
        return f"<Component {self.name}: {self.problem.model.title}>"

    def unit(self, number: int) -> Part:
        """One physical unit. Naming it in two blocks makes no second one."""
        return Part(f"{self.name}.{validate.whole('unit', number, 1, 999_999_999)}", self)

    def units(self, count: int) -> tuple[Part, ...]:
        """Units 1 to ``count``."""
        return tuple(map(self.unit, range(1, validate.whole("count", count, 1, limits.DIAGRAM_PARTS) + 1)))

    def as_block(self) -> Part:
        """Its only unit."""
        return Part(self.name, self)

    @contextmanager
    def in_its_place(self) -> Iterator[None]:
        """Say which component an error is about."""
        try:
            yield
        except WithstandError as error:
            raise type(error)(f"{self.place}: {error.message}") from None

    @property
    def paired(self) -> bool:
        return self.problem.model.main.paired

    @property
    def ages(self) -> bool:
        """Whether its chance of working depends on the mission time."""
        return self.problem.model.needs_a_time and self.stress is None

    def log_chances(self, params: Params, at: Value, ops: Ops = NUMPY) -> tuple[Value, ...]:
        """Of each state, from working to failed, ``at`` a time or a load."""
        model = self.problem.model.main
        at = at if model.constant_stress is None else model.constant_stress
        states = self.law.states(params, self.law.support.to_unbounded(at), ops)
        return tuple(map(states, Variable((self.name,) * (1 + self.paired)).states))

    def _stress(self) -> Stress | None:
        model = self.problem.model
        if self.load or model.bears_a_stress:
            require_no_age(self.setting)
        if not model.main.has_clock and (self.load or model.bears_a_stress):
            model.main.as_units()
        if self.load is None:
            return Stress(self.name, STRESS, model.parts[STRESS].as_units()) if model.under_stress else None
        if model.bears_a_stress:
            raise WithstandError("its model has a stress already. Give only the strength's model.")
        load = self.load.problem.model
        if not load.has_lives or load.main.composite or not self.load.ages or self.load.setting != Setting():
            raise WithstandError(
                f"the stress {self.load.name!r} must be one plain family, such as normal, with no stress, "
                "age, conditions or lots of its own."
            )
        return Stress(self.load.name, MAIN, load.main.as_units())
