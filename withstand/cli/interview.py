"""A short interview on the terminal."""

import os
from collections.abc import Callable
from typing import TypeVar

from withstand import validate
from withstand.elicitation.elicited import Elicited, elicit
from withstand.elicitation.translate import subject, subjects_of
from withstand.errors import WithstandError
from withstand.files import ensure_writable
from withstand.models.model import Model
from withstand.priors.beliefs import CHANCES, RELIABILITIES, Belief, Expert, Judgement, Worth
from withstand.systems.s_of_k import ONE_UNIT, SOfK
from withstand.tables import printable

_T = TypeVar("_T")
_MENU = {
    "stress-reliability": "the chance that it withstands the stress",
    "reliability": "the chance that it survives a given time",
    "b-life": "the B10 life, by which one unit in ten has failed",
    "mean-life": "the mean life",
    "worth": "past experience: so many failures in so many hours",
    "shape": "the Weibull shape (below 1: early failures; 1: random; 2 to 4: wear-out)",
    "together": "the share of failures that strike both components together",
    "stress-mean": "the mean stress",
    "stress-sd": "the standard deviation of the stress",
}


def ask(question: str, parse: Callable[[str], _T], default: str | None = None) -> _T:
    """Ask until the answer can be used."""
    while True:
        try:
            answer = input(f"{question}{f' [{default}]' if default else ''}: ").strip()
        except EOFError:
            raise WithstandError(
                "The answers ended early, so nothing was saved. In a script, use flags such as --reliability."
            ) from None
        except UnicodeError:
            answer = "?"
        try:
            return parse(answer or default or "")
        except WithstandError as error:
            print(f"  {printable(str(error))}")


def _number(text: str) -> float:
    try:
        return validate.finite("The answer", float(text[:-1]) / 100 if text.endswith("%") else float(text))
    except ValueError:
        raise WithstandError("Please type a number, such as 1500, 0.95 or 95%.") from None


def _positive(text: str) -> float:
    return validate.positive("The answer", _number(text))


def _chance(text: str) -> float:
    return validate.probability("The answer", _number(text))


def _one_of(*options: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        found = [option for option in options if text and option.startswith(text.lower())]
        if not found:
            raise WithstandError(f"Please type one of: {', '.join(options)}.")
        return found[0]

    return parse


class Interview:
    def __init__(self, model: Model, out: str | None, usual_file: str) -> None:
        self.model, self.out, self.usual_file = model, out, usual_file
        self.shape_is_open = "shape" in subjects_of(model) and model.parameters()[0].free
        self.subjects = [
            name for name in _MENU if name in subjects_of(model) and (name != "shape" or self.shape_is_open)
        ]
        self.earlier_experts: list[Expert] = []
        self.name, self.weight = "", 1.0
        self.beliefs: list[Judgement] = []

    def run(self) -> int:
        print(f"A few questions give a prior for the {self.model.title}.")
        print("Enter accepts the answer in brackets; Ctrl-C stops without saving.\n")
        self._begin_expert()
        while True:
            elicited = self._feedback()
            actions = ["save", "revise", "add", "expert", "quit"] if elicited else ["revise", "add", "quit"]
            question = (
                "Save this, revise a belief, add one, hear another expert, or quit?"
                if elicited
                else "Revise a belief, add one, or quit?"
            )
            match ask(f"{question} ({'/'.join(actions)})", _one_of(*actions), actions[0]):
                case "save" if elicited:
                    return self._save(elicited)
                case "revise" if self.beliefs:
                    self._revise()
                case "revise" | "add":
                    self.beliefs.append(self._belief(self._choose_subject()))
                case "expert":
                    self.earlier_experts.append(Expert(self.beliefs, self.name, self.weight))
                    self._begin_expert()
                case "quit":
                    print("Nothing was saved.")
                    return 0

    def _begin_expert(self) -> None:
        self.name = ask("Whose judgement is this? (optional)", str)
        self.weight = (
            ask("Their weight, if the first expert's is 1", _positive, "1") if self.earlier_experts else 1.0
        )
        self.beliefs = [self._belief(self._choose_subject())]
        question = f"\nCan you also judge {_MENU['shape']}? (yes/no)"
        if (
            self.shape_is_open
            and subject(self.beliefs[0]) != "shape"
            and ask(question, _one_of("yes", "no"), "yes") == "yes"
        ):
            self.beliefs.append(self._belief("shape"))

    def _choose_subject(self) -> str:
        return self.subjects[
            self._choose("What can you judge best?", [_MENU[name] for name in self.subjects])
        ]

    def _choose(self, question: str, options: list[str]) -> int:
        print("".join(f"\n  {number}. {printable(option)}" for number, option in enumerate(options, start=1)))
        return int(ask(question, _one_of(*(str(n + 1) for n in range(len(options)))), "1")) - 1

    def _belief(self, about: str) -> Judgement:
        if about == "worth":
            failures, hours = (
                ask("How many failures", _positive),
                ask("In how many hours, over all units", _positive),
            )
            return Worth(
                failures, hours, time=ask("How long did a typical unit run", _positive), why=self._why()
            )
        time = ask("For what mission time", _positive) if about == "reliability" else None
        system = None
        if about in RELIABILITIES:
            if self.model.main.paired:
                print("Think of the chance that both components survive.")
                system = "series"
            else:
                structure = ask("For which system (like 2-of-4)", SOfK.parse, "1-of-1")
                system = None if structure == ONE_UNIT else str(structure)
        value = _chance if about in CHANCES else _number if about == "stress-mean" else _positive
        low = ask("A low value: you would be surprised if it were less", value)

        def above_low(text: str) -> float:
            if value(text) <= low:
                raise WithstandError(f"The high value must be above the low one, {low:g}.")
            return value(text)

        high = ask("A high value: you would be surprised if it were more", above_low)
        mass = ask("How sure are you that it lies between the two", _chance, "90%")
        return Belief(about, low, high, mass=mass, time=time, system=system, why=self._why())

    def _why(self) -> str:
        return ask("On what grounds? (optional)", str)

    def _revise(self) -> None:
        index = (
            self._choose("Which belief?", [str(belief) for belief in self.beliefs])
            if len(self.beliefs) > 1
            else 0
        )
        if ask("Change it or remove it? (change/remove)", _one_of("change", "remove"), "change") == "remove":
            del self.beliefs[index]
        else:
            self.beliefs[index] = self._belief(subject(self.beliefs[index]))

    def _feedback(self) -> Elicited | None:
        try:
            elicited = elicit(
                self.model, [*self.earlier_experts, Expert(self.beliefs, self.name, self.weight)]
            )
            print(f"\n{elicited}\n")
        except WithstandError as error:
            print(f"\n{printable(str(error)) if self.beliefs else 'There are no beliefs left.'}\n")
            return None
        return elicited

    def _save(self, elicited: Elicited) -> int:
        def destination(path: str) -> str:
            path = os.path.expanduser(path)
            ensure_writable(path)
            if (
                os.path.exists(path)
                and ask(f"Replace {printable(path)}? (yes/no)", _one_of("yes", "no"), "no") == "no"
            ):
                raise WithstandError("Choose another name.")
            return path

        path = self.out or ask("Save as", destination, self.usual_file)
        elicited.save(path)
        print(printable(f"Saved. Use it with: withstand fit DATA --prior {path}"))
        return 0
