"""Compiled float64 programs, called with NumPy values and returning them."""

import functools
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata

from srjax.base import cache, threads

_Test = Callable[..., bool]
_IS_OLD_JAX = jax.__version_info__ < (0, 11)
_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
if _IS_OLD_JAX:
    # On programs as small as ours, its older emitters compile twice as fast. And large sums
    # would go to a library that is slower on them, and that one kernel cannot call.
    _OPTIONS |= {"xla_cpu_use_fusion_emitters": False, "xla_cpu_experimental_ynn_fusion_type": ""}
_EFFORTS: dict[str, dict[str, Any]] = {
    "least": {"xla_backend_optimization_level": 0},
    "usual": {},
    # Only the newer emitters take exponentials as vectors.
    "most": {"xla_cpu_use_fusion_emitters": True} if _IS_OLD_JAX else {},
}
# An option that XLA does not know is an error, so these go only to versions that have been tried.
if jax.__version_info__ < (0, 13):
    _EFFORTS["least"] |= {
        # It copies every loop to count its turns, which is a fifth of the time to compile a fit.
        "xla_disable_hlo_passes": "while-loop-invariant-code-motion",
        # Programs already compile side by side, so to split each only adds work.
        "xla_cpu_parallel_codegen_split_count": 1,
    }
_CONTAINERS = (tuple, list, dict)
_is_one_answer = False


@contextmanager
def own_settings() -> Iterator[None]:
    """float64 and NumPy's rules of promotion, whatever the caller has set."""
    promotion = jax.numpy_dtype_promotion("standard")
    with jax.enable_x64(True), promotion, jax.numpy_rank_promotion("allow"):
        yield


@contextmanager
def for_one_answer() -> Iterator[None]:
    """Brief programs then compile three times as fast, and run three times as long."""
    global _is_one_answer
    _is_one_answer = True
    try:
        yield
    finally:
        _is_one_answer = False


@functools.cache
def is_on_cpu() -> bool:
    """Whether programs run on the processor, and not on an accelerator."""
    return bool(jax.default_backend() == "cpu")


def compiler_options(effort: str) -> dict[str, Any]:
    """What XLA is told, for the least, the usual or the most effort."""
    return _OPTIONS | _EFFORTS[effort]


def always(*_: Any) -> bool:
    """A test for `program` that holds whatever the arguments."""
    return True


def program(
    statics: int = 0,
    *,
    is_small: _Test | None = None,
    is_brief: _Test | None = None,
    is_hot: _Test | None = None,
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function whose first `statics` arguments are hashable and fix the program.

    It runs in float64 whatever the caller's settings are, and leaves them as they were. Where
    `is_small` holds for the arguments it becomes one kernel: it must then neither sort nor call
    LAPACK. Where `is_brief` holds, an analysis runs it for far less time than it takes to compile;
    where `is_hot` does, it is the other way round.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        name = f"{function.__module__}.{function.__qualname__}"
        has_run: set[int] = set()
        first_calls: defaultdict[int, threading.RLock] = defaultdict(threading.RLock)

        @functools.cache
        def jitted(as_kernel: bool, effort: str) -> Any:
            traced = _as_one_kernel(function, statics) if as_kernel else function
            options = compiler_options(effort)
            return jax.jit(traced, static_argnums=range(statics), compiler_options=options)

        def run(*arguments: Any) -> Any:
            as_kernel = bool(is_small and _IS_OLD_JAX and is_small(*arguments) and is_on_cpu())
            effort = "most" if is_hot and is_hot(*arguments) else "usual"
            ends_soon = bool(is_brief and is_brief(*arguments))
            if cache.store is None:
                result = jitted(as_kernel, effort)(*arguments)
            else:
                effort = "least" if _is_one_answer and ends_soon else effort
                fixed, inputs = arguments[:statics], arguments[statics:]
                result = cache.store.run(
                    f"{name} {effort}", jitted(as_kernel, effort), fixed, inputs
                )
            if as_kernel and ends_soon and isinstance(result, jax.Array):
                _stay_awake_for(result)
            return result

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            with own_settings():
                if (key := hash(arguments[:statics])) in has_run:
                    result = run(*arguments)
                else:
                    # Other threads wait for the first call, and do not compile the same again.
                    with first_calls[key]:
                        result = run(*arguments)
                    has_run.add(key)
            is_tree = isinstance(result, _CONTAINERS)
            return jax.tree.map(np.asarray, result) if is_tree else np.asarray(result)

        return call

    return decorate


def _stay_awake_for(result: Any) -> None:
    """JAX computes in another thread. To sleep and be woken takes longer than a small fit."""
    if threads.are_busy():
        return  # Other threads then have a use for the interpreter.
    deadline = time.perf_counter() + 200e-6
    while not result.is_ready() and time.perf_counter() < deadline:
        pass


def _as_one_kernel(function: Callable[..., Any], statics: int) -> Callable[..., Any]:
    """On a CPU, JAX 0.10 schedules each operation of a loop by itself, which for a few hundred
    numbers takes several times as long as the arithmetic. Later versions join them unasked, and
    0.11 fails to compile some programs if it is asked."""

    def marked(*arguments: Any) -> Any:
        shapes: list[Any] = []

        @jax.jit
        def kernel(inputs: Any) -> tuple[jax.Array, jax.Array]:
            result = function(*arguments[:statics], *inputs)
            shapes.append(jax.tree.map(jax.typeof, result))
            # XLA aborts on a kernel that makes no use of one of its inputs, so a number from each
            # comes out too. And it would try to split one with a single output over threads.
            samples = [jnp.ravel(leaf)[:1] for leaf in jax.tree.leaves(inputs)]
            flat = jnp.concatenate([*map(jnp.ravel, jax.tree.leaves(result)), *samples])
            return flat[:1], flat[1:]

        first, rest = kernel(arguments[statics:])
        first = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
        like, tree = jax.tree.flatten(shapes[0])
        parts = jnp.split(jnp.concatenate([first, rest]), np.cumsum([leaf.size for leaf in like]))
        pairs = zip(parts, like, strict=False)
        return jax.tree.unflatten(tree, [a.reshape(b.shape).astype(b.dtype) for a, b in pairs])

    return marked


def padded_size(size: int, smallest: int = 256) -> int:
    """The next of a few sizes, so that inputs of similar length share one compiled program."""
    padded = smallest
    while padded < size:
        padded *= 4 if padded < 4096 else 2
    return padded


def batch_width(size: int) -> int:
    """A padded width for a block of data sets: 32, 64, 96, 128, 192, 256, 384 and so on."""
    power = 1 << max(size - 1, 31).bit_length()
    return power * 3 // 4 if power > 64 and size <= power * 3 // 4 else power
