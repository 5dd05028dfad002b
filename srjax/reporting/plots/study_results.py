"""A simulation study's table, as pictures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes

from srjax.base.errors import DataError, unknown_name
from srjax.reporting.plots import style
from srjax.simulation.studies import MEASURES, Study

Row = Mapping[str, Any]


def varying(study: Study, grid: int) -> list[str]:
    """The factors that take more than one value in a grid."""
    rows = [row for row in study.rows if row["grid"] == grid]
    return [factor for factor in study.factors if len({row[factor] for row in rows}) > 1]


def heat_map(
    study: Study,
    measure: str,
    estimator: str,
    parameter: str,
    grid: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """One measure over a grid in which two factors vary.

    Args:
        study: A study's result.
        measure: "bias", "risk", "efficiency" or "coverage".
        estimator: An estimator's name.
        parameter: A parameter's name.
        grid: Which of the study's grids, from 0.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> grid = {"rate": [1, 2], "size": [10, 20]}
        >>> result = srjax.study("exponential", grid, replicates=20)
        >>> ax = heat_map(result, "risk", "mle", "rate", ax=Figure().subplots())
    """
    rows = [r for r in _rows(study, measure, parameter, grid) if r["estimator"] == estimator]
    factors = varying(study, grid)
    if not rows or len(factors) != 2:
        raise DataError(
            f"A heat map needs rows of {estimator}, and two factors that vary: {factors}."
        )
    xs, ys = (sorted({row[factor] for row in rows}) for factor in factors)
    values = np.full((len(ys), len(xs)), np.nan)
    for row in rows:
        values[ys.index(row[factors[1]]), xs.index(row[factors[0]])] = row[measure]
    ax = style.prepare(ax, *(_axis_name(factor) for factor in factors))
    ax.grid(False)
    scale = _colours(values, _ideal(study, measure))
    image = ax.imshow(values, origin="lower", aspect="auto", interpolation="nearest", **scale)
    for axis, ticks in ((ax.xaxis, xs), (ax.yaxis, ys)):
        step = -(-len(ticks) // 10)
        axis.set_ticks(range(0, len(ticks), step), [f"{tick:g}" for tick in ticks[::step]])
    ax.figure.colorbar(image, ax=ax, label=measure, format=ticker.StrMethodFormatter("{x:g}"))
    if values.size <= 120:
        for (y, x), value in np.ndenumerate(values):
            dark = sum(image.to_rgba(np.array(value))[:3]) < 1.3 and np.isfinite(value)
            text = f"{value:.2f}" if 0.1 <= abs(value) < 10 else f"{value:.2g}"
            ax.text(x, y, text, ha="center", va="center", size=7, c="white" if dark else "black")
    held = [f for f in study.factors if f not in factors and rows[0][f] is not None]
    title = [f"{estimator} estimate of {parameter}", *(f"{f} {rows[0][f]:g}" for f in held)]
    ax.set_title(style.literal(", ".join(title)), size="medium")
    return ax


def study_lines(
    study: Study, measure: str, parameter: str, grid: int = 0, ax: Axes | None = None
) -> Axes:
    """One measure for each estimator, with two Monte Carlo errors each way.

    It is drawn against the factor that varies, or against the cell's number if not just one does.

    Args:
        study: A study's result.
        measure: "bias", "risk", "efficiency" or "coverage".
        parameter: A parameter's name.
        grid: Which of the study's grids, from 0.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> grid = {"rate": [1, 2], "size": [10, 20]}
        >>> result = srjax.study("exponential", grid, replicates=20)
        >>> ax = study_lines(result, "risk", "rate", ax=Figure().subplots())
    """
    rows, factors = _rows(study, measure, parameter, grid), varying(study, grid)
    along = factors[0] if len(factors) == 1 else None
    ax = style.prepare(ax, _axis_name(along or "cell"), f"{measure.capitalize()} for {parameter}")
    if (ideal := _ideal(study, measure)) is not None:
        ax.axhline(ideal, color=style.GREY, linewidth=1)
    for name, look in style.styled(dict.fromkeys(r["estimator"] for r in rows)):
        own = [row for row in rows if row["estimator"] == name]
        x = [row[along] for row in own] if along else list(range(1, len(own) + 1))
        y, errors = np.array([(row[measure], 2 * row[f"{measure}_mcse"]) for row in own]).T
        y, errors = (np.where(np.isfinite(a), a, np.nan) for a in (y, errors))
        if not np.isnan(y).all():
            ax.errorbar(x, y, errors, marker="o", markersize=4, capsize=2, label=f" {name}", **look)
    return style.legend(ax)


def _rows(study: Study, measure: str, parameter: str, grid: int) -> list[Row]:
    if measure not in MEASURES:
        raise unknown_name("measure", measure, MEASURES)
    rows: list[Row] = [r for r in study.rows if (r["parameter"], r["grid"]) == (parameter, grid)]
    if not rows:
        raise DataError(f"The study has no rows for {parameter} in grid {grid}.")
    return rows


def _axis_name(factor: str) -> str:
    names = {"size": "Sample size", "end": "End of observation", "cell": "Cell"}
    return names.get(factor, f"True {factor}")


def _ideal(study: Study, measure: str) -> float | None:
    return {"bias": 0.0, "efficiency": 1.0, "coverage": study.level}.get(measure)


def _colours(values: Any, ideal: float | None) -> dict[str, Any]:
    if ideal is None:
        return {"cmap": "cividis"}
    # A floor on the range keeps rounding and noise about the ideal from looking like a pattern.
    reach = np.max(np.abs(values - ideal), where=np.isfinite(values), initial=ideal / 10 or 1e-12)
    return {"cmap": "PuOr", "norm": colors.CenteredNorm(ideal, reach)}
