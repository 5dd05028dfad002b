"""The choices that override the readers' guesses."""

import datetime as dt
import numbers
from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

from srjax.base.errors import DataError, unknown_name
from srjax.base.messages import option
from srjax.data.options import OPTIONS

ROLES = (
    *("time", "interval", "event", "censored", "end", "width", "count", "cumulative"),
    *("indicator", "date", "lower", "upper", "quantity", "closed", "open", "ignore"),
)
MAIN_ROLE = {
    "times": "time",
    "intervals": "interval",
    "counts": "count",
    "cumulative": "cumulative",
    "widths": "count",
    "dates": "date",
}
"""What a `column` with no role is for, in each layout."""
ALL_COVARIATES = "all"


class Condition(NamedTuple):
    """One `where`: a column's cell must, or must not, hold a value."""

    column: str
    value: str | float
    wanted: bool

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else f"{self.value:.15g}"
        return f"{self.column}{'=' if self.wanted else '!='}{value}"


class Options(SimpleNamespace):
    """The arguments of `read` as attributes, checked, and with the defaults of those not given."""

    def __init__(self, **given: Any) -> None:
        for name in given.keys() - OPTIONS.keys():
            raise TypeError(f"read() got an unexpected keyword argument {name!r}")
        super().__init__(**{name: given.get(name, one.default) for name, one in OPTIONS.items()})
        self.columns = _parse_columns(self.column)
        self.conditions = _parse_conditions(self.where)
        self.covariates: tuple[str, ...] = tuple(dict.fromkeys(_parse_columns(self.covariates)))
        if self.decimal not in (None, *OPTIONS["decimal"].choices):
            fault = "`decimal=` must be '.' or ','; got {value!r}."
            raise DataError.of("bad-option", fault, value=self.decimal)
        for name, value in given.items():
            if (known := OPTIONS[name].choices) and value not in (None, *known):
                raise unknown_name(option(name), value, known)
            is_moment = isinstance(value, str | dt.date | None) or hasattr(value, "__float__")
            if name in ("start", "end") and not is_moment:
                fault = "{} must be a number or a date; got {value!r}."
                raise DataError.of("bad-option", fault, option(name), value=value)

    def with_conditions(self, *conditions: Condition) -> "Options":
        """The same options with another filter."""
        other = Options()
        vars(other).update(vars(self), conditions=conditions)
        return other

    @property
    def named_columns(self) -> list[str]:
        """Names that the header is expected to hold."""
        names = [column.split("=", 1)[-1] for column in self.columns]
        names += [name for name in self.covariates if name != ALL_COVARIATES]
        return [*names, self.clock] if self.clock else names


def _parse_columns(column: str | Sequence[str] | None) -> tuple[str, ...]:
    """`column` as a tuple of `NAME` or `ROLE=NAME`."""
    if isinstance(column, Mapping):
        return tuple(f"{role}={name}" for role, name in column.items())
    return tuple(map(str, _several(column)))


def _parse_conditions(where: Mapping[str, Any] | Sequence[str] | None) -> tuple[Condition, ...]:
    """`where` as a tuple of conditions."""
    if isinstance(where, Mapping):
        pairs = [
            (str(name), _value(one)) for name, values in where.items() for one in _several(values)
        ]
    else:
        pairs = []
        for text in map(str, _several(where)):
            name, equals, value = text.partition("=")
            if not equals or not name.strip("! ") or name.rstrip()[-1] in "<>~" or value[:1] == "=":
                fault = "`where=` takes COLUMN=VALUE or COLUMN!=VALUE; got {value!r}."
                raise DataError.of("bad-option", fault, value=text)
            pairs.append((name, value))
    return tuple(Condition(n.removesuffix("!").strip(), v, not n.endswith("!")) for n, v in pairs)


def _value(value: Any) -> str | float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < 1e15 else str(value)


def _several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
