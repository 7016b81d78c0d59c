"""Phrases that say which units an answer is about, and how groups compare."""

from collections.abc import Iterator, Sequence

from withstand.errors import listing
from withstand.estimators.results import ParameterEstimate
from withstand.figures import amount, as_given, percent, share_of_draws
from withstand.models.problem import Problem
from withstand.questions.contrasts import Rivals
from withstand.systems.setting import NEW_LOT, Setting, spoken_conditions


def which_units(problem: Problem, setting: Setting) -> str:
    """Such as " (temperature = 130; one new lot)". The age is told with the time."""
    lot = {None: "a unit from an unknown lot", NEW_LOT: "one new lot"}.get(
        setting.lot, f"tested lot {setting.lot}"
    )
    phrases = [
        spoken_conditions(dict(setting.at)),
        lot if problem.model.main.lots is not None else "",
        f"without {listing(setting.without)}" if setting.without else "",
    ]
    return f" ({'; '.join(filter(None, phrases))})" if any(phrases) else ""


def from_age(setting: Setting, unit: str) -> str:
    return "" if setting.age is None else f" from an age of {as_given(setting.age, unit)}"


def about_rivals(rivals: Sequence[Rivals], rows: Sequence[ParameterEstimate], level: float) -> Iterator[str]:
    """``rows`` are those of the best method."""
    found = {row.name: row for row in rows if row.value is not None}

    def figure(row: ParameterEstimate, lead: str = "") -> str:
        limits = (
            f" ({lead}{amount(row.lower, 'down')} to {amount(row.upper, 'up')})"
            if row.lower is not None
            else ""
        )
        return f"{amount(row.value)}{limits}"

    for each in rivals:
        if (ratio := found.get(each.life_ratio.name)) is None:
            continue
        text = (
            f"With {each.condition} {each.level}, {each.what_is_compared} is "
            f"{figure(ratio, f'{percent(level)} interval ')} times that with {each.baseline}"
        )
        if each.reliability_difference and (difference := found.get(each.reliability_difference.name)):
            text += f", and the reliability differs by a median of {figure(difference)}"
        if (better := found.get(each.better)) and better.value is not None:
            winner = each.level if better.value >= 0.5 else each.baseline
            chance = share_of_draws(max(better.value, 1 - better.value))
            text += f"; the probability that {winner} is better is {chance}"
        yield f"{text}."
