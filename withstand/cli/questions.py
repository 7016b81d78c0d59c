"""The interview's questions about one belief."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from withstand.cli import prompts
from withstand.cli.prompts import Dialogue
from withstand.elicitation.frame import Frame
from withstand.elicitation.summary import in_full
from withstand.errors import WithstandError
from withstand.figures import as_given, percent
from withstand.priors.beliefs import Belief, Worth
from withstand.priors.topics import KEYS, RELIABILITIES, Conditions, Topic, conditions
from withstand.records import Record
from withstand.systems.s_of_k import ONE_UNIT, SOfK

_UNITS = "Use the units of your data: hours, cycles or kilometres."


@dataclass(frozen=True)
class Questions:
    talk: Dialogue
    frame: Frame

    def belief(
        self, about: str, mode: str | None, at: Conditions, old: Belief | Worth | None
    ) -> Belief | Worth:
        """``old`` gives the defaults, when a belief is revised."""
        details: Record = {"mode": mode if about in KEYS["mode"] else None}
        if about == "acceleration-factor":
            details |= self._use_and_test(at, old)
        elif about in KEYS["at"] and (at or self.frame.model.main.terms):
            details["at"] = at if at and old is None else self.use(at)
        if about == "worth":
            return self._worth(details, old)
        if about == "reliability" and self.frame.model.main.has_clock:
            question = "For what mission time is this reliability"
            details["time"] = self.talk.ask(question, prompts.positive, _UNITS, _default(old, "time"))
        if about in RELIABILITIES:
            details["system"] = self._system(old)
        topic = Topic(about, **details)
        ends, mass = self._range(topic, old)
        check = isinstance(old, Belief) and old.check
        return Belief(
            about, *ends, mass=mass, check=check, why=self._why(in_full(str(topic)), old), **details
        )

    def use(self, at: Conditions) -> Conditions:
        """The conditions at which a life or a reliability holds."""
        example = ", ".join(f"{name}=55" for name in self.frame.model.main.terms) or "temperature=55"
        question = f"At what conditions of use do you judge its life (like {example})"
        return self.talk.ask(
            question, _conditions, "Give each as NAME=VALUE, named as in the data.", _written(at)
        )

    def _use_and_test(self, at: Conditions, old: Belief | Worth | None) -> Record:
        question = "For the acceleration factor, what is the condition in use (like temperature=55)"
        help = "Write NAME=VALUE, with the name of the column in the data."
        use = self.talk.ask(question, _conditions, help, _written(at))

        def differing(text: str) -> Conditions:
            return Topic("acceleration-factor", at=use, test_at=_conditions(text)).test_at

        question = f"For the acceleration factor, what is it in the test (like {use[0][0]}=125)"
        return {
            "at": use,
            "test_at": self.talk.ask(question, differing, help, _written(old.topic.test_at if old else ())),
        }

    def _system(self, old: Belief | Worth | None) -> str | None:
        if self.frame.model.main.paired:
            return "series"
        structure = self.talk.ask(
            "For which system is this reliability (like 2-of-4)",
            SOfK.parse,
            "1-of-1 is one unit. 2-of-4 works while any two of its four units do.",
            (old and old.topic.system) or "1-of-1",
        )
        return None if structure == ONE_UNIT else str(structure)

    def _range(self, topic: Topic, old: Belief | Worth | None) -> tuple[tuple[float, float], float]:
        name, meaning = in_full(str(topic)), f"This is {self.frame.menu[topic.about][1]}."

        def above(least: float, what: str) -> Callable[[str], float]:
            def parse(text: str) -> float:
                value = prompts.chance(text) if topic.domain.upper == 1 else prompts.number(text)
                if value <= least:
                    raise WithstandError(f"The {name} must be above {what}{as_given(least)}.")
                return value

            return parse

        low = self.talk.ask(
            f"A low value for the {name}: you would be surprised if it were less",
            above(topic.domain.lower, ""),
            f"{meaning} Think first of what could make it low, and not of your best guess.",
            _default(old, "low"),
        )
        high = self.talk.ask(
            f"A high value for the {name}: you would be surprised if it were more",
            above(low, "your low value, "),
            f"{meaning} Think of what could make it high. Most people's ranges are too narrow.",
            _default(old, "high"),
        )
        mass = self.talk.ask(
            f"How sure are you that the {name} lies between {as_given(low)} and {as_given(high)}",
            prompts.chance,
            "90% means that one time in twenty it is lower, and one time in twenty higher.",
            percent(getattr(old, "mass", 0.9)),
        )
        return (low, high), mass

    def _worth(self, details: Record, old: Belief | Worth | None) -> Worth:
        failures, hours, time = (
            self.talk.ask(question, prompts.positive, help, _default(old, key))
            for key, question, help in (
                (
                    "failures",
                    "How many failures is your experience worth",
                    "Count fewer if the product differs.",
                ),
                ("hours", "In how many hours of experience, over all units", _UNITS),
                ("time", "How long did a typical unit run in that experience", _UNITS),
            )
        )
        return Worth(failures, hours, time=time, why=self._why("experience", old), **details)

    def _why(self, name: str, old: Belief | Worth | None) -> str:
        help = "Such as a similar product, or a supplier's test. It is kept with the prior; - clears it."
        question = f"On what grounds do you judge the {name}? (optional)"
        return self.talk.ask(question, prompts.optional, help, old.why if old else None)


def _default(old: Belief | Worth | None, key: str) -> str | None:
    return None if getattr(old, key, None) is None else f"{getattr(old, key):,.15g}"


def _written(at: Conditions) -> str:
    return ", ".join(f"{name}={value if isinstance(value, str) else f'{value:.15g}'}" for name, value in at)


def _conditions(text: str) -> Conditions:
    each = [[part.strip() for part in item.split("=")] for item in re.split(r",(?=[^,=]*=)", text)]
    if not all(len(parts) == 2 and all(parts) for parts in each):
        raise WithstandError("Please write each condition as NAME=VALUE, such as temperature=55.")

    def read(value: str) -> float | str:
        with suppress(WithstandError):
            return prompts.number(value)
        return value

    return conditions("at", {name: read(value) for name, value in each})
