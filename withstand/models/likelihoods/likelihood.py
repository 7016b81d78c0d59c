"""What every likelihood provides."""

from typing import Protocol

import numpy as np

from withstand.data.observations import Observations
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.numerics.ops import NUMPY, Array, Ops, Value


class Condensed(Protocol):
    """The sum of a likelihood over its rows, in a form whose cost barely grows with their number.

    It is a dataclass. Its arrays are all that it takes from the data, so one compiled model serves any.
    """

    @property
    def rows_visited(self) -> int:
        """For each set of parameters; sums that depend on the slope alone are not counted."""

    def total(self, params: Params, ops: Ops = NUMPY) -> Value: ...


class Likelihood(Protocol):
    """One set of data, as evidence on one part. ``params`` go by the names that the part uses."""

    part: str
    pilot: Pilot
    label: str
    """The kind of test, which names the observed variable's distribution in PyMC."""
    rows_are_units: bool
    """Whether the rows are those that the user gave, so that each may have parameters of its own."""
    sliceable: bool = True
    """Whether the exact engine may take it as one slope and one location, or as Marshall-Olkin's shocks."""

    @property
    def data(self) -> Observations: ...

    @property
    def condensed(self) -> Condensed: ...

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns of ``table``."""

    def table(self, data: Value) -> Array:
        """These data, or a repeat of them, with one row of numbers for each of theirs."""

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        """The log-likelihood of one unit of each row. ``params`` broadcast against the rows."""

    def repeat(self, params: Params, rng: np.random.Generator) -> Observations:
        """Simulate the same test again: as many units, stopped and watched in the same way."""

    def why_improper(self, parameter: Parameter) -> str | None:
        """Why these data leave no posterior under the parameter's improper prior, if they do not."""


def why_improper(parameter: Parameter, pilot: Pilot, own_failures: float) -> str | None:
    """The likelihood vanishes like rate^own_failures as the parameter's rate goes to 0."""
    data = f"the {parameter.part} data" if parameter.part else "the data"
    if parameter.role is Role.SLOPE:
        bounded = not parameter.unbounded and pilot.timed_failures >= 2
        return None if bounded else f"{data} do not bound {parameter.name}"
    alpha = (parameter.prior.as_gamma or (0.0, 0.0))[0]
    if not pilot.any_survival:
        return f"no unit in {data} is known to have survived for any time"
    if not pilot.failures and (parameter.default or alpha <= 0):
        return f"{data} hold no failures"
    # With no failure of its own, a survivor's rate may have no exposure either.
    if alpha + own_failures <= 0 or (own_failures == 0 and parameter.role is Role.SURVIVOR_RATE):
        return f"{data} hold too few failures for the prior {parameter.prior} on {parameter.name}"
    return None
