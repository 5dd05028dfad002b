"""Running a study's chunks on the pool of threads or on Dask, and adding up their tallies."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager

import numpy as np

from srjax.base import threads
from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.progress import progress
from srjax.simulation.checkpoints import Checkpoint
from srjax.simulation.cluster import Start, on_dask
from srjax.simulation.plans import StudyPlan
from srjax.simulation.tallies import Tally

_Flying = tuple[range, Callable[[], Floats]]
"""A chunk, and the function that waits for its tallies."""


def carry_out(
    plan: StudyPlan, step: int, checkpoint: Checkpoint, workers: int | None, scheduler: str | None
) -> Floats:
    """The sums of all tallies, indexed [cell, estimator, parameter, sum]."""
    shape = (len(plan.cells), len(plan.settings), len(plan.model.names), len(Tally._fields))
    total = len(plan.cells) * plan.blocks_per_cell
    done, sums = checkpoint.load() or (0, np.zeros(shape))
    if workers is not None and scheduler is not None:
        raise DataError("Give workers to start a cluster, or a scheduler to join one; not both.")
    is_local = workers is None and scheduler is None
    runner = _on_threads(plan) if is_local else on_dask(plan, workers, scheduler)
    with progress("Simulating", total) as advance:
        advance(done)
        with runner as (start, slots):
            for chunk, result in _started(plan.chunks(done, step), start, slots, is_local):
                # Adding block by block, in order, gives the same bits however the work was split.
                for block, tally in zip(chunk, result(), strict=True):
                    sums[block // plan.blocks_per_cell] += tally
                checkpoint.save(chunk.stop, sums, now=chunk.stop == total)
                advance(len(chunk))
    return sums


def _started(
    chunks: Iterable[range], start: Start, slots: Callable[[], int], is_local: bool
) -> Iterator[_Flying]:
    """Each chunk, in order. Only a few are in flight at once, so memory stays flat."""
    flying: deque[_Flying] = deque()
    for number, chunk in enumerate(chunks):
        flying.append((chunk, start(chunk, number)))
        # Threads wait for the first chunk, which sets up whatever an estimator keeps.
        if len(flying) > 3 * slots() or (is_local and number == 0):
            yield flying.popleft()
    yield from flying


@contextmanager
def _on_threads(plan: StudyPlan) -> Iterator[tuple[Start, Callable[[], int]]]:
    unfinished: set[Future[Floats]] = set()

    def start(chunk: range, number: int) -> Callable[[], Floats]:
        future = threads.submit(plan.run_chunk, chunk, number)
        unfinished.add(future)

        def result() -> Floats:
            # Within another study's estimator, no thread may ever come free.
            tallies = plan.run_chunk(chunk, number) if future.cancel() else future.result()
            unfinished.remove(future)
            return tallies

        return result

    try:
        yield start, threads.thread_count
    finally:
        wait([future for future in unfinished if not future.cancel()])
