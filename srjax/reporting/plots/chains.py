"""A posterior's draws: whether the chains have converged, and what they show."""

import numpy as np
from matplotlib.axes import Axes

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError, unknown_name
from srjax.base.results import figure
from srjax.inference.bayes.posterior import Posterior
from srjax.inference.bayes.summaries import kernel_density
from srjax.inference.likelihood.fits import Fit
from srjax.reporting.plots import style
from srjax.reporting.series import thinned


def trace(posterior: Posterior, parameter: str, ax: Axes | None = None) -> Axes:
    """Each chain's draws in order. Converged chains make one level band.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = trace(posterior, "rate", ax=Figure().subplots())
    """
    ax = style.prepare(ax, "Draw", parameter)
    for chain, look in style.styled(_draws(posterior, parameter)):
        ax.plot(chain, color=look["color"], linewidth=0.4, alpha=0.6, rasterized=True)
    return ax


def running_mean(posterior: Posterior, parameter: str, ax: Axes | None = None) -> Axes:
    """Each chain's mean so far.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = running_mean(posterior, "rate", ax=Figure().subplots())
    """
    draws = _draws(posterior, parameter)
    counts = np.arange(1, draws.shape[1] + 1)
    shown = thinned(counts.size)
    ax = style.prepare(ax, "Draw", f"Running mean of {parameter}")
    return _each_chain(ax, counts[shown], (draws.cumsum(axis=1) / counts)[:, shown])


def autocorrelation(
    posterior: Posterior, parameter: str, lags: int = 30, ax: Axes | None = None
) -> Axes:
    """The correlation of each chain with itself some draws later.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        lags: The longest lag.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = autocorrelation(posterior, "rate", ax=Figure().subplots())
    """
    draws = _draws(posterior, parameter)
    centred, size = draws - draws.mean(axis=1, keepdims=True), draws.shape[1]
    shifts = np.arange(min(lags + 1, size))
    sums = np.array([np.sum(centred[:, : size - lag] * centred[:, lag:], axis=1) for lag in shifts])
    ax = style.prepare(ax, "Lag", f"Autocorrelation of {parameter}")
    return _each_chain(ax, shifts, (sums / np.where(sums[0] > 0, sums[0], np.nan)).T)


def gelman_rubin(posterior: Posterior, parameter: str, ax: Axes | None = None) -> Axes:
    """The Brooks-Gelman-Rubin plot.

    It shows the widths of 80% intervals over the later half of the draws so far, pooled and within
    chains. Both should settle, and their ratio reach 1.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = gelman_rubin(posterior, "rate", ax=Figure().subplots())
    """
    draws = _draws(posterior, parameter)
    if len(draws) < 2:
        raise DataError("The Brooks-Gelman-Rubin plot needs at least two chains.")
    ends = np.unique(np.linspace(min(20, draws.shape[1]), draws.shape[1], 50).astype(int))
    halves = [draws[:, end // 2 : end] for end in ends]
    pooled = np.array([np.ptp(np.quantile(half, [0.1, 0.9])) for half in halves])
    within = np.array([np.ptp(np.quantile(h, [0.1, 0.9], axis=1), axis=0).mean() for h in halves])
    widest = max(pooled.max(), within.max()) or np.nan
    ratio = pooled / np.where(within > 0, within, np.nan)
    curves = {"Ratio": ratio, "Pooled width": pooled / widest, "Within chains": within / widest}
    ax = style.prepare(ax, "Draw", f"Interval widths of {parameter}")
    for (label, curve), look in style.styled(curves.items()):
        ax.plot(ends, curve, label=label, **look)
    ax.set_ylim(bottom=0)
    return style.legend(ax, "lower right")


def box(posterior: Posterior, parameter: str, ax: Axes | None = None) -> Axes:
    """Each chain's quartiles, with whiskers around 95% of its draws.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = box(posterior, "rate", ax=Figure().subplots())
    """
    ax = style.prepare(ax, "Chain", parameter)
    draws = _draws(posterior, parameter).T
    ax.boxplot(draws, whis=(2.5, 97.5), showfliers=False, medianprops={"color": style.RED})
    return ax


def histogram(
    posterior: Posterior, parameter: str, fit: Fit | None = None, ax: Axes | None = None
) -> Axes:
    """The pooled draws and their kernel density, with the Bayes estimate and a fit's MLE.

    Args:
        posterior: A posterior, from `sample`.
        parameter: A parameter's name.
        fit: A fit whose estimate to mark.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"))
        >>> ax = histogram(posterior, "rate", ax=Figure().subplots())
    """
    draws = _draws(posterior, parameter).ravel()
    points, density = kernel_density(draws)
    margin = (points[1] - points[0]) / 2
    edges = np.linspace(points[0] - margin, points[-1] + margin, 41)
    heights = np.histogram(draws, edges)[0] / (draws.size * np.diff(edges))
    ax = style.prepare(ax, parameter, "Posterior density")
    ax.stairs(heights, edges, fill=True, color="#DDDDDD")
    ax.plot(points, density, color=style.INK, label="Kernel density")
    if fit is not None and fit.status == "converged":
        mle = fit.params[parameter]
        ax.axvline(mle, color=style.BLUE, label=f"ML {figure(mle)}")
    mean = posterior.estimate()[parameter]
    ax.axvline(mean, color=style.RED, linestyle="--", label=f"Bayes (mean) {figure(mean)}")
    ax.set_xlim(points[0], points[-1])
    return style.legend(ax, "upper right")


def _draws(posterior: Posterior, parameter: str) -> Floats:
    if parameter not in posterior.draws:
        raise unknown_name("sampled parameter", parameter, posterior.draws)
    return posterior.draws[parameter]


def _each_chain(ax: Axes, x: Ints, curves: Floats) -> Axes:
    for number, (curve, look) in enumerate(style.styled(curves), 1):
        ax.plot(x, curve, label=f"Chain {number}", **look)
    return style.legend(ax, "upper right", columns=2) if len(curves) <= 8 else ax
