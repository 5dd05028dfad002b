"""The failure histories that come with srjax."""

from srjax.base.errors import unknown_name
from srjax.data import bundled
from srjax.data.observations import FailureTimes
from srjax.data.readers.formats.delimited import read_delimited
from srjax.data.readers.options import Options
from srjax.data.readers.rows.quiet_time import Unfiltered
from srjax.data.readers.steps import read_table


def names() -> tuple[str, ...]:
    """The names of the bundled data sets.

    Returns:
        Names that `load`, `srjax.read` and the commands take.

    Example:
        >>> names()
        ('lyu-sys2', 'xie', 'example-bugs')
    """
    return tuple(bundled.DESCRIPTIONS)


def describe(name: str) -> str:
    """One line on a bundled data set.

    Args:
        name: One of `names()`.

    Returns:
        What it holds, and its credit.

    Example:
        >>> describe("xie")
        '30 failure times, from Xie, Goh and Ranjan, 2002.'
    """
    if name not in names():
        raise unknown_name("data set", name, names())
    return bundled.DESCRIPTIONS[name]


def load(name: str) -> FailureTimes:
    """A bundled failure history. To filter or split one, give its name to `read` or `read_groups`.

    Args:
        name: One of `names()`.

    Returns:
        Its failure times.

    Example:
        >>> load("xie").failures
        30
    """
    credit, options = describe(name), Options()
    table = read_delimited(bundled.text(name), options)
    history = read_table(Unfiltered(table, name, credit), options)
    assert isinstance(history, FailureTimes)
    return history
