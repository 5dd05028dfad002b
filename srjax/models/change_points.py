"""Growth models whose curve changes once, at a time that is itself a parameter."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.data.observations import Data
from srjax.models.growth import GrowthModel
from srjax.models.padded import Padded, PaddedCounts, PaddedTimes, failures, real_rows
from srjax.models.parameters import Parameter
from srjax.models.protocol import Params, WithBreakpoint

FEWEST_ON_A_SIDE = 5
_GRID = 512


class ChangePointModel(GrowthModel, WithBreakpoint):
    """On each side the intensity is the multiplier, times a piece with one parameter, times a
    constant that joins the pieces. A failure at the very time of the change counts as before it."""

    breakpoint = "change"
    is_elementwise = False

    def __init__(self, without_change: str, parameters: list[Parameter], **options: Any) -> None:
        """The parameters are the multiplier, and those of the pieces before and after."""
        super().__init__(
            f"{without_change}-change",
            [*parameters, Parameter("change", time_power=1, symbol="τ")],
            log_mean=lambda t, **params: self._log_between(jnp.zeros_like(t), t, params),
            log_intensity=self._log_intensity,
            multiplier=parameters[0].name,
            **options,
        )
        self.without_change = without_change
        self._sides = self.names[1:3]

    @abstractmethod
    def log_piece(self, t: Array, own: Array) -> Array:
        """The log of a piece, given its own parameter."""

    @abstractmethod
    def log_piece_between(self, start: Array, until: Array, own: Array) -> Array:
        """The log of its integral, for a start before `until`."""

    @abstractmethod
    def log_joins(self, before: Array, after: Array, change: Array) -> tuple[Array, Array]:
        """The log constant on each side."""

    @abstractmethod
    def profile_of_times(self, arrays: PaddedTimes, early: Array, change: Array) -> Array:
        """The highest log-likelihood at each change, with so many failures before it."""

    def log_between(self, edges: Array, params: Params) -> Array:
        return self._log_between(edges[:-1], edges[1:], params)

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        if free_parameters < len(self.names) or self.allowed_changes(data).size:
            return super().why_not_estimable(data, free_parameters)
        return self._message(
            "no-room-for-a-change",
            "There is no room for a change. Each side needs {fewest} failures, and a tenth of them "
            "all, not all at one time or in one period.",
            fewest=FEWEST_ON_A_SIDE,
        )

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        if estimates is None:
            return super().diagnose(data, None)
        allowed = self.allowed_changes(data)
        if estimates["change"] not in (*allowed[:1], *allowed[-1:]):
            return ()
        side = "early" if estimates["change"] == allowed[0] else "late"
        template = (
            "The change of {model} is as {side} as it may be, with the failures that each side "
            "needs. The real one may lie beyond, or there may be none."
        )
        return [self._message("change-at-edge", template, side=side)]

    def allowed_changes(self, data: Data) -> Floats:
        """The candidates for some data, without the padding."""
        candidates = _candidates(self, self.prepare(data))
        return np.asarray(candidates[~np.isnan(candidates)])

    def candidates(self, arrays: Padded) -> Array:
        """Period ends. Or each failure's time, and the instant before: between two failures the
        profile is convex."""
        fewest = jnp.maximum(FEWEST_ON_A_SIDE, jnp.ceil(failures(arrays) / 10))
        if isinstance(arrays, PaddedCounts):
            early, busy = jnp.cumsum(arrays.counts), jnp.cumsum(arrays.counts > 0)
            has_room = (early >= fewest) & (early[-1] - early >= fewest)
            return jnp.where(
                has_room & (busy > 1) & (busy[-1] - busy > 1), arrays.edges[1:], jnp.nan
            )
        assert isinstance(arrays, PaddedTimes)
        times, early = _in_order(arrays), jnp.arange(1, arrays.times.size)
        last = jnp.max(jnp.where(real_rows(arrays), times, 0.0))
        has_room = (early >= fewest) & (arrays.size - early >= fewest)
        is_split = (times[0] < times[:-1]) & (times[:-1] < times[1:]) & (times[1:] < last)
        both = jnp.stack([times[:-1], jnp.nextafter(times[1:], 0.0)], axis=1)
        return jnp.where((has_room & is_split)[:, None], both, jnp.nan).ravel()

    def profile(self, arrays: Padded) -> Array | None:
        if not isinstance(arrays, PaddedTimes):
            return None
        early = jnp.repeat(jnp.arange(1, arrays.times.size), 2)
        ordered = arrays._replace(times=_in_order(arrays))
        return self.profile_of_times(ordered, early, self.candidates(arrays))

    def grid(self, arrays: Padded) -> Array:
        candidates = self.candidates(arrays)
        if isinstance(arrays, PaddedCounts):
            return candidates
        first, last = jnp.nanmin(candidates), jnp.nanmax(candidates)
        return first + (last - first) * (jnp.arange(_GRID) + 0.5) / _GRID

    def split_on_grid(self, arrays: Padded, params: Params) -> tuple[Array, Array]:
        """Running sums over the data serve every change at once."""
        change, sides = jnp.nan_to_num(self.grid(arrays), nan=1.0), [params[n] for n in self._sides]
        if isinstance(arrays, PaddedCounts):
            points, weights, end = arrays.edges[1:], arrays.counts, arrays.edges[-1]
            logs = [self.log_piece_between(arrays.edges[:-1], points, own) for own in sides]
            constant = -jnp.sum(lax.lgamma(weights + 1.0))
        else:
            assert isinstance(arrays, PaddedTimes)
            points, weights, end = _in_order(arrays), real_rows(arrays) * 1.0, arrays.end
            logs, constant = [self.log_piece(points, own) for own in sides], jnp.zeros(())
        last_before = jnp.searchsorted(points, change, side="right") - 1
        first, second, seen = (
            jnp.cumsum(jnp.where(weights > 0, weights * log, 0.0)) for log in (*logs, 1.0)
        )
        joins = self.log_joins(sides[0], sides[1], change)
        terms = first[last_before] + second[-1] - second[last_before] + constant
        terms += seen[last_before] * joins[0] + (seen[-1] - seen[last_before]) * joins[1]
        terms += seen[-1] * jnp.log(params[self.names[0]])
        whole = self._log_between(jnp.zeros(()), jnp.asarray(end), {**params, "change": change})
        return terms, whole

    def _log_intensity(self, t: Array, /, **params: Array) -> Array:
        before, after = (params[name] for name in self._sides)
        joins = self.log_joins(before, after, params["change"])
        early, late = joins[0] + self.log_piece(t, before), joins[1] + self.log_piece(t, after)
        return jnp.log(params[self.names[0]]) + jnp.where(t <= params["change"], early, late)

    def _log_between(self, start: Array, until: Array, params: Params) -> Array:
        before, after, change = (params[name] for name in self.names[1:])
        joins = self.log_joins(before, after, change)

        def part(first: Array, last: Array, own: Array) -> Array:
            return jnp.where(first < last, self.log_piece_between(first, last, own), -jnp.inf)

        early = joins[0] + part(start, jnp.where(until <= change, until, change), before)
        late = joins[1] + part(jnp.maximum(start, change), until, after)
        both = jnp.where(start < until, jnp.logaddexp(early, late), -jnp.inf)
        return jnp.log(params[self.names[0]]) + both


def _in_order(arrays: PaddedTimes) -> Array:
    """Simulated times come in no order. The padding stands at the end."""
    return jnp.sort(jnp.where(real_rows(arrays), arrays.times, arrays.end))


@program(statics=1)
def _candidates(model: ChangePointModel, arrays: Padded) -> Array:
    return model.candidates(arrays)
