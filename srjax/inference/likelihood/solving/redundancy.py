"""Telling a limit that is reached fast from a ridge along which nothing is identified.

Either ends a search on a plateau. On a ridge the model is parameter redundant: the observations'
scores are linearly dependent, wherever they are taken.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.inference.likelihood.maximum import Code, Maximum
from srjax.models.protocol import Model, Prepared


def without_plateaus(
    model: Model, found: Maximum, problem: Callable[[int], tuple[Prepared, Floats]]
) -> Maximum:
    """The maxima with each plateau judged. `problem` gives a row's data and fixed values."""
    for row in (found.code.ravel() == Code.PLATEAU.value).nonzero()[0].tolist():
        # At any one point, the scores may be lost to rounding.
        is_identified = any(_has_full_rank(model, *problem(row), shift) for shift in (0.0, -2.0))
        found = found._replace(code=found.code.copy())
        found.code.flat[row] = Code.DIVERGED if is_identified else Code.NO_MAXIMUM
    return found


def _has_full_rank(model: Model, arrays: Prepared, fixed: Floats, shift: float) -> bool:
    scores = _scores(model, arrays, fixed, shift)[:, np.isnan(fixed)]
    sizes = np.linalg.norm(scores, axis=0)
    if not np.all((sizes > 0) & np.isfinite(sizes)):
        return False
    return bool(np.linalg.matrix_rank(scores / sizes, tol=1e-10) == sizes.size)


@program(statics=1)
def _scores(model: Model, arrays: Prepared, fixed: Array, shift: Array) -> Array:
    """Indexed [observation, parameter], at or beside an ordinary point. The guess may not be."""
    moments = model.moments(arrays)
    by_name = model.search_axes(moments)
    axes = [by_name[name] for name in model.names]

    def terms(position: Array) -> Array:
        values = jnp.stack([axis.value(x) for axis, x in zip(axes, position, strict=True)])
        params = model.by_name(jnp.where(jnp.isnan(fixed), values, fixed))
        return jnp.ravel(model.log_terms(arrays, params))

    # With the whole span as the unit of time, no observation lies far out in a tail.
    whole = moments._replace(log_mean=jnp.log(moments.end))
    pairs = zip(axes, model.parameters, strict=True)
    plain = jnp.stack([axis.position(p.plain_guess(whole)) for axis, p in pairs])
    # Where shapes are equal or 1, a model may be a simpler one in disguise.
    ordinary = jnp.where(jnp.isfinite(plain), plain, 0.0) + 0.1 * np.arange(1, len(axes) + 1)
    return jnp.asarray(jax.jacfwd(terms)(ordinary + shift))
