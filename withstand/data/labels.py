"""A column of names, such as failure modes or lots."""

import math
import re
from dataclasses import dataclass
from numbers import Real

import numpy as np

from withstand.data.columns import frozen, is_gap
from withstand.numerics.ops import Array

BLANK = -1


@dataclass(frozen=True, eq=False)
class Labels:
    """Each row's place in ``names``, or ``BLANK``. It reads as a list of the names."""

    codes: Array
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        self.__dict__.update(codes=frozen(np.array(self.codes, np.int64)), names=tuple(self.names))

    @classmethod
    def of(cls, values: "Array | Labels") -> "Labels":
        """The names are sorted, so that the order of the rows never matters."""
        if isinstance(values, Labels):
            return values
        if values.dtype.kind in "iuf":
            distinct, index = np.unique(values, return_inverse=True)
            texts = [label_of(value) for value in distinct.tolist()]
        else:
            seen: dict[object, int] = {}
            index = np.array([seen.setdefault(value, len(seen)) for value in values.tolist()], int)
            texts = [label_of(value) for value in seen]
        names = sorted(set(texts) - {""}, key=_natural_order)
        places = {name: place for place, name in enumerate(names)}
        return cls(np.array([places.get(text, BLANK) for text in texts], int)[index], tuple(names))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return "" if self.codes[row] == BLANK else self.names[self.codes[row]]

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> Array:
        return np.asarray(np.array([*self.names, ""])[self.codes], dtype)

    def taking(self, rows: Array | slice) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def blanked(self, rows: Array) -> "Labels":
        return Labels(np.where(rows, BLANK, self.codes), self.names)

    def in_use(self) -> "Labels":
        """Without the names that no row has."""
        used = np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:] > 0
        places = np.append(np.cumsum(used) - 1, BLANK)
        return Labels(places[self.codes], tuple(n for n, kept in zip(self.names, used, strict=True) if kept))

    def totals(self, weights: Array) -> Array:
        """The sum of the weights under each name."""
        return np.bincount(self.codes + 1, weights, len(self.names) + 1)[1:]


def label_of(value: object) -> str:
    """A value as a name. The numbers 3 and 3.0 are one name, and a missing value is none."""
    if isinstance(value, Real) and not isinstance(value, bool | int):
        return "" if math.isnan(value) else f"{value:.15g}"
    return "" if is_gap(value) and value != "None" else str(value).strip()


def _natural_order(name: str) -> tuple[list[str | float], str]:
    """Lot 2 comes before lot 10."""
    pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", name.casefold())
    return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name
