"""Weighs the forecaster's parts by how well they predicted the history, and draws futures."""

import itertools

import numpy as np

from srjax.base.results import Named
from srjax.data.observations import History
from srjax.forecasting.default.bins import bin_history
from srjax.forecasting.default.filtering import Regimes, run_filter
from srjax.forecasting.default.paths import KNOTS, Paths

PATHS = 4096


def default_scenarios(history: History, seed: int) -> Paths:
    """Possible futures of one history."""
    rng = np.random.default_rng(seed)
    grid = itertools.product([-1.0], [1.0], [0.01, 0.5, 1.0, 2.0], [0.001, 0.05, 0.1, 0.2])
    regimes = Regimes(*np.array(list(grid)).T)
    evidence, level, slope, vl, c, vs = run_filter(bin_history(history), regimes)
    weights = np.exp(evidence - evidence.max())
    i = rng.choice(weights.size, PATHS, p=weights / weights.sum())
    offset = np.sqrt(vl[i]) * rng.standard_normal(PATHS)
    slopes = (c / vl)[i] * offset + np.sqrt(vs - c**2 / vl)[i] * rng.standard_normal(PATHS)
    slopes += slope[i]
    fading = (KNOTS / (1 + KNOTS))[:, None]
    steps = np.sqrt(np.diff(fading, axis=0, prepend=0)) * rng.standard_normal((KNOTS.size, PATHS))
    levels = level[i] + offset + regimes.wander[i] * steps.cumsum(0)
    levels += slopes * np.where(slopes > 0, fading, KNOTS[:, None])
    widths = np.diff(KNOTS)[:, None]
    shape = widths / regimes.burst[i] ** 2
    bursts = np.vstack([np.log(rng.gamma(shape) / shape), np.zeros(PATHS)])
    slopes = np.vstack([np.diff(levels, axis=0) / widths, np.minimum(slopes, 0)])
    return Paths(history.end, levels, bursts, slopes, Named({"drift": 1.0}))
