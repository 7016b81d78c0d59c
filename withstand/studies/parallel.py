"""Run independent tasks on any executor, and get the results back in order."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from withstand import validate
from withstand.errors import WithstandError

_T = TypeVar("_T")


def run_all(
    function: Callable[..., _T],
    tasks: Sequence[tuple[Any, ...]],
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> list[_T]:
    """``function(*task)`` for each task. Tasks carry their own seeds, so where they run does not matter."""
    from rich.console import Console
    from rich.progress import track

    def shown(items: Any) -> Any:
        hidden = not (sys.stderr.isatty() if progress is None else progress)
        return track(
            items, "Simulating", len(tasks), console=Console(stderr=True), transient=True, disable=hidden
        )

    if workers is not None:
        workers = validate.whole("workers", workers, 1, 64 * (os.cpu_count() or 1))
    if executor is None and (workers == 1 or len(tasks) == 1):
        return [function(*task) for task in shown(tasks)]
    if executor is None:
        # Unlike the standard process pool, loky works from scripts and notebooks with no __main__ guard.
        from loky import get_reusable_executor

        executor = get_reusable_executor(workers, env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"})
    futures = [executor.submit(function, *task) for task in tasks]
    try:
        for future in shown(as_completed(futures)):
            future.result()
    finally:
        for future in futures:
            future.cancel()
    return [future.result() for future in futures]


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """An executor on a Dask scheduler. Dask runs a dead worker's tasks again elsewhere."""
    try:
        from distributed import Client
    except ImportError:
        raise WithstandError("A cluster needs Dask. In the checkout, run: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise WithstandError(
            f"No Dask scheduler answers at {address}. Check the address, or leave out --scheduler."
        ) from None
    with client:
        yield client.get_executor(pure=False)
