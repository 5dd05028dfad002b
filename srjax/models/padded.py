"""Observations as arrays of a fixed width, so that many data sets share one compiled program.

Padding repeats a real value, so every formula stays finite on it and a mask is safe under `grad`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, Ints, aligned_table
from srjax.data.observations import Data, FailureCounts, FailureTimes, Lifetimes, Observations
from srjax.models.numerics.sums import row_max, row_sum
from srjax.models.parameters import Moments


class PaddedSample(NamedTuple):
    """Complete lifetimes."""

    times: Any
    size: Any


class PaddedCensored(NamedTuple):
    """Lifetimes in (times, upper]."""

    times: Any
    upper: Any
    size: Any


class PaddedGroups(NamedTuple):
    """Lifetimes in (times, upper], with the units in each row. The padding has none."""

    times: Any
    upper: Any
    quantity: Any


class PaddedTimes(NamedTuple):
    """Failure times, observed up to `end`."""

    times: Any
    size: Any
    end: Any


class PaddedCounts(NamedTuple):
    """Counts between edges. The padding is periods of no width after the last."""

    edges: Any
    counts: Any


class PaddedCovariates(NamedTuple):
    """The same with covariates, indexed [period, covariate]."""

    edges: Any
    counts: Any
    covariates: Any


class Statistics(NamedTuple):
    """One model's sufficient statistics of complete lifetimes or failure times."""

    sum_of_log_pdfs: Callable[..., Array]
    """A function of the parameters by name."""
    arrays: PaddedSample | PaddedTimes


Periods = PaddedCounts | PaddedCovariates
Rows = PaddedSample | PaddedCensored | PaddedGroups | PaddedTimes
Padded = Periods | Rows


def rows(data: Data) -> int:
    """The width that the data need."""
    return len(getattr(data, "ends" if data.kind == "counts" else "times"))


def pad(data: Observations, width: int) -> Padded:
    """One data set at a given width."""
    size = float(rows(data))
    if isinstance(data, FailureTimes):
        last = data.times[-1] if data.failures else data.end
        return PaddedTimes(_filled(data.times, width, last), size, data.end)
    if isinstance(data, FailureCounts):
        edges = _filled(np.append(0.0, data.ends), width + 1, data.end)
        return PaddedCounts(edges, _filled(data.counts, width, 0))
    if data.is_grouped:
        return pad_groups(data, width)
    times = _filled(data.times, width, data.times[-1])
    if data.complete:
        return PaddedSample(times, size)
    return PaddedCensored(times, _filled(data.upper, width, data.upper[-1]), size)


def pad_groups(data: Lifetimes, width: int) -> PaddedGroups:
    """Any lifetimes, with their quantities."""
    times, upper = (_filled(bounds, width, bounds[-1]) for bounds in (data.times, data.upper))
    return PaddedGroups(times, upper, _filled(data.quantity, width, 0))


def pad_many(sets: Sequence[Any], width: int) -> Padded:
    """Data sets of one kind, stacked. This is `pad` on each, without the loop's cost."""
    if isinstance(sets[0], FailureCounts):
        return PaddedCounts(*map(np.stack, zip(*(pad(data, width) for data in sets), strict=True)))
    if isinstance(sets[0], Lifetimes) and any(data.is_grouped for data in sets):
        columns = zip(*(pad_groups(data, width) for data in sets), strict=True)
        return PaddedGroups(*map(np.stack, columns))
    times = [data.times for data in sets]
    sizes = np.fromiter(map(len, times), np.int64, len(sets))
    if isinstance(sets[0], FailureTimes):
        ends = np.array([data.end for data in sets])
        return PaddedTimes(_stacked(times, sizes, width), sizes.astype(float), ends)
    lower = _stacked(times, sizes, width)
    upper = _stacked([data.upper for data in sets], sizes, width)
    if np.array_equal(lower, upper):
        return PaddedSample(lower, sizes.astype(float))
    return PaddedCensored(lower, upper, sizes.astype(float))


def unpad_many(many: Padded, covariates: Sequence[str] = ()) -> list[Observations]:
    """The observations in a stack of padded data sets, given the names of any covariates."""
    return [_unpad(type(many)(*fields), covariates) for fields in zip(*many, strict=True)]


def _unpad(data: Padded, covariates: Sequence[str]) -> Observations:
    if isinstance(data, Periods):
        real = np.diff(data.edges) > 0
        columns = data.covariates[real].T if isinstance(data, PaddedCovariates) else ()
        named = dict(zip(covariates, columns, strict=True))
        return FailureCounts(data.edges[1:][real], data.counts[real], covariates=named)
    assert not isinstance(data, PaddedGroups)
    times = data.times[: int(data.size)]
    if isinstance(data, PaddedTimes):
        return FailureTimes(np.sort(times), float(data.end))
    if isinstance(data, PaddedSample):
        return Lifetimes(times)
    return Lifetimes.from_intervals(times, data.upper[: times.size])


def real_rows(data: PaddedSample | PaddedCensored | PaddedTimes) -> Array:
    """True for the rows that are not padding."""
    mask: Array = jnp.arange(data.times.shape[-1], dtype=float) < data.size
    return mask


def units(data: Rows) -> Array:
    """How many units or failures each row stands for."""
    return data.quantity if isinstance(data, PaddedGroups) else real_rows(data).astype(float)


def failures(data: Padded) -> Array:
    """The number of failures seen."""
    if isinstance(data, Periods):
        return jnp.sum(data.counts)
    if isinstance(data, PaddedCensored | PaddedGroups):
        return jnp.sum(units(data) * jnp.isfinite(data.upper))
    return jnp.asarray(data.size)


@jax.jit  # so that it is traced once for all models
def moments(data: Padded) -> Moments:
    """The summaries from which a model makes its starting guess."""
    if isinstance(data, Periods):
        points, weights, end = (data.edges[1:] + data.edges[:-1]) / 2, data.counts, data.edges[-1]
    else:
        points, weights = data.times, units(data)
        if isinstance(data, PaddedCensored | PaddedGroups):
            lower = jnp.where(jnp.isfinite(data.times), data.times, data.upper)
            points = (lower + jnp.where(jnp.isfinite(data.upper), data.upper, lower)) / 2
        end = data.end if isinstance(data, PaddedTimes) else row_max(points)
    mean, sd = _mean_and_sd(points, weights)
    positive = points > 0
    log_mean, log_sd = _mean_and_sd(jnp.where(positive, jnp.log(points), 0.0), weights * positive)
    # With no spread to go by, any size in the data's own unit will do for a start.
    size = jnp.where(end != 0, jnp.abs(end), 1.0)
    return Moments(
        failures=failures(data),
        mean=jnp.where(jnp.isfinite(mean), mean, size),
        sd=jnp.where(sd > 1e-14 * size, sd, size),
        log_mean=jnp.where(jnp.isfinite(log_mean), log_mean, jnp.log(size)),
        log_sd=jnp.where(log_sd > 1e-13, log_sd, 1.0),
        end=jnp.asarray(end),
    )


def _mean_and_sd(points: Array, weights: Array) -> tuple[Array, Array]:
    total = row_sum(weights)
    mean = row_sum(weights * points) / total
    return mean, jnp.sqrt(row_sum(weights * (points - mean) ** 2) / total)


def _filled(values: Floats | Ints, width: int, filler: float) -> Floats:
    padded = np.empty(width)
    padded[: values.size] = values
    padded[values.size :] = filler
    return padded


def _stacked(arrays: list[Any], sizes: Ints, width: int) -> Floats:
    # Joining bytes is twice as fast as concatenating. The 1 pads a first history with no failures.
    flat = np.frombuffer(b"".join([*arrays, np.ones(1).data]))
    stacked = aligned_table(len(arrays), width)
    stacked[:] = flat[sizes.cumsum() - 1, None]
    stacked[np.arange(width, dtype=np.int32) < sizes[:, None].astype(np.int32)] = flat[:-1]
    return stacked
