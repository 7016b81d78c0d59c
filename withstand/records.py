"""Results as plain values for JSON."""

import math
from dataclasses import fields, is_dataclass
from typing import Any, TypeAlias

JSON_FORMAT = 1
Json: TypeAlias = Any
"""A value read from, or fit for, a JSON or TOML file."""
Record: TypeAlias = dict[str, Json]
NOT_IN_JSON = {"json": False}
"""Metadata for a dataclass field that is left out."""


def strict_json(value: object) -> Json:
    """Plain values, with null in place of infinity and NaN."""
    if is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in fields(value) if f.metadata.get("json", True)}
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
