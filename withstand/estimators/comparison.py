"""A comparison, and how it prints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from withstand.checks import Check, checks_table, failures_table
from withstand.errors import Unavailable, unknown_name
from withstand.estimators.intervals import Confidence
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, Omission, ParameterEstimate
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT
from withstand.records import JSON_FORMAT, Record, strict_json
from withstand.systems.mission import Mission
from withstand.tables import Displayed, Table, chance, number, percent

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Every method's answer side by side. Index it by method, as in ``comparison["mle"]``."""

    problem: Problem
    request: Request
    estimates: tuple[Estimate, ...]
    parameters: tuple[ParameterEstimate, ...] = ()
    derived: tuple[ParameterEstimate, ...] = ()
    if_independent: tuple[Estimate, ...] = ()
    unavailable: tuple[Omission, ...] = ()
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    model_checks: tuple[Check, ...] = ()
    sensitivity: tuple[Record, ...] = ()
    run: Record | None = None

    @property
    def confidence(self) -> Confidence:
        return self.request.confidence

    @property
    def target(self) -> float | None:
        return self.request.target

    @property
    def missions(self) -> list[Mission]:
        return self.request.missions(self.problem.model)

    @property
    def system(self) -> str | None:
        return next((str(mission.structure) for mission in self.missions), None)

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

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.estimates)

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """One of ``estimates``, ``parameters``, ``derived``, ``unavailable`` or ``checks`` as a DataFrame.

        By default it is the estimates, or the parameters if no question was asked.
        """
        import pandas as pd

        table = table or ("estimates" if self.estimates else "parameters")
        tables = {key: rows for key, rows in self.to_dict().items() if isinstance(rows, list)}
        if table not in tables:
            raise unknown_name("table", table, tables)
        return pd.DataFrame(tables[table])

    def to_dict(self) -> Record:
        """What ``--json`` prints."""
        problem, model = self.problem, self.problem.model
        facts = {part: data.facts() for part, data in problem.data.items()}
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
            "stress_model": model.parts[STRESS].name if model.under_stress else None,
            "system": self.system,
            "level": self.confidence.level,
            "bound": self.confidence.bound,
            "target": self.target,
            "data": facts.get(MAIN),
            "stress_data": facts.get(STRESS),
            "priors": problem.describe(),
            **{name: getattr(self, name) for name in lists},
            "sensitivity": list(self.sensitivity),
            "notes": list(self.notes),
            "sampler": self.run,
        }
        return dict(strict_json(content))

    def tables(self) -> list[Table]:
        return [self.failures(), *self.inputs(), *self.answers(), *self.details()]

    def failures(self) -> Table:
        return failures_table([*self.checks, *self.model_checks])

    def inputs(self) -> list[Table]:
        titles = {
            MAIN: "Strength data" if self.problem.model.under_stress else "Data",
            STRESS: "Stress data",
        }
        data = [Table(titles[p], [[line] for line in each.lines()]) for p, each in self.problem.data.items()]
        return [*data, Table(self.problem.model.title, [[line] for line in self.problem.describe()])]

    def answers(self) -> list[Table]:
        tables = []
        for time in dict.fromkeys(estimate.time for estimate in self.estimates):
            rows = [estimate for estimate in self.estimates if estimate.time == time]
            tables.append(self._estimate_table(f"Reliability of {self.subject(time)}", rows))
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

    def subject(self, time: float | None) -> str:
        system = self.missions[0].structure.spoken
        return f"{system} under the stress" if time is None else f"{system} at time {time:.10g}"

    def _estimate_table(self, title: str, estimates: list[Estimate]) -> Table:
        level = percent(self.confidence.level)
        header = ["method", "reliability", "P(failure)", f"{level} interval", "kind"]
        if not self.confidence.two_sided:
            header[3] = f"{level} lower bound"
        rows = []
        for e in estimates:
            limits = " to ".join(
                filter(None, [chance(e.lower, e.failure_upper), chance(e.upper, e.failure_lower)])
            )
            value = chance(e.reliability, e.failure_probability) + ("" if e.usable else " (unusable)")
            rows.append([e.method, value, number(e.failure_probability, 4), limits, e.interval or ""])
            if self.target is not None:
                rows[-1].append(self.target_chance(e))
        return Table(title, rows, header if self.target is None else [*header, f"P(R > {self.target:.12g})"])

    @staticmethod
    def target_chance(estimate: Estimate) -> str:
        share = estimate.probability_above_target
        if share is not None and not 0.001 <= share <= 0.999:
            return "above 0.999" if share > 0.5 else "below 0.001"
        return chance(share, digits=3)

    def details(self) -> list[Table]:
        def table(title: str, records: tuple[ParameterEstimate, ...]) -> Table:
            order = list(dict.fromkeys(record.name for record in records))
            rows = []
            for r in sorted(records, key=lambda record: order.index(record.name)):
                show = chance if r.domain == UNIT else number
                limits = "" if r.lower is None else f"{show(r.lower)} to {show(r.upper)}"
                rows.append(
                    [r.name, r.method, show(r.value), limits, "; ".join(filter(None, [r.interval, r.note]))]
                )
            return Table(
                title,
                rows,
                ["name", "method", "estimate", f"{percent(self.confidence.level)} interval", "kind"],
            )

        sensitivity = [
            [s["name"], f"{s['prior']:.3f}", f"{s['likelihood']:.3f}", s["reading"]] for s in self.sensitivity
        ]
        checks = checks_table([*self.checks, *self.model_checks])
        if self.run:
            run = self.run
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
