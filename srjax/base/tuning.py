"""All that is done only for speed. None of it changes a status, or a result beyond rounding.

`SRJAX_TUNING=off` turns it all off. It is always off on an accelerator.
"""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from srjax.base.errors import unknown_name
from srjax.base.threads import default_device, thread_count

Goal = Literal["run-time", "compile-time", "off"]
BLOCK = 128
"""Data sets to a call. In a vmap they stay in the processor's cache, and wait for their slowest."""
SMALL, BRIEF = 2048, 512
"""Rows of data under which a loop's overhead matters, and under which compiling is most work."""
_TALL_BLOCK, _TALLEST_BLOCK = 1024, 2560
_IS_JAX_0_10 = jax.__version_info__ < (0, 11)
_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
_FOR_COMPILE_TIME = {
    "xla_backend_optimization_level": 0,
    # It copies every loop to count its turns, which is a fifth of the time to compile a fit.
    "xla_disable_hlo_passes": "while-loop-invariant-code-motion",
    # Programs already compile in several threads, so to split each only adds work.
    "xla_cpu_parallel_codegen_split_count": 1,
}
_goal: ContextVar[Goal] = ContextVar("srjax.tuning", default="run-time")


class Build(NamedTuple):
    """How one program is compiled."""

    options: tuple[tuple[str, Any], ...] = ()
    as_one_kernel: bool = False


@contextmanager
def tuned_for(goal: Goal) -> Iterator[None]:
    """Set the goal for a block, and for the work that it gives to the pool.

    For "compile-time", brief programs compile three times as fast and run three times as long.
    """
    token = _goal.set(goal)
    try:
        yield
    finally:
        _goal.reset(token)


def platform() -> str:
    """Where this thread's programs run, such as "cpu"."""
    device = default_device()
    return str(getattr(device, "platform", device) or jax.default_backend())


def is_on() -> bool:
    """Whether any tuning applies in this thread."""
    setting = os.environ.get("SRJAX_TUNING") or "on"
    if setting not in ("on", "off"):
        raise unknown_name("value of SRJAX_TUNING", setting, ("on", "off"))
    return setting == "on" and _goal.get() != "off" and platform() == "cpu"


def choose_build(is_small: bool, is_brief: bool, is_hot: bool) -> Build:
    """The build for a program that is described as `programs.program` says."""
    if not is_on():
        return Build()
    options = _OPTIONS
    is_hasty = is_brief and _goal.get() == "compile-time"
    if _IS_JAX_0_10:
        # Its older emitters compile twice as fast, but only the newer take exponentials as
        # vectors. Large sums would go to a library that is slower, and that no kernel can call.
        options = options | {
            "xla_cpu_use_fusion_emitters": is_hot and not is_hasty,
            "xla_cpu_experimental_ynn_fusion_type": "",
        }
    if is_hasty:
        options = options | _FOR_COMPILE_TIME
    known = tuple(option for option in options.items() if _is_known(*option))
    return Build(known, is_small and _IS_JAX_0_10 and len(known) == len(options))


@functools.cache
def _is_known(option: str, value: Any) -> bool:
    """XLA's options come and go, and it refuses a whole program for one that it does not know."""
    try:
        jax.jit(lambda: (), compiler_options={option: value}).lower().compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True


def is_sequential(is_small: bool) -> bool:
    """Whether to loop over a block's data sets, and not to vmap them.

    On a CPU each small one then stays in the nearest cache, and none waits for a slower one.
    """
    return is_small and is_on()


def block_height(count: int, is_small: bool) -> int:
    """How many of `count` data sets go to a call. Where none waits for another, more save calls."""
    if count < 2 * _TALL_BLOCK or not is_sequential(is_small):
        return BLOCK
    # Every thread should still get two blocks.
    return _TALLEST_BLOCK if count > (2 * thread_count() - 1) * _TALLEST_BLOCK else _TALL_BLOCK


def one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function to be compiled as a single kernel, with its results packed in one array.

    JAX 0.10 schedules each operation of a loop by itself, which for a few hundred numbers takes
    several times as long as the arithmetic. Later versions join them unasked.
    """
    from jax.experimental.xla_metadata import set_xla_metadata

    def marked(*arguments: Any) -> Any:
        shapes: list[Any] = []

        @jax.jit
        def kernel(inputs: Any) -> tuple[jax.Array, jax.Array]:
            result = function(*inputs)
            shapes.append(jax.tree.map(jax.typeof, result))
            # XLA aborts on a kernel that makes no use of one of its inputs, so a number from each
            # comes out too. And it would try to split one with a single output over threads.
            samples = [jnp.ravel(leaf)[:1] for leaf in jax.tree.leaves(inputs)]
            flat = jnp.concatenate([*map(jnp.ravel, jax.tree.leaves(result)), *samples])
            return flat[:1], flat[1:]

        first, rest = kernel(arguments)
        first = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
        like, tree = jax.tree.flatten(shapes[0])
        parts = jnp.split(jnp.concatenate([first, rest]), np.cumsum([leaf.size for leaf in like]))
        pairs = zip(parts, like, strict=False)
        return jax.tree.unflatten(tree, [a.reshape(b.shape).astype(b.dtype) for a, b in pairs])

    return marked
