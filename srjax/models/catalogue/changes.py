"""Goel-Okumoto and the power law, each with one change."""

import jax
import jax.numpy as jnp
from jax import Array

from srjax.models.change_points import ChangePointModel
from srjax.models.numerics.logspace import log1mexp
from srjax.models.padded import PaddedTimes, real_rows
from srjax.models.parameters import Parameter

_WIDEST_LOG_RATIO = 18.0


class _GoelOkumotoChange(ChangePointModel):
    def log_piece(self, t: Array, own: Array) -> Array:
        return jnp.log(own) - own * t

    def log_piece_between(self, start: Array, until: Array, own: Array) -> Array:
        return -own * start + jnp.where(until == jnp.inf, 0.0, log1mexp(own * (start - until)))

    def log_joins(self, before: Array, after: Array, change: Array) -> tuple[Array, Array]:
        return jnp.zeros_like(change), (after - before) * change

    def profile_of_times(self, arrays: PaddedTimes, early: Array, change: Array) -> Array:
        """Both rates follow from the faults left, which ever finer grids then search."""
        size, sums = arrays.size, jnp.cumsum(arrays.times * real_rows(arrays))
        late = size - early
        time_before = sums[early - 1] + late * change
        time_after = sums[-1] - time_before

        def loglik(log_left: Array) -> Array:
            left = size * jnp.exp(log_left)
            before = early / (time_before + left * change)
            after = late / (time_after + left * (arrays.end - change))
            found = log1mexp(-before * change - after * (arrays.end - change))
            terms = early * jnp.log(before) + late * jnp.log(after) - size * found
            return jnp.asarray(terms - before * time_before - after * time_after)

        def refine(spacing: Array, centre: Array, points: int) -> Array:
            tried = centre + spacing * (jnp.arange(points)[:, None] - points // 2)
            return jnp.take_along_axis(tried, jnp.argmax(loglik(tried), 0)[None], axis=0)[0]

        best = refine(jnp.array(2.0), jnp.zeros_like(change), int(_WIDEST_LOG_RATIO) + 1)
        best = jax.lax.fori_loop(0, 9, lambda i, best: refine(0.5**i, best, 3), best)
        return jnp.asarray(loglik(best) + size * (jnp.log(size) - 1))


class _PowerLawChange(ChangePointModel):
    def log_piece(self, t: Array, own: Array) -> Array:
        return jnp.log(own) + (own - 1) * jnp.log(t)

    def log_piece_between(self, start: Array, until: Array, own: Array) -> Array:
        share = jnp.where(
            (start > 0) & (until < jnp.inf), log1mexp(own * jnp.log(start / until)), 0
        )
        return own * jnp.log(until) + share

    def log_joins(self, before: Array, after: Array, change: Array) -> tuple[Array, Array]:
        return -before * jnp.log(change), -after * jnp.log(change)

    def profile_of_times(self, arrays: PaddedTimes, early: Array, change: Array) -> Array:
        size, late = arrays.size, arrays.size - early
        sums = jnp.cumsum(jnp.where(real_rows(arrays), jnp.log(arrays.times / arrays.end), 0.0))
        log_change = jnp.log(change / arrays.end)
        before = early / (early * log_change - sums[early - 1])
        after = late / (sums[early - 1] - sums[-1] - early * log_change)
        constant = size * (jnp.log(size / arrays.end) - 2) - sums[-1]
        return jnp.asarray(early * jnp.log(before) + late * jnp.log(after) + constant)


MODELS = (
    _GoelOkumotoChange(
        "goel-okumoto",
        [
            Parameter("total", symbol="a"),
            Parameter("rate_before", time_power=-1, symbol="b₁"),
            Parameter("rate_after", time_power=-1, symbol="b₂"),
        ],
        start=lambda data: {"rate_before": 1 / data.end, "rate_after": 1 / data.end},
        formula="m(t) = a(1 - exp(-b₁ min(t, τ) - b₂ max(t - τ, 0)))",
        other_starts=[{"rate_before": far, "rate_after": far} for far in (-8.0, 2.0)],
    ),
    _PowerLawChange(
        "power-law",
        [
            Parameter("magnitude", symbol="M"),
            Parameter("shape_before", symbol="β₁"),
            Parameter("shape_after", symbol="β₂"),
        ],
        start=lambda _: {},
        formula="m(t) = M (t/τ)^β, with β₁ up to τ and β₂ after it",
        unimodal=True,
    ),
)
