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
from importlib.metadata import version
from pathlib import Path

import numpy as np
import simulated
from measuring import in_process, whole, withstand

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


def ours(case, repeats, *arguments):
    return [sys.executable, HERE / "ours.py", case, repeats, *arguments]


def peer(case, repeats, *arguments):
    return [PEERS / "bin/python", HERE / "peers.py", case, repeats, *arguments]


def both_samplers(measure):
    return lambda: {f"PyMC, {sampler} sampler": measure(sampler) for sampler in ("pymc", "nutpie")}


def cases(folder):
    """Name, target ratio, how far the answers may differ, our run, and the peers' runs by name."""
    small, large = (simulated.write(folder, simulated.lives, rows) for rows in (70, 100_000))
    loaded = simulated.write(folder, simulated.strengths, 63), simulated.write(folder, simulated.stresses, 69)
    oven, modes, parts = (
        simulated.write(folder, kind, 200) for kind in (simulated.oven, simulated.modes, simulated.parts)
    )
    pairs = simulated.write(folder, simulated.shocks, 100_000)

    yield (
        "Censored Weibull, 70 rows: exact posterior and interval", 51, 0.01,
        lambda: in_process(ours("posterior", 41, small)),
        lambda: {"SurPyval": in_process(peer("posterior", 11, small))},
    )  # fmt: skip
    yield (
        "Censored Weibull, 100,000 rows: the same", 856, 1e-4,
        lambda: in_process(ours("posterior", 11, large)),
        lambda: {"SurPyval": in_process(peer("posterior", 1, large))},
    )  # fmt: skip
    yield (
        "Stress-strength, 63 + 69 rows: all of `compare`", 10, 1e-4,
        lambda: in_process(ours("stress_strength", 21, *loaded)),
        lambda: {"reliability": in_process(peer("stress_strength", 11, *loaded))},
    )  # fmt: skip
    yield (
        "Accelerated test, 200 rows: posterior and interval, no MCMC", 20, 0.01,
        lambda: in_process(ours("accelerated", 11, oven)),
        lambda: {"SurPyval": in_process(peer("accelerated", 3, oven))},
    )  # fmt: skip
    yield (
        "Two failure modes, 200 rows: the same", 50, 0.01,
        lambda: in_process(ours("modes", 11, modes)),
        lambda: {"SurPyval": in_process(peer("modes", 3, modes))},
    )  # fmt: skip
    yield (
        "30 Weibull components, 4,000 draws through the diagram", 50, 0.01,
        lambda: in_process(ours("diagram", 11, parts)),
        lambda: {"RePyability": in_process(peer("diagram", 3, parts))},
    )  # fmt: skip
    yield (
        "`withstand compare`, whole process", 1.5, 1e-4,
        lambda: whole(withstand("compare", small), 15, method="mle"),
        lambda: {"SurPyval MLE": whole(peer("mle", 0, small), 15)},
    )  # fmt: skip
    for caches, cold, repeats, target in (("warm", False, 5, 2), ("empty", True, 1, 1)):
        yield (
            f"`withstand fit`, whole process, {caches} caches", target, 0.015,
            lambda cold=cold, n=repeats: whole(withstand("fit", small), n, cold, "posterior"),
            both_samplers(lambda by, cold=cold, n=repeats: whole(peer("refit", 0, small, by), n, cold)),
        )  # fmt: skip
    yield (
        "A second NUTS fit with `numba=True`, 4 x 1,000 draws", 30, 0.015,
        lambda: in_process(ours("refit", 11, small)),
        both_samplers(lambda sampler: in_process(peer("refit", 3, small, sampler))),
    )  # fmt: skip
    yield (
        "Marshall-Olkin, 100,000 pairs, NUTS, whole process, empty caches", 6, 5e-4,
        lambda: whole(withstand("fit", pairs, "--system", "series"), 1, True, "posterior"),
        lambda: {"PyMC, nutpie sampler": whole(peer("pairs", 0, pairs), 1, cold=True)},
    )  # fmt: skip
    yield (
        "Kim and Kang's Table 5.1", 20, 0.01,
        lambda: in_process(ours("risk", 11)),
        lambda: {"SciPy loop": in_process(peer("risk", 3))},
    )  # fmt: skip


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
    agree = True
    with tempfile.TemporaryDirectory() as name:
        for case, target, tolerance, our_run, peers in cases(Path(name)):
            if words and not any(word in case for word in words):
                continue
            own = our_run()
            for rival, theirs in peers().items():
                ratio, gap = (
                    theirs.seconds / own.seconds,
                    np.abs(np.subtract(own.answer, theirs.answer)).max(),
                )
                agree &= gap < tolerance
                print(
                    f"| {case} | {own.seconds:.3g} s, {own.megabytes:.0f} MB | {rival}: {theirs.seconds:.3g} "
                    f"s, {theirs.megabytes:.0f} MB | {ratio:.1f} | {target}, "
                    f"{'met' if ratio >= target else '**missed**'} | "
                    f"{gap:.0e}{'' if gap < tolerance else ' **(too much)**'} |",
                    flush=True,
                )
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
