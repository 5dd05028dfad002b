"""The main job: from observations to an answer and a report."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from srjax.base.errors import DataError, check_level
from srjax.base.files import PathLike, write_text
from srjax.base.results import Result, record
from srjax.checks.comparison import Comparison, choose_models, compare
from srjax.checks.trends import Trend, trend
from srjax.data.clock import When
from srjax.data.observations import Lifetimes, Observations, require_history
from srjax.forecasting.backtesting import Backtest, backtest, origin_times
from srjax.forecasting.forecasters import forecast
from srjax.forecasting.forecasts import SCORED_REACH, Forecast
from srjax.forecasting.outlook import Outlook, Questions, ask
from srjax.forecasting.remaining import RemainingByModel, remaining_by_model
from srjax.models.model import Model
from srjax.reporting.life_table import LifeTable, life_table
from srjax.reporting.pages import Section, render_page
from srjax.reporting.wording import answer_sentences, headline

_ORIGINS = 8


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """What `analyze` found. `save` writes the report."""

    data: Observations
    comparison: Comparison
    command: str
    """What repeats the run, as the report shows it."""
    warnings: tuple[str, ...]
    """Doubts about how the data were read."""

    def to_html(self) -> str:
        """The report: one page that needs no other file."""
        from srjax.reporting.sections import provenance

        name = self.data.source.name
        sections = [*self._sections(), provenance(self.data, self.command, self.warnings)]
        return render_page(
            f"Reliability report{f': {name}' * bool(name)}", f"{self.data}.", sections
        )

    def save(self, path: PathLike) -> Path:
        """Write the report."""
        return write_text(path, self.to_html())

    @abstractmethod
    def _sections(self) -> list[Section]: ...

    def _record(self, **fields: Any) -> dict[str, Any]:
        return record(data=self.data, **self.comparison.to_dict(), **fields, warnings=self.warnings)


@dataclass(frozen=True, repr=False, eq=False)
class HistoryAnalysis(Analysis):
    """The analysis of one failure history."""

    trend: Trend
    backtest: Backtest | None
    """None when the history is too short for one."""
    remaining: RemainingByModel
    _outlook: Outlook

    @property
    def forecast(self) -> Forecast:
        """The default forecaster's forecast, for further questions."""
        return self._outlook.forecast

    def to_dict(self) -> dict[str, Any]:
        past = self.backtest and {k: v for k, v in self.backtest.to_dict().items() if k != "data"}
        return self._record(
            trend=self.trend,
            forecast=self._outlook,
            backtest=past,
            remaining_by_model=self.remaining,
        )

    def __str__(self) -> str:
        best = ", ".join(fit.model.name for fit in self.comparison.plausible[:3])
        lines = [f"{headline(self.trend, self.forecast.data)}."]
        lines += answer_sentences(self._outlook, self.backtest)
        lines += [f"Best curves by AIC: {best}. " * bool(best) + self.remaining.describe()]
        for status, phrase in (("boundary", "No finite maximum"), ("failed", "No fit")):
            if names := [fit.model.name for fit in self.comparison.fits if fit.status == status]:
                lines.append(f"{phrase} on these data: {', '.join(names)}.")
        return "\n".join([*lines, *(f"Caveat: {caveat}" for caveat in self._outlook.caveats)])

    def _sections(self) -> list[Section]:
        from srjax.reporting.history_report import history_sections

        found = self.trend, self._outlook, self.backtest, self.comparison, self.remaining
        return history_sections(*found)


@dataclass(frozen=True, repr=False, eq=False)
class LifetimeAnalysis(Analysis):
    """The analysis of a sample of lifetimes."""

    life: LifeTable | None
    """What the best model says. None when no model has estimates."""

    def to_dict(self) -> dict[str, Any]:
        return self._record(trend=None, forecast=None, life=self.life)

    def __str__(self) -> str:
        return f"{self.life or 'No model could be fitted.'}\n\n{self.comparison}"

    def _sections(self) -> list[Section]:
        from srjax.reporting.lifetime_report import lifetime_sections

        return lifetime_sections(self.life, self.comparison)


def analyze(
    data: Observations,
    models: Sequence[str | Model] | None = None,
    *,
    until: When | None = None,
    target_intensity: float | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> Analysis:
    """Test a history's trend, rank the growth models, forecast, and backtest the forecast.

    For lifetimes, rank the lifetime models and say what the best one implies.
    """
    check_level(level)
    options = {"until": until, "target_intensity": target_intensity, "level": level, "seed": seed}
    given = {"models": models and [m.name for m in choose_models(data, models)], **options}
    arguments = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
    command = f'srjax.analyze(data{arguments}).save("report.html")'
    if isinstance(data, Lifetimes):
        if until is not None or target_intensity is not None:
            raise DataError("`until` and `target_intensity` are for a history, not for lifetimes.")
        ranked = compare(data, models)
        life = life_table(ranked, level, seed) if ranked.converged else None
        return LifetimeAnalysis(data, ranked, command, (), life)

    history = require_history(data, "An analysis")
    for model in choose_models(history, models):
        if model.kind != "growth":
            raise DataError(
                f"{model.name} is a lifetime model, but these data are one history. Use "
                f'nhpp-{model.name}, or read them with kind="lifetimes" (--kind lifetimes).'
            )
    outlook = ask(forecast(history, seed=seed), Questions(until, level, target_intensity))
    ranked = compare(history, models)
    # Past forecasts look as far ahead as this one does, within what the history can show.
    reach = min(max(outlook.failures.until / history.end - 1, 0.05), SCORED_REACH)
    past = None
    if origin_times(history, reach, _ORIGINS).size > 1:
        past = backtest(history, models, reach=reach, origins=_ORIGINS, level=level, seed=seed)
    remaining = remaining_by_model(ranked)
    return HistoryAnalysis(history, ranked, command, (), trend(history), past, remaining, outlook)
