"""A short interview on the terminal."""

import os
from dataclasses import replace

from withstand.cli import prompts
from withstand.cli.prompts import Dialogue
from withstand.cli.questions import Questions
from withstand.elicitation.elicited import Elicited, elicit
from withstand.elicitation.frame import Frame
from withstand.elicitation.matching import Conflict
from withstand.elicitation.subjects import is_check, subject
from withstand.elicitation.summary import in_full
from withstand.errors import WithstandError
from withstand.files import ensure_writable
from withstand.priors.beliefs import Belief, Expert, Worth
from withstand.priors.topics import ACCELERATIONS, LIVES, OF_A_MODE, Conditions, conditions
from withstand.tables import printable

_ONE_MODE = "one of these, for a single failure mode"
_ACTIONS = {
    "save": "save writes the file",
    "revise": "revise changes or removes a belief",
    "add": "add states another",
    "expert": "expert hears someone else, whose beliefs are pooled with these",
    "quit": "quit saves nothing",
}


class Interview:
    def __init__(self, frame: Frame, out: str | None, usual_file: str) -> None:
        self.frame, self.out, self.usual_file, self.talk = frame, out, usual_file, Dialogue()
        self.questions = Questions(self.talk, frame)
        self.earlier_experts: list[Expert] = []
        self.name, self.weight = "", 1.0
        self.beliefs: list[Belief | Worth] = []

    def run(self) -> int:
        print(f"A few questions give a prior for the {self.frame.model.title}.")
        print("Enter accepts the answer in brackets. Type ? for help, or back for the question before.")
        print("Ctrl-C stops without saving.\n")
        if (outcome := self.talk.run(self._script)) is None:
            print("Nothing was saved.")
            return 0
        elicited, path = outcome
        elicited.save(path)
        if self.earlier_experts:
            print(f"\nAll the experts, pooled:\n\n{elicited}\n")
        print(printable(f"Saved. Use it with: withstand fit DATA --prior {path}"))
        return 0

    def _script(self) -> tuple[Elicited, str] | None:
        self.earlier_experts = []
        self._begin_expert()
        while True:
            elicited = self._feedback()
            actions = list(_ACTIONS) if elicited else ["revise", "add", "quit"]
            question = (
                "Save this, revise a belief, add one, hear another expert, or quit?"
                if elicited
                else "Revise a belief, add one, or quit?"
            )
            match self.talk.pick(question, actions, "; ".join(_ACTIONS[each] for each in actions) + "."):
                case "save" if elicited:
                    return elicited, self.out or self._destination()
                case "revise" if self.beliefs:
                    self._revise()
                case "revise" | "add":
                    self._add()
                case "expert":
                    self.earlier_experts.append(self._expert)
                    self._begin_expert()
                case "quit":
                    return None

    @property
    def _expert(self) -> Expert:
        return Expert(self.beliefs, self.name, self.weight)

    @property
    def _use(self) -> Conditions:
        """The conditions that have been named so far."""
        every = [*self.beliefs, *(belief for expert in self.earlier_experts for belief in expert.beliefs)]
        named = (belief.topic.at for belief in every if isinstance(belief, Belief | Worth))
        return next(filter(None, named), conditions("--at", self.frame.use))

    def _begin_expert(self) -> None:
        ask, self.beliefs = self.talk.ask, []
        self.name = ask(
            "Whose judgement is this? (optional)", prompts.optional, "The name is kept with the prior."
        )
        self.weight = 1.0
        if self.earlier_experts:
            help = "2 counts them twice as much. The data then shift weight to whoever foresaw them."
            self.weight = ask("Their weight, if the first expert's is 1", prompts.positive, help, "1")
        self._add()
        [first], shape = self.beliefs, self.frame.menu.get("shape")
        if shape and subject(first) in (*LIVES, "stress-reliability"):
            self.talk.say("")
            help = "With no belief about it, the shape gets a wide default prior."
            if self.talk.pick(f"Can you also judge {shape[1]}?", ["yes", "no"], help) == "yes":
                self.beliefs.append(self.questions.belief("shape", first.mode, (), None))

    def _add(self) -> None:
        about, mode = self._subject_and_mode()
        self.beliefs.append(self.questions.belief(about, mode, self._use, None))
        if about in ACCELERATIONS or any(subject(each) in ACCELERATIONS for each in self.beliefs):
            self._place_lives()
        self._resolve_surplus()

    def _subject_and_mode(self) -> tuple[str, str | None]:
        frame, menu, help = self.frame, self.frame.menu, "Type its number. You can add others afterwards."
        by_mode = frame.has_modes or any(belief.mode for belief in self.beliefs)
        optional = frame.open_ended and not (by_mode or frame.mode or self.beliefs)
        texts = [text for _, text in menu.values()] + [_ONE_MODE] * optional
        chosen = self.talk.choose("What can you judge best?", texts, help) if len(texts) > 1 else 0
        if chosen == len(menu):
            menu, by_mode = {name: each for name, each in menu.items() if name in OF_A_MODE}, True
            chosen = self.talk.choose("Which, for that mode?", [text for _, text in menu.values()], help)
        about = list(menu)[chosen]
        if about not in OF_A_MODE or not by_mode:
            return about, frame.mode

        def named(text: str) -> str:
            if not text:
                raise WithstandError("Please type the mode's name, as it is written in the data.")
            return text

        last = self.beliefs[-1].mode if self.beliefs else frame.mode
        help = "Name it as the data do. Judge it as if the unit could fail in no other way."
        return about, self.talk.ask(
            f"For which failure mode is the {menu[about][0].lower()}", named, help, last
        )

    def _place_lives(self) -> None:
        """Once life depends on conditions, a belief about it must say at which."""
        unplaced = [each for each in self.beliefs if subject(each) in LIVES and not each.at]
        if unplaced:
            at = self.questions.use(self._use)
            self.beliefs = [replace(each, at=at) if each in unplaced else each for each in self.beliefs]

    def _resolve_surplus(self) -> None:
        newest = self.beliefs[-1]
        try:
            elicit(self.frame.model_for([self._expert]), self._expert)
        except WithstandError as error:
            rivals = error.beliefs if isinstance(error, Conflict) and error.surplus else ()
            places = [i for i, each in enumerate(self.beliefs[:-1]) if each in rivals]
            if places and newest in rivals:
                self._keep_or_replace(places)

    def _keep_or_replace(self, places: list[int]) -> None:
        newest = self.beliefs[-1]
        checks = ["keep it as a cross-check on the others"] * isinstance(newest, Belief)
        self.talk.say("\nYour other beliefs already settle this. You can:")
        options = [*checks, *(f"let it replace {in_full(str(self.beliefs[i]))}" for i in places), "drop it"]
        help = "A cross-check leaves the prior as it is, and shows what your other beliefs imply for it."
        chosen = self.talk.choose("Which?", options, help) - len(checks)
        if chosen < 0 and isinstance(newest, Belief):
            self.beliefs[-1] = replace(newest, check=True)
        else:
            del self.beliefs[[*places, -1][chosen]]

    def _revise(self) -> None:
        names = [in_full(str(belief)) + " (cross-check)" * is_check(belief) for belief in self.beliefs]
        index = self.talk.choose("Which belief?", names, "Type its number.") if len(names) > 1 else 0
        old, help = self.beliefs[index], "To change it, Enter keeps each of its values."
        if self.talk.pick(f"Change it or remove it? {names[index]}", ["change", "remove"], help) == "remove":
            del self.beliefs[index]
        else:
            self.beliefs[index] = self.questions.belief(
                subject(old), old.mode, old.topic.at or self._use, old
            )

    def _feedback(self) -> Elicited | None:
        try:
            experts = [*self.earlier_experts, self._expert]
            elicited = elicit(self.frame.model_for(experts), experts)
            if not self.talk.replaying:  # the others' beliefs could sway this expert, so they wait
                own = [self._expert]
                print(f"\n{elicit(self.frame.model_for(own), own) if self.earlier_experts else elicited}\n")
        except WithstandError as error:
            self.talk.say(
                f"\n{printable(in_full(str(error))) if self.beliefs else 'There are no beliefs left.'}\n"
            )
            return None
        return elicited

    def _destination(self) -> str:
        def writable(text: str) -> str:
            ensure_writable(path := os.path.expanduser(text))
            return path

        while True:
            path = self.talk.ask("Save as", writable, "The file that --prior will take.", self.usual_file)
            help = "No lets you choose another name."
            if not os.path.exists(path) or self.talk.pick(f"Replace {path}?", ["no", "yes"], help) == "yes":
                return path
