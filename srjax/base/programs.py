"""Compiled float64 programs, called with NumPy values and returning them."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import jax
import numpy as np

from srjax.base import cache, tuning

_Test = Callable[..., bool]
_SETTINGS = {
    "jax_numpy_dtype_promotion": "standard",
    "jax_numpy_rank_promotion": "allow",
    "jax_default_prng_impl": "threefry2x32",
    "jax_threefry_partitionable": True,
    "jax_random_seed_offset": 0,
    "jax_high_dynamic_range_gumbel": False,
    "jax_random_normal_mode": "low",
    "jax_legacy_random_uniform": True,
}
"""JAX's defaults for promotion, and for all that changes a seed's draws. Old versions lack some."""
_MOST_VARIANTS = 2048


@contextmanager
def own_settings() -> Iterator[None]:
    """float64, NumPy's rules of promotion and the usual random numbers, whatever the caller set."""
    with jax.enable_x64(True), ExitStack() as stack:
        for name, usual in _SETTINGS.items():
            if getattr(jax.config, name, usual) != usual:
                # JAX exports a context manager for only some of its settings.
                setting: Any = getattr(jax, name.removeprefix("jax_"), None)
                if setting is None:
                    setting = jax.config._value_holders[name]  # noqa: SLF001
                stack.enter_context(setting(usual))
        yield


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
    """Compile a function of pytrees. It runs under `own_settings`, and returns NumPy arrays.

    Its first `statics` arguments are hashable, and fix the program. The three tests get all the
    arguments, and describe the work to `tuning`. A small program loops over a few hundred numbers,
    and neither sorts nor calls LAPACK. A brief one runs for far less time in an analysis than it
    takes to compile, and a hot one for far more.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        variant = functools.lru_cache(_MOST_VARIANTS)(functools.partial(_Variant, function))
        lookup = threading.Lock()

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            fixed, (leaves, tree) = arguments[:statics], jax.tree.flatten(arguments[statics:])
            types: Any = tuple(
                (getattr(a, "shape", ()), getattr(a, "dtype", type(a))) for a in leaves
            )
            small, brief, hot = (bool(t and t(*arguments)) for t in (is_small, is_brief, is_hot))
            with own_settings():
                # XLA can abort on a kernel, so only programs that srjax's tests compile get one.
                build = tuning.choose_build(small and cache.has_keys(fixed), brief, hot)
                folder = cache.current_folder()
                folder = folder if folder and tuning.platform() == "cpu" else None
                with lookup:
                    compiled = variant(fixed, tree, types, build, folder)
                result = compiled(leaves)
            return result.unpack() if build.is_packed else jax.tree.map(np.asarray, result)

        return call

    return decorate


class _Variant:
    """A program for one set of static arguments and one type of inputs."""

    def __init__(
        self,
        function: Callable[..., Any],
        statics: tuple[Any, ...],
        tree: Any,
        types: tuple[Any, ...],
        build: tuning.Build,
        folder: Path | None,
    ) -> None:
        def of_leaves(*leaves: Any) -> Any:
            return function(*statics, *tree.unflatten(leaves))

        self._function = tuning.built(of_leaves, build)
        self._name, self._options = function.__name__, dict(build.options)
        signature = function.__module__, function.__qualname__, tree, types, build[1:]
        self._path = folder and cache.path_for(folder, statics, signature)
        self._jitted: Callable[..., Any] | None = None
        self._first_call = threading.Lock()

    def __call__(self, leaves: list[Any]) -> Any:
        # Other threads wait for the first call, and do not compile the same again.
        with self._first_call:
            if self._jitted is None:
                function = self._function
                if self._path:
                    function = cache.exported(self._path, function, leaves)
                function.__name__ = self._name  # for JAX's logs and errors
                self._jitted = jax.jit(function, compiler_options=self._options)
                return self._jitted(*leaves)
        return self._jitted(*leaves)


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
