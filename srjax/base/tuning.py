"""How programs are compiled and batched. None of it changes a status, or a result beyond rounding.

`SRJAX_TUNING=off` turns it all off. It is always off on an accelerator.
"""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from srjax.base.errors import unknown_name
from srjax.base.threads import default_device, thread_count

Goal = Literal["run-time", "compile-time"]
BLOCK = 128
"""Data sets to a call. In a vmap they stay in the processor's cache, and wait for their slowest."""
SMALL, BRIEF = 2048, 512
"""Rows of data under which a loop's overhead matters, and under which compiling is most work."""
_LARGE_BLOCK, _LARGEST_BLOCK = 1024, 2560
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
    is_packed: bool = False
    is_one_kernel: bool = False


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
    return setting == "on" and platform() == "cpu"


def choose_build(is_small: bool, is_brief: bool, is_hot: bool) -> Build:
    """The build for a program that is described as `programs.program` says."""
    is_unoptimised = is_brief and _goal.get() == "compile-time"
    return _tuned_build(is_small, is_unoptimised, is_hot) if is_on() else Build()


@functools.cache
def _tuned_build(is_small: bool, is_unoptimised: bool, is_hot: bool) -> Build:
    options = _OPTIONS
    if _IS_JAX_0_10:
        # Its older emitters compile twice as fast, but only the newer take exponentials as
        # vectors. Large sums would go to a library that is slower, and that no kernel can call.
        options = options | {
            "xla_cpu_use_fusion_emitters": is_hot and not is_unoptimised,
            "xla_cpu_experimental_ynn_fusion_type": "",
        }
    if is_unoptimised:
        options = options | _FOR_COMPILE_TIME
    known = tuple(options.items())
    if not _are_known(known):
        known = tuple(option for option in known if _are_known((option,)))
    return Build(known, is_small, is_small and _IS_JAX_0_10 and len(known) == len(options))


@functools.cache
def _are_known(options: tuple[tuple[str, Any], ...]) -> bool:
    """XLA's options come and go, and it refuses a whole program for one that it does not know."""
    try:
        jax.jit(lambda: (), compiler_options=dict(options)).lower().compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True


def is_sequential(is_small: bool) -> bool:
    """Whether to loop over a block's data sets, and not to vmap them.

    On a CPU each small one then stays in the nearest cache, and none waits for a slower one.
    """
    return is_small and is_on()


def block_size(count: int, is_small: bool) -> int:
    """How many of `count` data sets go to a call. Where none waits for another, more save calls."""
    if count < 2 * _LARGE_BLOCK or not is_sequential(is_small):
        return BLOCK
    # Every thread should still get two blocks.
    return _LARGEST_BLOCK if count > (2 * thread_count() - 1) * _LARGEST_BLOCK else _LARGE_BLOCK


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    """A pytree as one array of floats. Each output costs as much as a step of a small fit."""

    flat: Any
    tree: Any = field(metadata={"static": True})
    types: tuple[Any, ...] = field(metadata={"static": True})

    def unpack(self) -> Any:
        """The pytree, of NumPy arrays."""
        flat, start, leaves = np.asarray(self.flat), 0, []
        for size, shape, dtype in self.types:
            leaves.append(flat[start : start + size].reshape(shape).astype(dtype, copy=False))
            start += size
        return self.tree.unflatten(leaves)


def built(function: Callable[..., Any], build: Build) -> Callable[..., Any]:
    """A function of arrays, in the form that a build asks for."""

    def packed(*inputs: Any) -> Packed:
        leaves, tree = jax.tree.flatten(function(*inputs))
        types = tuple((leaf.size, leaf.shape, leaf.dtype) for leaf in leaves)
        return Packed(jnp.concatenate([*map(jnp.ravel, leaves)], dtype=float), tree, types)

    if not build.is_packed:
        return function
    return _as_one_kernel(packed) if build.is_one_kernel else packed


def _as_one_kernel(function: Callable[..., Packed]) -> Callable[..., Packed]:
    """JAX 0.10 schedules each operation of a loop by itself, which for a few hundred numbers takes
    several times as long as the arithmetic. Later versions join them unasked."""
    from jax.experimental.xla_metadata import set_xla_metadata

    @jax.jit
    def kernel(*inputs: Any) -> tuple[jax.Array, Packed]:
        result = function(*inputs)
        # XLA aborts on a kernel that makes no use of one of its inputs, so a number from each
        # comes out too. And it would try to split one with a single output over threads.
        flat = jnp.concatenate([result.flat, *(jnp.ravel(leaf)[:1] for leaf in inputs)])
        return flat[:1], replace(result, flat=flat[1:])

    def marked(*inputs: Any) -> Packed:
        rest: Packed
        first, rest = kernel(*inputs)
        first = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
        return replace(rest, flat=jnp.concatenate([first, rest.flat]))

    return marked
