"""Studies on threads, local processes and Dask clusters."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from pytest import approx

import withstand as ws
from withstand.studies.parallel import run_all

SIMULATED = {"truth": ws.Weibull(2, 10), "design": ws.Design(8, end_time=6), "time": 3, "seed": 1}
COMMAND = "study --set shape=2 --set scale=10 --units 8 --end-time 6 --time 3 --seed 1 --json"
# Dask's in-process mode probes an outside address.
ON_LOOPBACK = {"host": "127.0.0.1", "processes": True, "dashboard_address": None, "silence_logs": 50}
SCHEDULER = f"""
import sys
from distributed import LocalCluster

with LocalCluster(n_workers=1, threads_per_worker=1, **{ON_LOOPBACK}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
GONE = "The Dask scheduler went away"
PATIENCE = 120
"""Seconds after which a wait counts as a hang."""


def to_rounding(rows):
    """Workers use one BLAS thread and this process may use several, which sum in another order."""
    return [
        {
            key: approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value
            for key, value in row.items()
        }
        for row in rows
    ]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@pytest.fixture(scope="module")
def expected():
    return ws.study(**SIMULATED, replicates=50, workers=1).rows


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def start_python():
    started = []

    def start(*words):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen([sys.executable, *words], text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def test_one_seed_gives_one_result_on_threads_and_processes(expected):
    assert list(ws.study(**SIMULATED, replicates=50, workers=2).rows) == to_rounding(expected)
    with ThreadPoolExecutor(3) as threads:
        assert list(ws.study(**SIMULATED, replicates=50, executor=threads).rows) == to_rounding(expected)


def test_an_address_is_not_an_executor():
    with pytest.raises(ws.WithstandError, match=r"distributed\.Client"):
        ws.study(**SIMULATED, executor="the cluster")


@pytest.mark.xdist_group("dask")
class TestOnACluster:
    def test_a_client_or_its_executor_gives_the_same_result(self, client, expected):
        for executor in (client, client.get_executor()):
            assert list(ws.study(**SIMULATED, replicates=50, executor=executor).rows) == to_rounding(expected)

    def test_an_error_in_a_task_is_not_blamed_on_the_scheduler(self, client, tmp_path):
        with pytest.raises(FileNotFoundError):
            run_all(os.stat, [(tmp_path / "missing",)], client)

    def test_a_closed_client_is_refused(self, client):
        with Client(client.scheduler.address, set_as_default=False) as closed:
            executors = closed, closed.get_executor()
        for executor in executors:
            with pytest.raises(ws.WithstandError, match=GONE):
                ws.study(**SIMULATED, executor=executor)

    def test_the_result_is_the_same_when_a_worker_dies(self, client, cli):
        processes = client.run(os.getpid)

        def kill_a_busy_worker():
            busy = wait_for(lambda: [address for address, tasks in client.processing().items() if tasks])
            os.kill(processes[busy[0]], 9)

        with ThreadPoolExecutor(1) as helper:
            killed = helper.submit(kill_a_busy_worker)
            on_cluster = cli(COMMAND, "--replicates 100 --scheduler", client.scheduler.address).json
        killed.result()
        alone = cli(COMMAND, "--replicates 100 --workers 1").json
        assert on_cluster == alone | {"rows": to_rounding(alone["rows"])}


@pytest.mark.parametrize("ending", ["killed", "closed"])
def test_a_study_ends_with_one_message_when_the_scheduler_goes(ending, start_python):
    """Each way in has its own process, so that all it prints is seen and a hang cannot stop the tests."""
    scheduler = start_python("-c", SCHEDULER)
    address = scheduler.stdout.readline().strip()
    script = f"""
import sys
import withstand as ws
from distributed import Client

with Client({address!r}) as client:
    try:
        ws.study(ws.Weibull(2, 10), ws.Design(8, end_time=6), time=3, replicates=5000, executor=%s)
    except ws.WithstandError as error:
        print("withstand:", error, file=sys.stderr)
        sys.exit(2)
"""
    studies = [
        start_python("-m", "withstand", *COMMAND.split(), "--replicates", "5000", "--scheduler", address),
        start_python("-c", script % "client"),
        start_python("-c", script % "client.get_executor()"),
    ]

    def all_under_way(dask_scheduler):
        waiting = [each for each in dask_scheduler.clients.values() if each.wants_what]
        return len(waiting) == 3 and any(task.state == "memory" for task in dask_scheduler.tasks.values())

    with Client(address, set_as_default=False) as watcher:
        wait_for(lambda: watcher.run_on_scheduler(all_under_way))
    if ending == "killed":
        scheduler.kill()
    else:
        scheduler.stdin.close()
    for study in studies:
        out, err = study.communicate(timeout=PATIENCE)
        assert (study.returncode, out, err.count(GONE)) == (2, "", 1), err
        # A client of the user's own may log, in one line, that it could not reconnect.
        assert len(err.splitlines()) <= (1 if study is studies[0] else 2), err
