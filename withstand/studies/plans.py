"""A test plan, and how it prints."""

from dataclasses import asdict, dataclass

from withstand.errors import counted
from withstand.figures import amount, as_given, percent, probability, requirement
from withstand.records import JSON_FORMAT, Record
from withstand.tables import Displayed, Table


@dataclass(frozen=True)
class Alternative:
    """The test that shows the same with another number of failures allowed."""

    failures: int
    units: int
    test_time: float | None
    good_design_passes: float | None


@dataclass(frozen=True, repr=False)
class Plan(Displayed):
    """Run ``units`` components for ``test_time``; the test passes with at most ``failures`` failures.

    ``consumer_risk`` is the chance of passing if the system only just misses the requirement, and
    ``good_design_passes`` that chance if its reliability is ``good``. With a prior, ``assurance`` is the
    chance of passing, ``posterior_risk`` the chance that the requirement is missed although the test was
    passed, and ``classical`` the units or time needed without the prior.
    """

    units: int
    test_time: float | None
    failures: int
    reliability: float
    time: float | None
    level: float
    system: str
    unit_reliability: float
    consumer_risk: float | None
    assurance: float | None
    posterior_risk: float | None
    classical: Record | None
    good: float
    good_design_passes: float | None
    alternatives: tuple[Alternative, ...]

    def to_dict(self) -> Record:
        """What ``withstand plan --json`` prints."""
        return {"format": JSON_FORMAT, **asdict(self), "alternatives": list(map(asdict, self.alternatives))}

    def tables(self) -> list[Table]:
        allowed = f"at most {counted(self.failures, 'failure')}" if self.failures else "no failure"
        system = f"the {self.system} system (each unit: {probability(self.unit_reliability, rounding='up')})"
        what = "one unit" if self.system == "1-of-1" else system
        when = "" if self.time is None else f" at time {as_given(self.time)}"
        test = f"run {counted(self.units, 'unit')} for {_length(self.test_time)} each; pass with {allowed}"
        goal = f"reliability {requirement(self.reliability)}{when} for {what}"
        chances = [
            ("consumer's risk", self.consumer_risk, "of passing if the requirement is only just missed"),
            (
                "a good design",
                self.good_design_passes,
                f"of passing if the reliability is {self.good:.12g}",
            ),
            ("assurance", self.assurance, "of passing, under your prior"),
            (
                "posterior risk",
                self.posterior_risk,
                "that the requirement is missed although the test passes",
            ),
        ]
        rows = [
            ("to show", f"{goal}, at the {percent(self.level)} level"),
            ("test", test if self.units else "none: the prior alone already meets the requirement"),
            *((name, f"{probability(p)}: the chance {event}") for name, p, event in chances if p is not None),
        ]
        if self.classical:
            units, length = counted(self.classical["units"], "unit"), _length(self.classical["test_time"])
            rows.append(("without the prior", f"{units} for {length} each"))
        others = [
            [
                str(each.failures),
                f"{each.units:,}",
                _length(each.test_time),
                probability(each.good_design_passes),
            ]
            for each in self.alternatives
        ]
        return [
            Table("Test plan" if self.assurance is None else "Bayesian test plan", rows),
            Table(
                "Allowing more failures", others, ["failures", "units", "each runs", "a good design passes"]
            ),
        ]


def _length(time: float | None) -> str:
    if time is None:
        return "one mission"
    return as_given(time) if float(f"{time:.6g}") == time else amount(time, "up", 4)
