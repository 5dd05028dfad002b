"""Leaving out the reports that are not failures."""

import re
from collections import Counter

import numpy as np

from srjax.base.arrays import Bools
from srjax.base.messages import Message
from srjax.data.readers.cells import terms
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.table import NoRowsLeft, Table, as_text
from srjax.data.readers.words import listed

_LINK = re.compile(r"/(issues|pulls?|merge_requests)/(\d+)/?$")
_CHANGE_WITH_TIME = ("later date", "status", "resolution", "labels")


def keep_bugs(table: Table, columns: Columns, date: int) -> None:
    """Leave out repeats, pull requests and what is not a bug."""
    _drop_repeats(table, columns, date)
    table.leave_out(_pull_requests(table, columns), "pull requests")
    _drop_other_types(table, columns)


def keep_failures(table: Table, columns: Columns) -> None:
    """Of the bugs, leave out duplicates and invalid reports."""
    verdicts = columns.find("resolution", "status", "labels")

    def judged(verdict: str) -> Bools:
        return table.rows_where(verdicts, lambda text: terms.mentions(text, verdict))

    has_original = table.rows_where(columns.find("duplicate of"), terms.is_set)
    table.leave_out(judged("duplicate") | has_original, "duplicates")
    table.leave_out(judged("invalid"), "invalid")
    if not len(table):
        fault = "Every row was left out: {}. `keep_all=True` keeps reports of any kind."
        raise NoRowsLeft.of("no-rows-left", fault, table.reasons())
    if unsettled := judged("unsettled").sum():
        table.remarks.append(f"kept {unsettled:,} closed as not to be fixed or not reproduced")
    _note_unmarked(table, columns)


def _drop_repeats(table: Table, columns: Columns, date: int) -> None:
    """Pages overlap when reports arrive during an export. But logs also use one id for several."""
    ids = columns.find("id", "'number'")
    identity = [*ids, *columns.find("url", "time of day", "title"), date]
    if not ids or len(set(table.cells(ids[0]))) == len(table):
        return
    alike = table.repeats(identity) & table.rows_where(ids, bool)
    # One id at one moment is one report, though its state may have moved on between pages.
    has_times = table.rows_where([date], lambda text: ":" in text)[alike].all()
    aside = columns.find("ignore", *(_CHANGE_WITH_TIME if has_times else ()))
    others = [column for column in range(len(table.header)) if column not in (*identity, *aside)]
    if (differing := alike & ~table.repeats(identity + others)).any():
        telling = [c for c in others if (differing & ~table.repeats([*identity, c])).any()]
        table.doubt(
            "repeated-ids",
            "Rows that share an id and a date but differ in {columns} are taken as separate "
            "failures. If they are one, give `column=ignore=NAME`.",
            columns=table.names(telling or others),
        )
    table.leave_out(alike & ~differing, "repeated ids")


def _pull_requests(table: Table, columns: Columns) -> Bools:
    found = table.rows_where(columns.find("pull request"), terms.is_set)
    types = columns.find("issue type", "type")
    found |= table.rows_where(types, lambda text: terms.mentions(text, "pull_request"))
    ids = [table.cells(column) for column in columns.find("id", "'number'")]
    for column in columns.find("url"):
        links = [_LINK.search(as_text(cell)) for cell in table.cells(column)]
        # A link is a report's own if it ends in its number. Bugzilla's may lead to the fix.
        all_are_own = all(links) and any(link and link[1] == "issues" for link in links)
        for row, link in enumerate(links):
            if link and link[1] != "issues":
                found[row] |= all_are_own or any(as_text(cells[row]) == link[2] for cells in ids)
    return found


def _drop_other_types(table: Table, columns: Columns) -> None:
    types, labels = columns.find("issue type", "type"), columns.find("labels")
    is_bug = table.rows_where(types, terms.names_failure)
    other = table.rows_where(types + columns.find("severity"), terms.is_other_type)
    if _has_type_for_bugs(table, columns.find("issue type")):
        other |= table.rows_where(columns.find("issue type"), bool) & ~is_bug
    labelled_other = table.rows_where(labels, lambda text: terms.mentions(text, "not_a_bug"))
    other |= labelled_other & ~is_bug & ~table.rows_where(labels, terms.names_failure)
    names = Counter(
        as_text(table.cell(row, column))
        for column in types[:1]
        for row in np.flatnonzero(other & ~labelled_other & ~is_bug).tolist()
    )
    found = [name for name, _ in names.most_common() if name]
    table.leave_out(other, f"not bugs ({listed(found, most=4)})" if found else "not bugs")


def _has_type_for_bugs(table: Table, types: list[int]) -> bool:
    """If so, other types are not bugs, even in a component that has only those."""
    if table.chosen_by & set(types):
        return bool(table.rows_where(types, terms.names_bug).any())
    cells = {cell for column in types for cell in table.columns[column]}
    return any(terms.names_bug(as_text(cell)) for cell in cells)


def _note_unmarked(table: Table, columns: Columns) -> None:
    unmarked = ~table.rows_where(columns.find("issue type", "type", "labels"), terms.names_failure)
    if unmarked.all() and (types := columns.find("issue type")):
        if found := {as_text(cell) for cell in table.cells(types[0])} - {"", "issue", "Issue"}:
            table.doubt(
                "unknown-types",
                "No type in {column} is known to mean a bug, so {types} were all kept. Choose "
                "among them with `where=`.",
                column=table.name(types[0]),
                types=listed(sorted(found)),
            )
    elif unmarked.any() and not unmarked.all():
        remark = Message("", "kept {:,} not marked as bugs (see `where=`)", unmarked.sum())
        table.remarks.append(remark)
