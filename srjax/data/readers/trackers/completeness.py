"""Signs that an export lacks some of the tracker's reports."""

import numpy as np

from srjax.data.readers.backlogs.exports import Reading
from srjax.data.readers.cells import terms
from srjax.data.readers.cells.dates import DAY
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.table import Table

_CAPS = (30, 500, 1_000, 10_000)
_PAGE_SIZES = (20, 30, 50, 100, 200)


def doubt_size(table: Table) -> None:
    """Unless the export says whether it is whole, go by its size."""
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


def doubt_only_open(table: Table, columns: Columns, reading: Reading) -> None:
    """Most trackers list only open reports unless asked. This is about the whole file."""
    reports = reading.export.reports
    is_open = reports.is_open
    if not reading.columns or not is_open.any():
        return
    if columns.find("'tracker'") and not reading.export.has_closing_dates:
        # Redmine lists a report that is only resolved among the open ones.
        whole, status = table.with_all_rows(), columns.find("status")
        is_open |= whole.rows_where(status, terms.is_fixed)[reading.rows]
    # A few reports of a few weeks may well all be open.
    is_telling = len(reports) >= 10 or (len(reports) >= 3 and np.ptp(reports.opened) > 30 * DAY)
    if is_telling and is_open.all():
        table.doubt(
            "only-open-reports",
            "Every report is open, so the export may lack the closed ones, which are failures "
            "too. Export every state: with gh, add --state all; from Redmine, status_id=*. If none "
            "is closed yet, give `complete=True`.",
        )
