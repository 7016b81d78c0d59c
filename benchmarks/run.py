"""Time Withstand beside its peers on simulated data, and check that the answers agree.

Prints the table of docs/benchmarks.md. Run it on an idle machine. Words on the command line select the
cases whose name contains one of them.
"""

import compileall
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import venv
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import median

import numpy as np

import withstand as ws

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / f".venv-peers-{sys.version_info.major}.{sys.version_info.minor}"
# A child's peak memory starts from its parent's, so a bare interpreter stands between this one and the case.
LAUNCHER = """import os, sys
child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
_, status, usage = os.wait4(child, 0)
print(usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))"""


@dataclass
class Result:
    seconds: float
    megabytes: float
    answer: list


def install_peers():
    wanted = [
        "surpyval==0.30.*",
        "reliability==0.9.*",
        *(f"{name}=={version(name)}" for name in ("pymc", "nutpie")),
    ]
    if version("pymc").startswith("5"):
        wanted.append("matplotlib<3.11")
    if not PEERS.exists():
        venv.create(PEERS, with_pip=True)
    subprocess.run([PEERS / "bin/python", "-m", "pip", "install", "--quiet", *wanted], check=True)


def write_data(folder):
    def write(name, header, *arrays):
        np.savetxt(folder / f"{name}.csv", np.column_stack(arrays), "%.9g", ",", header=header, comments="")

    for name, size in (("small", 70), ("large", 100_000), ("million", 1_000_000)):
        sample = ws.Weibull(1.5, 1).simulate(size, seed=1, censoring=ws.Exponential(0.7))
        write(name, "time,failed", sample.times, sample.failed)
    write("strengths", "strength", ws.Weibull(5, 3.3).simulate(63, seed=1).times)
    write("stresses", "stress", ws.Weibull(5.5, 2.65).simulate(69, seed=2).times)
    pairs = ws.MarshallOlkin(1.8, 1.8, 1.3, 2).simulate(100_000, seed=1, censoring=(ws.Weibull(2, 1),) * 2)
    write(
        "pairs", "time_1,failed_1,time_2,failed_2", pairs.time_1, pairs.failed_1, pairs.time_2, pairs.failed_2
    )


def launch(command, cold=False):
    with tempfile.TemporaryDirectory() as cache:
        empty = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache} if cold else {}
        start = time.perf_counter()
        run = subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)],
            env=os.environ | empty,
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
    if run.returncode:
        sys.exit(f"{command} failed:\n{run.stderr}")
    megabytes = int(run.stderr.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, megabytes, json.loads(run.stdout[run.stdout.index("{") :])


def in_process(command):
    _, megabytes, printed = launch(command)
    return Result(median(printed["seconds"]), megabytes, printed["answer"])


def whole(command, repeats, cold=False, method=None):
    """Unless the caches are to be empty, a first run fills them and is not counted."""
    runs = [launch(command, cold) for _ in range(repeats + (not cold))][not cold :]
    printed = runs[-1][2]
    if method is not None:
        [row] = [row for row in printed["estimates"] if row["method"] == method]
        printed["answer"] = [row["reliability"]] if method == "mle" else [row["lower"], row["upper"]]
    return Result(median(run[0] for run in runs), max(run[1] for run in runs), printed["answer"])


def cases(folder):
    """Name, target ratio, how far the answers may differ, our run, and the peers' runs by name."""

    def ours(case, repeats, *arguments):
        return [sys.executable, HERE / "ours.py", case, folder, repeats, *arguments]

    def peer(case, repeats, *arguments):
        return [PEERS / "bin/python", HERE / "peers.py", case, folder, repeats, *arguments]

    def command(verb, name, *options):
        return [
            sys.executable,
            "-m",
            "withstand",
            verb,
            folder / f"{name}.csv",
            "--time",
            0.5,
            "--seed",
            1,
            "--json",
            *options,
        ]

    def both_samplers(measure):
        return lambda: {f"PyMC, {sampler} sampler": measure(sampler) for sampler in ("pymc", "nutpie")}

    yield (
        "Censored Weibull, 70 rows: exact posterior and interval", 10, 0.01,
        lambda: in_process(ours("posterior", 41, "small")),
        lambda: {"SurPyval": in_process(peer("posterior", 11, "small"))},
    )  # fmt: skip
    yield (
        "Censored Weibull, 100,000 rows: the same", 50, 1e-4,
        lambda: in_process(ours("posterior", 11, "large")),
        lambda: {"SurPyval": in_process(peer("posterior", 1, "large"))},
    )  # fmt: skip
    yield (
        "Stress-strength, 63 + 69 rows: all of `compare`", 3, 1e-4,
        lambda: in_process(ours("stress_strength", 21)),
        lambda: {"reliability": in_process(peer("stress_strength", 11))},
    )  # fmt: skip
    yield (
        "`withstand compare`, whole process", 1, 1e-4,
        lambda: whole(command("compare", "small"), 7, method="mle"),
        lambda: {"SurPyval MLE": whole(peer("mle", 0), 7)},
    )  # fmt: skip
    for caches, cold, repeats in (("warm", False, 3), ("empty", True, 1)):
        yield (
            f"`withstand fit`, whole process, {caches} caches", 1, 0.015,
            lambda cold=cold, n=repeats: whole(command("fit", "small"), n, cold, "posterior"),
            both_samplers(lambda sampler, cold=cold, n=repeats: whole(peer("refit", 0, sampler), n, cold)),
        )  # fmt: skip
    yield (
        "A second NUTS fit with `numba=True`, 4 x 1,000 draws", 10, 0.015,
        lambda: in_process(ours("refit", 11)),
        both_samplers(lambda sampler: in_process(peer("refit", 3, sampler))),
    )  # fmt: skip
    yield (
        "Marshall-Olkin, 100,000 pairs, NUTS, whole process, empty caches", 6, 5e-4,
        lambda: whole(command("fit", "pairs", "--system", "series"), 1, True, "posterior"),
        lambda: {"PyMC, nutpie sampler": whole(peer("pairs", 0), 1, cold=True)},
    )  # fmt: skip
    yield (
        "Kim and Kang's Table 5.1", 20, 0.01,
        lambda: in_process(ours("risk", 11)),
        lambda: {"SciPy loop": in_process(peer("risk", 3))},
    )  # fmt: skip


def growth(folder):
    small, large, million = (
        in_process([sys.executable, HERE / "ours.py", "whole_comparison", folder, 3, name])
        for name in ("small", "large", "million")
    )
    memory = (million.megabytes - small.megabytes) / (large.megabytes - small.megabytes)
    print(
        f"\nReading and comparing 100,000 and 1,000,000 rows: {large.seconds:.2g} s and "
        f"{million.seconds:.2g} s ({million.seconds / large.seconds:.1f}-fold), {large.megabytes:.0f} MB "
        f"and {million.megabytes:.0f} MB ({memory:.1f}-fold above the {small.megabytes:.0f} MB of 70 rows)."
    )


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
        write_data(Path(name))
        for case, target, tolerance, ours, peers in cases(Path(name)):
            if words and not any(word in case for word in words):
                continue
            own = ours()
            for peer, theirs in peers().items():
                ratio, gap = (
                    theirs.seconds / own.seconds,
                    np.abs(np.subtract(own.answer, theirs.answer)).max(),
                )
                agree &= gap < tolerance
                print(
                    f"| {case} | {own.seconds:.3g} s, {own.megabytes:.0f} MB | {peer}: {theirs.seconds:.3g} "
                    f"s, {theirs.megabytes:.0f} MB | {ratio:.1f} | {target}, "
                    f"{'met' if ratio >= target else '**missed**'} | "
                    f"{gap:.0e}{'' if gap < tolerance else ' **(too much)**'} |",
                    flush=True,
                )
        if not words or "growth" in words:
            growth(Path(name))
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
