"""Columns of names, such as lots and failure modes, kept as they are written."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from withstand.data.labels import Labels
from withstand.data.reading.column import Column
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import written
from withstand.data.reading.notation.cells import text_of
from withstand.data.words.spelling import fold
from withstand.errors import listing


def labels(ledger: Ledger, column: Column, key: Callable[[str], str] = fold) -> Labels:
    """Names with the same ``key`` are one, in its commonest spelling."""
    cells, index = column.coded
    texts = [text_of(cell) for cell in cells]
    uses = Counter[str]()
    for text, number in zip(texts, np.bincount(index).tolist(), strict=True):
        uses[text] += number
    spellings: dict[str, str] = {}
    for text in sorted(uses, key=lambda text: (-uses[text], text)):
        spellings.setdefault(key(text), text)
    names = {text: spellings[key(text)] for text in texts}
    if merged := [f"{text!r} as {name!r}" for text, name in names.items() if text != name]:
        ledger.notes.append(
            f"names under {column.name} that differ only by case or spacing are one: read "
            f"{listing(merged, 5)}"
        )
    return Labels.of(np.array([names[text] for text in texts], object)).taking(index)


def require_filled(ledger: Ledger, column: Column, what: str) -> None:
    """A coating may be "none", and the levels of a designed experiment + and -."""
    allowed = {"none", "-"} if "+" in column.levels else {"none"}

    def is_gap(text: str) -> bool:
        missing = written.is_missing(text) or re.fullmatch(r"|[-\u2013\u2014.?]+|NaT|<NA>", text)
        return bool(missing) and text.lower() not in allowed

    cells, index = column.coded
    gaps = np.array([isinstance(cell, str) and not cell[:1].isdigit() and is_gap(cell) for cell in cells])
    ledger.reject(gaps[index], column, f"each unit's {what} must be known. Fill it in, or remove the row.")


def lots(ledger: Ledger) -> Labels | None:
    if ledger.lot is None:
        return None
    require_filled(ledger, ledger.take("lot", ledger.lot), "lot")
    return labels(ledger, ledger.lot)
