"""An optax optimiser from the ways in which users name one.

optax is slow to import, and a fit whose program is cached does not need it. So this package
imports it only inside functions.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, cast

from srjax.base.errors import DataError, unknown_name


class Optimizer(Protocol):
    """What optax calls a `GradientTransformation`."""

    @property
    def init(self) -> Callable[..., Any]:
        """From the parameters to the first state."""

    @property
    def update(self) -> Callable[..., Any]:
        """From a gradient and a state to a step and the next state."""


OptimizerLike: TypeAlias = Optimizer | str | Mapping[str, Any] | None


def as_optimizer(given: OptimizerLike) -> Optimizer | None:
    """An optimiser, its name in optax, or a mapping of its `name` and arguments. None is Newton."""
    if given is None:
        return None
    if isinstance(given, str):
        return _by_name(given, ())
    import optax

    if isinstance(given, optax.GradientTransformation):
        return cast(Optimizer, given)
    if not isinstance(given, Mapping) or "name" not in given:
        raise DataError(f"An optimizer is one of optax's, such as optax.lbfgs(); got {given!r}.")
    arguments = {name: value for name, value in given.items() if name != "name"}
    if not all(isinstance(value, int | float) for value in arguments.values()):
        raise DataError(f"The optimizer's arguments must be numbers; got {arguments}.")
    return _by_name(str(given["name"]), tuple(sorted(arguments.items())))


@functools.lru_cache(maxsize=32)
def _by_name(name: str, arguments: tuple[tuple[str, Any], ...]) -> Optimizer | None:
    """The same object for the same settings, so that its program is compiled once."""
    if name == "newton" and not arguments:
        return None
    import optax

    makers = {
        known: value
        for known, value in vars(optax).items()
        if getattr(value, "__module__", "").endswith(".alias")
    }
    if name not in makers:
        raise unknown_name("optimizer", name, ["newton", *makers])
    try:
        return cast(Optimizer, makers[name](**dict(arguments)))
    except (TypeError, ValueError) as error:
        raise DataError(f"Cannot make the optimizer: {error}.") from error
