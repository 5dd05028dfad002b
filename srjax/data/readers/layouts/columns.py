"""The labels of each column, once `column` has had its say.

A column's labels are its role, its exact name in quotes, and facts such as "lone" or "foreign".
A pattern is a label, with or without one of the `shapes`: "count:numbering".
"""

from collections.abc import Container, Iterable, Iterator
from functools import cache

from srjax.base.errors import unknown_name
from srjax.base.messages import Message
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.roles import ANY_DATE, AXES, COUNTS, DATES, UNKNOWN, guess_roles
from srjax.data.readers.layouts.shapes import SHAPES
from srjax.data.readers.options import ALL_COVARIATES, MAIN_ROLE, ROLES, Options
from srjax.data.readers.table import BadOption, Table
from srjax.data.readers.words import key

_COULD_BE_LONE = ("plain", "numbers", "elapsed", "period", "width", "end")
_RIVALS = (
    ((*COUNTS, "quantity"), (*COUNTS, "quantity")),
    (("count", "cumulative", "total"), ("event",)),
    (("bare", "interval"), COUNTS),
    ((*AXES, "bare", "closing date"), AXES),
    (("event", "censored"), ("event", "censored", "censoring", "initials")),
)
"""Choosing a column for one of the first roles sets aside the guesses for the second."""


class Columns:
    """Finds the columns that fit a pattern."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._guesses = table, guess_roles(table)
        self._has_shape = cache(lambda column, shape: SHAPES[shape](table, column))
        self._chosen = dict(self._parse(text, options) for text in options.columns)
        given = [role for role in self._chosen.values() if role != "ignore"]
        if len(self._chosen) < len(options.columns) or len(set(given)) < len(given):
            fault = "`column=` gives two columns one role, or one column two roles."
            raise BadOption.of("bad-option", fault)
        is_all = options.covariates == (ALL_COVARIATES,) and ALL_COVARIATES not in table.header
        self.covariates = (
            {} if is_all else {n: self._one(n, "`covariates=`") for n in options.covariates}
        )
        self._chosen = dict.fromkeys(self.covariates.values(), "ignore") | self._chosen
        aside = {*given, *(r for roles, rivals in _RIVALS if {*given} & {*roles} for r in rivals)}
        self.roles = [
            self._chosen.get(column, f"spare {guess}" if guess in aside else guess)
            for column, guess in enumerate(self._guesses)
        ]
        self._columns_of: dict[str, list[int]] = {}
        for column, label in self._labels():
            self._columns_of.setdefault(label, []).append(column)

    def find(self, *patterns: str, but: Container[int] = ()) -> list[int]:
        """The columns that fit any of some patterns, in the order of the patterns."""
        found: list[int] = []
        for pattern in patterns:
            label, _, shape = pattern.partition(":")
            columns = (column for column in self._columns_of.get(label, ()) if column not in but)
            found += [column for column in columns if not shape or self._has_shape(column, shape)]
        return list(dict.fromkeys(found))

    def unchosen(self) -> list[int]:
        """The columns to which no option gives a role."""
        return [column for column in range(len(self.roles)) if column not in self._chosen]

    def any(self, patterns: Iterable[str]) -> bool:
        """Whether some column fits one of some patterns."""
        return any(map(self.find, patterns))

    def _labels(self) -> Iterator[tuple[int, str]]:
        table, roles = self._table, self.roles
        lone = [column for column, role in enumerate(roles) if role in _COULD_BE_LONE]
        lone = [roles.index("bare")] if "bare" in roles else lone
        is_mostly_unknown = 2 * sum(guess in UNKNOWN for guess in self._guesses) >= len(roles)
        for column, (name, role) in enumerate(zip(table.header, roles, strict=True)):
            is_ascii = all(str(cell).isascii() for cell in (name, *table.sample(column)))
            facts = {
                role: True,
                f"'{headers.bare_key(name)}'": role == (headers.role_of(name) or role)
                and not role.startswith(("spare", "ignore")),
                f"chosen {role}": column in self._chosen,
                "doubtful date": self._guesses[column] == "unknown date"
                and not any(guess in DATES[:2] for guess in self._guesses),
                "lone": lone == [column],
                "only": len(roles) == 1,
                f"{column + 1} of 2": not table.has_header and roles == ["plain", "plain"],
                "foreign": role == "text" and (is_mostly_unknown or not is_ascii),
                # "Days" may be gaps, but "day" is more likely when each failure was seen.
                "singular": role == "period" and not key(name).endswith("s"),
                "names defects": role in ("id", "detail") and headers.says(name, "defect"),
            }
            yield from ((column, label) for label, holds in facts.items() if holds)

    def _one(self, name: str, asker: str) -> int:
        column, *others = self._table.find(name, asker)
        if others:
            fault = asker + ": several columns are named {column!r}. Give its position."
            raise BadOption.of("ambiguous-column", fault, column=name)
        return column

    def _parse(self, text: str, options: Options) -> tuple[int, str]:
        role, equals, name = text.partition("=")
        if not equals or text in self._table.header:
            role, name = "", text
        elif (role := key(role)) not in ROLES:
            raise unknown_name(Message("", "role in `column=`"), role, ROLES)
        column = self._one(name, "`column=`")
        guess = self._guesses[column]
        if role == "end" and guess in ANY_DATE:
            return column, "closing date"
        return column, role or self._role_of_choice(guess, options)

    def _role_of_choice(self, guess: str, options: Options) -> str:
        is_main = len(options.columns) == 1 or guess in (*UNKNOWN, "plain", "detail")
        if options.layout in MAIN_ROLE and is_main:
            return MAIN_ROLE[options.layout]
        if guess in ANY_DATE:
            return "date"
        if guess == "sums":
            return "cumulative"
        if guess in (*ROLES, *AXES, *COUNTS):
            return guess
        if options.kind in ("times", "lifetimes"):
            return "bare"
        if {*self._guesses} & {"end", "period", *DATES}:
            return "count"
        return "end" if {*self._guesses} & {"count", "tally", "cumulative"} else "bare"
