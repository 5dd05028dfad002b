"""Matching a table to the catalogue of layouts, and accounting for the columns left over."""

from collections.abc import Iterator
from typing import NamedTuple

from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.catalogue import GUESSED, NAMED, REFUSE, Layout, Part
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.unused import DOUBTFUL_USES, RULES, TRIAGE_RULES
from srjax.data.readers.options import Options
from srjax.data.readers.table import Table


class Plan(NamedTuple):
    """A layout, the column for each of its uses, and what a row stands for."""

    layout: str
    columns: dict[str, int]
    row: str
    """A lifetime, a failure, a report or a period."""
    dates_close: bool | None
    """Whether dates end their periods or begin them, if `column` says."""


def match(table: Table, columns: Columns, options: Options) -> Plan:
    """The first layout that fits. Its doubts go to the table, and a refusal names the way out."""
    named = [layout for layout in NAMED if layout.name == options.layout]
    for layout in named or GUESSED:
        if layout.kind not in ("any", options.kind) or columns.any(layout.unless):
            continue
        candidates = _candidates(layout, columns)
        if candidates is None or (layout.beside and not columns.any(layout.beside)):
            continue
        names = {use: table.name(found[0]) for use, found in candidates.items()}
        if layout.name == REFUSE:
            raise DataError.of(layout.code, layout.message, table.offer(), **names)
        if layout.message:
            table.doubt(layout.code, layout.message, **names)
        uses = {use: _best(table, use, found) for use, found in candidates.items()}
        if options.clock is not None:
            uses["clock"] = table.find(options.clock, "`clock=`")[0]
        name = "intervals" if layout.name == "times" and "time" not in uses else layout.name
        chosen = columns.any(["closing date", "chosen date"])
        dates_close = columns.any(["closing date"]) if chosen else None
        plan = Plan(name, uses, _row(name, options), dates_close)
        table.doubts += _doubts(table, columns, plan, options)
        return plan
    roles = " and ".join(f"{next(iter(part.values()))}=NAME" for part in named[-1].needs)
    fault = f"The layout {{layout}} needs `column={roles}`. {{}}"
    raise DataError.of("missing-column", fault, table.offer(), layout=options.layout)


def _candidates(layout: Layout, columns: Columns) -> dict[str, list[int]] | None:
    """The columns that could serve each use, or None if one that is needed is missing."""
    found: dict[str, list[int]] = {}

    def fill(part: Part) -> bool:
        taken = {column for some in found.values() for column in some}
        for pattern, use in part.items():
            if use not in found and (free := [c for c in columns.find(pattern) if c not in taken]):
                found[use] = free
                return True
        return False

    if not all(map(fill, layout.needs)):
        return None
    for part in layout.may_use:
        fill(part)
    if "end" in found and columns.roles[found["end"][0]] == "end":
        fill({"start": "start"})
    return found


def _best(table: Table, use: str, candidates: list[int]) -> int:
    formal = [column for column in candidates if headers.is_formal(table.header[column])]
    best, *rivals = formal or candidates
    if any(table.columns[rival] != table.columns[best] for rival in rivals):
        raise DataError.of(
            "ambiguous-column",
            "Several columns could be the {role}. Choose {columns} with `column={role}=NAME`.",
            role="end" if use == "period" else use,
            columns=table.names([best, *rivals]),
        )
    return best


def _row(layout: str, options: Options) -> str:
    if layout in ("counts", "cumulative", "widths"):
        return "period"
    if layout == "dates":
        return "report"
    return "lifetime" if layout == "bounds" or options.kind == "lifetimes" else "failure"


def _doubts(table: Table, columns: Columns, plan: Plan, options: Options) -> Iterator[Message]:
    for column in plan.columns.values():
        if use := DOUBTFUL_USES.get(columns.roles[column]):
            yield Message(*use, column=table.name(column))
    settled = set(plan.columns.values())
    settled |= {c for condition in options.conditions for c in table.find(condition.column)}
    for rule in RULES + (() if options.keep_all else TRIAGE_RULES):
        if plan.row not in rule.rows or plan.columns.keys() & set(rule.unless_used):
            continue
        if columns.any(rule.unless):
            continue
        suspects = columns.find(*rule.patterns, but=settled)
        if suspects and (not rule.beside or columns.any(rule.beside)):
            settled |= set(suspects)
            doubt = rule.message + " Otherwise give `column=ignore=NAME`."
            yield Message(rule.code, doubt, columns=table.names(suspects))
