"""The one pool of threads. JAX releases the interpreter while it compiles or runs."""

import contextlib
import contextvars
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import jax

from srjax.base.errors import DataError, check_count

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_MANY_ROWS = 65_536
_chosen_count: int | None = None


def set_threads(count: int | None = None) -> int:
    """Set how many threads share the work of batches, comparisons and studies.

    Results do not depend on it.

    Args:
        count: The number of threads. None gives `$SRJAX_THREADS`, or else the cores that the
            process may use.

    Returns:
        The number now in use.

    Example:
        >>> set_threads(1)
        1
        >>> set_threads() >= 1
        True
    """
    global _chosen_count
    _chosen_count = None if count is None else check_count(count, "The number of threads")
    return thread_count()


def thread_count() -> int:
    """The size of the pool."""
    given = str(_chosen_count or os.environ.get("SRJAX_THREADS", ""))
    if given and not (given.isdecimal() and int(given)):
        raise DataError(f"SRJAX_THREADS must be a whole number of at least 1; got {given!r}.")
    return int(given) if given else _usable_cores()


@cache
def _usable_cores() -> int:
    """A scheduler or a container may allow far fewer than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(OSError, ValueError):  # Without a quota, there is no file or number.
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def default_device() -> Any:
    """What `jax.default_device` has set in this thread: a device, a platform's name or None."""
    return getattr(jax.config, "jax_default_device", None)


@lru_cache(maxsize=1)
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, thread_name_prefix="srjax")


def submit(work: Callable[..., _Output], *arguments: Any) -> Future[_Output]:
    """Start work in the pool, on the caller's default device and with the caller's tuning."""
    device = default_device()

    def on_device() -> _Output:
        with jax.default_device(device):
            return work(*arguments)

    return _pool(thread_count()).submit(contextvars.copy_context().run, on_device)


def in_threads(
    work: Callable[[_Item], _Output], items: Iterable[_Item], rows: int = 0
) -> list[_Output]:
    """Map over items on every core, and raise the first item's error if there is one.

    The caller takes items too, and so never waits for a free thread: calls may be nested.
    `rows` is the size of the data that each item works on. With very many, items go one at a time,
    or the memory would grow with the number of cores.
    """
    waiting = deque(enumerate(items))
    results: list[Any] = [None] * len(waiting)
    errors: dict[int, Exception] = {}
    lock = threading.Lock()

    def take() -> tuple[int, _Item] | None:
        with lock:
            return waiting.popleft() if waiting and not errors else None

    def work_through() -> None:
        for index, item in iter(take, None):
            try:
                results[index] = work(item)
            except Exception as error:
                errors[index] = error

    threads = 1 if rows > _MANY_ROWS else min(thread_count(), len(waiting))
    others = [submit(work_through) for _ in range(threads - 1)]
    try:
        work_through()
    finally:
        with lock:
            waiting.clear()  # After Ctrl-C, the others only finish what they have begun.
        started = wait([other for other in others if not other.cancel()]).done
    for other in started:
        other.result()
    if errors:
        raise errors[min(errors)]
    return results
