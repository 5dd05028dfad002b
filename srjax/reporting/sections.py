"""Parts that more than one report has."""

import math
from functools import partial

from srjax.base.results import figure, level_text
from srjax.checks.comparison import Comparison
from srjax.checks.curve_fit import LEVEL
from srjax.data.observations import Lifetimes, Source
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.remaining import RemainingByModel
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.intervals import Intervals
from srjax.models.protocol import WithCurves
from srjax.reporting import plots
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.reporting.plots.curves import has_empirical_cdf

_SHOWN = 3


def ranking(comparison: Comparison, remaining: RemainingByModel | None = None) -> list[Element]:
    """The table of the models that have estimates, if any has."""
    header = ["Model", "ΔAIC", "Weight", "Largest gap"]
    header += ["Test of fit", "Faults left"] if remaining else []
    rows = []
    for fit in comparison.converged:
        name, gap = fit.model.name, comparison.ks_distances[fit.model.name]
        row = [name, f"{comparison.delta_aic[name]:.1f}", f"{comparison.weights[name]:.2f}"]
        row += [f"{gap:.0%}" if gap >= 0 else "-"]
        if remaining:
            p = remaining.pvalues.get(name, math.nan)
            row += ["-" if math.isnan(p) else "passed" if p >= LEVEL else "failed"]
            row += [remaining.stated(name)]
        rows.append(row)
    caption = (
        "Best first. Models within about 2 of the best AIC are equally good; beyond 10, they are "
        "clearly worse. The largest gap between model and data is a share of all failures."
    )
    if remaining:
        caption += (
            " Faults left are given where a model is within 10 of the best, passes the test, and "
            "leaves room for the failures forecast."
        )
    if not comparison.plausible:
        caption += " A model with no finite maximum comes far closer than any of these."
    return [Table(header, rows, caption)] if rows else []


def without_estimates(comparison: Comparison) -> list[Element]:
    """Why each model that is not in the table has no estimates."""
    without = [fit for fit in comparison.fits if fit.status != "converged"]
    return [Text(f"{fit.model.name}: " + fit.message, "note") for fit in without]


def estimates(fit: Fit, intervals: Intervals[float]) -> Table:
    """A converged fit's parameters."""
    rows = [
        [name, *_to_precision([fit.params[name], fit.se[name], *intervals[name]], fit.se[name])]
        for name in fit.params
    ]
    caption = (
        f"{fit.model.name}: {fit.model.formula or 'a model of your own'}. Log-likelihood "
        f"{fit.loglik:.2f}, with {level_text(intervals.level)} {intervals.method} intervals."
    )
    caption += " " + fit.message if fit.has_remarks else ""
    return Table(["Parameter", "Estimate", "SE", "Lower", "Upper"], rows, caption)


def fit_pictures(fits: tuple[Fit, ...], until: float | None = None) -> list[Element]:
    """The best fits against the data."""
    if not fits or not isinstance(fits[0].model, WithCurves):
        return []
    best, data = fits[0], fits[0].data
    which = "the fitted model" if len(fits) == 1 else "the best models"
    if not isinstance(data, Lifetimes):
        draw = partial(plots.fitted_curves, fits[:_SHOWN], until)
        return [Picture("fitted-curves", f"The failures, and {which}.", draw, fitted=False)]
    caption = f"The share failed by each time, and {which}."
    pictures: list[Element] = [Picture("ecdf", caption, partial(plots.ecdf, fits[:_SHOWN]))]
    if has_empirical_cdf(data):
        near = "Points near the line mean a good fit."
        pictures.append(Picture("qq", f"Q-Q plot. {near}", partial(plots.qq, best)))
        pictures.append(Picture("pp", f"P-P plot. {near}", partial(plots.pp, best)))
    return pictures


def backtest_table(backtest: Backtest) -> Table:
    """Every forecaster's record."""
    header, rows = backtest.table()
    caption = (
        "The default is srjax's own forecaster; a model's name alone is its best fit, taken as "
        "true. Lower is better for the interval score and the median's error, both on "
        "log(1 + count); higher is better for the prequential log-likelihood."
    )
    return Table([name.capitalize() for name in header[:5]], [row[:5] for row in rows], caption)


def calibration_pictures(backtest: Backtest) -> list[Element]:
    """The u-plot and y-plot of the default and of the two others with the best record."""
    made = backtest["default"].actual.size
    whole = [r for r in backtest.records.values() if r.actual.size == made and r.model != "default"]
    best = sorted(whole, key=lambda record: -record.scores["prequential_loglik"])[:2]
    names = ["default", *(record.model for record in best)]
    u = "u-plot. A line below the diagonal means that the forecasts were too hopeful."
    y = "y-plot. A line off the diagonal means that the errors changed over time."
    return [
        Picture("u-plot", u, partial(plots.u_plot, backtest, names)),
        Picture("y-plot", y, partial(plots.y_plot, backtest, names)),
    ]


def record_picture(backtest: Backtest) -> Picture:
    """The default forecaster's past forecasts."""
    caption = "Each bar is a forecast made from the data before it; the mark is what then happened."
    return Picture("backtest", caption, partial(plots.backtest_record, backtest), fitted=False)


def provenance(source: Source, command: str) -> Section:
    """How the data were read, and how to repeat the run."""
    notes = [Text(note) for note in source.notes or ("They were given as numbers.",)]
    repeat = [Text("To repeat this run:"), Text(command, "code")]
    return Section("How the data were read", [*notes, *repeat])


def _to_precision(values: list[float], error: float) -> list[str]:
    """Numbers rounded where the second digit of their error stands, keeping at least two digits."""
    if not error > 0:
        return [figure(value) for value in values]
    last = math.floor(math.log10(error)) - 1
    sizes = [math.log10(abs(v)) if 0 < abs(v) < math.inf else last for v in values]
    return [figure(v, max(math.floor(s) - last + 1, 2)) for v, s in zip(values, sizes, strict=True)]
