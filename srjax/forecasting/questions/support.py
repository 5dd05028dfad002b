"""Whether a history can support a yes at all, whatever its numbers say."""

from srjax.base.errors import DataError
from srjax.base.messages import Message, join
from srjax.data.observations import UNFIT_FOR_GATES, FailureCounts, History


def why_unsupported(history: History) -> Message | None:
    """Reports that are missing, and time that has not passed, both look like quiet."""
    if _runs_into_the_future(history):
        return Message(
            "future-history",
            "No gate can pass on a history that runs into the future, to {end}. Mend that date, or "
            "give `end=` one that has come.",
            end=history.clock.label(history.end),
        )
    source = history.source
    if doubts := [*(d for d in source.doubts if d.code in UNFIT_FOR_GATES), *source.gate_doubts]:
        text = "These data cannot support a gate. {}"
        return Message("unfit-for-gate", text, join(" ", doubts), codes=[d.code for d in doubts])
    return None


def require_support(history: History) -> None:
    """Refuse a gate on a history that cannot support one."""
    if reason := why_unsupported(history):
        raise DataError(reason)


def _runs_into_the_future(history: History) -> bool:
    """Today may be under way."""
    if isinstance(history, FailureCounts):
        # Periods with failures need only have begun. Of a quiet one, only the last day need have.
        latest = history.starts[-1] if history.counts[-1] else history.end - 1
    else:
        latest = history.times.max(initial=history.end - 1)
    return history.clock.is_future(float(latest))
