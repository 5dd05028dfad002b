"""The failure histories that come with srjax."""

from srjax.base.errors import unknown_name
from srjax.data import bundled
from srjax.data.observations import FailureTimes
from srjax.data.readers.formats.sources import bundled_table
from srjax.data.readers.options import Options
from srjax.data.readers.rows.quiet_time import Unfiltered
from srjax.data.readers.steps import read_table


def names() -> tuple[str, ...]:
    """The names of the bundled data sets."""
    return tuple(bundled.DESCRIPTIONS)


def describe(name: str) -> str:
    """One line on a bundled data set, with its credit."""
    if name not in names():
        raise unknown_name("data set", name, names())
    return bundled.DESCRIPTIONS[name]


def load(name: str) -> FailureTimes:
    """A bundled failure history. `read` and `read_groups` take these names too.

    >>> load("xie").failures
    30
    """
    credit, options = describe(name), Options()
    history = read_table(Unfiltered(bundled_table(name, options)), options, name, credit)
    assert isinstance(history, FailureTimes)
    return history
