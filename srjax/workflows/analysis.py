"""The main job: from observations to an answer and a report."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack, overload

from srjax.base.errors import DataError, check_level
from srjax.base.results import record
from srjax.base.threads import together
from srjax.checks.comparison import Comparison, choose_models, compare
from srjax.checks.trends import Trend, trend
from srjax.data.clock import When
from srjax.data.observations import History, Lifetimes, Observations, require_history
from srjax.forecasting.backtests.backtesting import Backtest, backtest, origin_times
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.outlook import Outlook, Questions, ask
from srjax.forecasting.predicting import forecast, require_history_model
from srjax.forecasting.remaining import RemainingByModel, remaining_by_model
from srjax.models.protocol import Model
from srjax.reporting import evidence
from srjax.reporting.life_table import LifeTable, life_table
from srjax.reporting.markdown import render_markdown
from srjax.reporting.pages import Block, Section, Text, render_page
from srjax.reporting.reports import Report, report_title
from srjax.reporting.wording import first_screen, headline
from srjax.workflows.effort import EffortAnalysis, analyze_effort
from srjax.workflows.group_analysis import GroupAnalysis, analyze_groups

_ORIGINS = 8
_LEAST_REACH, _MOST_REACH = 0.05, 0.5
"""How far past forecasts look. A longer reach would leave too few of them."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Report):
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

        sections = [*self._sections(), provenance(self.data.source, self.command)]
        return render_page(report_title(self.data.source), f"{self.data}.", sections)

    def to_markdown(self) -> str:
        """The report's first screen, for a pull request or a job's summary."""
        first = self._sections()[0]
        blocks = [*first.blocks, *self._more_for_summary()]
        return render_markdown(first.heading, self.data.source, str(self.data), blocks)

    def _more_for_summary(self) -> list[Block]:
        return []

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
    effort: EffortAnalysis | None = None
    """None unless the data have covariates."""

    @property
    def forecast(self) -> Forecast:
        """The default forecaster's forecast, for further questions."""
        return self._outlook.forecast

    def to_dict(self) -> dict[str, Any]:
        past = self.backtest and {k: v for k, v in self.backtest.to_dict().items() if k != "data"}
        return self._record(
            trend=self.trend,
            forecast=self._outlook.to_dict(),
            backtest=past,
            remaining_by_model=self.remaining,
            effort=self.effort,
        )

    def __str__(self) -> str:
        answer = [f"{self._headline}.", *([self.effort.verdict] if self.effort else [])]
        answer += first_screen(self._outlook)
        answer += [f"Caveat: {caveat}" for caveat in self._outlook.caveats]
        behind = [evidence.trust(self.backtest), evidence.whole_trend(self.trend)]
        behind += evidence.curves(self.comparison, self.remaining)
        return "\n".join(
            [*answer, "", *behind, *(["", str(self.effort.ranking)] if self.effort else [])]
        )

    @property
    def _headline(self) -> str:
        return headline(self.forecast, self.effort.test if self.effort else None)

    def _more_for_summary(self) -> list[Block]:
        effort = [Text(self.effort.verdict)] if self.effort else []
        return [*effort, Text(evidence.trust(self.backtest))]

    def _sections(self) -> list[Section]:
        from srjax.reporting.history_report import history_sections

        answer, *rest = history_sections(
            trend=self.trend,
            outlook=self._outlook,
            backtest=self.backtest,
            comparison=self.comparison,
            remaining=self.remaining,
            doubts=self.warnings,
            heading=self._headline,
        )
        return [answer, *([self.effort.section()] if self.effort else []), *rest]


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

        return lifetime_sections(self.life, self.comparison, self.warnings)


class _AnalyzeOptions(TypedDict, total=False):
    until: When | None
    target_intensity: float | None
    criterion: tuple[int, float] | None
    level: float
    seed: int


_Models = Sequence[str | Model] | None


@overload
def analyze(
    data: History, models: _Models = None, **options: Unpack[_AnalyzeOptions]
) -> HistoryAnalysis: ...
@overload
def analyze(
    data: Lifetimes, models: _Models = None, **options: Unpack[_AnalyzeOptions]
) -> LifetimeAnalysis: ...
@overload
def analyze(
    data: Mapping[str, History], models: None = None, **options: Unpack[_AnalyzeOptions]
) -> GroupAnalysis: ...
def analyze(
    data: Observations | Mapping[str, History],
    models: Sequence[str | Model] | None = None,
    *,
    until: When | None = None,
    target_intensity: float | None = None,
    criterion: tuple[int, float] | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> Analysis | GroupAnalysis:
    """Forecast a history, backtest the forecast, test the trend, and rank the growth models.

    `criterion` is an exit criterion as a pair (at_most, window), such as (2, 14).
    For lifetimes, rank the lifetime models and say what the best one implies. For a mapping
    from names to histories, as `read_groups` gives, forecast each and set them side by side.
    """
    check_level(level)
    asked = {"until": until, "target_intensity": target_intensity, "criterion": criterion}
    options = asked | {"level": level, "seed": seed}
    if isinstance(data, Mapping):
        if models:
            raise DataError(
                "Groups get the default forecaster alone. For one group's models, analyze it by "
                "itself (--where)."
            )
        questions = Questions(until, level, target_intensity, criterion)
        return analyze_groups(data, questions, seed=seed, command=_call(options))
    given = {"models": models and [m.name for m in choose_models(data, models)], **options}
    command = _call(given)
    if isinstance(data, Lifetimes):
        if any(value is not None for value in asked.values()):
            raise DataError(
                "`until`, `target_intensity` and `criterion` are for a history, not for lifetimes."
            )
        ranked = compare(data, models)
        life = life_table(ranked, level, seed) if ranked.converged else None
        return LifetimeAnalysis(data, ranked, command, data.source.doubts, life)

    history = require_history(data, "An analysis")
    for model in choose_models(history, models):
        if model.kind == "lifetime":
            raise DataError(
                f"{model.name} is a lifetime model, but these data are one history. Use "
                f'nhpp-{model.name}, or read them with kind="lifetimes" (--kind lifetimes).'
            )
        require_history_model(model, "An analysis")
    effort = analyze_effort(history, level=level) if getattr(history, "covariates", ()) else None
    questions = Questions(until, level, target_intensity, criterion)
    outlook, ranked = together(
        lambda: ask(forecast(history, seed=seed), questions), lambda: compare(history, models)
    )
    # Past forecasts look as far ahead as this one does, within what the history can show.
    shown = outlook.periods.get("quarter", outlook.failures) if until is None else outlook.failures
    reach = min(max(shown.until / history.end - 1, _LEAST_REACH), _MOST_REACH)

    def look_back() -> Backtest | None:
        if origin_times(history, reach, _ORIGINS).size < 2:
            return None
        return backtest(
            history,
            models,
            reach=reach,
            origins=_ORIGINS,
            level=level,
            criterion=criterion,
            seed=seed,
        )

    past, remaining = together(
        look_back, lambda: remaining_by_model(ranked, outlook.furthest.quantile(0.5).value, seed)
    )
    return HistoryAnalysis(
        data=history,
        comparison=ranked,
        command=command,
        warnings=history.source.doubts,
        trend=trend(history),
        backtest=past,
        remaining=remaining,
        _outlook=outlook,
        effort=effort,
    )


def _call(given: Mapping[str, Any]) -> str:
    arguments = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
    return f'srjax.analyze(data{arguments}).save("report.html")'
