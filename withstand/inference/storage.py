"""The saved fit: one netCDF file with no pickles.

ArviZ's own groups hold the draws. The ``withstand`` group holds the internal coordinates and the data, and
the root's ``withstand`` attribute describes the rest as JSON. A checksum covers all of them.

Format 2 adds the default priors in force, so that a later change of default leaves a saved fit as it was.
Format 3 adds late entry, modes, conditions, lots, rounding, pass/fail results and diagrams, and stacks the
coordinates in one array.
"""

import hashlib
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from withstand import limits
from withstand.checks import Caution, Check
from withstand.data.circumstances import NO_CIRCUMSTANCES, Circumstances
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.data.pairs import Pairs
from withstand.data.replacement import Replacement
from withstand.data.sample import SAMPLE_COLUMNS, Sample
from withstand.data.trials import Trials
from withstand.errors import WithstandError
from withstand.files import FilePath, read_bytes, replacing
from withstand.inference.sampling import Sampled
from withstand.models.accelerated import Accelerated
from withstand.models.conditions import Arrhenius, Eyring, Group, Linear, Power
from withstand.models.lots import Lots
from withstand.models.modes import CompetingModes
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Defaults, Problem
from withstand.models.registry import FAMILIES, model_class
from withstand.models.stress_strength import StressStrength
from withstand.numerics.ops import Array
from withstand.priors import distributions
from withstand.priors.anchors import Anchored
from withstand.priors.tabulated import Piecewise, Tabulated
from withstand.records import Json, Record

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 3
_T = TypeVar("_T")
_TYPES: dict[str, Any] = {
    **{name: model_class(name) for name in FAMILIES},
    "stress-strength": StressStrength,
    "accelerated": Accelerated,
    "lots": Lots,
    "competing-modes": CompetingModes,
    **{f"term.{term.law.lower()}": term for term in (Arrhenius, Eyring, Power, Linear, Group)},
    **{f"prior.{kind.__name__}": kind for kind in (Anchored, Piecewise, Tabulated)},
    "replacement": Replacement,
    **{f"prior.{name}": kind for name, kind in vars(distributions).items() if is_dataclass(kind)},
}
_STORED_AS = {"pool": "_pool", "sources": "_sources"}

Contents = tuple[Problem, Sampled, list[Check], list[str]]


def write(
    path: FilePath,
    draws: "xr.DataTree",
    problem: Problem,
    params: dict[str, Array],
    run: Record,
    checks: Sequence[Check],
    rivals: Sequence[str],
) -> None:
    variables, description = stored(problem, params)
    write_tree(path, draws, variables, description | {"run": run, "rivals": list(rivals)}, checks)


def stored(problem: Problem, params: dict[str, Array], prefix: str = "") -> tuple[Record, Record]:
    """A problem and its draws: the arrays, whose names begin with ``prefix``, and all else as JSON."""
    variables: Record = {}
    if params:
        variables[f"{prefix}draws"] = (
            (f"{prefix}coordinate", "chain", "draw"),
            np.array(list(params.values())),
        )
    description = {"model": _encode(problem.model), "priors": problem.describe(), "coordinates": list(params)}
    for part, data in problem.data.items():
        side, origin, columns = "stress" if part else "data", data.origin, data.columns()
        columns["source_row"] = np.arange(1, len(data) + 1) if origin.rows is None else origin.rows
        variables |= {
            f"{prefix}{side}.{name}": (f"{prefix}{side}_row", each) for name, each in columns.items()
        }
        description[side] = {
            "origin": {
                "source": origin.source,
                "columns": origin.columns,
                "notes": origin.notes,
                "cautions": [asdict(caution) for caution in origin.cautions],
                "unit": origin.unit,
                "temperature_units": origin.temperature_units,
            },
            **{name: _encode(value) for name, value in data.settings().items()},
        }
    defaults = problem.defaults_in_force()
    priors = {key: _encode(prior) for key, prior in defaults.priors.items()}
    return variables, description | {"defaults": {"units": defaults.units, "priors": priors}}


def write_tree(
    path: FilePath, draws: "xr.DataTree", variables: Record, description: Record, checks: Sequence[Check]
) -> None:
    import xarray as xr

    text = json.dumps(description | {"checks": [asdict(check) for check in checks]})
    tree = draws.copy()
    tree["withstand"] = xr.Dataset(variables)
    tree.attrs.update(withstand_format=FORMAT, withstand=text, withstand_sha256=_checksum(tree, text))
    # HDF5 crashes the process if the disk fills up, so it writes to memory.
    content = tree.to_netcdf(engine="h5netcdf")
    with replacing(path) as draft:
        draft.write_bytes(content)


def read(path: FilePath) -> Contents:
    """The fit of one model."""

    def build(tree: "xr.DataTree", description: Record) -> Contents:
        if "diagram" in description:
            raise WithstandError(f"{path} is the fit of a system, and this needs that of one component.")
        return contents(tree, description)

    return read_with(path, build)


def read_with(path: FilePath, build: Callable[["xr.DataTree", Record], _T]) -> _T:
    """``build`` gets the verified file and its description. Any error of its own means damage."""
    import xarray as xr

    content = read_bytes(path, 4 * limits.FILE_BYTES)
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree:
            if "withstand_format" not in tree.attrs:
                raise WithstandError(f"{path}: not a fit saved by Withstand. Write one with --save.")
            if (version := int(tree.attrs["withstand_format"])) > FORMAT:
                raise WithstandError(
                    f"{path}: saved in format {version}, but this release reads up to format {FORMAT}. "
                    "Upgrade Withstand."
                )
            if (
                tree.nbytes > 8 * limits.FILE_BYTES
                or _checksum(tree.load(), tree.attrs["withstand"]) != tree.attrs["withstand_sha256"]
            ):
                raise ValueError
            return build(tree, json.loads(tree.attrs["withstand"]))
    except WithstandError:
        raise
    except Exception:  # HDF5 reports damage through many kinds of error
        raise WithstandError(
            f"{path}: damaged, or not a saved fit. Restore it from a copy, or fit again."
        ) from None


def contents(tree: "xr.DataTree", description: Record) -> Contents:
    problem, params = restored(tree, description)
    sampled = Sampled(params, arrays(tree, "sample_stats"), description["run"])
    return problem, sampled, checks_in(description), description.get("rivals", [])


def restored(tree: "xr.DataTree", description: Record, prefix: str = "") -> tuple[Problem, dict[str, Array]]:
    """The reverse of ``stored``."""
    data = {
        part: _observations(arrays(tree, "withstand", f"{prefix}{side}."), description[side])
        for part, side in ((MAIN, "data"), (STRESS, "stress"))
        if side in description
    }
    problem = Problem.of(_decode(description["model"]), data.get(MAIN), data.get(STRESS))
    params = arrays(tree, "withstand", f"{prefix}draws.")
    if description.get("coordinates"):
        params = dict(
            zip(description["coordinates"], tree["withstand"][f"{prefix}draws"].values, strict=True)
        )
    return replace(problem, defaults=_defaults(problem, description.get("defaults"))), params


def arrays(tree: "xr.DataTree", group: str, prefix: str = "") -> dict[str, Array]:
    variables = tree[group].data_vars if group in tree.children else {}
    return {name.removeprefix(prefix): v.values for name, v in variables.items() if name.startswith(prefix)}


def checks_in(description: Record) -> list[Check]:
    return [Check(**check) for check in description["checks"]]


def _defaults(problem: Problem, kept: Record | None) -> Defaults:
    if kept is None:  # format 1 had today's priors, but always measured a spread in the pilot's own
        return Defaults({each.part: 1 / each.pilot.slope for each in problem.likelihoods})
    return Defaults(kept["units"], {key: _decode(prior) for key, prior in kept["priors"].items()})


def _observations(columns: dict[str, Array], described: Record) -> Observations:
    facts = described["origin"]
    origin = Origin(
        facts["source"],
        columns.pop("source_row"),
        _decode(facts["columns"]),
        tuple(facts["notes"]),
        tuple(Caution(**caution) for caution in facts.get("cautions", ())),
        facts.get("unit", ""),
        _decode(facts.get("temperature_units", [])),
    )
    if columns.keys() == {"failed", "count"}:
        count = columns["count"]
        return Trials(int(count.sum()), int(count @ columns["failed"]), origin=replace(origin, rows=None))
    if "time_1" in columns:
        arguments: Record = columns | {name: described.get(name) for name in ("resolution", "rounding")}
        return Pairs(**arguments, origin=origin)
    known = Circumstances.restored(columns, described) if "labels" in described else NO_CIRCUMSTANCES
    rows = {name: columns[name] for name in SAMPLE_COLUMNS}
    return Sample.from_columns(origin, described["design"], _decode(described["replacement"]), known, **rows)


def _checksum(tree: "xr.DataTree", text: str) -> str:
    digest = hashlib.sha256(text.encode())
    for group in sorted(tree.children):
        for name in sorted(tree[group].data_vars):
            digest.update(f"{group}/{name}".encode() + np.asarray(tree[group][name].values, "<f8").tobytes())
    return digest.hexdigest()


def _encode(value: Json) -> Json:
    if is_dataclass(value):
        names = [name for name, kind in _TYPES.items() if kind is type(value)]
        if not names:
            raise WithstandError(
                f"A {type(value).__name__} cannot be saved: it is not one of Withstand's own types."
            )
        return {
            "type": names[0],
            **{
                _STORED_AS.get(field.name, field.name): _encode(getattr(value, field.name))
                for field in fields(value)
            },
        }
    return [_encode(item) for item in value] if isinstance(value, tuple) else value


def _decode(value: Json) -> Json:
    if isinstance(value, dict):
        names = {key: name for name, key in _STORED_AS.items()}
        given = {str(names.get(key, key)): _decode(item) for key, item in value.items() if key != "type"}
        return _TYPES[value["type"]](**given)
    return tuple(_decode(item) for item in value) if isinstance(value, list) else value
