"""The failure histories that come with srjax."""

from importlib import resources

import numpy as np

from srjax.base.errors import unknown_name
from srjax.data.observations import FailureTimes, Source

_DESCRIPTIONS = {
    "lyu-sys2": (
        "86 failure times of the system SYS2, from M. R. Lyu (ed.), "
        "Handbook of Software Reliability Engineering, 1996."
    ),
    "xie": "30 failure times, from Xie, Goh and Ranjan, 2002.",
}


def names() -> tuple[str, ...]:
    """The names of the bundled data sets."""
    return tuple(_DESCRIPTIONS)


def describe(name: str) -> str:
    """One line on a bundled data set, with its credit."""
    if name not in names():
        raise unknown_name("data set", name, names())
    return _DESCRIPTIONS[name]


def load(name: str) -> FailureTimes:
    """A bundled failure history.

    >>> load("xie").failures
    30
    """
    source = Source(name, notes=(describe(name),))
    text = resources.files("srjax.data").joinpath("bundled", f"{name}.csv").read_text("utf-8")
    return FailureTimes(np.array(text.split()[1:], dtype=float), source=source)
