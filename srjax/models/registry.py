"""Models by name."""

import copyreg
import functools
from collections.abc import Iterable
from typing import Any, TypeVar, overload

from srjax.base.errors import DataError, unknown_name
from srjax.models.catalogue import (
    between_failures,
    changes,
    classical,
    covariate_links,
    extended,
    flexible_hazards,
    growth_curves,
    imperfect_debugging,
    location_scale,
)
from srjax.models.growth import nhpp
from srjax.models.phase_type import models as phase_type
from srjax.models.protocol import Model
from srjax.models.validation import validate

DEFAULT_GROWTH_MODELS = (
    "goel-okumoto",
    "ptrc",
    "delayed-s",
    "inflection-s",
    "nhpp-weibull",
    "nhpp-exp-power",
    "nhpp-log-logistic",
    "nhpp-lognormal",
    "nhpp-gumbel",
    "musa-okumoto",
    "power-law",
    "constant-rate",
)
DEFAULT_LIFETIME_MODELS = (
    "exponential",
    "weibull",
    "gamma",
    "lognormal",
    "log-logistic",
    "exp-power",
    "rayleigh",
    "gumbel",
)
COVARIATE_MODELS = tuple(model.name for model in covariate_links.MODELS)
"""They join the default set when the data have covariates."""
ANY_PHASES = ("phase-type", "nhpp-phase-type")

_Given = TypeVar("_Given", bound=Model)
_ALIASES = {"nhpp-exponential": "goel-okumoto", "nhpp-rayleigh": "ptrc", "crow-amsaa": "power-law"}
_LIFETIMES = (*classical.MODELS, *location_scale.MODELS, *extended.MODELS, *flexible_hazards.MODELS)
_MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        *_LIFETIMES,
        *growth_curves.MODELS,
        *map(nhpp, _LIFETIMES),
        *imperfect_debugging.MODELS,
        *changes.MODELS,
        *phase_type.MODELS,
        *between_failures.MODELS,
        *covariate_links.MODELS,
    )
    if model.name not in _ALIASES
}
for _model in _MODELS.values():
    _model.is_built_in = True


def names(kind: str | None = None) -> tuple[str, ...]:
    """The names of the built-in models.

    Args:
        kind: "lifetime", "growth", "between-failures" or "covariate". By default, all.

    Returns:
        The names, in the catalogue's order.

    Example:
        >>> names("lifetime")[:2]
        ('exponential', 'rayleigh')
    """
    kinds = dict.fromkeys(model.kind for model in _MODELS.values())
    if kind not in (None, *kinds):
        raise unknown_name("kind of model", kind, kinds)
    return tuple(name for name, model in _MODELS.items() if kind in (None, model.kind))


@overload
def get(model: _Given) -> _Given: ...
@overload
def get(model: str) -> Any: ...
def get(model: str | Model) -> Model:
    """Find a built-in model, or validate one of your own.

    Args:
        model: A name, or a model.

    Returns:
        The model. For a name its type is `Any`, since it may be of any kind.

    Example:
        >>> get("weibull").names
        ('shape', 'scale')
    """
    if type(model) is str and model in _MODELS:
        return _MODELS[model]
    if isinstance(model, Model):
        return model if model.is_built_in else _validated(model)
    if not isinstance(model, str):
        raise DataError(f"Expected a model or its name, not {type(model).__name__}.")
    name = _spelling(model)
    if name in ANY_PHASES:
        raise DataError(
            f"Give the number of phases, as in {name}-3. A fit or a comparison of {name} finds "
            "the best by AIC."
        )
    found = _MODELS.get(_ALIASES.get(name, name))
    if found is None and ":" in model:
        raise DataError(
            f"In Python, import the model {model!r} yourself and pass it, not its name."
        )
    if found is None:
        raise unknown_name("model", model, (*_MODELS, *_ALIASES))
    return found


def get_all(models: Iterable[str | Model]) -> list[Any]:
    """`get` for each, where a phase-type name with no number stands for every number of phases."""
    found: list[Model] = []
    for model in models:
        if isinstance(model, str) and model not in _MODELS and _spelling(model) in ANY_PHASES:
            found += [get(f"{_spelling(model)}-{phases}") for phases in phase_type.PHASES]
        else:
            found.append(get(model))
    return found


def _spelling(name: str) -> str:
    return name.strip().lower().replace("_", "-")


@functools.lru_cache(maxsize=256)
def _validated(model: Model) -> Model:
    validate(model)
    return model


def _reduce(model: Model) -> Any:
    return (get, (model.name,)) if _MODELS.get(model.name) is model else model.__reduce_ex__(4)


# Formulas are closures, which cannot be pickled. A built-in model needs only its name.
for _class in {type(model) for model in _MODELS.values()}:
    copyreg.pickle(_class, _reduce)
