"""A filter for a log intensity that wanders about a trend, seen through bursty counts."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

from srjax.base.arrays import Floats
from srjax.forecasting.default.bins import BINS, Bins

LEVEL_SD = 3.0
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


class Regimes(NamedTuple):
    slope_mean: Floats
    slope_sd: Floats
    wander: Floats
    burst: Floats


def run_filter(bins: Bins, regimes: Regimes) -> tuple[Floats, ...]:
    pad = (0, BINS - bins.counts.size)
    with jax.enable_x64(True):
        out = _filter(np.pad(np.diff(bins.edges), pad), np.pad(bins.counts, pad), regimes)
        return tuple(np.asarray(part) for part in out)


@jax.jit
def _filter(widths: jax.Array, counts: jax.Array, regimes: Regimes) -> tuple[jax.Array, ...]:
    State = tuple[jax.Array, ...]

    def advance(state: State, time: jax.Array) -> State:
        evidence, level, slope, vl, c, vs = state
        vl = vl + 2 * time * c + time**2 * vs + regimes.wander**2 * time
        return evidence, level + slope * time, slope, vl, c + time * vs, vs

    def step(state: State, seen: tuple[jax.Array, jax.Array]) -> tuple[State, None]:
        width, count = seen
        evidence, level, slope, vl, c, vs = advance(state, width / 2)
        w = jnp.where(width > 0, width, 1.0)
        k = w / regimes.burst**2
        shift = jnp.log(w / k)

        def newton(_: int, x: jax.Array) -> jax.Array:
            p = jax.nn.sigmoid(x + shift)
            move = (count - (count + k) * p - (x - level) / vl) / (
                (count + k) * p * (1 - p) + 1 / vl
            )
            return x + move / jnp.maximum(1, jnp.abs(move))

        mode = jax.lax.fori_loop(0, 25, newton, level)
        p = jax.nn.sigmoid(mode + shift)
        sd = ((count + k) * p * (1 - p) + 1 / vl) ** -0.5
        x = mode + sd * _NODES[:, None]
        logs = count * (x + shift) - (count + k) * jax.nn.softplus(x + shift)
        logs += (np.log(_NODE_WEIGHTS) + _NODES**2 / 2)[:, None] - (x - level) ** 2 / (2 * vl)
        total = jax.nn.logsumexp(logs, 0)
        q = jnp.exp(logs - total)
        mean = (q * x).sum(0)
        var = (q * (x - mean) ** 2).sum(0)
        gain = c / vl
        total += gammaln(count + k) - gammaln(k) + jnp.log(sd) - jnp.log(vl) / 2
        new = (
            evidence + total,
            mean,
            slope + gain * (mean - level),
            var,
            gain * var,
            vs - gain**2 * (vl - var),
        )
        new = advance(new, width / 2)
        return tuple(jnp.where(width > 0, a, b) for a, b in zip(new, state, strict=True)), None

    m, v = jnp.asarray(regimes.slope_mean), jnp.asarray(regimes.slope_sd) ** 2
    start: State = (0 * m, jnp.log(counts.sum() + 1) - m / 2, m, LEVEL_SD**2 + v / 4, -v / 2, v)
    return jax.lax.scan(step, start, (widths, counts))[0]
