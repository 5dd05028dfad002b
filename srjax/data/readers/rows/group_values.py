"""The values by which a table's rows can be split into groups."""

from collections import Counter
from collections.abc import Sequence

from srjax.data.readers import limits
from srjax.data.readers.layouts.headers import says
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.table import Table, as_text
from srjax.data.readers.words import fold, items, words

_WORTH_SPLITTING = ("version", "component", "priority")


def values_in(table: Table, columns: Sequence[int]) -> list[str]:
    """The values that `where` tells apart, each in its commonest spelling. None is empty."""
    spellings: Counter[str] = Counter()
    for column in columns:
        for cell, count in Counter(table.cells(column)).items():
            text = as_text(cell)
            # Jira repeats a column for each value, so a comma in one is part of a name.
            for value in items(text) if len(columns) == 1 else [text]:
                spellings[value] += count
    commonest_last = reversed(spellings.most_common())
    return list({fold(value): value for value, _ in commonest_last if any(items(value))}.values())


def likely_groupings(table: Table, plan: Plan) -> tuple[str, ...]:
    """The columns of versions, components and priorities that vary."""
    unused = [name for i, name in enumerate(table.header) if i not in plan.columns.values()]
    found = [name for kind in _WORTH_SPLITTING for name in unused if says(name, kind)]
    # A report belongs to the version that it affects, not to the one that fixes it.
    found.sort(key=lambda name: not {"fix", "fixed", "target"}.isdisjoint(words(name)))
    sizes = {name: len(values_in(table, table.find(name))) for name in found}
    return tuple(name for name, size in sizes.items() if 1 < size < limits.GROUPS)
