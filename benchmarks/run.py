"""Time Withstand beside its peers on simulated data, and check that the answers agree.

Prints the first table of docs/benchmarks.md. Run it on an idle machine. Words on the command line select the
cases whose name contains one of them.
"""

import compileall
import os
import platform
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import simulated
from measuring import in_process, in_turns, whole, withstand

import withstand as ws

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / f".venv-peers-{sys.version_info.major}.{sys.version_info.minor}"


def install_peers():
    wanted = [
        "surpyval==0.30.*",
        "reliability==0.9.*",
        "repyability==0.15.*",
        *(f"{name}=={version(name)}" for name in ("pymc", "nutpie")),
    ]
    if version("pymc").startswith("5"):
        wanted.append("matplotlib<3.11")
    if not PEERS.exists():
        venv.create(PEERS, with_pip=True)
    subprocess.run([PEERS / "bin/python", "-m", "pip", "install", "--quiet", *wanted], check=True)


@dataclass
class Case:
    name: str
    target: float | None
    tolerance: float
    """How far the answers may differ."""
    ours: Callable
    peers: dict[str, Callable]
    rounds: int = 5
    warm_up: bool = False


def ours(case, repeats, *arguments):
    return partial(in_process, [sys.executable, HERE / "ours.py", case, repeats, *arguments])


def peer_command(case, repeats, *arguments):
    return [PEERS / "bin/python", HERE / "peers.py", case, repeats, *arguments]


def peer(case, repeats, *arguments):
    return partial(in_process, peer_command(case, repeats, *arguments))


def both_samplers(measure):
    return {f"PyMC, {sampler} sampler": measure(sampler) for sampler in ("pymc", "nutpie")}


def cases(folder):
    small, large = (simulated.write(folder, simulated.lives, rows) for rows in (70, 100_000))
    loaded = simulated.write(folder, simulated.strengths, 63), simulated.write(folder, simulated.stresses, 69)
    oven, modes, parts = (
        simulated.write(folder, kind, 200) for kind in (simulated.oven, simulated.modes, simulated.parts)
    )
    pairs = simulated.write(folder, simulated.shocks, 100_000)

    yield Case(
        "Censored Weibull, 70 rows: exact posterior and interval", 51, 0.01,
        ours("posterior", 101, small), {"SurPyval": peer("posterior", 5, small)}, rounds=9,
    )  # fmt: skip
    yield Case(
        "Censored Weibull, 100,000 rows: the same", 856, 1e-4,
        ours("posterior", 11, large), {"SurPyval": peer("posterior", 1, large)}, rounds=1,
    )  # fmt: skip
    yield Case(
        "Stress-strength, 63 + 69 rows: all of `compare`", 10, 1e-4,
        ours("stress_strength", 41, *loaded), {"reliability": peer("stress_strength", 5, *loaded)},
    )  # fmt: skip
    yield Case(
        "Accelerated test, 200 rows, no MCMC: interval for the B10 life in use", 20, 0.05,
        ours("accelerated", 41, oven, "b10"),
        {"SurPyval": peer("accelerated", 1, oven, "b10", "AcceleratedLife")}, rounds=3,
    )  # fmt: skip
    yield Case(
        "The same test: interval for a reliability, SurPyval's quickest way", None, 0.01,
        ours("accelerated", 41, oven, "reliability"),
        {"SurPyval": peer("accelerated", 3, oven, "reliability", "WeibullAFT")}, rounds=3,
    )  # fmt: skip
    for asked, question, target in (
        ("mean reliability and interval", "mean", 50),
        ("interval alone", "", None),
    ):
        yield Case(
            f"Two failure modes, 200 rows: {asked}", target, 0.01,
            ours("modes", 41, modes, question), {"SurPyval": peer("modes", 3, modes, question)},
        )  # fmt: skip
    yield Case(
        "30 Weibull components, 4,000 draws through the diagram", 50, 0.01,
        ours("diagram", 11, parts), {"RePyability": peer("diagram", 1, parts)}, rounds=3,
    )  # fmt: skip
    yield Case(
        "`withstand compare`, whole process", 1.5, 1e-4,
        partial(whole, withstand("compare", small), method="mle"),
        {"SurPyval MLE": partial(whole, peer_command("mle", 0, small))}, rounds=41, warm_up=True,
    )  # fmt: skip
    for caches, cold, rounds, target in (("warm", False, 5, 2), ("empty", True, 1, 1)):
        yield Case(
            f"`withstand fit`, whole process, {caches} caches", target, 0.015,
            partial(whole, withstand("fit", small), cold, "posterior"),
            both_samplers(lambda by, cold=cold: partial(whole, peer_command("refit", 0, small, by), cold)),
            rounds, warm_up=not cold,
        )  # fmt: skip
    yield Case(
        "A second NUTS fit with `numba=True`, 4 x 1,000 draws", 30, 0.015,
        ours("refit", 21, small), both_samplers(lambda by: peer("refit", 3, small, by)), rounds=3,
    )  # fmt: skip
    yield Case(
        "Marshall-Olkin, 100,000 pairs, NUTS, whole process, empty caches", 6, 5e-4,
        partial(whole, withstand("fit", pairs, "--system", "series"), True, "posterior"),
        {"PyMC, nutpie sampler": partial(whole, peer_command("pairs", 0, pairs), True)}, rounds=1,
    )  # fmt: skip
    yield Case("Kim and Kang's Table 5.1", 20, 0.01, ours("risk", 11), {"SciPy loop": peer("risk", 1)})


def report(case):
    """Print a row for each peer, and return whether all agree with us."""
    own, *others = in_turns([case.ours, *case.peers.values()], case.rounds, case.warm_up)
    gaps = [np.abs(np.subtract(own.answer, theirs.answer)).max() for theirs in others]
    for rival, theirs, gap in zip(case.peers, others, gaps, strict=True):
        ratio = theirs.seconds / own.seconds
        verdict = f"{case.target}, {'met' if ratio >= case.target else '**missed**'}" if case.target else ""
        print(
            f"| {case.name} | {own.seconds:.3g} s, {own.megabytes:.0f} MB | {rival}: {theirs.seconds:.3g} s, "
            f"{theirs.megabytes:.0f} MB | {ratio:.1f} | {verdict} | "
            f"{gap:.0e}{'' if gap < case.tolerance else ' **(too much)**'} |",
            flush=True,
        )
    return all(gap < case.tolerance for gap in gaps)


def main(words):
    install_peers()
    compileall.compile_dir(Path(ws.__file__).parent, quiet=1)  # as pip did for the peers
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, PyMC "
        f"{version('pymc')}\n"
    )
    print(
        "| Case | Withstand | Peer | Times faster | Target | Answers differ by |\n|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        chosen = [case for case in cases(Path(name)) if not words or any(word in case.name for word in words)]
        agree = [report(case) for case in chosen]
    return 0 if all(agree) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
