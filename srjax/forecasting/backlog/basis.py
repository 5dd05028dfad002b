"""What every question about open and new bugs starts from, and the doubts about it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.backlog import Backlog
from srjax.data.observations import FailureCounts, History, arrivals
from srjax.forecasting.backlog.groups import Reports, sheet_lives
from srjax.forecasting.backlog.model import exposure
from srjax.forecasting.backlog.model.constants import Constants, shipped_constants
from srjax.forecasting.backlog.model.exposure import Lives, Tally
from srjax.forecasting.backlog.requirements import Filter
from srjax.forecasting.doubts import about_answer, about_reach
from srjax.forecasting.forecasters import find_forecaster, run_forecaster
from srjax.forecasting.scenarios import Forecaster, Scenarios

TESTED_WAIT = 182
"""The model of closing was learned on waits of up to this many days."""
_FEWEST_CLOSINGS = 5
_DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


@dataclass(frozen=True, eq=False)
class Basis:
    """A history, and its forecast of failures."""

    data: History
    forecaster: Forecaster | None
    """A posterior's forecast has none."""
    seed: int
    given: Scenarios | None = None
    """The scenarios of failures, if they have been made already."""
    constants: Constants = field(default_factory=shipped_constants)

    @cached_property
    def scenarios(self) -> Scenarios:
        """Those of the history's failures."""
        return self.given or self._run(self.data)

    @cached_property
    def day(self) -> float:
        """The length of a day on the data's clock. With no calendar, a period is taken for a week,
        and a history of times for half a year."""
        data = self.data
        if data.clock.start or data.clock.unit in _DAYS_IN:
            return 1 / _DAYS_IN.get(data.clock.unit or "", 1.0)
        if isinstance(data, FailureCounts):
            return float(np.median(data.ends - data.starts)) / 7
        return data.end / TESTED_WAIT

    @cached_property
    def reports(self) -> Reports | None:
        """The single bugs, if they are known."""
        return None if self.data.reports is None else Reports.of(self.data.reports)

    @cached_property
    def chosen(self) -> tuple[Lives, list[Tally]]:
        """The history's own bugs, and the tallies of the whole export and of those."""
        if (reports := self.reports) is None:
            periods = self.backlog().periods
            assert periods is not None
            lives = sheet_lives(periods, self.day)
            return lives, [exposure.tally(lives)] * 2
        lives, is_all = reports.lives(reports.is_chosen), reports.is_chosen.all()
        own = exposure.tally(lives)
        return lives, [own if is_all else exposure.tally(reports.lives(reports.opened <= 0)), own]

    @cached_property
    def openings(self) -> tuple[Scenarios, float, float]:
        """Scenarios for every bug that is opened, their time now, and a factor on their rates.

        Duplicates are no failures, but are open for a while. Forecasting them with the rest needs
        no verdict that came after the end.
        """
        data, reports = self.data, self.reports
        if reports is None or reports.is_failure[reports.is_chosen].all():
            return self.scenarios, data.end, 1.0
        if self.forecaster is None:
            return self.scenarios, data.end, 1 / reports.failure_share(reports.is_chosen)
        everything = arrivals(data)
        return self._run(everything), everything.end, 1.0

    def earlier(self, time: float) -> "Basis":
        """The same as it was known at an earlier time."""
        return replace(self, data=self.data.cut(time), given=None)

    def backlog(self, where: Filter = (), at: float | None = None) -> Backlog:
        """The backlog of some bugs, if the file tells enough to count those open at a time."""
        if self.data.backlog is None:
            raise DataError.of(
                "no-backlog",
                "These data do not tell which bugs are open. That takes a column of closing dates "
                "or of states or, in a sheet of counts, one of the bugs closed in each period.",
            )
        backlog = self.data.backlog.select(where)
        is_later = at is None or at > self.data.end
        if (why := backlog.no_forecast) and (is_later or why.code != "no-closing-dates"):
            raise DataError(why)
        return backlog

    def slips(self, filters: Iterable[Filter]) -> tuple[Message, ...]:
        """Doubts about values that no bug of the file has."""
        source = self.data.reports or self.data.backlog
        found = (doubt for where in filters if source for doubt in source.select(where).doubts)
        return tuple(dict.fromkeys(found))

    def caveats(self, time: float, of_closing: bool, speed: float) -> Iterator[str]:
        """Reasons to doubt an answer about a later time."""
        wait = time - self.data.end
        if of_closing and speed != 1:
            yield assumed_speed(speed)
        yield from self._doubts
        if of_closing:
            yield from self._about_closing(wait)
        yield from about_reach(wait / self.data.end, self.scenarios.fades)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        return tuple(self.scenarios.doubts(self.data))

    def _about_closing(self, wait: float) -> Iterator[Message]:
        export = self.chosen[1][0]
        if (closed := round(export.closings.sum() + export.bulk.sum())) < _FEWEST_CLOSINGS:
            text = (
                "Too few bugs have been closed ({count}) to show the team's pace, so the forecast "
                "leans on how other teams close theirs."
            )
            yield Message("few-closings", text, count=closed)
        if TESTED_WAIT * (1 + 1e-9) < wait / self.day < np.inf:
            text = "looks further ahead than closing was learned for, which is {} {}."
            noun = "weeks" if self.data.clock.start else "weeks or periods"
            yield about_answer(Message("closing-far-ahead", text, TESTED_WAIT // 7, noun))

    def _run(self, history: History) -> Scenarios:
        assert self.forecaster is not None
        return run_forecaster(*find_forecaster(self.forecaster), [history], self.seed)[0]


def assumed_speed(speed: float) -> Message:
    """The caveat on a what-if."""
    text = "It takes bugs to be closed {speed:g} times as fast: an assumption, not a finding."
    return Message("assumed-speed", text, speed=speed)
