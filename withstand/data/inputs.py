"""Whatever a caller passes as data, as a sample or pairs."""

from typing import Any

from withstand.data.observations import Observations
from withstand.data.sample import Sample


def as_observations(data: Any) -> Observations:
    if isinstance(data, Observations):
        return data
    if hasattr(data, "itertuples") or isinstance(data, str) or hasattr(data, "__fspath__"):
        from withstand.data.reading import read

        return read(data)
    return Sample(data)
