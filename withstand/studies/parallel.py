"""Run independent tasks on any executor, and get the results back in order."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias, TypeVar, runtime_checkable

from withstand import validate
from withstand.errors import WithstandError
from withstand.progress import is_wanted, stage

_T = TypeVar("_T")


@runtime_checkable
class DaskClient(Protocol):
    """What is used of a ``distributed.Client``, so that Dask need not be installed."""

    status: str

    def get_executor(self, **options: Any) -> Executor: ...


ExecutorOrClient: TypeAlias = Executor | DaskClient


def run_all(
    function: Callable[..., _T],
    tasks: Sequence[tuple[Any, ...]],
    executor: ExecutorOrClient | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> list[_T]:
    """``function(*task)`` for each task.

    Tasks carry their own seeds, so where they run changes only the rounding: BLAS sums in an order that
    depends on the processor and on its number of threads.
    """
    if workers is not None:
        workers = validate.whole("workers", workers, 1, 64 * (os.cpu_count() or 1))
    if executor is None and (workers == 1 or len(tasks) <= 1):
        return _collect((function(*task) for task in tasks), len(tasks), progress)
    executor = _local_processes(workers) if executor is None else _as_executor(executor)
    try:
        # Not submit: when the scheduler goes, Dask leaves some of those futures pending and logs tracebacks.
        return _collect(executor.map(function, *zip(*tasks, strict=True)), len(tasks), progress)
    except Exception as error:
        if not _lost_its_scheduler(executor, error):
            raise
        logging.getLogger("distributed.client").addFilter(_not_an_abandoned_retry)
        raise _no_scheduler() from None


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """An executor on a Dask scheduler. Dask runs a dead worker's tasks again elsewhere."""
    try:
        from distributed import Client
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise WithstandError("A cluster needs Dask. In the checkout, run: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise WithstandError(
            f"No Dask scheduler answers at {address}. Check the address, or leave out --scheduler."
        ) from None
    with silence_logging_cmgr(logging.CRITICAL), client:
        yield _as_executor(client)


@stage(None)
def _collect(results: Iterable[_T], count: int, progress: bool | None) -> list[_T]:
    from rich.console import Console
    from rich.progress import track

    hidden = not is_wanted(progress)
    console = Console(stderr=True)
    return list(track(results, "Simulating", count, console=console, transient=True, disable=hidden))


def _local_processes(workers: int | None) -> Executor:
    # Unlike the standard process pool, loky works from scripts and notebooks with no __main__ guard.
    from loky import get_reusable_executor

    pool: Executor = get_reusable_executor(workers, env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"})
    return pool


def _as_executor(given: ExecutorOrClient) -> Executor:
    if isinstance(given, DaskClient):
        if given.status != "running":
            raise _no_scheduler()
        return given.get_executor(pure=False)
    if not hasattr(given, "map"):
        raise WithstandError(
            f"executor is {given!r}, but it must be a concurrent.futures executor or a Dask client. For a "
            "cluster, pass distributed.Client(address)."
        )
    return given


def _lost_its_scheduler(executor: Executor, error: BaseException | None) -> bool:
    if "distributed" not in sys.modules:
        return False
    from distributed import client
    from distributed.cfexecutor import ClientExecutor
    from distributed.comm import CommClosedError

    # The oldest Dask that is supported has no ClosedClientError.
    signs = (CancelledError, CommClosedError, getattr(client, "ClosedClientError", CancelledError))
    # Dask's own tidying up can fail in turn, and hide the first error.
    while error is not None and not isinstance(error, signs):
        error = error.__cause__ or error.__context__
    return error is not None and isinstance(executor, ClientExecutor)


def _not_an_abandoned_retry(record: logging.LogRecord) -> bool:
    """A client keeps trying to reconnect, and logs a traceback when its owner then closes it."""
    import asyncio

    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _no_scheduler() -> WithstandError:
    return WithstandError(
        "The Dask scheduler went away, or cancelled the work, before the study was finished. Check that the "
        "cluster is running, connect to it again and repeat the study."
    )
