"""Running chunks on local threads or on Dask, with their results in order."""

import functools
import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

import jax

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count
from srjax.simulation.plans import Plan

_Submit = Callable[[range, int], Any]


def run_chunks(
    plan: Plan, chunks: Iterable[range], workers: int | None, scheduler: str | None
) -> Generator[tuple[range, Floats]]:
    """Each chunk with its tallies. Only a few are in flight at once, so memory stays flat."""
    if workers is not None and scheduler is not None:
        raise DataError("Give workers to start a cluster, or a scheduler to join one; not both.")
    local = workers is None and scheduler is None
    with _threads(plan) if local else _dask(plan, workers, scheduler) as (submit, slots):
        flying: deque[tuple[range, Any]] = deque()
        for turn, chunk in enumerate(chunks):
            flying.append((chunk, submit(chunk, turn)))
            # Threads wait for the first chunk, so that they do not all compile the same programs.
            if len(flying) > 3 * slots() or (local and turn == 0):
                done, future = flying.popleft()
                yield done, future.result()
        for done, future in flying:
            yield done, future.result()


@contextmanager
def _threads(plan: Plan) -> Iterator[tuple[_Submit, Callable[[], int]]]:
    count = max(jax.local_device_count(), min(os.cpu_count() or 1, 8))
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda chunk, turn: pool.submit(plan.run_chunk, chunk, turn), lambda: count
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask(
    plan: Plan, workers: int | None, scheduler: str | None
) -> Iterator[tuple[_Submit, Callable[[], int]]]:
    try:
        import cloudpickle
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise DataError(
            "Running on Dask needs the cluster extra: install srjax[cluster]."
        ) from error
    pickled = cloudpickle.dumps(plan)
    with ExitStack() as stack:
        address = scheduler
        if workers is not None:
            # Dask's defaults would listen on every interface.
            cluster = LocalCluster(
                n_workers=check_count(workers, "workers", most=1024),
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            )
            address = stack.enter_context(cluster)
        try:
            client = stack.enter_context(Client(address, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise DataError(f"Cannot join the Dask scheduler at {scheduler}: {error}") from error

        def submit(chunk: range, turn: int) -> Any:
            return client.submit(_run_remotely, pickled, chunk.start, chunk.stop, turn, pure=False)

        yield submit, lambda: max(sum(client.nthreads().values()), 1)


def _run_remotely(pickled: bytes, start: int, stop: int, turn: int) -> Floats:
    return _unpickled(pickled).run_chunk(range(start, stop), turn)


@functools.lru_cache(maxsize=2)
def _unpickled(pickled: bytes) -> Plan:
    """One plan for all of a worker's chunks, so that it compiles once."""
    plan: Plan = pickle.loads(pickled)
    return plan
