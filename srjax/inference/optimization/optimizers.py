"""An optax optimiser from the ways in which users name one.

optax is slow to import, and a fit whose program is cached does not need it. So this package
imports it only inside functions.
"""

import functools
import inspect
from collections.abc import Mapping
from typing import Any, TypeAlias, cast

import jax
import numpy as np

from srjax.base.errors import DataError, unknown_name
from srjax.base.programs import own_settings
from srjax.inference.optimization.minimize import Optimizer, minimize

OptimizerLike: TypeAlias = Optimizer | str | Mapping[str, Any] | None


def as_optimizer(given: OptimizerLike) -> Optimizer | None:
    """An optimiser, its name in optax, or a mapping of its `name` and arguments. None is Newton."""
    if given is None:
        return None
    if isinstance(given, str):
        return _by_name(given, ())
    init, update = (getattr(given, name, None) for name in ("init", "update"))
    if callable(init) and callable(update) and not isinstance(given, type):
        return _drivable(init, update)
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
        made = makers[name](**dict(arguments))
    except (TypeError, ValueError) as error:
        raise DataError(f"Cannot make the optimizer: {error}.") from error
    return as_optimizer(made)


@functools.lru_cache(maxsize=32)
def _drivable(init: Any, update: Any) -> Optimizer:
    """The two functions as a transformation, once they have been traced on a parabola."""
    import optax

    arguments = inspect.signature(update).parameters.values()
    takes_more = any(argument.kind == argument.VAR_KEYWORD for argument in arguments)
    kind = optax.GradientTransformationExtraArgs if takes_more else optax.GradientTransformation
    optimizer, ones = cast(Optimizer, kind(init, update)), np.ones(2)

    def on_parabola(start: jax.Array) -> Any:
        return minimize(lambda x: (x @ x, x[0]), start, start < 0, ones, optimizer)

    try:
        with own_settings():
            jax.eval_shape(on_parabola, ones)
    except Exception as error:  # Each optimiser has its own way to refuse.
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise DataError(
            "This optimizer cannot drive a fit. It is given one vector of parameters and its "
            f"gradient, with `value`, `grad` and `value_fn`, and raised {cause}"
        ) from error
    return optimizer
