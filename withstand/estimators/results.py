"""The records in a comparison, and how it prints."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from scipy import special

from withstand.checks import Check, checks_table, failures_table
from withstand.errors import Unavailable, unknown_name
from withstand.estimators.intervals import Confidence
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import STRESS
from withstand.numerics.ops import Value
from withstand.systems import Question, spoken
from withstand.tables import Displayed, Table, chance, number, percent

JSON_FORMAT = 1


@dataclass(frozen=True)
class Estimate:
    """One method's answer to one question. What does not apply is None.

    ``failure_lower`` and ``failure_upper`` are the limits of the failure probability, which keep their
    precision when the reliability rounds to 1. ``usable`` is false for a value outside [0, 1].
    """

    method: str
    time: float | None
    reliability: float
    failure_probability: float
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    failure_lower: float | None = None
    failure_upper: float | None = None
    monte_carlo_error: float | None = None
    probability_above_target: float | None = None
    usable: bool = True
    note: str = ""

    @classmethod
    def at_log_odds(cls, method: str, question: Question, log_odds: Value, note: str = "") -> "Estimate":
        return cls(
            method, question.time, float(special.expit(log_odds)), float(special.expit(-log_odds)), note=note
        )

    @classmethod
    def unbounded(cls, method: str, question: Question, value: Value, complement: Value) -> "Estimate":
        """For an estimator that can leave [0, 1]. Clipping would bias it, so it is kept and marked."""
        usable = bool(value >= 0 and complement >= 0)
        note = "" if usable else "unusable: it lies outside [0, 1], as this estimator can with few failures"
        if usable and 0 in (value, complement):
            note = f"exactly {value:g} because there are few failures, not because the outcome is certain"
        return cls(method, question.time, float(value), float(complement), usable=usable, note=note)

    def between(self, log_odds: tuple[Value, Value], confidence: Confidence, kind: str) -> "Estimate":
        low, high = log_odds
        bounded = replace(
            self, interval=kind, lower=float(special.expit(low)), failure_upper=float(special.expit(-low))
        )
        if not confidence.two_sided:
            return bounded
        return replace(bounded, upper=float(special.expit(high)), failure_lower=float(special.expit(-high)))

    def noting(self, note: str) -> "Estimate":
        return replace(self, note="; ".join(filter(None, [self.note, note])))


@dataclass(frozen=True)
class ParameterEstimate:
    """One method's estimate of a parameter, or of a quantity derived from the parameters."""

    method: str
    name: str
    value: float | None
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    note: str = ""


@dataclass(frozen=True)
class Omission:
    """A method that is not valid here, and why."""

    method: str
    reason: str


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Every method's answer side by side. Index it by method, as in ``comparison["mle"]``."""

    _problem: Problem
    _confidence: Confidence
    system: str | None
    target: float | None
    estimates: tuple[Estimate, ...]
    parameters: tuple[ParameterEstimate, ...] = ()
    derived: tuple[ParameterEstimate, ...] = ()
    if_independent: tuple[Estimate, ...] = ()
    unavailable: tuple[Omission, ...] = ()
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    model_checks: tuple[Check, ...] = ()
    sensitivity: tuple[dict[str, Any], ...] = ()
    _run: dict[str, Any] | None = None

    def __getitem__(self, key: str | tuple[str, float]) -> Estimate:
        """The estimate by this method; with several times, by ``(method, time)``."""
        method, time = key if isinstance(key, tuple) else (key, None)
        found = [e for e in self.estimates if e.method == method and time in (None, e.time)]
        if len(found) > 1:
            raise unknown_name("key", key, [repr((e.method, e.time)) for e in found])
        if found:
            return found[0]
        for omission in self.unavailable:
            if omission.method == method:
                raise Unavailable(f"There is no {method} estimate: {omission.reason}.")
        raise unknown_name("method", key, dict.fromkeys(e.method for e in self.estimates))

    def __iter__(self) -> Any:
        return iter(self.estimates)

    def to_pandas(self, table: str | None = None) -> Any:
        """One of ``estimates``, ``parameters``, ``derived``, ``unavailable`` or ``checks`` as a DataFrame.

        By default it is the estimates, or the parameters if no question was asked.
        """
        import pandas as pd

        table = table or ("estimates" if self.estimates else "parameters")
        tables = {key: rows for key, rows in self.to_dict().items() if isinstance(rows, list)}
        if table not in tables:
            raise unknown_name("table", table, tables)
        return pd.DataFrame(tables[table])

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        problem, model = self._problem, self._problem.model
        facts = {prefix: data.facts() for prefix, data in problem.data.items()}
        lists = (
            "estimates",
            "parameters",
            "derived",
            "if_independent",
            "unavailable",
            "checks",
            "model_checks",
        )
        content = {
            "format": JSON_FORMAT,
            "model": model.name,
            "stress_model": model.stress.name if isinstance(model, StressStrength) else None,
            "system": self.system,
            "level": self._confidence.level,
            "bound": self._confidence.bound,
            "target": self.target,
            "data": facts.get(""),
            "stress_data": facts.get(STRESS),
            "priors": problem.describe(),
            **{name: [asdict(record) for record in getattr(self, name)] for name in lists},
            "sensitivity": list(self.sensitivity),
            "notes": list(self.notes),
            "sampler": self._run,
        }
        return dict(strict_json(content))

    def tables(self) -> list[Table]:
        return [self._failures(), *self._inputs(), *self._answers(), *self._details()]

    def _failures(self) -> Table:
        return failures_table([*self.checks, *self.model_checks])

    def _inputs(self) -> list[Table]:
        titles = {
            "": "Strength data" if isinstance(self._problem.model, StressStrength) else "Data",
            STRESS: "Stress data",
        }
        data = [Table(titles[p], [[line] for line in each.lines()]) for p, each in self._problem.data.items()]
        return [*data, Table(self._problem.model._title(), [[line] for line in self._problem.describe()])]

    def _answers(self) -> list[Table]:
        tables = []
        for time in dict.fromkeys(estimate.time for estimate in self.estimates):
            rows = [estimate for estimate in self.estimates if estimate.time == time]
            tables.append(self._estimate_table(f"Reliability of {self._subject(time)}", rows))
            independent = [estimate for estimate in self.if_independent if estimate.time == time]
            tables.append(
                self._estimate_table("The same, if the two components were assumed independent", independent)
            )
        notes = dict.fromkeys((e.method, e.note) for e in self.estimates if e.note)
        reasons = [(omission.method, omission.reason) for omission in self.unavailable]
        return [
            *tables,
            Table("Not available", reasons),
            Table("Notes", [[n] for n in (*self.notes, *map(": ".join, notes))]),
        ]

    def _subject(self, time: float | None) -> str:
        system = spoken(self.system)
        return f"{system} under the stress" if time is None else f"{system} at time {time:.10g}"

    def _estimate_table(self, title: str, estimates: list[Estimate]) -> Table:
        level = percent(self._confidence.level)
        header = ["method", "reliability", "P(failure)", f"{level} interval", "kind"]
        if not self._confidence.two_sided:
            header[3] = f"{level} lower bound"
        rows = []
        for e in estimates:
            limits = " to ".join(
                filter(None, [chance(e.lower, e.failure_upper), chance(e.upper, e.failure_lower)])
            )
            value = chance(e.reliability, e.failure_probability) + ("" if e.usable else " (unusable)")
            rows.append([e.method, value, number(e.failure_probability, 4), limits, e.interval or ""])
            if self.target is not None:
                rows[-1].append(self._target_chance(e))
        return Table(title, rows, header if self.target is None else [*header, f"P(R > {self.target:.12g})"])

    @staticmethod
    def _target_chance(estimate: Estimate) -> str:
        share = estimate.probability_above_target
        if share is not None and not 0.001 <= share <= 0.999:
            return "above 0.999" if share > 0.5 else "below 0.001"
        return chance(share, digits=3)

    def _details(self) -> list[Table]:
        def table(title: str, records: tuple[ParameterEstimate, ...]) -> Table:
            order = list(dict.fromkeys(record.name for record in records))
            rows = []
            for r in sorted(records, key=lambda record: order.index(record.name)):
                show = chance if r.name.startswith("P(") else number
                limits = "" if r.lower is None else f"{show(r.lower)} to {show(r.upper)}"
                rows.append(
                    [r.name, r.method, show(r.value), limits, "; ".join(filter(None, [r.interval, r.note]))]
                )
            return Table(
                title,
                rows,
                ["name", "method", "estimate", f"{percent(self._confidence.level)} interval", "kind"],
            )

        sensitivity = [
            [s["name"], f"{s['prior']:.3f}", f"{s['likelihood']:.3f}", s["reading"]] for s in self.sensitivity
        ]
        checks = checks_table([*self.checks, *self.model_checks])
        if self._run:
            run = self._run
            checks = replace(
                checks,
                title=(
                    f"Checks ({run['engine']}, {run['chains']} x {run['draws']:,} draws, seed {run['seed']})"
                ),
            )
        return [
            table("Parameters", self.parameters),
            table("Derived quantities", self.derived),
            Table(
                "Sensitivity to power-scaling (above 0.05 is sensitive)",
                sensitivity,
                ["name", "prior", "likelihood", "reading"],
            ),
            checks,
        ]


def strict_json(value: Any) -> Any:
    """Plain values, with null in place of infinity and NaN."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
