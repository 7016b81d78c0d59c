"""Lives that depend on test conditions.

See Nelson, "Accelerated Testing: Statistical Models, Test Plans, and Data Analyses".
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from withstand.data.circumstances import Circumstances, Condition
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.errors import WithstandError, listing
from withstand.models.composite import Extended, checked_inner
from withstand.models.conditions import Arrhenius, Eyring, Measured, Term
from withstand.models.families.family import LifeLaw
from withstand.models.laws.shifted import OFFSET, shift, shifted
from withstand.models.likelihoods import separation
from withstand.models.likelihoods.regression import RegressionLikelihood, centre_of, guess_of, width_of
from withstand.models.likelihoods.rows import Rows
from withstand.models.model import Given, Reported
from withstand.models.parameters import MAIN, Parameter, Params, Role, identity
from withstand.models.pilot import NO_DATA, Pilot
from withstand.models.units import UnitModel
from withstand.numerics.domains import REAL, Domain
from withstand.numerics.ops import Array, Ops, Value
from withstand.priors.distributions import Flat
from withstand.systems.setting import Setting, spoken_conditions


@dataclass(frozen=True, repr=False, init=False)
class Accelerated(Extended):
    """A family whose location is linear in functions of the test conditions, with one shape for all.

    Parameters
    ----------
    life
        A family such as ``Weibull()``. A scale that it states holds at each term's ``reference``.
    conditions
        A term for each condition, by keyword or in a dict: ``Arrhenius``, ``Eyring``, ``Power``, ``Linear``
        or ``Group``. Its slope is the parameter ``slope.NAME``, or ``slope.NAME.LEVEL`` for a group.

    Examples
    --------
    >>> model = Accelerated(Weibull(2, 1000), volts=Power(slope=-3, reference=10))
    >>> round(model.b_life(10, at={"volts": 20}) / model.b_life(10, at={"volts": 10}), 6)
    0.125
    """

    conditions: tuple[tuple[str, Term], ...]

    def __init__(
        self,
        life: UnitModel,
        conditions: Mapping[str, Term] | Iterable[tuple[str, Term]] = (),
        *,
        pool: Any = (),
        sources: tuple[str, ...] = (),
        constant_stress: float | None = None,
        **named: Term,
    ) -> None:
        terms, life = dict(conditions) | named, checked_inner("Accelerated", life)
        self.__dict__.update(
            life=life, conditions=tuple(terms.items()), pool=pool, sources=sources or life.sources,
            constant_stress=constant_stress,
        )  # fmt: skip
        self._require_valid_terms()
        self.__post_init__()

    def _require_valid_terms(self) -> None:
        life = self.life
        if life.composite:
            raise WithstandError(
                "Accelerated takes a plain family, and goes inside the others: Lots(Accelerated(...)) or "
                "CompetingModes(Accelerated(...))."
            )
        if not life.takes_conditions:
            raise WithstandError(f"The {life.name} model cannot depend on conditions. Use the weibull model.")
        if not self.conditions or not all(isinstance(term, Term) for term in self.terms.values()):
            raise WithstandError(
                "Accelerated needs a term for each condition, as in Accelerated(Weibull(), "
                'temperature=Arrhenius("C")).'
            )
        for name, term in self.terms.items():
            if isinstance(term, Eyring) and not life.positive:
                raise WithstandError(
                    f"Eyring's law is for a log life, which {life.name} is not. Use Arrhenius's."
                )
            unplaced = isinstance(term, Measured) and (term.reference is None or term.reference_assumed)
            if unplaced and not life.parameters()[-1].default:
                raise WithstandError(
                    f"The life is stated, but not the {name} at which it holds. Give that with --at "
                    f"or, in Python, as {type(term).__name__}(reference=VALUE)."
                )

    @property
    def terms(self) -> Mapping[str, Term]:
        return dict(self.conditions)

    @property
    def title(self) -> str:
        laws = ", ".join(
            f"{term.law} in {name}" if isinstance(term, Measured) else f"by {name}"
            for name, term in self.conditions
        )
        return f"{self.name.title()} ({laws}) model"

    def own_stated(self) -> dict[str, Given]:
        return {
            key: given for name, term in self.conditions for key, given in term.coefficients(name).items()
        }

    def with_own_values(self, values: Mapping[str, Given]) -> Self:
        return replace(
            self, conditions=tuple((name, t.with_coefficients(name, values)) for name, t in self.conditions)
        )

    def blank(self) -> Self:
        cleared = super().blank()
        return replace(
            cleared,
            conditions=tuple((name, replace(t, reference_assumed=False)) for name, t in cleared.conditions),
        )

    def fitted_to(self, known: Circumstances, origin: Origin) -> Self:
        terms = (
            (name, t.for_data(name, _column(name, known, origin), origin)) for name, t in self.conditions
        )
        return replace(self, conditions=tuple(terms))

    def covariates(self, known: Circumstances, origin: Origin) -> dict[str, Array]:
        return _together(t.of_rows(name, _column(name, known, origin), origin) for name, t in self.conditions)

    def covariates_at(self, setting: Setting) -> dict[str, float]:
        given = dict(setting.at)
        if missing := [name for name in self.terms if name not in given]:
            raise WithstandError(
                f"The answer depends on the conditions of use, but {listing(missing)} is not given. Add "
                f"{' '.join(f'--at {name}=VALUE' for name in missing)}."
            )
        return _together(term.at(name, given[name]) for name, term in self.conditions)

    def law_from_new(self, setting: Setting) -> LifeLaw:
        return shifted(self.family, self.covariates_at(setting))

    def likelihood(self, data: Observations, part: str = MAIN) -> RegressionLikelihood:
        return RegressionLikelihood(
            self.family, self.checked_sample(data), part, self.known_slope,
            lambda sample: self.covariates(sample.circumstances, sample.origin), self.known_coefficients,
        )  # fmt: skip

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        pilot = (pilots or {}).get(MAIN, NO_DATA)
        slope, level = self.life.parameters(pilots)
        coefficients = [
            self._coefficient(name, given, pilot, level) for name, given in self.own_stated().items()
        ]
        if level.flat_in:
            return [slope, *coefficients, self._at_the_centre(level)]
        return [slope, *coefficients, replace(level, text=f"{level.text}, at {self._references}")]

    def _coefficient(self, name: str, given: Given, pilot: Pilot, level: Parameter) -> Parameter:
        guess = pilot.extra.get(guess_of(name), 0.0)
        if given is not None:
            return Parameter.of(name, name, Role.COEFFICIENT, given, REAL, start=guess)
        scaled = level.flat_in is not None

        def from_score(params: Params, ops: Ops) -> tuple[Value, Value]:
            """Beside a flat level, the likelihood is nearest normal in coefficient / spread."""
            unit = self.family.spread(params, ops) if scaled else ops.exp(params["log_unit"])
            return 0.0, unit / params.get(width_of(name), 1.0)

        start = guess * pilot.extra.get(width_of(name), 1.0) * (pilot.slope if scaled else 1 / pilot.unit)
        return Parameter(
            name, name, Role.COEFFICIENT, Flat(), REAL, from_score, text=f"{name} ~ flat", start=start,
            default=True, flat_in=identity,
        )  # fmt: skip

    def _at_the_centre(self, level: Parameter) -> Parameter:
        """The data fix the level where the failures are, whatever the coefficients."""

        def from_score(params: Params, ops: Ops) -> tuple[Value, Value]:
            offset, gain = level.affine(params, ops)
            centres = {name: params.get(centre_of(name), 0.0) for name in (*self.own_stated(), OFFSET)}
            return offset - shift(params, centres), gain

        return replace(level, affine=from_score)

    @property
    def _references(self) -> str:
        held = {name: term.reference for name, term in self.conditions}
        first = {name: getattr(term, "levels", ())[:1] for name, term in self.conditions}
        return spoken_conditions(
            {name: "".join(first[name]) if at is None else at for name, at in held.items()}
        )

    def domain_of(self, name: str) -> Domain:
        return REAL if name in self.own_stated() else super().domain_of(name)

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        slopes = {name: (params[name], REAL) for name in self.own_stated()}
        return super().unknowns(params, ops) | self.only_unknown(slopes)

    def reading(self, name: str, lower: float | None, upper: float | None) -> str:
        term = self.terms.get(name.removeprefix("slope."))
        if name not in self.own_stated():
            return (
                super().reading(name, lower, upper) if name == self.slope_name else f"at {self._references}"
            )
        if not self.positive or term is None:
            return "difference in the log life" if self.positive else "change in the life"
        if isinstance(term, Arrhenius):
            return "activation energy, in eV"
        return "exponent" if term.harsher_is else "change in the log life for each unit"

    def why_unsettled(self, data: Observations, unknown: Sequence[Parameter], posterior: bool) -> str | None:
        sample = data.as_sample()
        columns = self.covariates(sample.circumstances, sample.origin) | {"location": np.ones(len(sample))}
        flat = [each.coordinate for each in unknown if each.coordinate in columns and not each.prior.proper]
        if not flat or (not sample.failures and "location" in flat):
            return None
        # Centring keeps a condition such as 1/kT, which varies little, apart from the level.
        design = np.column_stack(
            [x - ("location" in flat and n != "location") * x.mean() for n in flat for x in [columns[n]]]
        )
        rows = Rows.of(sample, self.family.support)
        direction = separation.free_direction(rows, design, posterior and self.family.levels_off)
        if direction is None:
            return None
        names = [n for n, d in zip(flat, direction, strict=True) if abs(d) > 1e-5 and n != "location"]
        if not names or separation.free_direction(rows, design) is None:
            return self.life.why_unsettled(data, unknown, posterior) or (
                "too few units were watched from new to settle the life. Use weibull, or state priors"
            )
        return _unsettled(names, [columns[name] for name in names], sample.failed, self.terms)


def _unsettled(names: list[str], columns: list[Array], failed: Array, terms: Mapping[str, Term]) -> str:
    measured = all(name.removeprefix("slope.") in terms for name in names)
    if any(np.ptp(x) == 0 for x in columns):
        cause = "every unit was tested at the same condition"
    elif len(names) > 1 and measured:
        cause = "these conditions move together among the failures"
    elif measured:
        cause = (
            "failures were seen at one end of its range only"
            if np.ptp(columns[0][failed]) == 0
            else "the conditions separate the failures from the survivors"
        )
    else:
        cause = "a level has no failure or no survival, or it goes with another condition"
    way_out = (
        "test until more conditions have failures"
        if measured
        else "bound each level alone with --where, or treat the levels as lots with --lots"
    )
    return (
        f"the data do not settle {listing(names)}: {cause}. Give it a value with --set {names[0]}=VALUE or a "
        f"prior with --prior, or {way_out}"
    )


def _column(name: str, known: Circumstances, origin: Origin) -> Condition:
    if name not in known.conditions:
        others = f" They have: {listing(known.conditions)}." if known.conditions else ""
        origin.fail(
            f"the model depends on {name}, but the data have no such condition.{others} Give it with "
            f'conditions={{"{name}": ...}}, or read it with conditions="{name}".'
        )
    return known.conditions[name]


def _together(each: Iterable[Mapping[str, Value]]) -> dict[str, Value]:
    """Offsets add up."""
    covariates: dict[str, Value] = {}
    for named in each:
        covariates |= {name: covariates.get(name, 0.0) + x for name, x in named.items()}
    return covariates
