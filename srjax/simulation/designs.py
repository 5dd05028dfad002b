"""How simulated data are observed: a sample's size, an end of observation, or periods."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.data.numbers import covariate_columns
from srjax.data.observations import FailureCounts, Observations
from srjax.models.draws import room_for
from srjax.models.padded import Padded, PaddedCensored, PaddedSample, PaddedTimes, unpad_many
from srjax.models.protocol import (
    Model,
    PoissonProcess,
    WithCovariates,
    WithDistribution,
    WithGaps,
    require_curves,
)

MOST_FAILURES = 1_000_000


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
        most = float(np.max(require_curves(model).evaluate("mean", end, **params)))
    if not most <= MOST_FAILURES:
        raise DataError(
            f"A replicate would have {most:.3g} failures; the limit is {MOST_FAILURES:,}."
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
