"""A history as a fixed set of numbers that do not depend on the unit of time."""

from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats
from srjax.checks.bursts import Split
from srjax.data.observations import History, failures_by
from srjax.forecasting import spans
from srjax.forecasting.default.bins import bin_history
from srjax.forecasting.default.excess import Seen, seen_excess

BINS = 20
_FINEST = 1 / 128
"""Nothing shorter than this many spans is looked at, so days and exact times read alike."""
_AGES = np.array(
    [0, 1 / 128, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.5, 99]
)
_LATEST = np.array([1.0, 2, 3, 5, 8])
_SHARES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9])
_SIZE_STEPS = np.array([1.0, 3, 4, 5, 6])
_VIEWS = ((1.5, 12), (1.0, 48), (0.25, 32))
"""How far back, in spans, and in how many bins the roughness is measured."""
_MANY = 12.0
"""The log of the most failures that were learned from. More than that look the same."""


class HistorySummary(NamedTuple):
    """What the forecaster sees of a history: its background, and its `excess`.

    With a first axis on every array, of several.
    """

    features: Floats
    edges: Floats
    """Of `BINS` bins, from 0 to 1. Bins that are not needed have no width."""
    counts: Floats
    log_recent_rate: Floats
    """The log failures per span of late. The network's levels are distances from it."""
    length: Floats
    """The history's length in spans, without its strays."""
    full_length: Floats
    """The same with all but the plainest strays."""
    excess: Seen
    rise_age: Floats
    """For how many spans a higher rate has lasted, or 0."""
    rise_level: Floats
    """An upper limit of that rate, as a level."""


def summarize(whole: History, split: Split) -> tuple[HistorySummary, float]:
    """The summary of a history that has been split, and the span that is its unit of time."""
    full = spans.without_strays(split.background, spans.PLAIN_STRAY_GAP).end
    history = spans.without_strays(split.background)
    span, failures = spans.span(history), history.failures
    length, period = history.end / span, spans.last_period(history) / span

    def ages(ranks: Floats) -> Floats:
        if not failures:
            return np.full(ranks.shape, length)
        times = spans.time_of_failure(history, np.maximum(ranks, 0))
        return np.where(ranks < 0, length, (history.end - times) / span)

    def within(age: Floats) -> Floats:
        # The nudge keeps a failure that lies on an edge on the same side in every unit of time.
        seen = failures_by(history, history.end - age * span * (1 + 1e-11))
        return np.asarray(failures - np.where(age < length, seen, 0.0))

    latest = ages(failures - _LATEST)
    recent = np.array(min(max(1 / 8, latest[3]), length))
    log_rate = np.log((within(recent) + 0.5) / recent)
    since = within(_AGES)
    exposure = np.minimum(_AGES, length)
    expected = np.exp(log_rate) * exposure
    features = [
        np.tanh(np.log1p(failures) - _SIZE_STEPS),
        np.minimum(np.log1p([failures, np.exp(log_rate)]), _MANY),
        np.log([length, max(period, 4 * _FINEST)]),
        _against(since[1:], expected[1:]),
        _against(np.diff(since), np.diff(expected)),
        np.log(latest + _FINEST),
        np.log(ages(_SHARES * (failures - 1)) + _FINEST),
        *(_roughness(history, reach * span, bins) for reach, bins in _VIEWS),
    ]
    edges, counts = bin_history(history, BINS)
    spare = np.zeros(BINS - counts.size)
    edges, counts = np.concatenate([edges, spare + 1]), np.concatenate([counts, spare])
    lengths = np.array(length), np.array(full / span)
    excess = seen_excess(whole, split, span, log_rate)
    rise = np.zeros(2)
    if split.rise:
        rise = np.array([split.rise.age / span, np.log(split.rise.rate * span) - log_rate])
    summary = HistorySummary(
        np.concatenate(features), edges, counts, log_rate, *lengths, excess, *rise
    )
    return summary, span


def _against(counts: Floats, expected: Floats) -> Floats:
    """Log ratios, which grow only slowly beyond a factor of ten."""
    return np.arcsinh(np.log((counts + 0.5) / (expected + 0.5)))


def _roughness(history: History, reach: float, bins: int) -> Floats:
    """How much neighbouring bins differ, beside Poisson noise and beside their size; the peak."""
    edges, counts = bin_history(history, bins, since=history.end - reach)
    widths = np.diff(edges)
    pairs, share = counts[1:] + counts[:-1], widths[1:] / (widths[1:] + widths[:-1])
    squared_residuals = (counts[1:] - share * pairs) ** 2 / (share * (1 - share))
    noise = np.log((squared_residuals.sum() + 2) / (pairs.sum() + 2))
    size = (np.sqrt(squared_residuals).sum() + 1) / (pairs.sum() + 1)
    rates = (counts + 0.5 * widths) / widths
    # The peak's place is a weighted mean, which unlike the highest bin's does not jump.
    weights = (rates / rates.max()) ** 4 * widths
    place = weights @ (edges[:-1] + widths / 2) / weights.sum()
    peak = np.log(rates.max() / (counts.sum() + 0.5))
    return np.array([np.arcsinh(noise), np.log(size + 0.01), np.arcsinh(peak), place])
