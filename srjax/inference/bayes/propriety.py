"""Finding a posterior's mode, and refusing a posterior that is improper."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.programs import program
from srjax.inference.bayes.density import Density, Target
from srjax.inference.optimization.minimize import Point
from srjax.inference.optimization.starts import further_starts, is_guess_trusted
from srjax.models.protocol import Prepared

_WALK = (1.0, 2.0, 4.0, 7.0, 11.0, 16.0, 22.0, 30.0)
_LEAST_DECAY = 0.02


def find_mode(target: Target, data: Prepared, fixed: Floats) -> Point:
    """The highest point of the posterior that the fitter's starts reach."""
    size, model = len(target.sampled), target.model
    free = np.zeros(size, dtype=bool)
    first, _, is_trusted = _local_mode(target, data, fixed, np.zeros(size), free)
    best: Point = first.point
    if not (first.is_minimum and model.unimodal):
        columns = [model.names.index(name) for name in target.sampled]
        near, scattered = further_starts(
            model, tuple(name in (*target.sampled, target.integrated) for name in model.names)
        )
        for offset in near if is_trusted else near + scattered:
            other = _local_mode(target, data, fixed, offset[columns], free)[0].point
            best = other if other.value < best.value - 1e-7 else best
    return best


def require_proper(target: Target, data: Prepared, fixed: Floats) -> None:
    """Walk each coordinate out to both ends, and refuse if its marginal density does not fall.

    The marginal is Laplace's approximation over the other coordinates.
    """
    improper = {name: prior for name, prior in target.priors if not prior.is_proper}
    if not improper:
        return
    for index, name in enumerate(target.sampled):
        for side in (-1, 1):
            guess = _flat_end(target, data, fixed, index, side)
            if guess is not None:
                given = " and ".join(f"{prior} on {on}" for on, prior in improper.items())
                raise _refusal(target, name, side, given, guess)


def _flat_end(target: Target, data: Prepared, fixed: Floats, index: int, side: int) -> Any:
    """The parameter's starting guess and step if the density fails to fall on that side."""
    held = np.arange(len(target.sampled)) == index
    position, marginals = np.zeros(held.size), []
    for distance in _WALK:
        position = np.where(held, side * distance, position)
        outcome, guesses, _ = _local_mode(target, data, fixed, position, held)
        point = outcome.point
        if not math.isfinite(point.value):
            break
        volume = np.linalg.slogdet(point.hessian)[1] / 2 if outcome.is_minimum else 0.0
        marginals.append((distance, -point.value - volume))
        position = point.position
    if len(marginals) < 5:  # the likelihood underflowed close by, so it does fall
        return None
    (near, at_near), (far, at_far) = marginals[-2:]
    return guesses[index] if at_near - at_far < _LEAST_DECAY * (far - near) else None


def _refusal(target: Target, name: str, side: int, given: str, guess: Floats) -> DataError:
    parameter = target.model.parameter(name)
    limit = parameter.upper if side > 0 else parameter.lower
    value, step = guess
    if parameter.lower == 0:
        low, high = (10.0 ** round(math.log10(value) + shift) for shift in (-3, 3))
        bounded = f"log-uniform({low:g},{min(high, parameter.upper):g})"
    else:
        bounded = (
            f"uniform({max(value - 100 * step, parameter.lower):.3g},{value + 100 * step:.3g})"
        )
    return DataError(
        f"With {given}, the posterior is improper, or too nearly so to compute: its density does "
        f"not fall off as {name} goes to {limit:g}, so draws from it would mean nothing. Use a "
        f"bounded prior, such as {name}={bounded}, or leave the priors at their defaults."
    )


@program(statics=1)
def _local_mode(target: Target, data: Prepared, fixed: Array, start: Array, held: Array) -> Any:
    density = Density(target, data, fixed)
    axes = [density.axes[name] for name in target.sampled]
    guesses = jnp.array([(axis.value(jnp.zeros(())), axis.step) for axis in axes])
    is_trusted = is_guess_trusted(target.model, density.axes, density.moments)
    return density.find_mode(start, held), guesses, is_trusted
