"""Running chunks on the pool of threads or on Dask, with their results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager

from srjax.base import threads
from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.simulation.cluster import Start, on_dask
from srjax.simulation.plans import StudyPlan


def run_chunks(
    plan: StudyPlan, chunks: Iterable[range], workers: int | None, scheduler: str | None
) -> Generator[tuple[range, Floats]]:
    """Each chunk with its tallies. Only a few are in flight at once, so memory stays flat."""
    if workers is not None and scheduler is not None:
        raise DataError("Give workers to start a cluster, or a scheduler to join one; not both.")
    local = workers is None and scheduler is None
    with _on_threads(plan) if local else on_dask(plan, workers, scheduler) as (start, slots):
        flying: deque[tuple[range, Callable[[], Floats]]] = deque()
        for number, chunk in enumerate(chunks):
            flying.append((chunk, start(chunk, number)))
            if len(flying) > 3 * slots():
                done, result = flying.popleft()
                yield done, result()
        for done, result in flying:
            yield done, result()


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
