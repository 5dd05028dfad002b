"""Work spread over the cores."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import jax

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")
THREADS = min(os.cpu_count() or 1, 8)
_KEPT_POOL, _KEPT_POOL_IS_BUSY = ThreadPoolExecutor(THREADS), threading.Lock()


def in_threads(work: Callable[[_Item], _Output], items: Iterable[_Item]) -> list[_Output]:
    """Map over items on every core. JAX releases the interpreter while it compiles or runs."""
    pending = list(items)
    if len(pending) < 2:
        return [work(item) for item in pending]
    with _idle_pool() as pool:
        on_device = on_this_device(work)
        futures = [pool.submit(on_device, item) for item in pending]
        try:
            return [future.result() for future in futures]
        finally:
            wait([future for future in futures if not future.cancel()])


def are_busy() -> bool:
    """Whether `in_threads` is at work."""
    return _KEPT_POOL_IS_BUSY.locked()


@contextmanager
def _idle_pool() -> Iterator[ThreadPoolExecutor]:
    """New threads cost a millisecond, so some are kept. Nested work must not queue behind them."""
    if _KEPT_POOL_IS_BUSY.acquire(blocking=False):
        try:
            yield _KEPT_POOL
        finally:
            _KEPT_POOL_IS_BUSY.release()
    else:
        with ThreadPoolExecutor(THREADS) as pool:
            yield pool


def on_this_device(work: Callable[..., _Output]) -> Callable[..., _Output]:
    """Let work in another thread use the device that this thread has chosen."""
    device = jax.config.jax_default_device  # type: ignore[attr-defined]

    def with_device(*arguments: Any) -> _Output:
        with jax.default_device(device):
            return work(*arguments)

    return with_device


def together(first: Callable[[], _Item], second: Callable[[], _Output]) -> tuple[_Item, _Output]:
    """Do two jobs at once, so that one traces or sums while the other compiles."""
    jobs: list[Callable[[], Any]] = [first, second]
    one, other = in_threads(lambda job: job(), jobs)
    return one, other
