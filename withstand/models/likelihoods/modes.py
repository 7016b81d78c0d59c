"""The likelihood of competing failure modes.

A failure by one mode is a suspension for the others, so with exact times and known modes the likelihood is a
product over the modes. Two kinds of row tie them together. A failure of unknown mode adds the log of the sum
of their hazards. A failure found at an inspection adds the chance that its mode struck first since the last.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from withstand.data.labels import BLANK
from withstand.data.sample import Sample
from withstand.models.families.family import LifeFamily
from withstand.models.laws.series import FirstOf, scope_of
from withstand.models.laws.shifted import Covariates, shifted
from withstand.models.likelihoods.censored import CensoredLikelihood, Row, SampleLikelihood
from withstand.models.likelihoods.likelihood import Condensed
from withstand.models.likelihoods.rows import Cells
from withstand.models.parameters import Parameter, Params, local, within
from withstand.numerics.integrate import half_line_rule
from withstand.numerics.ops import NUMPY, Array, Ops, Value

_OPEN_NODES, _OPEN_WEIGHTS = half_line_rule(last=6.5, step=0.2)
_NODES, _WEIGHTS = legendre.leggauss(len(_OPEN_NODES))
_MODE, _SPREAD = "mode", "spread"


def for_one_mode(data: Sample, own: Array) -> Sample:
    """Every failure but these rows' becomes a suspension, when the unit was last seen working."""
    others = data.found_at_inspection & ~own
    times = np.where(others, data.start, data.times)
    return data.changed(
        replace(data.circumstances, mode=None),
        times=np.where(np.isfinite(times), times, 0.0),
        failed=own,
        start=np.where(own, data.start, np.nan),
        count=data.count * np.isfinite(times),
    )


def _law(families: Mapping[str, LifeFamily], row: Covariates) -> FirstOf:
    return FirstOf({name: shifted(each, local(dict(row), scope_of(name))) for name, each in families.items()})


def _any_mode(law: FirstOf, params: Params, y: Value, ops: Ops) -> Value:
    return law.log_density(params, y, ops) - law.log_survival(params, y, ops)


def _since_inspection(
    families: Mapping[str, LifeFamily], params: Params, row: Row, y: Value, ops: Ops
) -> Value:
    """The log chance of failing by ``y``, by the row's mode, for a unit that worked at the row's start."""
    law = _law(families, row)
    seen = row["start"] > law.support.lower
    low = ops.where(seen, law.support.to_unbounded(row["start"], ops), y)
    low = ops.where(low < y, low, y - row[_SPREAD])
    before = ops.where(seen, law.log_survival(params, low, ops), 0.0)
    log_chance = ops.log1mexp(law.log_survival(params, y, ops) - before)
    # Only the mode's share of that chance is left to quadrature, so that most of its error cancels.
    width, spread, closed = (ops.per_row(each) for each in (y - low, row[_SPREAD], seen))
    nodes = ops.per_row(y) - ops.where(closed, width * (1 + _NODES) / 2, spread * _OPEN_NODES)
    weights = ops.where(closed, width * _WEIGHTS / 2, spread * _OPEN_WEIGHTS)
    if law.support.lower == 0:
        nodes = ops.maximum(nodes, -600.0)
    at_nodes = _law(families, {name: ops.per_row(x) for name, x in row.items()})
    densities = at_nodes.log_densities(
        {name: ops.per_row(value) for name, value in params.items()}, nodes, ops
    )
    scale = law.support.log_jacobian(nodes, ops) - ops.per_row(before + log_chance)
    areas = [(weights * ops.exp(density + scale)).sum(-1) + 1e-300 for density in densities]
    own = sum(ops.where(_is(row[_MODE], k) | (row[_MODE] < 0), area, 0.0) for k, area in enumerate(areas))
    return log_chance + ops.log(own) - ops.log(sum(areas))


def _is(code: Value, number: int) -> Value:
    return abs(code - number) < 0.5


@dataclass(frozen=True)
class CondensedModes:
    family: Mapping[str, LifeFamily]
    factors: dict[str, Condensed]
    unknown: Row | None = None
    """The exact failures of unknown mode, with their ``count``."""
    found: Row | None = None
    """The failures found at inspections."""

    @property
    def rows_visited(self) -> int:
        joint = (
            len(row["count"]) * each for row, each in ((self.unknown, 1), (self.found, len(_NODES))) if row
        )
        return max([*joint, *(each.rows_visited for each in self.factors.values())])

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        total = sum(each.total(local(params, scope_of(name)), ops) for name, each in self.factors.items())
        for row in filter(None, (self.unknown, self.found)):
            wide, law = {name: ops.per_row(value) for name, value in params.items()}, _law(self.family, row)
            y = law.support.to_unbounded(row["time"], ops)
            terms = (
                _any_mode(law, wide, y, ops)
                if row is self.unknown
                else _since_inspection(self.family, wide, row, y, ops)
            )
            total = total + (row["count"] * terms).sum(-1)
        return total


class ModesLikelihood(SampleLikelihood):
    label = "Competing"

    def __init__(
        self, modes: Mapping[str, Callable[[Sample], CensoredLikelihood]], data: Sample, part: str
    ) -> None:
        """``modes`` builds each one's likelihood from a sample."""
        assert data.mode is not None
        self.data, self.part, self._build, self._names = data, part, modes, list(modes)
        self._codes = self._codes_of(data)
        self.by_mode = {
            name: build(for_one_mode(data, self._codes == k)) for k, (name, build) in enumerate(modes.items())
        }
        """Each mode's own failures, and what the other rows say of it for sure."""
        self._families = {name: each.family for name, each in self.by_mode.items()}
        self._unknown = data.failed & ~data.found_at_inspection & (self._codes == BLANK)
        self.factorises = not (self._unknown.any() or data.found_at_inspection.any())
        self.notes = tuple(
            f"Mode {name}: {note}" for name, each in self.by_mode.items() for note in each.notes
        )
        pilots = {scope_of(name): each.pilot for name, each in self.by_mode.items()}
        self.pilot = replace(
            next(iter(pilots.values())), failures=float(data.failures), extra={}, scopes=pilots
        )

    def _codes_of(self, data: Sample) -> Array:
        """A repeat may lack some of the modes, so its own codes will not do."""
        assert data.mode is not None
        return np.array([*map(self._names.index, data.mode.names), BLANK])[data.mode.codes]

    def covariates(self, data: Sample) -> dict[str, Array]:
        each = (within(scope_of(name), mode.covariates(data)) for name, mode in self.by_mode.items())
        return {key: x for named in each for key, x in named.items()}

    def law_of(self, covariates: Covariates) -> FirstOf:
        return _law(self._families, covariates)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return *super().columns, _MODE

    def row_of(self, data: Sample) -> Row:
        return super().row_of(data) | {_MODE: self._codes_of(data)}

    @property
    def _spread(self) -> float:
        """How far back a first inspection's quadrature must reach, on the axis of the modes together."""
        support = self.law_of({}).support
        return max(1 / each.pilot.slope for each in self.by_mode.values() if each.family.support == support)

    def of_row(self, params: Params, row: Row, ops: Ops) -> Value:
        found = row["start"] < row["time"] if "start" in row else row["time"] < -np.inf
        law, timed = self.law_of(row), (row["failed"] > 0) & ~found
        shared = {"time": ops.where(found, row.get("start", 0.0), row["time"])}
        shared |= {"entry": row["entry"]} if "entry" in row else {}
        value: Value = 0.0
        for k, (name, mode) in enumerate(self.by_mode.items()):
            own = shared | local(row, scope_of(name)) | {"failed": timed & _is(row[_MODE], k)}
            value = value + mode.of_row(local(params, scope_of(name)), own, ops)
        y = law.support.to_unbounded(ops.where(row["failed"] > 0, row["time"], self.data.latest), ops)
        if self._unknown.any():
            value = value + ops.where(timed & (row[_MODE] < 0), _any_mode(law, params, y, ops), 0.0)
        if "start" in row:
            inspected = row | {_SPREAD: self._spread + 0 * y}
            value = value + ops.where(
                found, _since_inspection(self._families, params, inspected, y, ops), 0.0
            )
        return value

    def condense_all(self) -> CondensedModes:
        data, found, factors = self.data, self.data.found_at_inspection, self.by_mode
        if found.any():
            samples = (for_one_mode(data, (self._codes == k) & ~found) for k in range(len(factors)))
            timed = zip(self._build.items(), samples, strict=True)
            factors = {name: build(sample) for (name, build), sample in timed if len(sample)}
        condensed = {name: each.condensed for name, each in factors.items()}
        return CondensedModes(self._families, condensed, self._merged(self._unknown), self._merged(found))

    def _merged(self, chosen: Array) -> Row | None:
        if not chosen.any():
            return None
        kept = ("time", "start", _MODE, *self.own_covariates)
        row = {name: x[chosen].astype(float) for name, x in self.row_of(self.data).items() if name in kept}
        same = Cells.of(row.values(), int(chosen.sum()))
        count = same.totals(self.data.count[chosen])
        return {name: x[same.first_rows] for name, x in row.items()} | {
            "count": count,
            _SPREAD: 0 * count + self._spread,
        }

    def as_survivors(self) -> Condensed:
        return CondensedModes(
            self._families, {name: each.as_survivors() for name, each in self.by_mode.items()}
        )

    def as_survivors_of_each_mode(self) -> dict[str | None, Condensed]:
        return {
            name: CondensedModes(self._families, {name: each.as_survivors()})
            for name, each in self.by_mode.items()
        }

    def repeat(self, params: Params, rng: np.random.Generator) -> Sample:
        return self.repeated(params, rng, self._names)

    def why_improper(self, parameter: Parameter) -> str | None:
        name = next(name for name in self.by_mode if scope_of(name) == parameter.scope)
        reason = self.by_mode[name].why_improper(parameter)
        return reason and f"for the mode {name}, {reason}"
