"""Models' curves, alone and against the data."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.data.observations import Lifetimes, failures_by, require_history
from srjax.inference.bayes.posterior import Posterior
from srjax.inference.likelihood.fits import Fit
from srjax.models import registry
from srjax.models.growth import log_expected
from srjax.models.protocol import Model, Params, PoissonProcess, require_curves
from srjax.reporting.plots import style
from srjax.reporting.series import thinned

_POINTS = 200
_NAMES = {
    "pdf": "Density",
    "cdf": "Probability of failure",
    "survival": "Reliability",
    "mean": "Cumulative failures",
    "intensity": "Failure intensity",
}


def family(
    model: str | Model,
    curve: str,
    params: Mapping[str, Any],
    between: tuple[float, float],
    ax: Axes | None = None,
) -> Axes:
    """A curve, such as "pdf", "hazard" or "mean", for every combination of some values.

    Args:
        model: A model, or its name.
        curve: The curve's name.
        params: One value or several for each parameter.
        between: The first and the last time.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> values = {"shape": [0.5, 1, 2], "scale": 1}
        >>> ax = family("weibull", "hazard", values, (0, 3), ax=Figure().subplots())
    """
    chosen, x = require_curves(registry.get(model)), np.linspace(*between, 2 * _POINTS)
    ax = style.prepare(ax, "Time", _name(curve))
    values = {name: np.ravel(given) for name, given in params.items()}
    tops = []
    for point, look in style.styled(itertools.product(*values.values())):
        one = chosen.checked(dict(zip(values, point, strict=True)))
        label = ", ".join(f"{n} {v:g}" for n, v in one.items() if values[n].size > 1)
        heights = chosen.evaluate(curve, x, **one)
        ax.plot(x, heights, label=label or chosen.name, **look)
        has_pole = not np.isfinite(heights[0])
        tops.append(np.nanmax(heights[_POINTS // 10 * has_pole :]))
    if not curve.startswith("log_") and curve != "quantile" and 0 < max(tops) < np.inf:
        # A pole at 0 or one soaring curve would flatten all the others.
        ax.set_ylim(0, 1.15 * min(max(tops), 10 * float(np.median(tops)) or np.inf))
    held = ", ".join(f"{name} {v[0]:g}" for name, v in values.items() if v.size == 1)
    ax.set_title(style.literal(f"{chosen.name}, {held}".strip(", ")), fontsize="medium")
    return style.legend(ax, "beside" if len(tops) > 6 else "best")


def ecdf(fits: Fit | Sequence[Fit], ax: Axes | None = None) -> Axes:
    """The empirical CDF (Kaplan-Meier, if right-censored) with fitted CDFs.

    Args:
        fits: One fit or several, to the same data.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> fit = srjax.fit("weibull", srjax.Lifetimes(srjax.datasets.load("xie").times))
        >>> ax = ecdf(fit, ax=Figure().subplots())
    """
    listed = _converged(fits)
    sample = _sample(listed[0])
    ax = style.prepare(ax, style.time_label(sample.clock), _name("cdf"))
    _draw_empirical(ax, sample, "cdf")
    x = _range(sample)
    for fit, look in style.styled(listed):
        ax.plot(x, fit.curve("cdf", x), label=fit.model.name, **look)
    return style.legend(ax, "lower right")


def qq(fit: Fit, ax: Axes | None = None) -> Axes:
    """The sample's quantiles against the fitted ones.

    Args:
        fit: A fit to lifetimes that are exact or right-censored.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> fit = srjax.fit("weibull", srjax.Lifetimes(srjax.datasets.load("xie").times))
        >>> ax = qq(fit, ax=Figure().subplots())
    """
    return _draw_quantiles(ax, fit, {"ML": fit.params})


def pp(fit: Fit, ax: Axes | None = None) -> Axes:
    """The sample's probabilities against the fitted ones.

    Args:
        fit: A fit to lifetimes that are exact or right-censored.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> fit = srjax.fit("weibull", srjax.Lifetimes(srjax.datasets.load("xie").times))
        >>> ax = pp(fit, ax=Figure().subplots())
    """
    times, shares = _plotting_positions(fit)
    ax = style.prepare(ax, f"Probability by {fit.model.name}", "Observed share")
    style.diagonal(ax)
    ax.plot(fit.curve("cdf", times), shares, "o", color=style.BLUE, markersize=3.5)
    return ax


def ml_against_bayes(
    fit: Fit, posterior: Posterior, curve: str = "pdf", ax: Axes | None = None
) -> Axes:
    """A curve at the MLE and at the posterior mean, with the data. "quantile" gives a Q-Q plot.

    A growth model's parameters offset each other, so that no curve near the data lies at their
    means. Its Bayes curve is the posterior mean of the curve itself.

    Args:
        fit: The fit of the same model to the same data.
        posterior: A posterior, from `sample`.
        curve: The curve's name.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> fit = srjax.fit("goel-okumoto", posterior.data)
        >>> ax = ml_against_bayes(fit, posterior, "mean", ax=Figure().subplots())
    """
    fit.require_estimates()
    estimates = {"ML": fit.params, "Bayes": posterior.estimate()}
    model = require_curves(fit.model)
    if curve not in model.curves:
        raise unknown_name("curve", curve, model.curves)
    if curve == "quantile":
        return style.legend(_draw_quantiles(ax, fit, estimates))
    data, origin = fit.data, 0.0
    if isinstance(data, Lifetimes):
        ax, x = style.prepare(ax, style.time_label(data.clock), _name(curve)), _range(data)
        if curve == "pdf" and data.complete:
            sturges = math.ceil(math.log2(data.units)) + 1
            look: dict[str, Any] = {"color": "#DDDDDD", "ec": "white", "label": "Observed"}
            ax.hist(data.times, sturges, weights=data.quantity, density=True, **look)
        elif curve in ("cdf", "survival"):
            _draw_empirical(ax, data, curve)
        bayes = model.evaluate(curve, x, **estimates["Bayes"])
    else:
        ax, origin = style.time_axes(ax, data.clock, data.end, _name(curve))
        x = np.linspace(0, data.end, _POINTS)
        if curve == "mean":
            style.draw_history(ax, require_history(data, "This plot"), origin)
        draws = {name: values.reshape(-1, 1) for name, values in posterior.params.items()}
        bayes = model.evaluate_on(data, curve, x, draws).mean(axis=0)
    for (label, y), look in style.styled([("ML", fit.curve(curve, x)), ("Bayes", bayes)]):
        ax.plot(origin + x, y, label=label, **look)
    return style.legend(ax)


def fitted_curves(
    fits: Fit | Sequence[Fit], until: float | None = None, ax: Axes | None = None
) -> Axes:
    """A history's cumulative failures, with the means of growth models fitted to it.

    Args:
        fits: One fit or several, to the same data.
        until: The last time. By default, the end of observation.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> fit = srjax.fit("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = fitted_curves(fit, until=1000, ax=Figure().subplots())
    """
    listed = _converged(fits)
    history = require_history(listed[0].data, "This plot")
    last = until or history.end
    ax, origin = style.time_axes(ax, history.clock, last, _name("mean"))
    style.draw_history(ax, history, origin)
    for fit, look in style.styled(listed):
        # Only a Poisson process has a curve that goes on beyond the data.
        goes_on = isinstance(fit.model, PoissonProcess)
        x = np.linspace(0, last if goes_on else min(last, history.end), _POINTS)
        ax.plot(origin + x, _mean(fit, x), label=fit.model.name, **look)
    is_early = history.failures < 2 * failures_by(history, last / 2)
    return style.legend(ax, "lower right" if is_early else "upper left")


def has_empirical_cdf(sample: Lifetimes) -> bool:
    """Whether the only censoring is on the right, so that Kaplan and Meier's estimate exists."""
    return bool(sample.observed.any() and np.all(sample.observed | (sample.upper == np.inf)))


def _name(curve: str) -> str:
    return _NAMES.get(curve, curve.replace("_", " ").capitalize())


def _converged(fits: Fit | Sequence[Fit]) -> list[Fit]:
    listed = [fits] if isinstance(fits, Fit) else list(fits)
    if not listed:
        raise DataError("There is no fit to plot.")
    for fit in listed:
        fit.require_estimates()
    return listed


def _sample(fit: Fit) -> Lifetimes:
    fit.require_estimates()
    if not isinstance(fit.data, Lifetimes):
        raise DataError("This plot is for a lifetime model. For a growth model, use fitted_curves.")
    return fit.data


def _range(sample: Lifetimes) -> Floats:
    least = np.min(sample.times, where=np.isfinite(sample.times), initial=sample.end)
    margin = 0.05 * ((sample.end - least) or abs(sample.end) or 1.0)
    first = max(least - margin, margin / 20) if least >= 0 else least - margin
    return np.linspace(first, sample.end + margin, _POINTS)


def _kaplan_meier(sample: Lifetimes) -> tuple[Floats, Floats, Floats]:
    """The failure times in order, with the empirical CDF just before and just after each."""
    if not has_empirical_cdf(sample):
        raise DataError("This plot needs exact or right-censored lifetimes.")
    order = np.lexsort((~sample.observed, sample.times))
    failed, units = sample.observed[order], sample.quantity[order]
    at_risk = units[::-1].cumsum()[::-1]
    after = 1 - np.cumprod(1 - failed * units / at_risk)[failed]
    shown = thinned(after.size)
    return sample.times[order][failed][shown], np.append(0.0, after[:-1])[shown], after[shown]


def _plotting_positions(fit: Fit) -> tuple[Floats, Floats]:
    times, before, after = _kaplan_meier(_sample(fit))
    return times, (before + after) / 2


def _draw_empirical(ax: Axes, sample: Lifetimes, curve: str) -> None:
    if has_empirical_cdf(sample):
        times, _, after = _kaplan_meier(sample)
        x, cdf = np.r_[times[0], times, sample.end], np.r_[0.0, after, after[-1]]
        y = cdf if curve == "cdf" else 1 - cdf
        ax.step(x, y, where="post", color=style.INK, label="Observed")


def _draw_quantiles(ax: Axes | None, fit: Fit, estimates: Mapping[str, Params]) -> Axes:
    times, shares = _plotting_positions(fit)
    ax = style.prepare(ax, f"Quantile of {fit.model.name}", "Observed lifetime")
    style.diagonal(ax, times[0], times[-1])
    marks = zip(("o", "x"), (style.BLUE, style.RED), strict=True)
    for (label, params), (marker, colour) in zip(estimates.items(), marks, strict=False):
        quantiles = require_curves(fit.model).evaluate("quantile", shares, **params)
        ax.plot(quantiles, times, marker, color=colour, markersize=3.5, label=label)
    return ax


def _mean(fit: Fit, times: Floats) -> Floats:
    """The fitted mean, for a growth model by the program that an analysis has compiled already."""
    if not isinstance(fit.model, PoissonProcess):
        return fit.curve("mean", times)
    return np.exp(log_expected(fit.model, 0.0, times, fit.params))
