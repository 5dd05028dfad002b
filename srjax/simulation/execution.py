"""Running chunks on local threads or on Dask, with their results in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import jax

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.simulation.cluster import on_dask
from srjax.simulation.plans import StudyPlan

_Submit = Callable[[range, int], Any]


def run_chunks(
    plan: StudyPlan, chunks: Iterable[range], workers: int | None, scheduler: str | None
) -> Generator[tuple[range, Floats]]:
    """Each chunk with its tallies. Only a few are in flight at once, so memory stays flat."""
    if workers is not None and scheduler is not None:
        raise DataError("Give workers to start a cluster, or a scheduler to join one; not both.")
    local = workers is None and scheduler is None
    with _threads(plan) if local else on_dask(plan, workers, scheduler) as (submit, slots):
        flying: deque[tuple[range, Any]] = deque()
        for number, chunk in enumerate(chunks):
            flying.append((chunk, submit(chunk, number)))
            # Threads wait for the first chunk, so that they do not all compile the same programs.
            if len(flying) > 3 * slots() or (local and number == 0):
                done, future = flying.popleft()
                yield done, future.result()
        for done, future in flying:
            yield done, future.result()


@contextmanager
def _threads(plan: StudyPlan) -> Iterator[tuple[_Submit, Callable[[], int]]]:
    count = max(jax.local_device_count(), min(os.cpu_count() or 1, 8))
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda chunk, number: pool.submit(plan.run_chunk, chunk, number), lambda: count
    finally:
        pool.shutdown(cancel_futures=True)
