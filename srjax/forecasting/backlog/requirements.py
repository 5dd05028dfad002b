"""The exit criteria that `readiness` judges: limits on open bugs, and on new ones."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from srjax.base.errors import DataError, unknown_name
from srjax.base.results import Result, record
from srjax.data.bugs import Where
from srjax.data.observations import History
from srjax.data.readers.options import Options
from srjax.forecasting.backlog.grammar import parse_criterion
from srjax.forecasting.criteria import check_criterion

Filter = tuple[str, ...]
"""A `where`, as texts of the form COLUMN=VALUE or COLUMN!=VALUE."""
_FORMS = '{"open": 0, "where": "Priority=Blocker"} or {"new": 2, "window": 14}'


@dataclass(frozen=True, repr=False)
class Requirement(Result):
    """At most so many bugs are open on a day, or came in the window that ends with it."""

    kind: Literal["open", "new"]
    at_most: int
    window: float | None
    """For new bugs, in the data's unit of time."""
    where: Filter
    unit: str = ""
    """What follows the window in the text: "d" for days, "w" for weeks, or nothing."""

    def to_dict(self) -> dict[str, Any]:
        """The mapping that `Forecast.readiness` takes."""
        window = {} if self.window is None else {"window": self.window}
        return record(**{self.kind: self.at_most}, **window, where=self.where)

    def __str__(self) -> str:
        window = "" if self.window is None else f" in {self.window:g}{self.unit}"
        return f"{self.kind} <= {self.at_most}{window}{where_text(self.where)}"


Criterion = Mapping[str, Any] | str | Requirement
Criteria = Criterion | Sequence[Criterion]


def check_requirements(history: History, criteria: Criteria) -> tuple[Requirement, ...]:
    """One criterion or several, each a mapping or a text, as requirements that suit a history."""
    is_several = isinstance(criteria, Iterable) and not isinstance(criteria, str | Mapping)
    given: list[Any] = list(criteria) if is_several else [criteria]  # type: ignore[arg-type]
    if not given:
        raise DataError(f"Readiness needs at least one criterion, such as {_FORMS}.")
    return tuple(_checked(history, one) for one in given)


def as_filter(where: Where) -> Filter:
    """Any `where` that `read` takes."""
    return tuple(dict.fromkeys(map(str, Options(where=where).conditions)))


def where_text(where: Filter) -> str:
    """The words that end a criterion's text, such as " where Priority=Blocker or Critical"."""
    values: dict[str, list[str]] = {}
    for one in Options(where=where).conditions:
        name = _quoted(one.column) + ("=" if one.wanted else "!=")
        values.setdefault(name, []).append(_quoted(str(one.value)))
    parts = [
        name + (f" and {name}" if name.endswith("!=") else " or ").join(some)
        for name, some in values.items()
    ]
    return " where " + " and ".join(parts) if parts else ""


def implies(narrow: Filter, wide: Filter) -> bool:
    """Whether a bug that one filter picks is sure to be picked by another."""

    def values(where: Filter, column: str, wanted: bool) -> set[str]:
        found = (c for c in Options(where=where).conditions if c.column.casefold() == column)
        return {str(c.value).strip().casefold() for c in found if c.wanted == wanted}

    def holds(column: str) -> bool:
        has, needed = values(narrow, column, True), values(wide, column, True)
        barred = values(wide, column, False) - values(narrow, column, False)
        return (bool(has) and not has & barred and has <= (needed or has)) or not (needed or barred)

    return all(holds(one.column.casefold()) for one in Options(where=wide).conditions)


def _quoted(text: str) -> str:
    has_link = set(text.lower().split()) & {"and", "or", "where", "in"} or set(text) & set(",|=")
    return f'"{text}"' if has_link else text


def _checked(history: History, given: Any) -> Requirement:
    if isinstance(given, Requirement):
        given = given.to_dict()
    elif isinstance(given, str):
        given = parse_criterion(given)
    if isinstance(given, Mapping):
        for key in given:
            if key not in (known := ("open", "new", "window", "where")):
                raise unknown_name("key of a criterion", key, known)
    if not isinstance(given, Mapping) or ("open" in given) == ("new" in given):
        raise DataError(
            f"A criterion limits either open or new bugs, as in {_FORMS}; got {given!r}."
        )
    kind: Literal["open", "new"] = "open" if "open" in given else "new"
    limit, window, where = given[kind], given.get("window"), as_filter(given.get("where"))
    if isinstance(limit, bool) or not isinstance(limit, numbers.Integral) or int(limit) < 0:
        raise DataError(f"A limit on {kind} bugs is a whole number of at least 0; got {limit!r}.")
    if kind == "open":
        if window is not None:
            raise DataError(f"Open bugs are counted on one day, with no window; got {given!r}.")
        return Requirement(kind, int(limit), None, where)
    if window is None:
        raise DataError(f'New bugs need a window, as in {{"new": 2, "window": 14}}; got {given!r}.')
    if isinstance(window, str):
        window = history.clock.time_after(0.0, "+" + window)
    checked = check_criterion(history, (int(limit), window))
    unit = "days" if history.clock.start else history.clock.unit
    return Requirement(kind, *checked, where, unit[0] if unit in ("days", "weeks") else "")
