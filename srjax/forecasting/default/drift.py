"""The part of the forecaster for histories that change pace and come in bursts."""

from dataclasses import dataclass

import numpy as np

from srjax.base.arrays import Bools, Floats, Ints
from srjax.forecasting.default.bins import Bins
from srjax.forecasting.default.filtering import Belief, Regime, run_filter
from srjax.forecasting.default.paths import KNOTS, Draws, restrain
from srjax.forecasting.default.settings import Settings

# No trend, the usual one, one that bends, or nearly any. Means are multiples of `Settings.trend`.
_TREND_MEANS = np.array([0.0, 1.0, 1.0, 1.0])
_TREND_SDS = np.array([0.0, 0.5, 1.5, 4.0])
_BEND_SDS = np.array([0.0, 0.0, 1.5, 1.5])
_TREND_PRIOR = np.array([0.2, 0.69, 0.1, 0.01])
# Multiples of the usual swing, and of the usual burst. The long lower tail lets a large, calm
# history have narrow intervals although it follows none of the curves.
_SIZES = 2.0 ** np.array([-6, -4, -2, -1, 0, 1, 2])
_SIZE_PRIOR = np.array([0.01, 0.02, 0.05, 0.24, 0.40, 0.24, 0.04])


@dataclass(frozen=True, eq=False)
class Drift:
    """Every combination of trend, swing and burst, after the history has been seen."""

    regimes: Regime[Floats]
    beliefs: Belief[Floats]
    log_weights: Floats
    """The log of each regime's prior probability times its probability of the counts."""

    @property
    def steady(self) -> Bools:
        """Which regimes have no trend."""
        return np.asarray(self.regimes.trend_sd == 0)

    def draw(self, chosen: Ints, rng: np.random.Generator) -> Draws:
        """One future for each entry of `chosen`, which indexes the regimes."""
        regime = Regime(*(field[chosen] for field in self.regimes))
        roots = np.linalg.cholesky(self.beliefs.covariance)[chosen]
        noise = np.einsum("pij,pj->pi", roots, rng.standard_normal((chosen.size, 4)))
        middle, standard_slope, standard_bend, swing = (self.beliefs.mean[chosen] + noise).T
        bend = regime.bend_sd * standard_bend
        # From here on the trend is written as a power of time times an exponential.
        slope = regime.trend_mean + regime.trend_sd * standard_slope - 2 * bend
        now = middle + slope / 2 + bend * np.log(2)
        trends, final_slopes = restrain(_trends(slope, bend, rng), np.minimum(slope, 0), rng)
        levels = now + trends + _swings(swing, regime, rng)
        return Draws(levels, _log_bursts(regime.burst, rng), final_slopes)


def fit_drift(bins: Bins, settings: Settings) -> Drift:
    """Filter the history under every regime."""
    trend, swing, burst = np.indices((_TREND_PRIOR.size, _SIZES.size, _SIZES.size)).reshape(3, -1)
    regimes = Regime(
        trend_mean=settings.trend * _TREND_MEANS[trend],
        trend_sd=_TREND_SDS[trend],
        bend_sd=_BEND_SDS[trend],
        swing=settings.swing * _SIZES[swing],
        memory=np.full(trend.size, float(settings.memory)),
        burst=settings.burst * _SIZES[burst],
    )
    beliefs = run_filter(bins, regimes)
    prior = _TREND_PRIOR[trend] * _SIZE_PRIOR[swing] * _SIZE_PRIOR[burst]
    return Drift(regimes, beliefs, np.log(prior) + beliefs.log_evidence)


def _trends(slope: Floats, bend: Floats, rng: np.random.Generator) -> Floats:
    """The change in each trend. A fall goes on, and exponential growth levels off."""
    ahead = KNOTS[:, None]
    # Nothing in the history says how soon: about one length of it, give or take a factor of e.
    fading = (slope + bend) * ahead / (1 + ahead / rng.lognormal(size=slope.size))
    return np.asarray(np.where(slope > 0, fading, slope * ahead + bend * np.log1p(ahead)))


def _swings(now: Floats, regime: Regime[Floats], rng: np.random.Generator) -> Floats:
    kept = np.exp(-np.diff(KNOTS)[:, None] / regime.memory)
    fresh = regime.swing * np.sqrt(1 - kept**2) * rng.standard_normal(kept.shape)
    swings = [now]
    for share, shock in zip(kept, fresh, strict=True):
        swings.append(swings[-1] * share + shock)
    return np.array(swings)


def _log_bursts(burst: Floats, rng: np.random.Generator) -> Floats:
    """Increments of a gamma process, so that a bin's count is negative binomial at any width."""
    shape = np.diff(KNOTS)[:, None] / burst**2
    return np.vstack([np.log(rng.standard_gamma(shape) / shape), np.zeros(burst.size)])
