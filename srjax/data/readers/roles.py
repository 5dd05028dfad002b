"""Which columns could play which role, going by their names, their cells and `--column`."""

from collections import defaultdict

from srjax.base.errors import DataError, unknown_name
from srjax.data.readers import headers
from srjax.data.readers.date_cells import holds_dates, holds_serial_dates, holds_times_of_day
from srjax.data.readers.number_cells import holds_numbers, is_number
from srjax.data.readers.options import Options
from srjax.data.readers.table import Table
from srjax.data.readers.words import key, listed

ROLES = (
    *("time", "interval", "event", "censored", "end", "width", "count", "cumulative"),
    *("indicator", "date", "lower", "upper"),
)
MAIN_ROLE = {
    "times": "time",
    "intervals": "interval",
    "counts": "count",
    "cumulative": "cumulative",
    "widths": "count",
    "dates": "date",
}
_AXES = ("time", "interval", "end", "width", "period", "elapsed", "date")


class Roles:
    """The candidates for each role. A choice among several is refused only when it matters."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table = table
        self._columns: dict[str, list[int]] = defaultdict(list)
        self.chosen: set[str] = set()
        for column in range(len(table.header)):
            self._columns[self._guess(column)].append(column)
        self._choose([self._parse(text, options) for text in options.columns])

    def __contains__(self, role: str) -> bool:
        return bool(self._columns.get(role))

    def all(self, *roles: str) -> list[int]:
        """Every candidate for some roles."""
        return [column for role in roles for column in self._columns.get(role, ())]

    def first(self, *roles: str) -> str | None:
        """The first of some roles that has a candidate."""
        return next((role for role in roles if role in self), None)

    def one(self, role: str) -> int:
        """The column for a role that has candidates."""
        table, columns = self._table, self._columns[role]
        if role == "date":
            ranks = {column: headers.date_rank(table.header[column]) or 0 for column in columns}
        else:
            ranks = {column: not headers.is_formal(table.header[column]) for column in columns}
        lowest = min(ranks.values())
        best, *rivals = (column for column in columns if ranks[column] == lowest)
        if any(table.columns[rival] != table.columns[best] for rival in rivals):
            names = listed([table.header[column] or str(column + 1) for column in (best, *rivals)])
            flag = {"period": "end", "elapsed": "end", "total": "count"}.get(role, role)
            raise DataError(
                f"Several columns could be the {flag}: {names}. Choose with --column {flag}=NAME."
            )
        return best

    def assign(self, role: str, column: int) -> None:
        """Make a column the only candidate for a role."""
        for columns in self._columns.values():
            if column in columns:
                columns.remove(column)
        self._columns[role] = [column]

    def forget(self, *roles: str) -> None:
        """Set aside the guesses for some roles. They may still tell the order of the rows."""
        for role in set(roles) - self.chosen:
            self._columns[f"spare {role}"] += self._columns.pop(role, [])

    def unnamed_numbers(self) -> list[int]:
        """The columns of numbers whose names say nothing."""
        return [column for column in self.all("unknown") if holds_numbers(self._table, column)]

    def _guess(self, column: int) -> str:
        table, name = self._table, self._table.header[column]
        role = headers.role_of(name)
        if role in headers.REPORT_ROLES or role in ("id", "severity"):
            return role
        if holds_dates(table, column):
            return "later date" if headers.date_rank(name) is None else "date"
        if role in ("time", "elapsed") and holds_times_of_day(table, column):
            return "time of day"
        is_numeric = holds_numbers(table, column)
        if headers.names_date(name) and (
            holds_serial_dates(table, column) or (role in (None, "count") and not is_numeric)
        ):
            # "Reported" may also head a column of names; then a real date column outranks it.
            is_dated = any(c.isdigit() for cell in table.sample(column) for c in str(cell))
            return "date" if is_dated else "unknown"
        if role in ("count", "number", "total") and not headers.is_formal(name):
            sample = table.sample(column)
            is_text = not any(map(is_number, sample)) and any(str(c)[0].isalpha() for c in sample)
            if is_text or (not sample and len(table.header) > 2):
                return "title"  # "Bug" or "Fehler" above descriptions
        if not name and column == 0 and table.has_header:
            return "number"  # the row names that R and pandas write
        return role or "unknown"

    def _parse(self, text: str, options: Options) -> tuple[str, int]:
        table = self._table
        role, equals, name = text.partition("=")
        if not equals or text in table.header:
            role, name = "", text
        elif (role := key(role)) not in ROLES:
            raise unknown_name("role in --column", role, ROLES)
        column, *others = table.find(name, "--column")
        if others:
            raise DataError(f"--column: several columns are named {name!r}. Give its position.")
        return role or self._role_of_choice(column, options), column

    def _role_of_choice(self, column: int, options: Options) -> str:
        guess = self._guess(column)
        if options.layout in MAIN_ROLE and (len(options.columns) == 1 or guess == "unknown"):
            return MAIN_ROLE[options.layout]
        if guess == "later date":
            return "date"
        if guess in (*ROLES, *_AXES, "total"):
            return guess
        if options.kind in ("times", "lifetimes"):
            return "bare"
        if self.first("end", "period", "date"):
            return "count"
        return "end" if self.first("count", "cumulative") else "bare"

    def _choose(self, choices: list[tuple[str, int]]) -> None:
        self.chosen = {role for role, _ in choices}
        if len(self.chosen) < len(choices) or len({c for _, c in choices}) < len(choices):
            raise DataError("--column gives two columns one role, or one column two roles.")
        for role, column in choices:
            self.assign(role, column)
        if self.chosen & {"count", "cumulative", "total"}:
            self.forget("count", "cumulative", "total", "event")
        if self.chosen & {*_AXES, "bare"}:
            self.forget(*_AXES)
        if self.chosen & {"bare", "interval"}:
            self.forget("count", "cumulative", "total")
