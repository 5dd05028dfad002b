"""NumPy types, and arrays that cannot be changed."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array that the caller owns, and return it."""
    array.flags.writeable = False
    return array


def aligned_table(rows: int, columns: int) -> Floats:
    """An empty table that starts on a 64-byte boundary, where JAX reads it without a copy."""
    spare = np.empty(rows * columns + 7)
    first = -spare.ctypes.data % 64 // spare.itemsize
    return spare[first : first + rows * columns].reshape(rows, columns)


def log_or_minus_inf(values: Floats) -> Floats:
    """The log of values that may rightly be 0."""
    with np.errstate(divide="ignore"):
        return np.log(values)
