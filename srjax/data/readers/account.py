"""The line or two that tell how a table was read."""

from srjax.data.readers import layouts
from srjax.data.readers.histories import Draft
from srjax.data.readers.options import Options
from srjax.data.readers.table import Table
from srjax.data.readers.words import quoted


def span(draft: Draft, options: Options) -> str:
    """When observation began and ended, and how that is known."""
    last = float(draft.times[-1]) if draft.times.size else 0.0
    if draft.counts is None and draft.end is None:
        why = "the last failure; give --end if testing went on"
    elif options.end is None:
        why = "the last row"
    else:
        why = "from --end"
    end = last if draft.counts is not None or draft.end is None else draft.end
    begin = draft.clock.start
    since = f"in days since {str(begin).removesuffix(' 00:00:00')}, " if begin else ""
    return f"{since}observed up to {draft.clock.label(end)} ({why})"


def notes(table: Table, plan: layouts.Plan, extent: str, credit: str | None) -> tuple[str, ...]:
    """The layout, the columns and the extent, then the rows left out."""
    if credit:
        return credit, f"Bundled times, {extent}."
    columns = ", ".join(
        f"{role}={quoted(table.header[column]) if table.header[column] else column + 1}"
        for role, column in plan.columns.items()
    )
    remarks = "".join(f"; {remark}" for remark in dict.fromkeys(table.remarks))
    lines = [f"Read as {plan.layout} ({columns}{remarks}), {extent}."]
    if table.left_out:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in table.left_out.items())
        lines.append(f"Rows left out: {reasons}.")
    return tuple(lines)
