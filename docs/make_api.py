"""Write api.md from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import withstand as ws

PAGE = Path(__file__).with_name("api.md")
OPENING = """# Python API

`python3 run.py script docs/make_api.py` writes this page from the docstrings. The examples run from the root
of the checkout, after `from withstand import *`. [The reference](reference.md#python) lists what each result
holds.
"""
_METHODS_OF_A_FIT = (
    "reliability", "b_life", "mean_life", "parameter", "failing_together", "rate_ratio", "forecast",
    "compare", "summary", "predictive_checks", "posterior_predictive", "log_likelihood", "to_arviz", "save",
)  # fmt: skip
_FOR_THE_PACKAGE = {"self", "pool", "sources", "constant_stress", "reference_assumed", "origin"}


def signature(thing: object) -> str:
    """Without annotations, whose text differs between versions of Python."""
    if isinstance(thing, type) and issubclass(thing, BaseException | ws.Fit | ws.Comparison):
        return ""
    kept = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(thing).parameters.values()
        if each.name not in _FOR_THE_PACKAGE and not each.name.startswith("_")
    ]
    return str(inspect.Signature(kept))


def section(heading: str, text: str) -> str:
    if heading == "Examples":
        return f"```pycon\n{text}\n```"
    entries = re.findall(r"^(\S.*)\n((?: {4}.*\n?)+)", text, re.MULTILINE)
    rest = re.sub(r"^\S.*\n(?: {4}.*\n?)+", "", text, flags=re.MULTILINE).strip()
    label = "" if heading == "Parameters" else f"{heading.lower()} "
    bullets = "\n".join(f"- {label}`{names}`: {' '.join(meaning.split())}" for names, meaning in entries)
    return "\n\n".join(filter(None, [bullets, rest]))


def entry(prefix: str, name: str, thing: object) -> str:
    summary, *rest = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__), flags=re.MULTILINE)
    sections = (section(heading, text.strip()) for heading, text in zip(rest[::2], rest[1::2], strict=True))
    parts = [f"### {prefix}{name}", f"`{name}{signature(thing)}`", summary.strip(), *sections]
    return re.sub(r"(?<!`)``(?!`)", "`", "\n\n".join(parts))


def blocks() -> Iterator[str]:
    yield OPENING.strip()
    for title, prefix, module in (
        ("withstand", "", ws),
        ("Priors", "priors.", ws.priors),
        ("Plots", "plots.", ws.plots),
    ):
        yield f"## {title}"
        for name in sorted(module.__all__, key=str.lower):
            if not inspect.ismodule(thing := getattr(module, name)):
                yield entry(prefix, name, thing)
    yield "## What a fit answers\n\nThe result of `bayes` has the first seven of these too."
    yield from (entry("Fit.", name, getattr(ws.Fit, name)) for name in _METHODS_OF_A_FIT)


def text() -> str:
    return "\n\n".join(blocks()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
