"""Whether a unit failed or was still working, as life data's tools write it."""

import numpy as np

from srjax.base.arrays import Ints
from srjax.data.readers.cells.numbers import to_number
from srjax.data.readers.table import Cell, Table, as_text
from srjax.data.readers.words import key, keys

WORKING, FAILED, FAILED_BEFORE, FAILED_BETWEEN = range(4)
_STATES = {
    **dict.fromkeys(keys("F, fail, failed, failure, observed, exact, event, dead, died"), FAILED),
    **dict.fromkeys(
        keys(
            "S, C, R, RC, censored, censor, right, right censored, suspended, suspension, running,"
            "end, survived, survivor, alive, working, unfailed, runout, pass, passed"
        ),
        WORKING,
    ),
    **dict.fromkeys(keys("L, LC, left, left censored"), FAILED_BEFORE),
    **dict.fromkeys(keys("I, IC, interval, interval censored"), FAILED_BETWEEN),
}
_FLAGS = {
    **dict.fromkeys(keys("true, yes, y, vrai, oui, verdadero, sí, wahr, ja"), 1.0),
    **dict.fromkeys(keys("false, no, n, faux, non, falso, falsch, nein"), 0.0),
}


def state_of(cell: Cell) -> int | None:
    """The state that a word or its initial names."""
    return _STATES.get(key(as_text(cell)))


def read_states(table: Table, column: int, one_is_failure: bool = True) -> Ints:
    """Each row's state, from a column of 0 and 1, of yes and no, or of the states' names."""

    def meaning(cell: Cell) -> int | None:
        flag = _FLAGS.get(key(as_text(cell)), to_number(cell, table.decimal))
        return int((flag == 1) == one_is_failure) if flag in (0, 1) else state_of(cell)

    cells = table.cells(column)
    meanings = {cell: meaning(cell) for cell in set(cells)}
    states = [meanings[cell] for cell in cells]
    if None in states:
        fault = "is neither 0 nor 1, nor a state such as F, S, failed or censored."
        raise table.error(states.index(None), column, fault)
    return np.array(states)
