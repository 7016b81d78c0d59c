"""Run a command in a process of its own, for its time, peak memory and answer."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from statistics import median

# A child's peak memory starts from its parent's, so a bare interpreter stands between this one and the case.
LAUNCHER = """import os, sys
child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
_, status, usage = os.wait4(child, 0)
print(usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))"""

# PyTensor reads all of its cache at each start, so the user's own would blur the times.
WARM_CACHE = tempfile.TemporaryDirectory()


@dataclass
class Result:
    seconds: float
    megabytes: float
    answer: list


def launch(command, cold=False):
    with tempfile.TemporaryDirectory() as empty:
        cache = empty if cold else WARM_CACHE.name
        start = time.perf_counter()
        run = subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)],
            env=os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache},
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


def whole(command, cold=False, method=None):
    seconds, megabytes, printed = launch(command, cold)
    if method is not None:
        [row] = [row for row in printed["estimates"] if row["method"] == method]
        printed["answer"] = [row["reliability"]] if method == "mle" else [row["lower"], row["upper"]]
    return Result(seconds, megabytes, printed.get("answer"))


def in_turns(measures, rounds, warm_up=False):
    """Each one's median time. They take turns, so that a machine whose speed drifts slows them alike."""
    runs = [[measure() for measure in measures] for _ in range(warm_up + rounds)][warm_up:]
    return [
        Result(median(run.seconds for run in own), max(run.megabytes for run in own), own[-1].answer)
        for own in zip(*runs, strict=True)
    ]


def withstand(verb, path, *options, time=0.5):
    return [sys.executable, "-m", "withstand", verb, path, "--time", time, "--seed", 1, "--json", *options]
