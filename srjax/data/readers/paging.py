"""What the pages of a tracker's interface say about the pages that are not there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from srjax.base.messages import Message
from srjax.data.readers.words import key, keys

_TOTALS = keys(
    "total, totalCount, total_matches, issueCount, totalResults, totalRecords, totalElements,"
    "totalItems, totalSize, totalHits, @odata.count"
)
_SAY_LAST = keys("isLast, isLastPage, last, lastPage")
_SAY_MORE = keys("hasNextPage, hasNext, hasMore, more")
_LEAD_ON = keys(
    "nextPageToken, nextPage, next, nextLink, @odata.nextLink, nextCursor, continuationToken"
)
_SAY_FAULTY = keys("incomplete_results, errors, errorMessages")
_NESTED = keys("pageInfo, pagination, paging, meta, links")


@dataclass
class Paging:
    """Gathered from each page in turn. `is_whole` stays None unless the export tells."""

    is_whole: bool | None = None
    last_page: int = 0
    largest_page: int = 0
    _total: int = 0
    _ends: bool = False
    _goes_on_by: str = ""
    _fault: str = ""

    def note_fields(self, wrapper: Mapping[str, Any]) -> None:
        """Take in the fields around a page's records."""
        for name, value in wrapper.items():
            field = key(str(name))
            if field in _NESTED and isinstance(value, Mapping):
                self.note_fields(value)
            elif field in _TOTALS and isinstance(value, float) and 0 < value < 1e15:
                self._total = max(self._total, int(value))
            elif field in _SAY_LAST | _SAY_MORE and isinstance(value, bool):
                goes_on = value == (field in _SAY_MORE)
                self._ends |= not goes_on
                self._goes_on_by = name if goes_on else self._goes_on_by
            elif field in _LEAD_ON:
                self._ends |= not value
                self._goes_on_by = name if value else self._goes_on_by
            elif field in _SAY_FAULTY and value:
                self._fault = name

    def note_page(self, wrapper: Mapping[str, Any], records: int) -> None:
        """Take in the size of a page. One that no longer leads on, as others did, is the last."""
        self.last_page, self.largest_page = records, max(self.largest_page, records)
        if key(self._goes_on_by) in _LEAD_ON and not _mentions(wrapper, self._goes_on_by):
            self._ends = True

    def doubts(self, records: int) -> list[Message]:
        """Settle `is_whole`, now that all pages are in, and say what is missing."""
        if self._total > records:
            sign = f"says that there are {self._total:,} reports but holds {records:,}"
        elif self._goes_on_by and not self._ends:
            sign = f"says by {self._goes_on_by!r} that more reports follow its {records:,}"
        elif self._fault:
            sign = f"says by {self._fault!r} that the search was not finished"
        else:
            self.is_whole = True if self._total or self._ends else None
            return []
        self.is_whole = False
        doubt = (
            "The export {}. Fetch the other pages: a missing part distorts the trend. If none is "
            "missing, give `complete=True`."
        )
        return [Message("missing-pages", doubt, sign, reports=records, total=self._total or None)]


def _mentions(wrapper: Mapping[str, Any], name: str) -> bool:
    nested = (value for value in wrapper.values() if isinstance(value, Mapping))
    return not wrapper or name in wrapper or any(name in value for value in nested)
