"""The result of a study."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from withstand.estimators.results import Omission
from withstand.figures import chance, number, percent
from withstand.records import JSON_FORMAT, Record, strict_json
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MEASURES = ("bias", "mse", "coverage", "width")


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """Each estimator's bias, mean squared error, coverage and width, for each design and true reliability."""

    rows: tuple[Record, ...]
    unavailable: tuple[Omission, ...]
    about: Record

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """An xarray Dataset over ``estimator``, ``design`` and the true ``reliability``."""
        import xarray as xr

        axes = {
            name: list(dict.fromkeys(row[name] for row in self.rows))
            for name in ("method", "design", "reliability")
        }
        names = [
            *MEASURES,
            *(f"{name}_error" for name in MEASURES),
            "exact",
            "replicates",
            "no_estimate",
            "no_interval",
        ]
        values = {name: np.full([len(axis) for axis in axes.values()], np.nan) for name in names}
        for row in self.rows:
            for name in names:
                values[name][tuple(axis.index(row[key]) for key, axis in axes.items())] = row[name]
        sizes = {row["design"]: row for row in self.rows}
        extra = {
            key: ("design", np.array([sizes[d][key] for d in axes["design"]], float))
            for key in ("units", "failures")
        }
        attributes = {key: value for key, value in self.about.items() if value is not None}
        dataset = xr.Dataset(
            {name: (list(axes), array) for name, array in values.items()}, axes | extra, attributes
        )
        return dataset.rename(method="estimator")  # sel() has an argument called method

    def to_pandas(self) -> "pd.DataFrame":
        """One row for each method, design and true reliability."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def to_dict(self) -> Record:
        """What ``withstand study --json`` prints."""
        missing = [{"method": each.method, "reason": each.reason} for each in self.unavailable]
        return dict(
            strict_json({"format": JSON_FORMAT, **self.about, "rows": self.rows, "unavailable": missing})
        )

    def tables(self) -> list[Table]:
        about = self.about
        question = " under the stress" if about["time"] is None else f" at time {about['time']:g}"
        question = "" if about["model"] == "pass-fail" else question
        lines = [
            f"{about['title']}; system {about['system']}{question}",
            f"known to the analyst: {about['known'] or 'nothing'}",
        ]
        if about["seed"] is not None:
            lines.append(f"simulated with seed {about['seed']}; standard errors are in brackets")
        tables = [Table("Study", [[line] for line in lines])]
        header = ["method", "bias", "mean sq. error", f"{percent(about['level'])} coverage", "width", "basis"]
        for design, reliability in dict.fromkeys((row["design"], row["reliability"]) for row in self.rows):
            rows = [row for row in self.rows if (row["design"], row["reliability"]) == (design, reliability)]
            cells = [[row["method"], *(_cell(row, name) for name in MEASURES), _basis(row)] for row in rows]
            tables.append(Table(f"{design}; true reliability {chance(reliability)}", cells, header))
        reasons = dict.fromkeys((row["method"], row["reason"]) for row in self.rows if row["reason"])
        return [
            *tables,
            Table("Why replicates had no estimate (the figures above leave them out)", list(reasons)),
            Table("Not available", [(each.method, each.reason) for each in self.unavailable]),
        ]


def _cell(row: Record, name: str) -> str:
    value, error = row[name], row[f"{name}_error"]
    if name == "bias" and row["exact"] and abs(value) < 1e-8 * np.sqrt(row["mse"]):
        return "0"
    return number(value, 4) + ("" if error is None else f" ({error:.1g})")


def _basis(row: Record) -> str:
    if row["exact"]:
        return "exact"
    gaps = [
        f", {row[key]:,} with {key.replace('_', ' ')}" for key in ("no_estimate", "no_interval") if row[key]
    ]
    return f"{row['replicates']:,} replicates{''.join(gaps)}"
