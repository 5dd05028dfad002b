"""One ascent of a likelihood from one start, in pure JAX, with the covariance at its end."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.inference.newton import minimise, symmetric_eigen
from srjax.models.growth import GrowthModel
from srjax.models.logspace import slope
from srjax.models.model import Model
from srjax.models.padded import Padded, moments

RUN_OFF = 5.0
"""A search that ends off any peak, this far from its guess, was following a rise to a limit."""


class Ascent(NamedTuple):
    """Where ascents ended. Each field may have leading axes, for data sets and starts."""

    loglik: Floats
    peak: Floats
    """1 at a strict finite maximum, else 0."""
    values: Floats
    drift: Floats
    """How far each parameter is from its starting guess: in logs, or in the data's SDs."""
    covariance: Floats

    @classmethod
    def unpack(cls, packed: Floats, size: int) -> "Ascent":
        """Split the single array that a program returns: each further output costs time."""
        covariance = packed[..., 2 + 2 * size :].reshape(*packed.shape[:-1], size, size)
        values, drift = packed[..., 2 : 2 + size], packed[..., 2 + size : 2 + 2 * size]
        return cls(packed[..., 0], packed[..., 1], values, drift, covariance)


def climb(model: Model, data: Padded, settings: Array) -> Array:
    """Maximise the likelihood. `settings` has a row of offsets from the starting guess and a row of
    fixed values (NaN where free), so that one program serves every start and every constraint.

    A multiplier is profiled out: given the rest, it makes the expected failures equal those seen.
    """
    summary = moments(data)
    axes = model._axes(summary)
    offsets, fixed = (dict(zip(model.names, row, strict=True)) for row in settings)
    searched = [name for name in model.names if name != model.multiplier]

    def values_at(position: Array) -> dict[str, Array]:
        return {
            name: jnp.where(jnp.isnan(fixed[name]), axes[name].value(position[i]), fixed[name])
            for i, name in enumerate(searched)
        }

    def objective(position: Array) -> tuple[Array, Array]:
        params = values_at(position)
        if model.multiplier is None:
            return -model._log_likelihood(data, params), jnp.zeros(())
        assert isinstance(model, GrowthModel)
        terms, log_unit = model._likelihood_parts(data, params | {model.multiplier: jnp.ones(())})
        given = fixed[model.multiplier]
        log_size = jnp.where(jnp.isnan(given), jnp.log(summary.failures) - log_unit, jnp.log(given))
        seen = jnp.where(summary.failures > 0, summary.failures * log_size, 0.0)
        return jnp.exp(log_size + log_unit) - terms - seen, log_size

    # A model with nothing to search gets one held coordinate, so that the same loop serves.
    held = jnp.array([~jnp.isnan(fixed[name]) for name in searched] or [True])
    start = jnp.where(held, 0.0, jnp.array([offsets[name] for name in searched] or [0.0]))
    reach = np.array([axes[name].reach for name in searched] or [1.0])
    point, peak = minimise(objective, start, held, reach)
    curvatures, directions = symmetric_eigen(point.hessian)

    values = values_at(point.position)
    # Some limits are approached so fast that the likelihood is level before the search is far out.
    # In a built-in model nothing else can level it, so the coordinate that moved most has run off.
    moved = jnp.abs(point.position)
    levelled = model.is_built_in & ~peak & (curvatures.min() < 1e-6) & (moved == moved.max())
    further = jnp.where(levelled, jnp.sign(point.position) * 2 * RUN_OFF, 0.0)
    drift = {n: axes[n].distance(point.position[i]) + further[i] for i, n in enumerate(searched)}
    jacobian = {
        name: jnp.eye(held.size)[i] * slope(axes[name].value, point.position[i]) * ~held[i]
        for i, name in enumerate(searched)
    }
    own_variance = dict.fromkeys(model.names, jnp.zeros(()))
    if model.multiplier:
        given, size = fixed[model.multiplier], jnp.exp(point.extra)
        values[model.multiplier] = jnp.where(jnp.isnan(given), size, given)
        jacobian[model.multiplier] = size * point.extra_gradient
        # The expected failures are orthogonal to the other parameters, with information 1/count.
        own_variance[model.multiplier] = jnp.where(
            jnp.isnan(given), size**2 / summary.failures, 0.0
        )
        unit = model.parameter(model.multiplier).time_power * jnp.log(summary.end)
        usual = jnp.log(jnp.maximum(summary.failures, 1)) + unit
        drift[model.multiplier] = jnp.where(jnp.isnan(given), point.extra - usual, 0.0)

    def in_order(by_name: dict[str, Array]) -> Array:
        return jnp.stack([by_name[name] for name in model.names])

    spread = jnp.sum(in_order(jacobian)[:, :, None] * directions, axis=1) / jnp.sqrt(curvatures)
    covariance = jnp.sum(spread[:, None] * spread, axis=2) + jnp.diag(in_order(own_variance))
    peak &= jnp.all(jnp.isfinite(covariance))
    head = jnp.stack([-point.value, peak.astype(float)])
    return jnp.concatenate([head, in_order(values), in_order(drift), covariance.ravel()])


def climb_one(model: Model, data: Padded, settings: Floats) -> Floats:
    """`climb` on one data set."""
    return np.concatenate(_climb_in_parts(model, data, settings))


@program(statics=1, is_small=lambda model, data, _: model.is_built_in and data[0].size < 2048)
def _climb_in_parts(model: Model, data: Padded, settings: Array) -> tuple[Array, Array]:
    packed = climb(model, data, settings)
    return packed[:2], packed[2:]


@program(statics=1)
def climb_block(model: Model, data: Padded, settings: Array) -> Array:
    """`climb` on a stack of data sets."""
    return jax.vmap(lambda one: climb(model, one, settings))(data)
