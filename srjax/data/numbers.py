"""Checking the numbers that observations are made of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.errors import DataError
from srjax.base.results import Named


def to_numbers(values: ArrayLike, what: str, allow: float | None = None) -> Floats:
    """A flat array of finite numbers, and perhaps one infinity that is allowed."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise TypeError(f"they are {given.dtype}; srjax.read() takes dates")
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{what}s must be numbers: {error}.") from error
    if array.ndim != 1:
        raise DataError(f"{what}s must be a flat sequence; got an array of shape {array.shape}.")
    require(np.isfinite(array) | (array == allow), array, what, "is not a finite number.")
    return read_only(array)


def plain_array(values: Any, what: str) -> Any:
    """An array of numbers of any shape, with none missing."""
    try:
        array = np.array(values)
    except ValueError as error:
        raise DataError(f"In the data, {what} has rows of different lengths.") from error
    if array.dtype.kind not in "biuf" or np.isnan(array).any():
        raise DataError(f"In the data, {what} must be numbers, with none missing.")
    return read_only(array.astype(float) if array.dtype.kind == "f" else array)


def whole_numbers(values: Floats, what: str) -> Ints:
    """Counts, as integers."""
    whole = (values >= 0) & (values == np.floor(values)) & (values <= 1e12)
    require(whole, values, what, "is not a whole number from 0 to 1e12.")
    return values.astype(np.int64)


def require(good: Bools, values: Floats, what: str, fault: str) -> None:
    """Refuse the first value that is not good."""
    if not good.all():
        first = int(np.argmin(good))
        raise DataError(f"{what} {first + 1} ({values[first]:g}) " + fault)


def covariate_columns(given: Mapping[str, ArrayLike], periods: int | None) -> Named[Floats]:
    """Covariates by name, each with a value for every period. With None, as many as the first."""
    if not hasattr(given, "items"):
        raise DataError(
            f"Covariates map each name to its values, as in {{'hours': [8, 5]}}; got {given!r}."
        )
    columns = {}
    for name, values in given.items():
        try:
            column = columns[str(name)] = to_numbers(values, "Value")
        except DataError as error:
            raise DataError(
                f"The covariate {name} needs a number for every period, with no gaps. {error}"
            ) from None
        periods = column.size if periods is None else periods
        if column.size != periods:
            raise DataError(f"The covariate {name} has {column.size} values for {periods} periods.")
    return Named(columns)
