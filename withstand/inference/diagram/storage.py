"""A diagram's fit in the saved-fit file: each component as a problem of its own, and the blocks as JSON."""

from typing import TYPE_CHECKING

import numpy as np

from withstand.data.trials import Trials
from withstand.files import FilePath
from withstand.inference import storage
from withstand.inference.diagram.sampling import SystemSampled
from withstand.models.diagram.component import Component
from withstand.models.diagram.diagram import Diagram
from withstand.models.diagram.problem import SystemProblem
from withstand.models.parameters import MAIN, STRESS, Params
from withstand.records import Record
from withstand.systems import stored, survey
from withstand.systems.blocks import Block, Member

if TYPE_CHECKING:
    import xarray as xr


def write(path: FilePath, draws: "xr.DataTree", system: SystemProblem, sampled: SystemSampled) -> None:
    diagram, shape = system.diagram, (sampled.run["chains"], sampled.run["draws"])
    variables: Record = {}
    components = []
    for number, (name, component) in enumerate(diagram.components.items()):
        params = {key: np.resize(values, shape) for key, values in sampled.draws.get(name, {}).items()}
        arrays, description = storage.stored(component.problem, params, f"component_{number}.")
        variables |= arrays
        load = component.load and component.load.name
        components.append(description | {"name": name, "bears": load, "units": component.setting.to_dict()})
    places = {block: place for place, block in enumerate(survey.walk(diagram.top))}
    described = {
        "source": diagram.source,
        "time": diagram.time,
        "mission": system.time,
        "prior_failures": system.shares,
        "blocks": stored.to_json(diagram.top),
        "tests": [[places[t.block], t.trials.tests, t.trials.failures, t.time] for t in diagram.tests],
        "components": components,
    }
    storage.write_tree(path, draws, variables, {"diagram": described, "run": sampled.run}, sampled.checks)


def contents(tree: "xr.DataTree", description: Record) -> tuple[SystemProblem, SystemSampled]:
    described = description["diagram"]
    draws: dict[str, Params] = {}
    components: dict[str, Component] = {}
    for number, each in reversed(list(enumerate(described["components"]))):  # the stresses first
        problem, params = storage.restored(tree, each, f"component_{number}.")
        stress = components[each["bears"]] if each["bears"] else problem.data.get(STRESS)
        component = Component(each["name"], problem.model, problem.data.get(MAIN), stress, **each["units"])
        component.problem, components[component.name] = problem, component
        draws |= {component.name: {key: values.ravel() for key, values in params.items()}} if params else {}
    top = stored.from_json(described["blocks"])
    blocks: list[Block] = survey.walk(top)
    tests: dict[Member, list[Trials | tuple[Trials, float]]] = {}
    for place, count, failures, time in described["tests"]:
        tests.setdefault(blocks[place], []).append((Trials(count, failures), time))
    diagram = Diagram(top, described["time"], tests=tests, components=components.values())
    diagram.source = described["source"]
    stated = {name: each.problem for name, each in diagram.components.items()}
    system = SystemProblem(diagram, described["mission"], stated, described["prior_failures"])
    statistics, checks = storage.arrays(tree, "sample_stats"), tuple(storage.checks_in(description))
    return system, SystemSampled(draws, statistics, description["run"], checks)
