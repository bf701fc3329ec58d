"""Spreading evaluations over local cores or a Dask cluster. Results come back in the order asked."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from conwip_opt.errors import PlantError
from conwip_opt.plant import faults, fields

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, int, int | None], None]
"""Told the name of the stage, how many of its steps are done, and how many there are if that is known."""

_MOST_JOBS = 1024
_WORKER_WAIT_SECONDS = 60


class Workers(Protocol):
    def __call__(self, function: Callable[[T], R], items: Sequence[T], /) -> Iterator[R]:
        """`function` of each item. For a cluster, both must pickle."""


def in_turn(function: Callable[[T], R], items: Sequence[T], /) -> Iterator[R]:
    """Work on this thread alone."""
    return map(function, items)


def silent(stage: str, done: int, total: int | None) -> None:
    """Show no progress."""


@contextmanager
def open_workers(jobs: int, client: Any) -> Iterator[Workers]:
    """Workers for a Dask client if there is one, else `jobs` threads: the kernels release the GIL."""
    threads = faults.argument("jobs", jobs, fields.whole(_MOST_JOBS))
    if client is not None:
        if not hasattr(client, "nthreads"):
            raise PlantError(f"client must be a dask.distributed.Client, not a {type(client).__name__}")
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise PlantError(
                f"the Dask cluster still has no workers after {_WORKER_WAIT_SECONDS} s"
            ) from None
        yield partial(_on_cluster, client)
    elif threads == 1:
        yield in_turn
    else:
        pool = ThreadPoolExecutor(threads)
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


def _on_cluster(client: Any, function: Callable[[T], R], items: Sequence[T], /) -> Iterator[R]:
    # Nothing is scattered, so the scheduler can run any batch again when its worker dies.
    size = max(1, len(items) // (2 * max(1, sum(client.nthreads().values()))))
    batches = [partial(_batch, function, items[start : start + size]) for start in range(0, len(items), size)]
    futures = [client.submit(batch, pure=False) for batch in batches]
    for future in futures:
        yield from future.result()


def _batch(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    return [function(item) for item in items]
