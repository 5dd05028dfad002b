"""Whether several exit criteria hold together on the day, and what if closing changes pace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, cast

from srjax.base.errors import DataError, check_positive
from srjax.base.messages import Message, as_message
from srjax.base.results import Named, Result, level_text, percent
from srjax.forecasting.answers import Answer
from srjax.forecasting.backlog.grammar import parse_criterion
from srjax.forecasting.questions.context import Context
from srjax.forecasting.questions.exit_criterion import too_young
from srjax.forecasting.questions.question import UNSUPPORTED, Cell, Goal, Question, observed

if TYPE_CHECKING:
    from srjax.forecasting.backlog.open_bugs import OpenBugs
    from srjax.forecasting.backlog.readiness import Readiness


@dataclass(frozen=True)
class Require(Goal):
    """Criteria, each as text or as a mapping that `Forecast.readiness` takes."""

    criteria: list[str | dict[str, Any]]

    name, metavar, column = "require", "CRITERION", "Ready"
    help = (
        'An exit criterion that must hold on the day forecast up to: "open <= 0 where '
        'Priority=Blocker", or "new <= 2 in 14d". Repeat it for several.'
    )
    subjects = Named(ready_probability="chance of being ready")

    def __post_init__(self) -> None:
        if not self.mappings:
            text = '`require=` needs a criterion, such as "open <= 0 where Priority=Blocker".'
            raise DataError.of("bad-requirement", text)

    @classmethod
    def of(cls, given: Any) -> Self:
        is_several = isinstance(given, Sequence) and not isinstance(given, str)
        return cls(list(given) if is_several else [given])

    @property
    def mappings(self) -> list[Mapping[str, Any]]:
        """The criteria as `Forecast.readiness` takes them."""
        return [parse_criterion(one) if isinstance(one, str) else one for one in self.criteria]

    def answer(self, context: Context) -> Mapping[str, Result]:
        # Where open bugs cannot be forecast, how they stand now is still worth telling.
        can_look_ahead = context.has_until and not self._no_forecast(context)
        ready = context.forecast.readiness(self.mappings, context.until if can_look_ahead else None)
        return {"readiness": ready, "ready_probability": ready.probability}

    def to_json(self, context: Context) -> dict[str, Any]:
        ready, levels = readiness(context), {"": context.level, "median_": 0.5}
        can_wait = not self._no_forecast(context)
        waits = {
            f"{n}time_to_ready": ready.time(p) if can_wait else None for n, p in levels.items()
        }
        return {"readiness": ready.to_dict(context.level), **waits}

    def to_backtest(self, context: Context) -> dict[str, Any]:
        return {} if self._no_forecast(context) else {"require": self.mappings}

    def sentence(self, context: Context) -> str:
        ready, goal = readiness(context), f"The goal, {self._criteria(context)},"
        if (context.unsupported or self.refusal(context)) and ready.holds_now:
            return f"{goal} {UNSUPPORTED}."
        text = f"{goal} is {'met' if ready.holds_now else 'not met'} now."
        if not _looks_ahead(context):
            return text
        return f"{text} It is {percent(ready.probability)} likely to hold {context.until_text()}."

    def condition(self, context: Context) -> tuple[str, Answer]:
        if context.has_until and (reason := self._no_forecast(context)):
            text = "No gate can judge open bugs on a later day. {} Without `until=`, it judges now."
            raise DataError.of("", text, reason)
        text = f"the goal of {self.describe(context)}"
        return text if _looks_ahead(context) else observed(text), readiness(context).probability

    def notes(self, context: Context) -> list[str]:
        ready, notes = readiness(context), []
        for one in ready.criteria:
            text = f"{one.text}: {one.now:,} now"
            if _looks_ahead(context):
                text += f", and {percent(one.probability)} likely to hold on the day"
            facts: dict[str, Any] = {"now": one.now, "probability": float(one.probability)}
            notes.append(Message("requirement", "{}.", text, criterion=one.text, **facts))
        return [*notes, *_absent_values(context)]

    def refusal(self, context: Context) -> str | None:
        # A filter that misses the bugs it was meant for would always hold.
        slips = (one for one in _absent_values(context) if "meant" in one.facts)
        return next(slips, None) or _by_state(context) or self._too_young(context)

    def _too_young(self, context: Context) -> Message | None:
        ready = readiness(context)
        longest = max(one.requirement.window or 0 for one in ready.criteria)
        still_to_come = ready.on - context.forecast.data.end
        is_young = context.forecast.is_younger_than(longest - still_to_come)
        return too_young(context, longest) if is_young else None

    def describe(self, context: Context) -> str:
        when = f" {context.until_text()}" if _looks_ahead(context) else ""
        return self._criteria(context) + when

    def is_met(self, context: Context) -> bool:
        return not self._is_unjudged(context) and readiness(context).probability >= context.level

    def cell(self, context: Context) -> Cell:
        ready = readiness(context)
        now = "met now" if ready.holds_now else "not met now"
        if self._is_unjudged(context):
            return Cell("too new to say" if self._too_young(context) else "cannot be judged")
        return Cell(percent(ready.probability), now) if _looks_ahead(context) else Cell(now)

    def caption(self, context: Context) -> str:
        if not _looks_ahead(context):
            return "Ready says whether all the criteria hold."
        return (
            f"Ready is the chance that all the criteria hold {context.until_text()}; "
            f"{level_text(context.level)} meets the goal."
        )

    def _criteria(self, context: Context) -> str:
        return " and ".join(f'"{one.text}"' for one in readiness(context).criteria)

    def _no_forecast(self, context: Context) -> Message | None:
        """Why the criteria cannot be judged on a later day, if they cannot."""
        backlog = context.forecast.data.backlog
        is_needed = any(isinstance(one, Mapping) and "open" in one for one in self.mappings)
        return backlog.no_forecast if backlog and is_needed else None

    def _is_unjudged(self, context: Context) -> bool:
        is_blind = context.has_until and self._no_forecast(context)
        return bool(is_blind or context.unsupported or self.refusal(context))


@dataclass(frozen=True)
class ClosingSpeed(Question):
    """What if bugs were closed so many times as fast. No gate goes by it."""

    factor: float

    name, metavar = "closing_speed", "FACTOR"
    help = "What if bugs were closed this many times as fast, such as 1.5 or 0.5. It gates nothing."

    def __post_init__(self) -> None:
        check_positive(self.factor, "closing speed")

    def answer(self, context: Context) -> Mapping[str, Result]:
        found: dict[str, Result] = {
            "what_if_open_bugs": context.forecast.open_bugs(context.open_at, speed=self.factor)
        }
        if "readiness" in context.results and _looks_ahead(context):
            found["what_if_probability"] = readiness(context).what_if(self.factor).probability
        return found

    def to_json(self, context: Context) -> dict[str, Any]:
        return {"what_if_open_bugs": self._open_bugs(context).to_dict(context.level)}

    def sentence(self, context: Context) -> str:
        bugs = self._open_bugs(context)
        low, high = bugs.interval(context.level)
        return (
            f"An assumption, not a finding: if {context.noun}s were closed {self.factor:g} times "
            f"as fast, about {bugs.quantile(0.5):,.0f} would be open {context.clock.when(bugs.at)} "
            f"({level_text(context.level)} range: {low:,.0f} to {high:,.0f})."
        )

    def _open_bugs(self, context: Context) -> "OpenBugs":
        return cast("OpenBugs", context.results["what_if_open_bugs"])


def readiness(context: Context) -> "Readiness":
    """What `Require` found."""
    return cast("Readiness", context.results["readiness"])


def _by_state(context: Context) -> Message | None:
    """The newest bugs are seldom fixed yet, so few new ones would count with Resolution=Fixed."""
    from srjax.data.backlog import CHOSEN_BY_STATE  # Late, so that `--help` need not load NumPy.

    reports = context.forecast.data.reports
    filters = (one.requirement.where for one in readiness(context).criteria)
    is_so = reports and any(map(reports.export.filter.goes_by_state, filters))
    return CHOSEN_BY_STATE if is_so else None


def _absent_values(context: Context) -> list[Message]:
    doubts = map(as_message, readiness(context).warnings)
    return [doubt for doubt in doubts if doubt.code == "no-such-value"]


def _looks_ahead(context: Context) -> bool:
    return readiness(context).on > context.forecast.data.end
