"""A yes or no on a release, for a build pipeline."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from srjax.base.errors import DataError
from srjax.base.messages import Message, as_message, details, join
from srjax.base.results import Result, counted, one_line, record
from srjax.data.observations import FailureCounts, History
from srjax.forecasting.questions.outlook import Outlook


@dataclass(frozen=True, repr=False, eq=False)
class Gate(Result):
    """Whether every condition holds with at least the probability `level`."""

    level: float
    probabilities: dict[str, float]
    refusal: str | None = None
    """Why one group of several could not be judged. It then fails."""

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
        return about | record(refusal=self.refusal, reason_details=details([self.reason])[0])

    def __str__(self) -> str:
        return f"Gate {'passed' if self.passed else 'FAILED'}: " + self.reason

    @property
    def reason(self) -> str:
        """Each condition's probability and the one required, or else the refusal."""
        if self.refusal:
            return self.refusal
        # Rounded down, so that a probability just short of the level never seems to reach it.
        chances = ", and ".join(
            f"{text} has probability {math.floor(1e3 * p) / 1e3:g}"
            for text, p in self.probabilities.items()
        )
        code = "conditions-met" if self.passed else "conditions-not-met"
        return Message(code, "{}; {level:g} is required.", chances, level=self.level)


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
        groups = counted(len(self.gates), "group")
        if self.passed:
            return f"Gate passed for {'all ' if len(self.gates) > 1 else ''}{groups}."
        lines = [f"  {one_line(name)}: " + self.gates[name].reason for name in self.failed]
        return join("\n", [f"Gate FAILED for {len(lines)} of {groups}:", *lines])


def group_gate(outlooks: Mapping[str, Outlook]) -> GroupGate:
    """Judge each group as `release_gate` would. One that cannot be judged fails."""
    gates = {name: _judge(outlook) for name, outlook in outlooks.items()}
    return GroupGate(next(iter(gates.values())).level, gates)


def release_gate(outlook: Outlook) -> Gate:
    """Judge each condition that was asked about: at `until` if that was given, or else now."""
    gate = _judge(outlook)
    if gate.refusal:
        raise DataError(gate.refusal)
    return gate


def _judge(outlook: Outlook) -> Gate:
    outlook.questions.require_gate()
    refuse_the_future(outlook.forecast.data)
    probabilities: dict[str, float] = {}
    for question in outlook.questions.gated:
        if refusal := question.refusal(outlook):
            return Gate(outlook.level, {}, refusal)
        text, chance = question.condition(outlook)
        probabilities[Message("condition", "{}", text, question=question.name)] = float(chance)
    return Gate(outlook.level, probabilities)


def refuse_the_future(history: History) -> None:
    """Time that has not passed looks like time without failures. Today may be under way."""
    if isinstance(history, FailureCounts):
        # Periods with failures need only have begun. Of a quiet one, only the last day need have.
        latest = history.starts[-1] if history.counts[-1] else history.end - 1
    else:
        latest = history.times.max(initial=history.end - 1)
    if history.clock.is_future(float(latest)):
        raise DataError.of(
            "future-history",
            "No gate can pass on a history that runs into the future, to {end}. Mend that date, or "
            "give `end=` one that has come.",
            end=history.clock.label(history.end),
        )
