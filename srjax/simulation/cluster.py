"""Running a study's chunks on Dask: on a cluster started here, or on one that is running."""

from __future__ import annotations

import functools
import os
import pickle
import site
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, warn
from srjax.base.version import fingerprint

if TYPE_CHECKING:
    from srjax.simulation.plans import StudyPlan

Start = Callable[[range, int], Callable[[], Floats]]
"""Starts a chunk with some number, and gives a function that waits for its tallies."""
_NO_PREALLOCATION = ("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
_POLL_SECONDS, _WARN_SECONDS, _WAIT_SECONDS = 1, 5, 60


def share_gpu_memory() -> None:
    """Have JAX take a GPU's memory as it needs it, not three quarters at its first use."""
    os.environ.setdefault(*_NO_PREALLOCATION)


@contextmanager
def on_dask(
    plan: StudyPlan, workers: int | None, scheduler: str | None
) -> Iterator[tuple[Start, Callable[[], int]]]:
    """A function that starts a chunk, and one that says how many can run at once."""
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise DataError(
            "Running on Dask needs the cluster extra: install srjax[cluster]."
        ) from error
    task, patience = _task(_pickled(plan)), _patience()
    with ExitStack() as stack:
        address = scheduler
        if workers is not None:
            name, value = _NO_PREALLOCATION
            # Dask's defaults would listen on every interface.
            cluster = LocalCluster(
                n_workers=check_count(workers, "workers", most=1024),
                threads_per_worker=1,
                processes=True,
                env={name: os.environ.get(name, value)},
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            )
            address = stack.enter_context(cluster)
        try:
            client = stack.enter_context(Client(address, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise DataError(f"Cannot join the Dask scheduler at {scheduler}: {error}") from error

        def slots() -> int:
            return sum(client.nthreads().values())

        def start(chunk: range, number: int) -> Callable[[], Floats]:
            future = client.submit(task, chunk.start, chunk.stop, number, pure=False)
            return functools.partial(_result, future, slots, patience)

        yield start, lambda: max(slots(), 1)


def _result(future: Any, slots: Callable[[], int], patience: float) -> Floats:
    """A chunk's tallies. It does not wait for ever on a cluster with no workers."""
    last_seen, has_warned = time.monotonic(), False
    while not _is_done(future):
        last_seen = time.monotonic() if slots() else last_seen
        if (idle := time.monotonic() - last_seen) > patience:
            raise DataError(
                f"The Dask scheduler has had no workers for {patience:g} seconds. Start "
                "some, or set SRJAX_WORKER_WAIT to the seconds that they may take."
            )
        if idle > _WARN_SECONDS and not has_warned:
            warn(f"The Dask scheduler has no workers. Waiting {patience:g} seconds.")
            has_warned = True
    outcome: Floats | str = future.result()
    if isinstance(outcome, str):
        raise DataError(
            f"A Dask worker has {outcome}, but this is srjax {fingerprint()}. Install the same "
            "version on every worker: another would change the results."
        )
    return outcome


def _is_done(future: Any) -> bool:
    try:
        future.exception(timeout=_POLL_SECONDS)
    except TimeoutError:
        return False
    return True


def _patience() -> float:
    given = os.environ.get("SRJAX_WORKER_WAIT", str(_WAIT_SECONDS))
    try:
        return float(given)
    except ValueError as error:
        raise DataError(f"SRJAX_WORKER_WAIT must be a number of seconds; got {given!r}.") from error


def _task(pickled: bytes) -> Callable[[int, int, int], Floats | str]:
    """A nested function is sent whole, so it can check a worker whose srjax is older, or absent."""
    expected, setting = fingerprint(), _NO_PREALLOCATION

    def run_chunk(start: int, stop: int, number: int) -> Floats | str:
        os.environ.setdefault(*setting)
        try:
            from srjax.base import version
        except ImportError:
            return "no srjax"
        found = version.fingerprint() if hasattr(version, "fingerprint") else version.VERSION
        if found != expected:
            return f"srjax {found}"
        from srjax.simulation.cluster import _unpickled

        return _unpickled(pickled).run_chunk(range(start, stop), number)

    return run_chunk


@functools.lru_cache(maxsize=2)
def _unpickled(pickled: bytes) -> StudyPlan:
    """One plan for all of a worker's chunks, so that it compiles once."""
    plan: StudyPlan = pickle.loads(pickled)
    return plan


def _pickled(plan: StudyPlan) -> bytes:
    """The plan, with the code of the user's own modules, which workers may not have."""
    import cloudpickle

    known = cloudpickle.list_registry_pickle_by_value()
    own = [m for name, m in list(sys.modules.items()) if name not in known and _is_own(name, m)]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(plan))
    except (pickle.PicklingError, TypeError):
        pass  # Such a module may hold a lock or a file. Then workers must import it.
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    return bytes(cloudpickle.dumps(plan))


def _is_own(name: str, module: object) -> bool:
    """Whether a module is neither Python's, nor srjax's, nor installed."""
    if type(module) is not ModuleType or module.__name__ != name:
        return False
    file = vars(module).get("__file__")
    if not file or name.partition(".")[0] in ("srjax", "__main__"):
        return False
    libraries = (*site.getsitepackages(), site.getusersitepackages(), str(Path(os.__file__).parent))
    return not file.startswith(libraries) and "site-packages" not in file
