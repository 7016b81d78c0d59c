"""Diagrams to test with, and their logic by brute force."""

import json
import random
from itertools import product

import numpy as np
from support import ROOT

from withstand.errors import WithstandError
from withstand.systems.blocks import AtLeast, Network, Parallel, Part, at_least, network, parallel, series

SYSTEMS = json.loads((ROOT / "tests/reference-systems.json").read_text())
PARTS = ("a.1", "a.2", "a.3", "b.1", "b.2", "c", "s.1", "s.2")


def cases(section):
    return {case["name"]: case for case in SYSTEMS[section]}


def from_reference(written):
    if isinstance(written, str):
        return Part(written)
    if "links" in written:
        return network(written["links"])
    if "at_least" in written:
        return at_least(written["at_least"], *map(from_reference, written["of"]))
    [(kind, members)] = written.items()
    return {"series": series, "parallel": parallel}[kind](*map(from_reference, members))


def numbered(count, prefix="p"):
    return [f"{prefix}{i}" for i in range(1, count + 1)]


def logs(failure):
    with np.errstate(divide="ignore"):
        return {name: (np.log1p(-np.asarray(q)), np.log(q)) for name, q in failure.items()}


def grid(rows, columns):
    def junction(i, j):
        return {(0, 0): "in", (rows - 1, columns - 1): "out"}.get((i, j), f"{i}-{j}")

    cells = list(product(range(rows), range(columns)))
    ends = [
        (junction(i, j), junction(*to)) for i, j in cells for to in ((i + 1, j), (i, j + 1)) if to in cells
    ]
    random.Random(0).shuffle(ends)
    return network([(*each, name) for each, name in zip(ends, numbered(len(ends)), strict=True)])


def doubling(times):
    """Its first part would be drawn 2**times times."""
    block = Part("first")
    for i in range(times):
        block = parallel(series(block, f"x{i}"), series(block, f"y{i}"))
    return block


def random_diagram(seed):
    """With parts and blocks that are reused, and networks that may have dead ends and islands."""
    rng = random.Random(seed)
    made = []
    while len(made) < 4:
        members = rng.sample([*PARTS, *made[:-1]], rng.randint(2, 3)) + made[-1:]
        rng.shuffle(members)
        junctions = ["in", "out", "x", "y", "z"]
        links = [(*rng.sample(junctions, 2), each) for each in (*members, *rng.sample(PARTS, 4))]
        try:
            match rng.randrange(4):
                case 0:
                    made.append(series(*members))
                case 1:
                    made.append(parallel(*members, name=f"block {len(made)}"))
                case 2:
                    made.append(at_least(rng.randint(1, len(members)), *members))
                case 3:
                    made.append(network(links))
        except WithstandError:
            continue
    return made[-1]


def works(block, up):
    """``up`` has an array of flags for each part."""
    if isinstance(block, Part):
        return up[block.name]
    members = [works(member, up) for member in block.members]
    if isinstance(block, Network):
        reached = {junction: junction == "in" for link in block.links for junction in link[:2]}
        for _ in block.links:
            for (start, end, _), carries in zip(block.links, members, strict=True):
                reached[end] = reached[end] | reached[start] & carries
                reached[start] = reached[start] | reached[end] & carries
        return reached["out"]
    needed = (
        block.needed if isinstance(block, AtLeast) else 1 if isinstance(block, Parallel) else len(members)
    )
    return np.sum(members, axis=0) >= needed


def every_state(parts=PARTS):
    return dict(zip(parts, np.array(list(product((True, False), repeat=len(parts)))).T, strict=True))
