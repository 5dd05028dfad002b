"""Reasons to doubt a whole forecast, or one of its answers."""

import math
from collections.abc import Iterator

import numpy as np

from srjax.base.messages import Fact, Message
from srjax.base.results import figure
from srjax.checks.bursts import Split
from srjax.checks.trends import laplace_test, recent_verdict
from srjax.data.observations import FailureCounts, History, failures_by
from srjax.forecasting.direction import Direction

FEWEST_FAILURES = 10
FEWEST_PERIODS = 5
SCORED_REACH = 2.0
"""About nine in ten of the cases that the default forecaster was scored on look no further."""
TESTED_REACH = 9.0
"""The furthest that it has been tested at all."""
_BULK_SHARE, _BULK_RATIO = 0.1, 8
"""A bulk day holds this share of all failures, at so many times the rate of the other days."""
_NO_FAILURES = Message(
    "no-failures", "With no failures there is no evidence of growth, only of a low rate."
)


def noun_for(history: History) -> str:
    """What a failure is called. Dated ones come from a tracker or a team's sheet of bugs."""
    return "bug" if history.clock.start else "failure"


def about_size(history: History) -> Iterator[Message]:
    """Whether the history is smaller than any that forecasts were tested on."""
    text = (
        "Too few {}: forecasts have been tested only on {least} or more, and this history has "
        "{count}. Treat it as a rough guide."
    )
    if history.failures < FEWEST_FAILURES:
        noun = f"{noun_for(history)}s"
        yield Message("few-failures", text, noun, least=FEWEST_FAILURES, count=history.failures)
    if isinstance(history, FailureCounts) and history.ends.size < FEWEST_PERIODS:
        yield Message("few-periods", text, "periods", least=FEWEST_PERIODS, count=history.ends.size)


def about_growth(history: History, direction: Direction) -> Iterator[Message]:
    """Whether the default forecaster has seen a fall, or only expects one."""
    if not history.failures:
        yield _NO_FAILURES
    elif direction.verdict != "falling":
        advice = " Any fall in the forecast rests on how other histories went on."
        yield _no_growth(history, direction.verdict == "rising") + advice


def about_trend(history: History) -> Iterator[Message]:
    """Whether the history shows the growth that one model's curve assumes."""
    overall, lately = laplace_test(history).verdict, recent_verdict(history)
    if not history.failures:
        yield _NO_FAILURES
    elif overall == "growth" and lately == "decay":
        text = "There is no evidence of recent growth: lately, {}s have sped up again."
        yield Message("no-recent-growth", text, noun_for(history))
    elif overall != "growth" and lately == "growth":
        text = "There is no evidence of growth over the whole history, only in its last part."
        yield Message("only-recent-growth", text)
    elif overall != "growth":
        yield _no_growth(history, overall == "decay")


def about_surge(history: History, split: Split, is_modelled: bool) -> Iterator[Message]:
    """Whether the latest failures plainly exceed the rate before them."""
    surge, clock = split.surge, history.clock
    if surge and surge.is_plain:
        yield Message(
            "surge",
            "{}s have surged: {count:,} came in the last {length}, where the rate before would "
            "give {expected}. {}",
            noun_for(history).capitalize(),
            "The forecast allows both that this lasts and that it passes."
            if is_modelled
            else "One smooth curve cannot follow that, and may be far too hopeful.",
            count=round(surge.failures),
            length=Fact(clock.span(surge.end - surge.start)).meaning(surge.end - surge.start),
            expected=Fact(figure(surge.expected, 2)).meaning(surge.expected),
        )


def about_bulk_days(history: History) -> Iterator[Message]:
    """Whether one day, or one period, holds a large share of all the failures."""
    clock, total = history.clock, history.failures
    if isinstance(history, FailureCounts):
        ends, counts, lengths = history.ends, history.counts, history.ends - history.starts
    else:
        # Without dates, a hundredth of the history stands for a day.
        day = 1.0 if clock.start else history.end / 100
        days, counts = np.unique(np.ceil(np.round(history.times / day, 9)), return_counts=True)
        ends, lengths = days * day, np.full(days.size, day)
    is_large = counts >= max(_BULK_SHARE * total, FEWEST_FAILURES)
    others, time = total - counts[is_large].sum(), history.end - lengths[is_large].sum()
    is_bulk = is_large & (counts * time > _BULK_RATIO * (others + 1) * lengths)
    for end, count, length in zip(ends[is_bulk], counts[is_bulk], lengths[is_bulk], strict=True):
        is_day = clock.start and length <= 1
        yield Message(
            "bulk-day",
            "{count:,} of the {total:,} {}s came {} {day}. Were they entered in bulk?",
            noun_for(history),
            "on" if is_day else f"in the {clock.span(length)} up to",
            count=int(count),
            total=total,
            day=clock.moment(end),
        )


def about_silence(history: History) -> Iterator[Message]:
    """Whether failures stopped so early that testing may have stopped too."""
    if FEWEST_FAILURES <= history.failures <= failures_by(history, history.end / 3):
        text = "The last two thirds of the history have no {}s. Check that testing went on."
        yield Message("long-silence", text, noun_for(history))


def about_covariates(history: History) -> Iterator[Message]:
    """Whether there are covariates, of which the default forecaster makes no use."""
    if isinstance(history, FailureCounts) and history.covariates:
        yield Message(
            "covariates-unused",
            "The forecast makes no use of the covariates, so less testing looks like growth to it. "
            "For one that does, give srjax{} a plan of future effort, with `plan=`.",
            Message("", ".forecast", cli=" forecast", yaml=""),
        )


def about_reach(reach: float, fades: bool) -> Iterator[Message]:
    """Whether an answer looks further, in lengths of the history, than forecasts were tested."""
    if SCORED_REACH * (1 + 1e-9) < reach < math.inf:
        is_untested = reach > TESTED_REACH
        far = Message(
            "untested-reach" if is_untested else "far-ahead",
            "looks {reach} times the history's length ahead, further than {} ({tested:g} times).",
            "anything tested" if is_untested else "most tests went",
            reach=Fact(figure(reach, 2)).meaning(reach),
            tested=TESTED_REACH if is_untested else SCORED_REACH,
        )
        hope = " That far, it expects reports to fade as a release's do, and may be too hopeful."
        yield about_answer(far + hope if fades else far)


def about_answer(predicate: str, subject: str = "It") -> Message:
    """A caveat on one answer. Among several answers, it is made again with that one's name."""
    return Message("", "{} {predicate}", subject, predicate=predicate)


def _no_growth(history: History, is_rising: bool) -> Message:
    pace = "are coming faster" if is_rising else "have not clearly slowed"
    text = "There is no evidence of reliability growth: {}s {}."
    return Message("no-growth", text, noun_for(history), pace, rising=is_rising)
