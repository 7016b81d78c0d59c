"""Shared by ours.py and peers.py: run one case, and print its times and answer as JSON."""

import json
import sys
import time


def run(cases):
    """A case takes its arguments, and returns the work to time. Whole processes use 0 repeats."""
    name, repeats, *arguments = sys.argv[1:]
    work = cases[name](*arguments)
    answer, seconds = work(), []
    for _ in range(int(repeats)):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"seconds": seconds, "answer": [float(value) for value in answer]}))


def columns(path, kind=float):
    import numpy as np

    return np.loadtxt(path, kind, delimiter=",", skiprows=1, ndmin=2).T
