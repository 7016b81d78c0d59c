"""The prior file: TOML that keeps each judgement as it was given.

Format 2 adds conditions, lots, failure modes, cross-checks and pass/fail. A file without them is format 1.
"""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields
from typing import Any, TypeVar, cast

import numpy as np
import tomli_w

from withstand.data import columns
from withstand.data.circumstances import NO_CIRCUMSTANCES
from withstand.data.columns import Origin
from withstand.data.sample import SAMPLE_COLUMNS, Sample
from withstand.errors import WithstandError, unknown_name
from withstand.priors import distributions as own
from withstand.priors.beliefs import Belief, EarlierTest, Expert, Judgement, Stated, Worth
from withstand.priors.topics import ACCELERATIONS, LOT_SPREADS, TOPICS
from withstand.records import Json, Record

FORMAT = 2
_CONDITIONS = ("at", "test_at")
_T = TypeVar("_T")
_HEADER = """\
# Beliefs for Withstand: pass this file with --prior. You may edit it; priors are fitted to it on each use.
# A range holds the quantity with probability `mass`, and is as likely to be too low as too high.

"""
_DISTRIBUTIONS: dict[str, type[own.Prior]] = {
    "beta": own.Beta,
    "exponential": own.Exponential,
    "gamma": own.Gamma,
    "half-normal": own.HalfNormal,
    "inverse-gamma": own.InverseGamma,
    "lognormal": own.LogNormal,
    "normal": own.Normal,
    "student-t": own.StudentT,
    "uniform": own.Uniform,
    "vague": own.Vague,
}


def dumps(experts: Sequence[Expert]) -> str:
    # Each table is written on its own, since tomli_w would squeeze short ones onto one line.
    parts = [f"{_HEADER}format = {format_for(experts)}\n"]
    for expert in as_tables(experts):
        beliefs = expert.pop("belief")
        parts += [
            f"[[expert]]\n{tomli_w.dumps(expert)}",
            *map(_belief_text, beliefs),
        ]
    return "\n".join(parts)


def format_for(experts: Sequence[Expert]) -> int:
    """The oldest that holds them, so that as many releases as possible can read the file."""
    topics = [b.topic for expert in experts for b in expert.beliefs if isinstance(b, Belief | Worth)]
    newer = any(
        each.mode or each.at or each.about in (*ACCELERATIONS, *LOT_SPREADS) or each.is_pass_or_fail
        for each in topics
    )
    return 2 if newer or any(getattr(b, "check", False) for expert in experts for b in expert.beliefs) else 1


def _belief_text(table: Record) -> str:
    def inline(values: Record) -> str:
        return ", ".join(tomli_w.dumps({name: value}).strip() for name, value in values.items())

    plain = {key: value for key, value in table.items() if key not in _CONDITIONS}
    lines = (f"{key} = {{ {inline(table[key])} }}\n" for key in _CONDITIONS if key in table)
    return f"[[expert.belief]]\n{tomli_w.dumps(plain)}{''.join(lines)}"


def loads(content: bytes, source: str) -> list[Expert]:
    try:
        table = tomllib.loads(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except (ValueError, RecursionError) as error:
        raise WithstandError(
            f"{source}: not valid TOML in UTF-8 ({error}). Correct it, or run withstand elicit."
        ) from None
    version = table.get("format")
    if type(version) is int and version > FORMAT:
        raise WithstandError(
            f"{source}: written in format {version}, but this release reads up to {FORMAT}. Upgrade "
            "Withstand."
        )
    _only(table, ("format", "expert"), source)
    if type(version) is not int or version < 1:
        raise WithstandError(
            f"{source}: the format version is missing or wrong. Begin the file with: format = 1"
        )
    return from_tables(table.get("expert"), source)


def as_tables(experts: Sequence[Expert]) -> list[Record]:
    return [
        {"name": e.name, "weight": float(e.weight), "belief": [_as_table(b) for b in e.beliefs]}
        for e in experts
    ]


def from_tables(tables: Json, source: str) -> list[Expert]:
    experts = []
    for number, table in enumerate(_tables(tables, "expert", source), start=1):
        place = f"{source}, expert {number}"
        _only(table, ("name", "weight", "belief"), place)
        listed = _tables(table.get("belief"), "expert.belief", place)
        beliefs = [
            _placed(f"{place}, belief {n}", _judgement, dict(each)) for n, each in enumerate(listed, start=1)
        ]
        experts.append(_placed(place, Expert, beliefs, table.get("name", ""), table.get("weight", 1.0)))
    return experts


def _as_table(belief: Judgement) -> Record:
    given = {field.name: getattr(belief, field.name) for field in fields(belief)}
    given |= {key: dict(given[key]) or None for key in _CONDITIONS if key in given}
    if isinstance(belief, Belief):
        given |= {
            "check": belief.check or None,
            "mass": None if belief.low is None else belief.mass,
            "percent": belief.percent if belief.about == "b-life" else None,
        }
    elif isinstance(belief, Worth):
        given = {"about": "worth", **given}
    elif isinstance(belief, EarlierTest):
        sample = given.pop("sample")
        if sample.replacement is not None and not sample.replacement.ages_known:
            raise WithstandError(
                "An earlier test with new replacements can be saved only with its positions."
            )
        needed = {"start": sample.found_at_inspection.any(), "continued": sample.continued.any()}
        given = {
            "about": "earlier-test",
            **given,
            **{c: getattr(sample, c).tolist() for c in SAMPLE_COLUMNS if needed.get(c, True)},
        }
    else:
        prior = given.pop("prior")
        names = [name for name, family in _DISTRIBUTIONS.items() if type(prior) is family]
        if not names:
            raise WithstandError(
                f"The prior {prior} cannot go in a file. Use one of: {', '.join(_DISTRIBUTIONS)}."
            )
        given = {"about": "parameter", **given, "distribution": names[0], **prior.arguments()}
    return {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in given.items()
        if value is not None
    }


def _judgement(table: Record) -> Judgement:
    about, subjects = table.get("about"), (*TOPICS, "worth", "earlier-test", "parameter")
    if about is None:
        _only(table, [field.name for field in fields(Belief)])
    if about not in subjects:
        raise unknown_name("value of about", about, subjects)
    if about in TOPICS:
        return _built(Belief, table)
    del table["about"]
    if about == "worth":
        return _built(Worth, table)
    if about == "earlier-test":
        return EarlierTest(_earlier_sample(table), why=table.get("why", ""))
    name = table.pop("distribution", None)
    if not isinstance(name, str) or name not in _DISTRIBUTIONS:
        raise unknown_name("distribution", name, _DISTRIBUTIONS)
    outer = {key: table.pop(key) for key in ("parameter", "time", "why") if key in table}
    return _built(Stated, outer | {"prior": _built(_DISTRIBUTIONS[name], table)})


def _earlier_sample(table: Record) -> Sample:
    _only(table, (*SAMPLE_COLUMNS, "why"))
    origin = Origin("the earlier test")
    times = columns.times("times", table.get("times", []), origin)
    rows = {
        "times": times,
        "failed": columns.flags("failed", table.get("failed"), origin, len(times)),
        "count": columns.counts(table.get("count"), origin, len(times)),
        "start": columns.numbers(
            "start", table.get("start", np.full(len(times), np.nan)), origin, len(times)
        ),
        "continued": columns.flags(
            "continued", table.get("continued", np.zeros(len(times))), origin, len(times)
        ),
    }
    misplaced = (rows["start"] >= times) | ~rows["failed"] & (rows["continued"] | ~np.isnan(rows["start"]))
    origin.reject(
        misplaced, "the time", times, "start and continued are for failures, and start must come first."
    )
    return Sample.from_columns(origin, None, None, NO_CIRCUMSTANCES, **rows)


def _built(kind: type[_T], table: Record) -> _T:
    declared = fields(cast(Any, kind))
    _only(table, [field.name for field in declared])
    for field in declared:
        if field.default is MISSING and field.name not in table:
            raise WithstandError(f"{field.name} is missing. Add it.")
    return kind(**table)


def _only(table: Record, keys: Sequence[str], place: str = "") -> None:
    for key in table:
        if key not in keys:
            raise unknown_name("key", key, keys, place)


def _tables(value: Json, name: str, place: str) -> list[Record]:
    if not isinstance(value, list) or not value or not all(isinstance(item, dict) for item in value):
        raise WithstandError(f"{place}: there must be one or more [[{name}]] tables.")
    return value


def _placed(place: str, build: Callable[..., _T], *arguments: Json) -> _T:
    try:
        return build(*arguments)
    except WithstandError as error:
        raise WithstandError(f"{place}: {error}") from None
