"""Sums over padded data, where batches of fits spend their time."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from srjax.models.numerics.logspace import slope

_Curve = Callable[[Array], Array]
_Sums = tuple[Array, ...]
_SLICE, _LONGEST_FOLDED = 32, 192


def row_sum(values: Array) -> Array:
    """The same as `jnp.sum`, and on a short row quicker."""
    return jnp.sum(_folded(jnp.add, values))


def row_max(values: Array) -> Array:
    """The same for `jnp.max`."""
    return jnp.max(_folded(jnp.maximum, values))


def _folded(combine: Callable[[Array, Array], Array], values: Array) -> Array:
    """XLA reduces a row one number at a time, but combines slices of it as vectors."""
    if values.size % _SLICE or not 0 < values.size <= _LONGEST_FOLDED:
        return values
    slices = [values[first : first + _SLICE] for first in range(0, values.size, _SLICE)]
    return functools.reduce(combine, slices)


def sums(is_real: Array, *columns: Array | float) -> list[Array]:
    """The sum of each column over the rows that are not padding."""
    return [row_sum(jnp.where(is_real, column, 0.0)) for column in columns]


def location_scale_sum(
    linear: float, curved: _Curve, x: Array, is_real: Array
) -> Callable[[Array, Array], Array]:
    """The sum of linear * z + curved(z), for z = stretch * (x - origin), as a function of those.

    Autodiff would carry a tangent for each parameter, and each pair of them, through every data
    point. Here all the derivatives come from a few sums of powers of x times a slope of `curved`.
    """
    size, total = sums(is_real, 1.0, x)
    # Centred and scaled, the sums neither cancel nor overflow.
    centre = total / jnp.maximum(size, 1)
    unit = jnp.abs(centre) + jnp.abs(x[0] - centre)
    unit = jnp.where(unit > 0, unit, 1.0)
    y = (x - centre) * (1 / unit)

    def summed(stretch: Array, origin: Array) -> Array:
        mean_z = stretch * (centre - origin)
        return (
            linear * size * mean_z + _power_sums(curved, 0)(stretch * unit, mean_z, y, is_real)[0]
        )

    return summed


def _power_sums(curve: _Curve, degree: int) -> Callable[[Array, Array, Array, Array], _Sums]:
    """The sums of y^j curve(a y + b) for j up to `degree`. The data are constants."""

    @jax.custom_jvp
    def power_sums(a: Array, b: Array, y: Array, is_real: Array) -> _Sums:
        terms = jnp.where(is_real, curve(a * y + b), 0.0)
        return tuple(row_sum(terms * y**power) for power in range(degree + 1))

    @power_sums.defjvp
    def _(inputs: _Sums, tangents: _Sums) -> tuple[_Sums, _Sums]:
        slopes = _power_sums(lambda z: slope(curve, z), degree + 1)(*inputs)
        da, db = tangents[:2]
        changes = tuple(da * slopes[j + 1] + db * slopes[j] for j in range(degree + 1))
        return power_sums(*inputs), changes

    return power_sums
