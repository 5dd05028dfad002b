"""Forecasts by a model's best fit alone, as the literature makes them."""

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.programs import padded_size
from srjax.data.observations import FailureCounts, FailureTimes, History
from srjax.forecasting.counts.mixtures import CountMixture, PoissonCount
from srjax.forecasting.from_models.gaps import draw_futures
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.models.growth import log_expected
from srjax.models.padded import rows
from srjax.models.protocol import Model, WithCovariates, WithGaps


def plug_in(model: Model, history: History, edges: Floats, seed: int) -> list[CountMixture]:
    """The count between each two edges, by the fit up to the first. Its mean is NaN if that failed.

    Where the likelihood has only a limit, that limit's curve is used. Covariates are those that
    then came to pass.
    """
    width, cuts = padded_size(rows(history)), edges[:-1]
    fits = [fit_accepted(model, history.cut(cut), width=lambda _: width) for cut in cuts]
    chosen = fits[0].model
    if isinstance(chosen, WithGaps):
        return [_drawn(chosen, fit, edges[i + 1], seed) for i, fit in enumerate(fits)]
    usable = np.array([fit.status != "failed" for fit in fits])
    if not usable.any():
        return [PoissonCount(np.nan)] * len(fits)
    params = dict(zip(chosen.names, np.array([fit.maximum.values for fit in fits]).T, strict=True))
    # A diverged total may be past the largest float. Any best curve meets the count so far.
    params |= {chosen.multiplier: np.ones(len(fits))} if chosen.multiplier else {}
    starts, ends = np.array([cuts, 0 * cuts]), np.array([edges[1:], cuts])
    if isinstance(chosen, WithCovariates):
        assert isinstance(history, FailureCounts)
        period_ends = history.ends[:, None]
        inside = (starts[:, None] < period_ends) & (period_ends <= ends[:, None])
        by_period = np.where(usable, chosen.expected(history, params)[0], 0.0)
        ahead, behind = np.logaddexp.reduce(np.where(inside, by_period, -np.inf), axis=1)
    else:
        ahead, behind = log_expected(chosen, starts, ends, params)
    usable &= np.isfinite(behind)
    ahead, behind = np.where(usable, [ahead, behind], 0.0)
    if chosen.multiplier:
        ahead += np.log([fit.data.failures for fit in fits]) - behind
    return list(map(PoissonCount, np.exp(np.where(usable & (ahead < 100), ahead, np.nan))))


def _drawn(model: WithGaps, fit: Fit, until: float, seed: int) -> CountMixture:
    if fit.status == "failed":
        return PoissonCount(np.nan)
    assert isinstance(fit.data, FailureTimes)
    params = dict(zip(model.names, fit.maximum.values, strict=True))
    futures = draw_futures(model, fit.data, params, seed)
    return CountMixture.of(futures, futures.log_expected(fit.data.end, np.array([until]))[0])
