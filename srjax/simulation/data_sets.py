"""Simulated data sets, and how they are observed: by size, up to an end, or in periods."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_seed
from srjax.base.programs import batch_width
from srjax.base.tuning import BLOCK
from srjax.data.numbers import covariate_columns
from srjax.data.observations import FailureCounts, Observations
from srjax.models import protocol, registry
from srjax.models.draws import draw_block, repeated, room_for
from srjax.models.padded import Padded, PaddedCensored, PaddedSample, PaddedTimes, unpad_many
from srjax.models.protocol import Model, PoissonProcess, WithCovariates, WithDistribution, WithGaps

_MOST_FAILURES, _MOST_VALUES = 1_000_000, 200_000_000


def simulate(
    model: str | Model,
    params: Mapping[str, ArrayLike],
    *,
    size: ArrayLike | None = None,
    end: ArrayLike | None = None,
    ends: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    replicates: int | None = None,
    seed: int = 0,
) -> list[Observations]:
    """Draw data sets from a model, in batches.

    A parameter, `size` or `end` may hold one value for each replicate.

    Args:
        model: A model, or its name.
        params: A value for each parameter.
        size: For a lifetime model, the number of units.
        end: The end of observation. It gives a history's failure times, and censors lifetimes.
        ends: The ends of periods, for counts.
        covariates: For a covariate model, each one's value in each period.
        replicates: How many data sets. By default one, or as many as there are values.
        seed: The seed of the random numbers.

    Returns:
        A list of observations.

    Example:
        >>> simulate("weibull", {"shape": 2, "scale": 10}, size=[5, 8])
        [5 lifetimes, 8 lifetimes]
    """
    chosen: Model = protocol.require_draws(registry.get(model))
    if periods := empty_periods(chosen, ends, covariates):
        if end is not None or size is not None:
            raise DataError(
                "`ends` is for counts, and stands in for `end`. Give no `end` or `size`."
            )
        chosen, end = chosen.for_data(periods), periods.end
    given = chosen.check_names(params)
    *columns, sizes, limits = _one_each([*map(given.get, chosen.names), size, end], replicates)
    values = chosen.by_name(columns)
    for parameter in chosen.parameters:
        parameter.check(values[parameter.name].min())
        parameter.check(values[parameter.name].max())
    is_regression = periods and isinstance(chosen, WithCovariates)
    most = values["total"].max() if is_regression else needed_width(chosen, values, sizes, limits)
    check_count(int(most), "The number of faults", least=0, most=2 * _MOST_FAILURES)
    count, width = columns[0].size, batch_width(periods.ends.size if periods else most)
    check_count(count * width, "The number of simulated values", most=_MOST_VALUES)
    block = min(BLOCK, max(2**20 // width, 1))

    drawn: list[Observations] = []
    for first in range(0, count, block):
        indices = np.minimum(np.arange(first, first + block), count - 1)
        own, own_sizes, own_ends = jax.tree.map(lambda a, i=indices: a[i], (values, sizes, limits))
        design = (
            repeated(chosen.prepare(periods, lambda _: width), block)
            if periods
            else designs(own_sizes, own_ends, width)
        )
        data = draw_block(chosen, own, design, check_seed(seed), 0, indices)
        drawn += observations(chosen, data)[: count - first]
    return drawn


def _one_each(given: list[Any], replicates: int | None) -> list[Any]:
    """Each value as an array with an entry for every replicate. None stays None."""
    try:
        arrays: list[Floats] = [np.asarray(1.0 if v is None else v, dtype=float) for v in given]
        wanted = 1 if replicates is None else check_count(replicates, "replicates", most=10**7)
        (count,) = np.broadcast_shapes((wanted,), *(array.shape for array in arrays))
    except (TypeError, ValueError) as error:
        raise DataError(
            f"Give each value as a number, or as one for each replicate: {error}"
        ) from error
    check_count(count, "replicates")
    return [
        None if v is None else np.broadcast_to(a, count) for v, a in zip(given, arrays, strict=True)
    ]


def needed_width(
    model: Model, params: Mapping[str, Floats], size: Floats | None, end: Floats | None
) -> int:
    """The most rows that any replicate can have. It also checks that the design suits the model."""
    if end is not None and not np.all((end > 0) & (end < np.inf)):
        raise DataError("An end of observation must be a finite number above 0.")
    if isinstance(model, WithDistribution):
        if size is None or not np.all((size >= 1) & (size == np.floor(size))):
            raise DataError(
                f"{model.name} is a lifetime model: give `size`, a whole number from 1."
            )
        most = float(size.max())
    elif isinstance(model, WithCovariates):
        raise DataError(f"{model.name} models counts: give the `ends` of periods, or `covariates`.")
    elif end is None or size is not None:
        raise DataError(f"{model.name} is a growth model: give `end`, and no `size`.")
    elif isinstance(model, WithGaps):
        most = model.most_expected(params, end)
    else:
        most = float(np.max(protocol.require_curves(model).evaluate("mean", end, **params)))
    if not most <= _MOST_FAILURES:
        raise DataError(
            f"A replicate would have {most:.3g} failures; the limit is {_MOST_FAILURES:,}."
        )
    return int(most) if isinstance(model, WithDistribution) else room_for(most)


def empty_periods(
    model: Model, ends: ArrayLike | None, covariates: Mapping[str, ArrayLike] | None
) -> FailureCounts | None:
    """The periods to count in, if any are given. With covariates alone, each is one unit long."""
    if covariates is not None and not isinstance(model, WithCovariates):
        raise DataError(f"{model.name} takes no covariates.")
    columns = covariate_columns({} if covariates is None else covariates, None)
    if ends is None and columns:
        ends = np.arange(1, len(next(iter(columns.values()))) + 1)
    if ends is None:
        return None
    if not isinstance(model, PoissonProcess | WithCovariates):
        raise DataError(f"`ends` is for counts from a growth model, which {model.name} is not.")
    periods = FailureCounts(ends, np.zeros(np.size(ends)), covariates=columns)
    model.accept(periods)
    return periods


def designs(size: Floats | None, end: Floats | None, width: int) -> Padded:
    """One design for each replicate. With both a size and an end, lifetimes are censored there."""
    if size is None:
        assert end is not None
        return PaddedTimes(np.zeros((end.size, width)), np.zeros(end.size), end)
    blank = np.zeros((size.size, width))
    if end is None:
        return PaddedSample(blank, size)
    return PaddedCensored(blank, blank + end[:, None], size)


def observations(model: Model, stack: Padded) -> list[Observations]:
    """Simulated data sets, without their padding."""
    return unpad_many(stack, model.covariates if isinstance(model, WithCovariates) else ())
