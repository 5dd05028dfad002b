"""Maximum likelihood for one data set or for many."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from srjax.base.arrays import Floats, Ints, aligned_table, read_only
from srjax.base.errors import DataError, warn
from srjax.base.messages import join
from srjax.base.programs import batch_width, padded_size
from srjax.base.tuning import block_size
from srjax.data.observations import Data, FailureCounts, FailureTimes, Lifetimes
from srjax.inference.likelihood.fits import Fit, Fits
from srjax.inference.likelihood.maximum import Code, Maximum
from srjax.inference.likelihood.solving.compiled import is_small
from srjax.inference.likelihood.solving.methods import MLE, Method
from srjax.inference.likelihood.solving.search import search_many, search_one
from srjax.inference.likelihood.uncertainty import Refitter
from srjax.inference.optimization.optimizers import OptimizerLike
from srjax.models import protocol, registry
from srjax.models.padded import PaddedSample
from srjax.models.protocol import Model, Prepared, Width

_OBSERVATIONS = (FailureTimes, FailureCounts, Lifetimes)


def fit(
    model: str | Model,
    data: Any,
    *,
    fixed: Mapping[str, Any] | None = None,
    optimizer: OptimizerLike = None,
    method: str = "mle",
) -> Fit:
    """Fit a model by maximum likelihood.

    Args:
        model: A model or its name. `phase-type` and `nhpp-phase-type` give the number of phases
            with the best AIC.
        data: A history or lifetimes; for a `LikelihoodModel`, whatever arrays it takes.
        fixed: Values at which to hold some parameters, by name.
        optimizer: Any of optax's, such as `optax.lbfgs()`, or its name. The default is Newton's
            method in a trust region. Whichever runs, the exact Hessian decides the status.
        method: What to maximise: "mle" for the likelihood.

    Returns:
        A `Fit`. Only one whose `status` is "converged" has estimates.

    Example:
        >>> result = fit("goel-okumoto", FailureTimes([3, 7, 12, 18, 27, 39, 55, 80]))
        >>> print(result.status, round(result.params["total"], 3))
        converged 10.187
    """
    first, *more_phases = registry.get_all([model])
    accepted, how = first.accept(data), Method.of(method, optimizer)
    result = fit_accepted(first, accepted, fixed, method=how)
    if more_phases:
        fits = [result, *(fit_accepted(m, accepted, fixed, method=how) for m in more_phases)]
        result = min(fits, key=lambda one: one.aic if one.status == "converged" else math.inf)
    if result.maximum.code == Code.NOT_FINITE and (causes := result.model.diagnose(accepted, None)):
        raise DataError(join(" ", causes))
    for doubt in result.warnings:
        warn(doubt)
    return result


def fit_accepted(
    model: Model,
    data: Data,
    fixed: Mapping[str, Any] | None = None,
    width: Width = padded_size,
    method: Method = MLE,
) -> Fit:
    """Fit data that the model has accepted. Trouble becomes a status, never an error."""
    model = model.for_data(data)
    held = model.fixed_row(fixed)
    if model.why_not_estimable(data, 0):
        maximum = Maximum.nowhere(held.size)
    else:
        maximum = search_one(model, model.prepare(data, width), held, method)
    is_estimable = not model.why_not_estimable(data, sum(map(math.isnan, held.tolist())))
    return Fit(
        model=model,
        status=maximum.status() if is_estimable else "failed",
        maximum=maximum,
        _fixed=held,
        method=method.name,
        _by_newton=method.optimizer is None,
        _uncertainty=Refitter,
        data=data,
    )


def fit_many(
    model: str | Model,
    samples: Sequence[Any] | Floats,
    *,
    fixed: Mapping[str, Any] | None = None,
    optimizer: OptimizerLike = None,
    method: str = "mle",
) -> Fits:
    """Fit one model to many data sets at once.

    Args:
        model: A model or its name.
        samples: A sequence of data sets, or a 2-D array with a sample of lifetimes in each row.
        fixed: Values at which to hold some parameters, by name.
        optimizer: Any of optax's, such as `optax.lbfgs()`, or its name. The default is Newton's
            method in a trust region. Whichever runs, the exact Hessian decides the status.
        method: What to maximise: "mle" for the likelihood.

    Returns:
        `Fits`, whose figures are arrays. `fits[i]` is one `Fit`.

    Example:
        >>> fit_many("exponential", [[1.0, 2.0, 3.0], [2.0, 4.0, 6.0]]).params["rate"].round(6)
        array([0.5 , 0.25])
    """
    chosen: Model = registry.get(model)
    how = Method.of(method, optimizer)
    if isinstance(samples, _OBSERVATIONS):
        raise DataError("fit_many takes a sequence of data sets. For one, use fit.")
    data_at: Callable[[int], Data]
    sizes: Callable[[], Any]
    is_table = hasattr(samples, "__array__") and np.ndim(samples) == 2
    if is_table and isinstance(chosen, protocol.WithDistribution):
        held = chosen.fixed_row(fixed)
        maximum, times = _search_rows(chosen, np.asarray(samples), held, how)
        status, data_at = maximum.statuses(), functools.partial(_row_as_sample, times)
        sizes = functools.partial(np.full, len(times), times.shape[1])
    else:
        sets = _accepted(chosen, list(samples))
        chosen, *others = set(map(chosen.for_data, sets))
        if others:
            raise DataError("These data sets give the model different parameters. Fit each alone.")
        held = chosen.fixed_row(fixed)
        maximum, free = _search_sets(chosen, sets, held, how), int(np.isnan(held).sum())
        status, sizes = maximum.statuses(), functools.partial(_sample_sizes, chosen, sets)
        unfit = [i for i, data in enumerate(sets) if chosen.why_not_estimable(data, free)]
        status[unfit] = "failed"
        data_at = sets.__getitem__
    return Fits(
        model=chosen,
        status=read_only(status),
        maximum=maximum,
        _fixed=held,
        _find_sizes=sizes,
        method=method,
        _by_newton=how.optimizer is None,
        _uncertainty=Refitter,
        _data_at=data_at,
    )


def _accepted(model: Model, samples: list[Any]) -> list[Data]:
    if not samples:
        raise DataError("fit_many needs at least one data set.")
    if isinstance(model, protocol.PoissonProcess) and {*map(type, samples)} <= {
        FailureTimes,
        FailureCounts,
    }:
        return samples
    takes_observations = isinstance(model, protocol.WithDistribution | protocol.WithPrediction)
    for index, data in enumerate(samples):
        try:
            is_bare_sample = takes_observations and not isinstance(data, _OBSERVATIONS)
            samples[index] = model.accept(Lifetimes(data) if is_bare_sample else data)
        except DataError as error:
            raise DataError(f"Data set {index + 1}: " + error.message) from error
    return samples


def _sample_sizes(model: Model, sets: list[Data]) -> Ints:
    return np.fromiter(map(model.sample_size, sets), np.int64)


def _check_rows(model: Model, rows: Floats, first: int, size: int) -> None:
    """Only the two rows that could be refused are made into samples, to save time."""
    if rows.min() > 0 and rows.max() < np.inf:
        return
    for suspect in (np.argmin(np.isfinite(rows).all(axis=1)), np.argmin(rows.min(axis=1))):
        try:
            model.accept(Lifetimes(rows[suspect, :size]))
        except DataError as error:
            raise DataError(f"Data set {first + suspect + 1}: " + error.message) from error


def _row_as_sample(times: Floats, index: int) -> Lifetimes:
    return Lifetimes(times[index])


def _search_rows(
    model: Model, table: Floats, fixed: Floats, method: Method
) -> tuple[Maximum, Floats]:
    """The maxima, and a copy of the table that the caller cannot change."""
    if table.dtype.kind not in "fiu" or not table.size:
        raise DataError("An array for fit_many must hold numbers, a sample to a row.")
    count, size = table.shape
    padded, sizes = aligned_table(count, batch_width(size)), np.full(count, float(size))

    def block(part: slice) -> PaddedSample:
        padded[part, :size], padded[part, size:] = table[part], table[part, -1:]
        _check_rows(model, padded[part], part.start, size)
        return PaddedSample(padded[part], sizes[part])

    per_block = block_size(count, is_small(model, method, padded.shape[1]))
    return search_many(model, block, count, fixed, method, per_block=per_block), padded[:, :size]


def _search_sets(model: Model, sets: list[Data], fixed: Floats, method: Method) -> Maximum:
    """Search sets of one kind and similar size together, so that a large one slows no others."""
    if not isinstance(model, protocol.WithBatches) or (sizes := model.batch_sizes(sets)) is None:
        each = [search_one(model, model.prepare(data), fixed, method) for data in sets]
        return Maximum.joined(each, np.stack)
    lengths = np.fromiter(sizes, np.int64, len(sets))
    classes = np.searchsorted(256 * 4 ** np.arange(12), lengths)
    if len({*map(type, sets)}) > 1:
        classes = 2 * classes + np.array([data.kind == "counts" for data in sets])
    groups = [np.flatnonzero(classes == one) for one in np.flatnonzero(np.bincount(classes))]

    def search_group(members: Any) -> Maximum:
        group = sets if len(groups) == 1 else [sets[i] for i in members.tolist()]
        width = batch_width(int(lengths[members].max()))

        def block(part: slice) -> Prepared:
            return model.prepare_many(group[part], width)

        per_block = block_size(len(group), is_small(model, method, width + 1))
        return search_many(model, block, len(group), fixed, method, per_block=per_block)

    if len(groups) == 1:
        return search_group(groups[0])
    joined = Maximum.joined(map(search_group, groups), np.concatenate)
    return joined.take(np.argsort(np.concatenate(groups)))
