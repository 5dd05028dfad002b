"""A yes or no on a release, for a build pipeline."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from srjax.base.errors import DataError
from srjax.base.messages import Message, as_message, details, join
from srjax.base.results import Result, counted, level_text, one_line, record
from srjax.data.observations import History
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.forecasters import FORECASTERS
from srjax.forecasting.questions.exit_criterion import YOUNG
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.support import require_support

_NONE_OPEN = Message(
    "no-open-reports", "The whole file has no open report: see that the export leaves none out."
)
_NOT_BACKTESTED = Message(
    "not-backtested",
    "A gate checks only the default forecaster on the history's own past. For this one, run a "
    "backtest.",
)


@dataclass(frozen=True, repr=False, eq=False)
class Gate(Result):
    """Whether every condition holds with at least the probability `level`."""

    level: float
    probabilities: dict[str, float]
    refusal: str | None = None
    """Why it could not be judged. It then fails."""
    notes: tuple[str, ...] = ()
    """What should be known beside the verdict, each with a `code`. They do not change it."""

    @property
    def passed(self) -> bool:
        """Whether the release may go."""
        return not self.refusal and all(p >= self.level for p in self.probabilities.values())

    def to_dict(self) -> dict[str, Any]:
        conditions = [
            {"condition": text, "probability": p, **as_message(text).facts}
            for text, p in self.probabilities.items()
        ]
        about = record(passed=self.passed, level=self.level, conditions=conditions)
        about |= record(refusal=self.refusal, reason_details=details([self.reason])[0])
        return about | record(notes=self.notes, note_details=details(self.notes))

    def __str__(self) -> str:
        verdict = f"Gate {'passed' if self.passed else 'FAILED'}: " + self.reason
        return join("\n", [verdict, *self.notes])

    @property
    def reason(self) -> str:
        """Each condition's probability and the one required, or else the refusal."""
        if self.refusal:
            return self.refusal
        said = ", and ".join(_outcome(text, p) for text, p in self.probabilities.items())
        code = "conditions-met" if self.passed else "conditions-not-met"
        if all(map(_is_observed, self.probabilities)):
            return Message(code, "{}.", said, level=self.level)
        return Message(code, "{}; {level:g} is required.", said, level=self.level)


def _is_observed(condition: str) -> bool:
    return bool(as_message(condition).facts.get("observed"))


def _outcome(condition: str, probability: float) -> str:
    if _is_observed(condition):
        return f"{condition} is {'met' if probability else 'not met'} now"
    # Rounded down, so that a probability just short of the level never seems to reach it.
    shown = math.floor(1e3 * probability) / 1e3
    return f"{condition} has probability {'over 0.999' if shown == 1 else format(shown, 'g')}"


@dataclass(frozen=True, repr=False, eq=False)
class GroupGate(Result):
    """A gate for each group. It passes only if they all do."""

    level: float
    gates: Mapping[str, Gate]

    @property
    def failed(self) -> list[str]:
        """The names of the groups that fail."""
        return [name for name, gate in self.gates.items() if not gate.passed]

    @property
    def passed(self) -> bool:
        """Whether the release may go."""
        return not self.failed

    def to_dict(self) -> dict[str, Any]:
        return record(passed=self.passed, level=self.level, failed=self.failed)

    def __str__(self) -> str:
        groups, failed = counted(len(self.gates), "group"), self.failed
        if self.passed:
            lines = [f"Gate passed for {'all ' if len(self.gates) > 1 else ''}{groups}."]
        else:
            lines = [f"Gate FAILED for {len(failed)} of {groups}:"]
        for name in failed:
            lines.append(f"  {one_line(name)}: " + self.gates[name].reason)
            lines += ["    " + note for note in self.gates[name].notes]
        noted = [
            f"  {one_line(name)}: " + join(" ", notes)
            for name, gate in self.gates.items()
            if gate.passed and (notes := list(filter(_qualifies_a_yes, gate.notes)))
        ]
        return join("\n", [*(["Notes on the groups that pass:", *noted] if noted else []), *lines])


def _qualifies_a_yes(note: str) -> bool:
    """Among many groups, the notes that only confirm a pass would hide the others."""
    message = as_message(note)
    return message.code != "requirement" and message.facts.get("open") != 0


def group_gate(outlooks: Mapping[str, Outlook]) -> GroupGate:
    """Judge each group as `release_gate` would. One that is too young to be judged fails."""
    for outlook in outlooks.values():
        _check(outlook)
    gates = {name: _judge(outlook) for name, outlook in outlooks.items()}
    return GroupGate(next(iter(gates.values())).level, gates)


def release_gate(outlook: Outlook, past: Backtest | None = None) -> Gate:
    """Judge each condition that was asked about: at `until` if that was given, or else now.

    `past` is the history's backtest, if one has been made already.
    """
    _check(outlook)
    gate = _judge(outlook, past)
    # A release that is too young is not ready, as among groups. A whole file is too little data.
    if gate.refusal and not outlook.forecast.data.source.selection:
        raise DataError(gate.refusal)
    return gate


def _check(outlook: Outlook) -> None:
    outlook.questions.require_gate()
    require_support(outlook.forecast.data)


def _judge(outlook: Outlook, past: Backtest | None = None) -> Gate:
    still_open = tuple(_about_open_bugs(outlook.forecast.data))
    probabilities: dict[str, float] = {}
    notes: list[str] = []
    for question in outlook.questions.gated:
        if refusal := question.refusal(outlook):
            if as_message(refusal).code != YOUNG:
                raise DataError(refusal)
            return Gate(outlook.level, {}, refusal, still_open)
        text, chance = question.condition(outlook)
        probabilities[Message("condition", "{}", text, question=question.name)] = float(chance)
        notes += question.notes(outlook)
    notes += [*still_open, *_about_the_past(outlook, past)]
    return Gate(outlook.level, probabilities, notes=tuple(notes))


def _about_open_bugs(history: History) -> Iterator[Message]:
    backlog = history.backlog
    if backlog is None or backlog.is_chosen_by_state:
        return
    yield Message("open-bugs", "{}.", backlog, open=backlog.open, urgent=backlog.urgent)
    if history.reports and not history.reports.export.reports.is_open.any():
        yield _NONE_OPEN


def _about_the_past(outlook: Outlook, past: Backtest | None) -> Iterator[Message]:
    if outlook.forecast.forecaster is not FORECASTERS["default"]:
        yield _NOT_BACKTESTED
        return
    past = past or outlook.look_back([], open_bugs=outlook.readiness is not None)
    if past and (made := past["default"]).failed:
        yield Message(
            "backtest-failed",
            "The backtest failed: on this history's own past, the {} range of new {}s held in only "
            "{held} of {forecasts} forecasts. Take these chances as too sure.",
            *(level_text(made.level), outlook.noun),
            held=made.held,
            forecasts=made.actual.size,
        )
    if past and outlook.readiness:
        for one in (past.open_bugs, past.readiness):
            if one and one.failed:
                yield Message("backtest-failed", "The backtest failed. {}", str(one))
