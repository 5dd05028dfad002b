"""What the forecaster learns from: a history cut somewhere, and the counts that followed."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln, logsumexp, xlogy

from experiments.forecaster import simulated
from experiments.forecaster.histories import Known
from experiments.forecaster.simulated import log_uniform
from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.base.threads import in_threads
from srjax.data.observations import FailureCounts, FailureTimes, History, failures_by
from srjax.forecasting import spans
from srjax.forecasting.default import curves, knots
from srjax.forecasting.default.network import Inputs, network_inputs
from srjax.forecasting.default.summary import HistorySummary, summarize

WINDOWS, PATHS = 8, 16
_CUTS = {"release": 20, "project": 120, "test-phase": 100, "classic": 100, "tracker": 200}
"""For each history. A release gets more as it has more failures."""
_SIMULATED = {
    "smooth": (simulated.smooth, 8000),
    "rough": (simulated.rough, 6000),
    "fading": (simulated.fading, 3000),
    "surging": (simulated.surging, 4000),
}
_CURVE_DRAWS = 64
_BATCH = 4


class Windows(NamedTuple):
    """Periods after the cut, in spans, and the failures in each."""

    starts: Floats
    ends: Floats
    counts: Floats


class Example(NamedTuple):
    """One cut. With a first axis on every array, many."""

    inputs: Inputs
    log_recent_rate: Floats
    scattered: Windows
    """Near and far, short and long."""
    emphasis: Floats
    """The weight of each scattered window."""
    in_a_row: Windows
    """Equally long, from the cut on. Those beyond the history's end are empty."""
    curve_log_masses: Floats
    """The curves' log probability of each scattered count, over a Poisson's with that mean."""
    curve_means: Floats
    """Draws of the curves' mean counts over the recent rate, for an excess to be added to."""
    is_smooth: Floats


class Examples(NamedTuple):
    """Many cuts, with the kind and the family of each."""

    table: Example
    kinds: np.ndarray
    families: np.ndarray


def make_examples(histories: Mapping[str, Known], seed: int, scale: float = 1.0) -> Examples:
    """Cut the real histories and some made-up ones. `scale` multiplies the number of cuts."""
    rng, rows, labels = np.random.default_rng(seed), [], []
    for past, whole in _cuts(histories, scale, rng):
        summary, span = summarize(past, spans.split(past))
        scattered, in_a_row = _windows(whole.history, past.end, span, rng)
        rows.append((summary, scattered, in_a_row, _emphasis(whole.kind, past, span, scattered)))
        labels.append((whole.kind, whole.family))
    summaries, scattered, in_a_row, emphasis = jax.tree.map(lambda *row: np.stack(row), *rows)

    def with_curves(first: int) -> tuple[Inputs, Floats, Floats]:
        batch = np.arange(first, first + _BATCH) % len(rows)
        return _fit_curves(*jax.tree.map(lambda array: array[batch], (summaries, scattered)))

    batches = in_threads(with_curves, range(0, len(rows), _BATCH))
    inputs, log_masses, log_means = jax.tree.map(
        lambda *parts: np.concatenate(parts)[: len(rows)], *batches
    )
    shapes = summaries.counts.sum(axis=1)[:, None, None] + 0.5
    totals = rng.gamma(shapes, 1 / shapes, (len(rows), PATHS, 1))
    kinds, families = np.array(labels).T
    table = Example(
        inputs=inputs,
        log_recent_rate=summaries.log_recent_rate,
        scattered=scattered,
        emphasis=emphasis,
        in_a_row=in_a_row,
        curve_log_masses=log_masses,
        curve_means=totals * np.exp(log_means - summaries.log_recent_rate[:, None, None]),
        is_smooth=kinds == "smooth",
    )
    return Examples(table, kinds, families)


def _cuts(
    histories: Mapping[str, Known], scale: float, rng: np.random.Generator
) -> Iterator[tuple[History, Known]]:
    """What was known at a cut, and the whole history."""
    for known in histories.values():
        more = np.sqrt(known.history.failures / 20) if known.kind == "release" else 1
        for _ in range(int(scale * more * _CUTS[known.kind])):
            if found := _real_cut(known, rng):
                yield found
    for kind, (simulate, count) in _SIMULATED.items():
        for _ in range(int(scale * count)):
            history = simulate(rng)
            yield history.cut(1.0), Known(history, kind, kind)


def _real_cut(known: Known, rng: np.random.Generator) -> tuple[History, Known] | None:
    """A cut after the tenth failure. Some histories are thinned, magnified or counted coarsely."""
    history, draw = known.history, rng.random()
    if rng.random() < 0.3 and history.failures > 40:
        history = _thinned(history, log_uniform(max(25 / history.failures, 0.1), 1, rng), rng)
    if draw < 0.01 and isinstance(history, FailureCounts):
        history = FailureCounts(
            history.ends, rng.poisson(history.counts * log_uniform(3, 400, rng))
        )
    if history.failures < 10:
        return None
    tenth = spans.time_of_failure(history, np.array([9.0]))[0]
    if known.kind == "release":
        # People ask most while a release is young.
        cut = tenth + (history.end - tenth) * 0.9 * max(rng.uniform(-0.05, 1), 0) ** 2
    else:
        cut = rng.uniform(max(tenth, 0.1 * history.end), max(tenth, 0.95 * history.end))
    cut = float(_snapped(history, np.array(cut)))
    if not 0 < cut < history.end:
        return None
    if draw > 0.95:
        history = _thinned(history, min(rng.uniform(1, 10) / failures_by(history, cut), 1), rng)
    if known.kind == "tracker":
        history, cut = _as_exported(history, cut, rng)
    past = _coarse(history, cut, rng) if rng.random() < 0.15 else history.cut(cut)
    return past, known._replace(history=history)


def _as_exported(history: History, cut: float, rng: np.random.Generator) -> tuple[History, float]:
    """Often only the latest months or years of a tracker, and as times or as daily counts."""
    assert isinstance(history, FailureTimes)
    start = np.floor(max(cut - log_uniform(365, 5000, rng), 0))
    times, end = history.times[history.times > start] - start, history.end - start
    recent, days = FailureTimes(times, end), np.arange(1.0, end + 1)
    if rng.random() < 0.5:
        recent = FailureCounts(days, np.diff(failures_by(recent, days), prepend=0))
    return recent, min(np.ceil(cut - start), end - 1)


def _thinned(history: History, share: float, rng: np.random.Generator) -> History:
    if isinstance(history, FailureTimes):
        return FailureTimes(history.times[rng.random(history.failures) < share], history.end)
    return FailureCounts(history.ends, rng.binomial(history.counts, share))


def _coarse(history: History, cut: float, rng: np.random.Generator) -> FailureCounts:
    ends = np.linspace(0, cut, int(log_uniform(2, 40, rng)) + 1)[1:]
    ends = np.unique(_snapped(history, ends))
    return FailureCounts(ends, np.diff(failures_by(history, ends), prepend=0))


def _windows(
    history: History, cut: float, span: float, rng: np.random.Generator
) -> tuple[Windows, Windows]:
    def between(starts: Floats, ends: Floats) -> Windows:
        counts = failures_by(history, ends) - failures_by(history, starts)
        return Windows((starts - cut) / span, (ends - cut) / span, counts)

    room, index = min(history.end - cut, 20 * span), np.arange(WINDOWS)
    any_length = log_uniform(min(0.005 * span, room / 4), room, rng, WINDOWS)
    usual_length = log_uniform(min(0.1 * span, room / 3), min(3 * span, room), rng, WINDOWS)
    lengths = np.where(index % 4 < 2, any_length, usual_length)
    later = _snapped(history, cut + (room - lengths) * rng.random(WINDOWS) ** 1.5)
    starts = np.where((index % 2 == 1) & (later < history.end), later, cut)

    step = log_uniform(min(0.005 * span, room / 32), min(span, room / WINDOWS), rng)
    step = max(step, float(_snapped(history, np.array(cut * (1 + 1e-9)))) - cut)
    edges = _snapped(history, cut + step * np.arange(WINDOWS + 1))
    return between(starts, _snapped(history, starts + lengths)), between(edges[:-1], edges[1:])


def _emphasis(kind: str, past: History, span: float, windows: Windows) -> Floats:
    """Far ahead is mostly asked of young releases, so it is mostly learned from them."""
    if kind == "release":
        within_three_weeks = windows.ends * span < 20
        weights = np.where(within_three_weeks, 0.3, 1) * np.where(windows.starts > 2.5, 6, 1)
    elif kind == "surging":
        # That a made-up step stays says nothing of the far future.
        weights = np.where(windows.ends * span > 0.5, 0.02, 1)
    elif kind == "fading" or (kind == "smooth" and not 8 <= past.failures < 500):
        weights = np.ones(WINDOWS)
    else:
        weights = np.where(windows.ends > (2.3 / span if kind == "smooth" else 1.75), 0.02, 1)
    return np.asarray(weights / min(weights.mean(), 1))


@program()
@jax.vmap
def _fit_curves(summary: HistorySummary, windows: Windows) -> tuple[Inputs, Array, Array]:
    posterior = curves.fit_curves(summary)
    bounds = jnp.cumsum(jnp.exp(posterior.log_weights))
    drawn = jnp.searchsorted(bounds, (np.arange(_CURVE_DRAWS) + 0.5) / _CURVE_DRAWS * bounds[-1])
    levels = curves.curve_levels(summary, posterior, knots.KNOTS)[drawn].T + summary.log_recent_rate
    log_means = jax.vmap(knots.log_expected, (None, 0, 0))(
        levels, windows.starts, windows.ends[:, None]
    )
    # With the total integrated out, a count is negative binomial.
    shape, counts = curves.total_shape(summary), windows.counts[:, None]
    log_odds = jnp.maximum(log_means[:, 0], -50) - jnp.log(shape)
    logs = gammaln(counts + shape) - gammaln(shape) - xlogy(counts, counts) + counts
    logs -= shape * jax.nn.softplus(log_odds) + counts * jax.nn.softplus(-log_odds)
    log_masses = logsumexp(logs, axis=1) - np.log(_CURVE_DRAWS)
    some = log_means[:, 0, _CURVE_DRAWS // PATHS // 2 :: _CURVE_DRAWS // PATHS].T
    return network_inputs(summary, posterior), log_masses, some


def _snapped(history: History, times: Floats) -> Floats:
    """Times within the history, moved on to a period's end if it has periods."""
    if isinstance(history, FailureTimes):
        return np.minimum(times, history.end)
    later = np.searchsorted(history.ends, times * (1 - 1e-12))
    return history.ends[np.minimum(later, history.ends.size - 1)]
