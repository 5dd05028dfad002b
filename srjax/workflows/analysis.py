"""The main job: from observations to an answer and a report."""

import operator
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack, overload

from srjax.base.errors import DataError
from srjax.base.messages import details, join, option
from srjax.base.results import record
from srjax.base.threads import in_threads
from srjax.checks.comparison import Comparison, choose_models, compare
from srjax.checks.trends import Trend, trend
from srjax.data.clock import When
from srjax.data.observations import History, Lifetimes, Observations, require_history, row_count
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.from_models.posteriors import require_history_model
from srjax.forecasting.predicting import forecast
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.gates import Gate, release_gate
from srjax.forecasting.questions.outlook import Outlook, ask
from srjax.forecasting.remaining import RemainingByModel, remaining_by_model
from srjax.models.protocol import Model, WithDistribution
from srjax.reporting import evidence
from srjax.reporting.backlog.open_bugs import full_lists
from srjax.reporting.backlog.weeks import weekly_table
from srjax.reporting.life_table import LifeTable, life_table
from srjax.reporting.markdown import render_markdown
from srjax.reporting.pages import Element, Section, Text, render_page
from srjax.reporting.reports import Report, report_title, subject, verdict_blocks
from srjax.reporting.wording import first_screen, headline, screen_text
from srjax.workflows.effort import EffortAnalysis, analyze_effort
from srjax.workflows.group_analysis import GroupAnalysis, analyze_groups


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Report):
    """What `analyze` found. `save` writes the report."""

    data: Observations
    comparison: Comparison

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about how the data were read."""
        return self.data.source.doubts

    def to_html(self) -> str:
        from srjax.reporting.sections import provenance

        sections = [*self._sections(), provenance(self.data.source, self.command)]
        title = report_title(self.data.source)
        return render_page(title, f"{subject(self.data)}.", sections, self.caller)

    def to_markdown(self) -> str:
        (first, *rest), source = self._summary(), self.data.source
        blocks = [*first.blocks, *rest]
        return render_markdown(first.heading, source, subject(self.data), blocks, self.caller)

    def _summary(self) -> list[Section]:
        return self._sections()[:1]

    @abstractmethod
    def _sections(self) -> list[Section]: ...

    def _record(self, **fields: Any) -> dict[str, Any]:
        doubts = record(warnings=self.warnings, warning_details=details(self.warnings))
        return record(data=self.data, **self.comparison.to_dict(), **fields) | doubts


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
    verdict: Gate | None = None
    """A gate's verdict, for the report to show."""

    @property
    def forecast(self) -> Forecast:
        """The default forecaster's forecast, for further questions."""
        return self._outlook.forecast

    def gate(self) -> Gate:
        """Judge the conditions that were asked about. Data that cannot support that are refused.

        Returns:
            A result with `passed`, its `reason`, and `notes` on what else should be known.

        Example:
            >>> import srjax
            >>> srjax.analyze(srjax.datasets.load("xie"), ["power-law"], criterion=(1, 50)).gate()
            Gate FAILED: at most 1 failure in 50 time units is not met now.
        """
        return release_gate(self._outlook, self.backtest)

    def to_dict(self) -> dict[str, Any]:
        past = self.backtest and {k: v for k, v in self.backtest.to_dict().items() if k != "data"}
        return self._record(
            trend=self.trend,
            forecast=self._outlook.to_dict(),
            backtest=past,
            remaining_by_model=self.remaining,
            effort=self.effort,
            replay=self._outlook.replay,
            gate=self.verdict,
        )

    def __str__(self) -> str:
        effort = [self.effort.verdict] if self.effort else []
        answer = [screen_text(self._outlook, self._headline, self._failed_checks, before=effort)]
        behind = ["", "The evidence:", *evidence.checks(self.backtest, self.trend)]
        behind += evidence.curves(self.comparison, self.remaining)
        behind += ["", str(self.effort.ranking)] if self.effort else []
        return join("\n", answer + behind)

    @property
    def _headline(self) -> str:
        return headline(self.forecast, self.effort.test if self.effort else None)

    @property
    def _failed_checks(self) -> list[str]:
        return evidence.failed_checks(self.backtest)

    def _first_screen(self, charts: Sequence[Element]) -> list[Section]:
        verdict = verdict_blocks(self.verdict, self.caller)
        doubts = [*self.warnings, *self._failed_checks]
        return first_screen(self._outlook, self._headline, verdict, doubts, charts)

    def _summary(self) -> list[Section]:
        *earlier, last = self._first_screen(weekly_table(self._outlook, "█░"))
        more = [*([self.effort.verdict] if self.effort else []), evidence.trust(self.backtest)]
        last = replace(last, blocks=[*last.blocks, *map(Text, more)])
        return [*earlier, last, *full_lists(self._outlook)]

    def _sections(self) -> list[Section]:
        from srjax.reporting.history_report import history_sections

        answer, *rest = history_sections(
            trend=self.trend,
            outlook=self._outlook,
            backtest=self.backtest,
            comparison=self.comparison,
            remaining=self.remaining,
            screen=self._first_screen,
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
        return f"{self.life or 'No model could be fitted.'}\n\n" + str(self.comparison)

    def _sections(self) -> list[Section]:
        from srjax.reporting.lifetime_report import lifetime_sections

        return lifetime_sections(self.life, self.comparison, self.warnings)


_Criterion = str | Mapping[str, Any]


class _Options(TypedDict, total=False):
    """The keywords of `analyze`, for type checkers."""

    until: When | None
    target_intensity: float | None
    criterion: tuple[int, float] | None
    require: _Criterion | Sequence[_Criterion] | None
    closing_speed: float | None
    at_most: int | None
    mission: float | None
    next_failure: int | None
    costs: Sequence[float] | Mapping[str, Any] | None
    level: float
    seed: int


_Models = Sequence[str | Model] | None


@overload
def analyze(
    data: History, models: _Models = None, **options: Unpack[_Options]
) -> HistoryAnalysis: ...
@overload
def analyze(
    data: Lifetimes, models: _Models = None, **options: Unpack[_Options]
) -> LifetimeAnalysis: ...
@overload
def analyze(
    data: Mapping[str, History], models: None = None, **options: Unpack[_Options]
) -> GroupAnalysis: ...
def analyze(
    data: Observations | Mapping[str, History],
    models: _Models = None,
    *,
    until: When | None = None,
    target_intensity: float | None = None,
    criterion: tuple[int, float] | None = None,
    level: float = 0.9,
    seed: int = 0,
    **further: Any,
) -> Analysis | GroupAnalysis:
    """Forecast a history, backtest the forecast, test the trend, and rank the growth models.

    For lifetimes, rank the lifetime models and say what the best one implies. For a mapping from
    names to histories, as `read_groups` gives, forecast each and set them side by side.

    Args:
        data: A history, lifetimes, or a mapping from names to histories.
        models: The models to rank. By default, the usual ones for such data.
        until: The time, date or wait, such as "+4w", to forecast up to. By default, a quarter of
            the history's length ahead.
        target_intensity: The failures per unit of time that are good enough.
        criterion: An exit criterion as a pair (at_most, window), such as (2, 14).
        level: The level of intervals and limits.
        seed: The seed of all randomness.
        **further: Other questions, named as their flags are: `require=["open <= 0 where
            Priority=Blocker", "new <= 2 in 14d"]`, `closing_speed=1.5`, `at_most=15`,
            `mission=24`, `next_failure=3` or `costs=(1, 50, 2)`.

    Returns:
        A result that prints its first screen, and whose `save` writes the report.

    Example:
        >>> import srjax
        >>> result = analyze(srjax.datasets.load("lyu-sys2"), ["goel-okumoto"])
        >>> result.forecast.direction.verdict
        'falling'
    """
    asked = {"target_intensity": target_intensity, "criterion": criterion, **further}
    questions = Questions.of(until, level, asked)
    options = {"until": until, **asked, "level": level, "seed": seed}
    if isinstance(data, Mapping):
        if models:
            raise DataError.of(
                "models-for-groups",
                "Groups get the default forecaster alone. For one group's models, read it by "
                "itself, with `where=`.",
            )
        return analyze_groups(data, questions, seed=seed, command=_call(options))
    command = _call({"models": models and [m.name for m in choose_models(data, models)], **options})
    if not isinstance(data, Lifetimes):
        return _analyze_history(
            require_history(data, "An analysis"), models, questions, seed, command
        )
    if until is not None or questions.asked:
        name = option(questions.asked[0].name if questions.asked else "until")
        raise DataError.of("not-a-history", "{} is for a history, not for lifetimes.", name)
    ranked = compare(data, models)
    life = life_table(ranked, level, seed) if ranked.converged else None
    return LifetimeAnalysis(data, ranked, life, command=command)


def _analyze_history(
    history: History, models: _Models, questions: Questions, seed: int, command: str
) -> HistoryAnalysis:
    for model in choose_models(history, models):
        if isinstance(model, WithDistribution):
            raise DataError.of(
                "lifetime-model",
                "{model} is a lifetime model, but these data are one history. Use nhpp-{model}, "
                "or read them with `kind=lifetimes`.",
                model=model.name,
            )
        require_history_model(model, "An analysis")
    level = questions.level
    effort = analyze_effort(history, level=level) if getattr(history, "covariates", ()) else None
    outlook, ranked = _at_once(
        history,
        lambda: ask(forecast(history, seed=seed), questions),
        lambda: compare(history, models),
    )
    past, remaining = _at_once(
        history,
        lambda: outlook.look_back(models),
        lambda: remaining_by_model(ranked, outlook.furthest.quantile(0.5).value, seed),
    )
    return HistoryAnalysis(
        history, ranked, trend(history), past, remaining, outlook, effort, command=command
    )


def _at_once(history: History, *jobs: Callable[[], Any]) -> list[Any]:
    """One job can trace or sum while the other compiles."""
    return in_threads(operator.call, jobs, row_count(history))


def _call(given: Mapping[str, Any]) -> str:
    arguments = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
    return f'srjax.analyze(data{arguments}).save("report.html")'
