"""Signs that an export lacks some of the tracker's reports."""

from srjax.data.readers.cells import terms
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.table import Table

_CAPS = (30, 500, 1_000, 10_000)
_PAGE_SIZES = (20, 30, 50, 100, 200)


def doubt_completeness(table: Table, columns: Columns) -> None:
    """Unless the export says whether it is whole, go by its size and by what is open."""
    size, paging = len(table.row_numbers), table.paging
    is_full_page = paging.last_page in _PAGE_SIZES and paging.last_page == paging.largest_page
    if paging.is_whole is None and (size in _CAPS or is_full_page):
        table.doubt(
            "round-size",
            "There are exactly {reports:,} reports, a number at which trackers cap an export or "
            "end a page. If there are more, export the rest: a missing part distorts the trend. If "
            "there are not, give `complete=True`.",
            reports=size,
        )
    is_open = table.rows_where(
        columns.find("status"), lambda text: terms.mentions_state(text, "open")
    )
    if len(table) == size >= 10 and is_open.all():
        table.doubt(
            "only-open-reports",
            "Every report is open, so the export may lack the closed ones, which are failures "
            "too. With gh, add --state all. If none is closed yet, give `complete=True`.",
        )
