"""Questions on the terminal, with help, and a way back."""

from collections.abc import Callable
from typing import TypeVar

from withstand import validate
from withstand.data.reading.notation.numerals import in_plain_digits, marks_of
from withstand.errors import WithstandError
from withstand.tables import printable

_T = TypeVar("_T")


class Back(Exception):
    """The user wants the question before."""


class Dialogue:
    """Keeps the answers. To go back is to replay all but the last, which becomes the default."""

    def __init__(self) -> None:
        self._answers: list[str] = []
        self._place = 0
        self._withdrawn: str | None = None

    def run(self, script: Callable[[], _T]) -> _T:
        """The script must start afresh each time, and change nothing outside until its last answer."""
        while True:
            self._place = 0
            try:
                return script()
            except Back:
                if self._answers:
                    self._withdrawn = self._answers.pop()
                else:
                    print("  This is the first question.")

    @property
    def replaying(self) -> bool:
        return self._place < len(self._answers)

    def say(self, text: str) -> None:
        if not self.replaying:
            print(text)

    def ask(self, question: str, parse: Callable[[str], _T], help: str, default: str | None = None) -> _T:
        """Ask until the answer can be used."""
        if not self.replaying:
            default, self._withdrawn = self._withdrawn or default, None
            self._answers.append(_usable(question, parse, help, default))
        self._place += 1
        return parse(self._answers[self._place - 1])

    def choose(self, question: str, options: list[str], help: str) -> int:
        self.say("".join(f"\n  {n}. {printable(option)}" for n, option in enumerate(options, start=1)))
        return int(self.ask(question, one_of(*(str(n + 1) for n in range(len(options)))), help, "1")) - 1

    def pick(self, question: str, options: list[str], help: str) -> str:
        return self.ask(f"{question} ({'/'.join(options)})", one_of(*options), help, options[0])


def _usable(question: str, parse: Callable[[str], object], help: str, default: str | None) -> str:
    while True:
        try:
            answer = input(printable(f"{question}{f' [{default}]' if default else ''}: ")).strip()
        except EOFError:
            raise WithstandError(
                "The answers ended early, so nothing was saved. In a script, use flags such as --reliability."
            ) from None
        except UnicodeError:
            answer = "?"
        if answer.lower() == "back":
            raise Back
        if answer == "?":
            print(f"  {help}")
            continue
        try:
            parse(answer or default or "")
            return answer or default or ""
        except WithstandError as error:
            print(f"  {printable(str(error))}")


def number(text: str) -> float:
    """A comma is taken as a thousands separator only where it can be one, so 0,95 is 0.95."""
    bare = in_plain_digits(text).removesuffix("%").strip()
    if not (marks := marks_of(bare)):
        raise WithstandError("Please type a number, such as 1,500 or 0.95 or 95%.")
    digits = "".join(c for c in bare if c.isalnum() or c in f"+-{marks[0]}").replace(",", ".")
    value = float(digits) / 100 if text.endswith("%") else float(digits)
    return validate.finite("The answer", float(f"{value:.15g}"))


def positive(text: str) -> float:
    return validate.positive("The answer", number(text))


def chance(text: str) -> float:
    return validate.probability("The answer", number(text))


def optional(text: str) -> str:
    """A dash clears a default."""
    return "" if text == "-" else text


def one_of(*options: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        found = [option for option in options if text and option.startswith(text.lower())]
        if not found:
            raise WithstandError(f"Please type one of: {', '.join(options)}.")
        return found[0]

    return parse
