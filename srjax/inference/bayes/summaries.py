"""Summaries of posterior draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.results import Named, Result, text_table
from srjax.inference.bayes import arviz_bridge

_PRINTED = ("mean", "sd", "median", "mode", "lower", "upper", "hpd_lower", "hpd_upper")


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Result):
    """Statistics of each parameter: `summary["shape"]["mean"]`.

    `lower` and `upper` are equal-tailed at `level`; `hpd_lower` and `hpd_upper` are the shortest
    such interval. The rest are mean, sd, mcse, minimum, q25, median, q75, maximum, mode, ess, rhat.
    """

    level: float
    parameters: Named[Named[float]]

    def __getitem__(self, name: str) -> Named[float]:
        return self.parameters[name]

    def __str__(self) -> str:
        body = [
            [name, *(row[key] for key in _PRINTED), f"{row['ess']:.0f}", f"{row['rhat']:.3f}"]
            for name, row in self.parameters.items()
        ]
        return text_table([f"level {self.level:g}", *_PRINTED, "ess", "rhat"], body)


def summarise(draws: Mapping[str, Floats], level: float, means: Mapping[str, float]) -> Summary:
    """The summary of [chain, draw] arrays. `means` holds any that are known exactly."""
    rows = {name: _statistics(values, level, means.get(name)) for name, values in draws.items()}
    return Summary(level, Named(rows))


def kernel_density(draws: Floats) -> tuple[Floats, Floats]:
    """Points and a Gaussian kernel density at them, over all but the far tails of the draws.

    The kernel is reflected at the ends, so a density that is highest at a bound shows it.
    """
    from scipy.ndimage import gaussian_filter1d

    least, low, high, most = np.quantile(draws, [0, 0.25, 0.75, 1])
    spread = (high - low) / 1.349 or float(np.std(draws))
    span = max(least, low - 8 * spread), min(most, high + 8 * spread)
    counts, edges = np.histogram(draws, 1024, span)
    step = edges[1] - edges[0]
    smooth = gaussian_filter1d(
        counts / (draws.size * step), 1.06 * spread * draws.size**-0.2 / step
    )
    return edges[:-1] + step / 2, smooth


def mode(draws: Floats) -> float:
    """The mode of the kernel density."""
    if np.ptp(draws) == 0:
        return float(draws.flat[0])
    points, density = kernel_density(draws)
    return float(points[np.argmax(density)])


def _statistics(draws: Floats, level: float, mean: float | None) -> Named[float]:
    names = ("minimum", "lower", "q25", "median", "q75", "upper", "maximum")
    shares = [0, (1 - level) / 2, 0.25, 0.5, 0.75, (1 + level) / 2, 1]
    finite = bool(np.isfinite(draws).all())
    quantiles = np.quantile(draws, shares, method="linear" if finite else "nearest")
    row = {"mean": float(np.mean(draws)) if mean is None else mean}
    row |= dict(zip(names, quantiles.tolist(), strict=True))
    # A quantity that is infinite in some draws, such as a mean life, has quantiles and no more.
    row |= dict.fromkeys(("sd", "mode", "hpd_lower", "hpd_upper", "mcse", "ess", "rhat"), math.nan)
    if finite:
        row["sd"], row["mode"] = float(np.std(draws, ddof=1)), mode(draws)
        row["hpd_lower"], row["hpd_upper"] = arviz_bridge.hpd(draws, level)
    if finite and np.ptp(draws) > 0:
        row["mcse"] = arviz_bridge.mcse(draws) if mean is None else 0.0
        row["ess"], row["rhat"] = arviz_bridge.ess(draws), arviz_bridge.rhat(draws)
    return Named(row)
