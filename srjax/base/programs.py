"""Compiled float64 programs, called with NumPy values and returning them."""

import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata

from srjax.base import cache

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")
_IS_OLD_JAX = jax.__version_info__ < (0, 11)


def program(
    statics: int = 0, *, one_kernel: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function whose first `statics` arguments are hashable and fix the program.

    It runs in float64 whatever the caller's settings are, and leaves them as they were.
    `one_kernel` allows the function to use `as_one_kernel`.
    """
    options: dict[str, Any] = {}
    if _IS_OLD_JAX:
        # On programs as small as ours, the older emitters of JAX 0.10 compile twice as fast.
        options["xla_cpu_use_fusion_emitters"] = False
    if _IS_OLD_JAX and one_kernel:
        # Large sums would otherwise go to a library, which one kernel cannot call.
        options["xla_cpu_experimental_ynn_fusion_type"] = ""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        compiled = jax.jit(function, static_argnums=range(statics), compiler_options=options)
        name = f"{function.__module__}.{function.__qualname__}"

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            with jax.enable_x64(True):
                if cache.store is None:
                    result = compiled(*arguments)
                else:
                    result = cache.store.run(
                        name, compiled, arguments[:statics], arguments[statics:]
                    )
            return jax.tree.map(np.asarray, result)

        return call

    return decorate


def as_one_kernel(function: Callable[..., jax.Array], *arguments: Any) -> jax.Array:
    """Call a small function, inside a program, as one piece of machine code.

    On a CPU, JAX 0.10 schedules each operation of a loop by itself, which for a few hundred numbers
    takes several times as long as the arithmetic. The function must not sort or call LAPACK.
    """
    if not _IS_OLD_JAX or jax.default_backend() != "cpu":
        return function(*arguments)
    result = jax.jit(function)(*arguments)
    marked: jax.Array = set_xla_metadata(result, xla_cpu_small_call="true", inlineable="false")
    return marked


def padded_size(size: int, smallest: int = 256) -> int:
    """The next of a few sizes, so that inputs of similar length share one compiled program."""
    padded = smallest
    while padded < size:
        padded *= 4 if padded < 4096 else 2
    return padded


def in_threads(work: Callable[[_Item], _Output], items: Iterable[_Item]) -> list[_Output]:
    """Map over items on every core. JAX releases the interpreter while it compiles or runs."""
    pending = list(items)
    if len(pending) < 2:
        return [work(item) for item in pending]
    device = jax.config.jax_default_device  # type: ignore[attr-defined]

    def on_callers_device(item: _Item) -> _Output:
        with jax.default_device(device):
            return work(item)

    pool = ThreadPoolExecutor(min(len(pending), os.cpu_count() or 1, 8))
    try:
        return list(pool.map(on_callers_device, pending))
    finally:
        pool.shutdown(cancel_futures=True)
