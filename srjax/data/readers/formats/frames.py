"""Tables from objects in memory: pandas frames and series, arrays, lists and dictionaries."""

import datetime as dt
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from srjax.base.errors import DataError
from srjax.data.readers import limits
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.roles import REPORTS
from srjax.data.readers.table import Cell, Table

_DAY = np.timedelta64(1, "D")
_ONE_DAY = dt.timedelta(days=1)
_BY_END = re.compile(r"\d*(W-|B?[MQY]E)")

_NAMING_FIELDS = ("name", "value", "nodes", "edges", "node", "title", "login", "displayName")


def to_cell(value: Any) -> Cell:
    """A typed value as a cell. Dates become ISO text, which has only one reading."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64):
        try:
            return "" if math.isnan(value) else float(value)
        except OverflowError:
            return math.inf
    if isinstance(value, Mapping):
        # Trackers wrap a status or a label in an object. Even an empty one marks a pull request.
        names = [to_cell(value[field]) for field in _NAMING_FIELDS if field in value]
        return next((name for name in names if name != ""), "" if names else "true")
    if isinstance(value, list | tuple):
        return ",".join(str(to_cell(item)) for item in value)
    return "" if str(value) in ("NaT", "<NA>") else str(value)


def table_from_object(source: Any) -> Table:
    """A table of anything that `read` takes apart from files."""
    if hasattr(source, "iloc"):
        return _from_pandas(source)
    if isinstance(source, Mapping):
        return table_from_columns(source.items())
    if isinstance(source, bytes) or not isinstance(source, Iterable):
        raise DataError(
            f"Expected a path, a frame, an array or a list, not {type(source).__name__}."
        )
    if np.ma.is_masked(source):
        raise DataError("The array has masked values. Fill or remove them first.")
    array = np.asarray(source) if hasattr(source, "__array__") else np.array(list(source), object)
    if array.dtype.names:
        return table_from_columns((name, array[name]) for name in array.dtype.names)
    if array.ndim not in (1, 2):
        raise DataError(f"Expected one or two dimensions; got an array of shape {array.shape}.")
    return table_from_columns(("", column) for column in np.atleast_2d(array.T))


def table_from_columns(named_columns: Iterable[tuple[Any, Any]]) -> Table:
    """A table of (name, values) pairs."""
    header: list[str] = []
    columns: list[list[Cell]] = []
    for name, values in named_columns:
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__"):
            raise DataError(f"Expected a sequence of values under {name!r}.")
        limits.check_shape(len(values), len(columns) + 1)
        cells, unit = _column(values)
        header.append((name.strip() if isinstance(name, str) else "") + unit)
        columns.append(cells)
    if len({len(cells) for cells in columns}) > 1:
        raise DataError("The columns differ in length.")
    if not columns or not columns[0]:
        raise DataError("There are no rows.")
    return Table(header, columns, range(1, len(columns[0]) + 1), has_header=any(header))


def _from_pandas(source: Any) -> Table:
    pairs = list(source.items()) if source.ndim == 2 else [(source.name, source)]
    index = source.index
    is_regular = _holds_dates(index) and getattr(index, "freq", None) is not None
    is_grouped = index.nlevels == 1 and index.name is not None and index.is_unique
    is_by_time = _holds_dates(index) or headers.role_of(str(index.name)) in ("period", "count")
    if len(pairs) == 1 and (is_regular or is_grouped) and is_by_time and _are_sizes(*pairs[0]):
        pairs = [("failures", pairs[0][1])]
        # Grouped by `created.dt.month`, the index keeps the name of the dates.
        if not _holds_dates(index) and headers.names_date(str(index.name)):
            index = index.rename("period")
    elif _holds_dates(index) and source.ndim == 1 and source.name is None:
        pairs = [("values", pairs[0][1])]
    if is_regular and any(values.dtype.kind in "iuf" for _, values in pairs):
        table = table_from_columns([(index.name or "date", _whole_periods(index)), *pairs])
        if index.freqstr.endswith("W-MON") and not str(index.dtype).startswith("period"):
            table.doubt(
                "guessed-week-start",
                "The index's Mondays are taken to end their weeks, as pandas has it by default. If "
                "they begin them, as with label='left', pass the data after reset_index().",
            )
        return table
    # An index counts as a column when it has a name or dates, as after groupby or resample.
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    named = [(level.name or "date", level) for level in levels if level.name or _holds_dates(level)]
    return table_from_columns(named + pairs)


def _holds_dates(index: Any) -> bool:
    return index.inferred_type in ("datetime64", "datetime", "date", "period")


def _are_sizes(name: Any, values: Any) -> bool:
    """`size()` gives its numbers no name, and `count()` that of the column that it counted."""
    role = headers.role_of(name) if isinstance(name, str) else "plain"
    return values.dtype.kind in "iu" and (role in ("id", *REPORTS) or not isinstance(name, str))


def _whole_periods(index: Any) -> Any:
    """pandas labels weeks, months, quarters and years by their last day. These become ranges."""
    if str(index.dtype).startswith("period") or not _BY_END.match(index.freqstr):
        return index
    lasts = index.tz_localize(None)
    return [f"{last - index.freq + _ONE_DAY:%Y-%m-%d}/{last:%Y-%m-%d}" for last in lasts]


def _column(values: Any) -> tuple[list[Cell], str]:
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind == "m" or all(isinstance(value, dt.timedelta) for value in values):
        days = np.asarray(values, dtype="timedelta64[us]") / _DAY
        return [to_cell(value) for value in days.tolist()], " (days)"
    if str(getattr(values, "dtype", "")).startswith("period"):
        return [_period_text(period) for period in values], ""
    if kind == "M" and isinstance(values, np.ndarray):
        values = values.astype("datetime64[us]")  # Finer units turn into integers.
    return [to_cell(v) for v in (values.tolist() if hasattr(values, "tolist") else values)], ""


def _period_text(period: Any) -> str:
    if str(period) == "NaT":
        return ""
    first, last = (f"{moment:%Y-%m-%d}" for moment in (period.start_time, period.end_time))
    return str(period.start_time) if first == last else f"{first}/{last}"
