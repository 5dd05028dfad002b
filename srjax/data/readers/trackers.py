"""Which of a bug tracker's reports are failures."""

import re
from collections import Counter

import numpy as np

from srjax.base.errors import DataError, warn
from srjax.data.readers.filters import items, rows_where
from srjax.data.readers.roles import Roles
from srjax.data.readers.table import Table, as_text
from srjax.data.readers.words import key, keys, listed, words

_USUAL_CAPS = (30, 500, 1_000, 10_000)
_DUPLICATE = keys(
    "duplicate, duplicated, duplicates, dup, dupe, doublon, dupliqué, dupliquée, duplicado,"
    "duplicada, Duplikat, doppelt, Dublette"
)
_INVALID = keys(
    "invalid, not a bug, not a defect, not a problem, not an issue, no bug, rejected, as designed,"
    "by design, works as designed, working as designed, works as intended, working as intended,"
    "expected behavior, expected behaviour, user error, spam, invalide, non valide, rejeté,"
    "rejetée, pas un bug, pas un bogue, inválido, inválida, no válido, no válida, rechazado,"
    "rechazada, no es un error, ungültig, abgewiesen, abgelehnt, zurückgewiesen, kein Fehler,"
    "kein Bug"
)
# A failure may well have been seen, though nobody mended it. These are kept, and pointed out.
_UNSETTLED = keys(
    "won't fix, won't do, will not fix, not planned, cannot reproduce, can't reproduce,"
    "not reproducible, works for me, incomplete, declined, removed, cancelled, canceled, obsolete,"
    "ne sera pas corrigé, ne sera pas fait, impossible à reproduire, non reproductible, incomplet,"
    "no se corregirá, no se hará, no se puede reproducir, incompleta, wird nicht behoben,"
    "wird nicht gemacht, nicht reproduzierbar, unvollständig"
)
_BUG = keys(
    "bug, bugs, defect, defects, bogue, anomalie, défaut, error, errores, defecto, fallo, Fehler"
)
_FAILURE = _BUG | keys(
    "failure, fault, crash, regression, incident, problem, problème, incidente, problema, Störung"
)
_NOT_A_BUG = keys(
    "story, user story, task, sub-task, epic, feature, new feature, feature request, enhancement,"
    "improvement, change request, requirement, support, question, documentation, docs, chore,"
    "spike, initiative, test, test case, test plan, test suite, product backlog item, impediment,"
    "patch, idea, proposal, maintenance, service request, récit, tâche, sous-tâche, épopée,"
    "évolution, amélioration, fonctionnalité, nouvelle fonctionnalité, assistance, historia,"
    "historia de usuario, tarea, tareas, subtarea, épica, mejora, nueva función, nueva"
    "funcionalidad, soporte, Aufgabe, Unteraufgabe, Verbesserung, neue Funktion, Unterstützung"
)
_PULL_REQUEST = keys("pull request, merge request, PR")
_PULL_REQUEST_URL = re.compile(r"/(pulls?|merge_requests)/\d+/?$")
_LABEL_SCOPE = re.compile(r"^(type|kind|status|resolution|closed|triage|[a-z])\s*(::|[:/-])", re.I)


def check_export(table: Table, roles: Roles, size: int) -> None:
    """Drop the headers of joined exports, and warn of signs that reports are missing."""
    if table.has_header:
        column = roles.one("date")
        name = table.header[column]
        table.leave_out(rows_where(table, [column], lambda text: text == name), "repeated headers")
    if size in _USUAL_CAPS:
        warn(
            f"There are exactly {size:,} reports, a number at which trackers cap an export. "
            "If it was capped, export the rest: a missing part distorts the trend."
        )
    is_open = rows_where(table, roles.all("status"), lambda text: key(text) in ("open", "opened"))
    if len(table) == size >= 10 and is_open.all():
        warn(
            "Every report is open, so the export may lack the closed ones, which are failures "
            "too. With gh, add --state all."
        )


def triage(table: Table, roles: Roles) -> None:
    """Leave out repeats, pull requests, duplicates, invalid reports and what is not a bug."""
    _drop_repeats(table, roles)
    types = roles.all("issue type", "type")
    pull_requests = (
        rows_where(table, roles.all("pull request"), _is_set)
        | rows_where(table, roles.all("url"), _PULL_REQUEST_URL.search)
        | rows_where(table, types, lambda text: key(text) in _PULL_REQUEST)
    )
    table.leave_out(pull_requests, "pull requests")
    _drop_other_types(table, roles)
    verdicts = roles.all("resolution", "status", "labels")
    duplicates = rows_where(table, verdicts, lambda text: _terms(text) & _DUPLICATE)
    table.leave_out(
        duplicates | rows_where(table, roles.all("duplicate of"), _is_set), "duplicates"
    )
    table.leave_out(rows_where(table, verdicts, lambda text: _terms(text) & _INVALID), "invalid")
    if not len(table):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in table.left_out.items())
        raise DataError(f"Every row was left out: {reasons}. --keep-all keeps reports of any kind.")
    _point_out_doubts(table, roles, verdicts)


def _drop_repeats(table: Table, roles: Roles) -> None:
    """Pages overlap when reports arrive during an export. Projects can share a number."""
    if "id" not in roles:
        return
    has_id = rows_where(table, roles.all("id"), bool)
    first_rows: dict[object, int] = {}
    columns = [*roles.all("id", "url", "time of day"), roles.one("date")]
    identities = enumerate(zip(*map(table.cells, columns), strict=True))
    repeats = [first_rows.setdefault(identity, row) != row for row, identity in identities]
    table.leave_out(np.array(repeats, dtype=bool) & has_id, "repeated ids")


def _drop_other_types(table: Table, roles: Roles) -> None:
    types, labels = roles.all("issue type", "type"), roles.all("labels")
    is_bug = rows_where(table, types, _names_failure)
    other = rows_where(table, types + roles.all("severity"), lambda text: key(text) in _NOT_A_BUG)
    # Where a tracker has a type for bugs, its other types are not bugs, whatever their names.
    if rows_where(table, roles.all("issue type"), lambda text: _BUG & set(words(text))).any():
        other |= rows_where(table, roles.all("issue type"), bool) & ~is_bug
    labelled_other = rows_where(table, labels, lambda text: _terms(text) & _NOT_A_BUG)
    other |= labelled_other & ~is_bug & ~rows_where(table, labels, _names_failure)
    names = Counter(
        as_text(table.cell(row, column))
        for column in types[:1]
        for row in np.flatnonzero(other & ~labelled_other & ~is_bug).tolist()
    )
    found = [name for name, _ in names.most_common() if name]
    table.leave_out(other, f"not bugs ({listed(found, most=4)})" if found else "not bugs")


def _point_out_doubts(table: Table, roles: Roles, verdicts: list[int]) -> None:
    unsettled = rows_where(table, verdicts, lambda text: _terms(text) & _UNSETTLED)
    if unsettled.any():
        table.remarks.append(
            f"kept {unsettled.sum():,} closed as not to be fixed or not reproduced"
        )
    marks = roles.all("issue type", "type", "labels")
    unmarked = ~rows_where(table, marks, _names_failure)
    if "issue type" in roles and unmarked.all():
        column = roles.all("issue type")[0]
        found = {as_text(cell) for cell in table.cells(column)} - {"", "issue", "Issue"}
        if found:
            warn(
                f"No type in {table.name(column)} is known to mean a bug, so "
                f"{listed(sorted(found))} were all kept. Choose among them with --where."
            )
    elif unmarked.any() and not unmarked.all():
        table.remarks.append(f"kept {unmarked.sum():,} not marked as bugs (see --where)")


def _is_set(text: str) -> bool:
    return key(text) not in ("", "false", "no", "0", "none", "null", "na")


def _names_failure(text: str) -> bool:
    return bool(_FAILURE & set(words(text)))


def _terms(text: str) -> set[str]:
    """The keys in a cell such as "Closed - Duplicate", "RESOLVED INVALID" or "ui,type::feature"."""
    bare = (re.sub(r"^(resolved|closed|verified)\b", "", item, flags=re.I) for item in items(text))
    return {key(_LABEL_SCOPE.sub("", item)) for item in bare}
