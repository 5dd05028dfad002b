"""Futures of a backlog: in each, the bugs that come and the bugs that stay open.

Bugs are followed in cohorts of one age and priority, so the cost does not grow with their number.
"""

import functools
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from jax import Array
from scipy.special import softmax

from srjax.base.arrays import Floats
from srjax.base.programs import always, program
from srjax.forecasting.backlog.arrivals import draw_arrivals
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.draws import binomial, uniforms
from srjax.forecasting.backlog.groups import Group
from srjax.forecasting.backlog.model import exposure
from srjax.forecasting.backlog.model.constants import Constants
from srjax.forecasting.backlog.model.exposure import Cohorts, Lives, Tally
from srjax.forecasting.backlog.model.hazards import estimate_hazards
from srjax.forecasting.backlog.model.pace import (
    Noise,
    Workload,
    cumulative_hazards,
    draw_noise,
    paces,
    workload,
)
from srjax.forecasting.backlog.model.shares import estimate_share
from srjax.forecasting.backlog.requirements import Filter

FUTURES, FEWER_FUTURES = 4096, 1024
"""For a question about one day, and for one about many. The programs take the latter at a time."""
_COHORTS_AT_A_TIME = 32
_PACE, _OWN_PACE, _SHARES, _SPLIT, _FAILURES, _OPEN, _COMING = range(20, 27)
"""Each use of random numbers has its own stream."""


class Futures:
    """Equally likely futures. Each method returns a count for each of them.

    Args:
        basis: The history and its forecast.
        filters: All that will be asked about.
        waits: All that will be asked about, from 0 and in order.
        size: The number of futures.
        with_closing: Whether open bugs will be asked about. If not, only failures are drawn.
    """

    def __init__(
        self, basis: Basis, filters: Sequence[Filter], waits: Floats, size: int, with_closing: bool
    ) -> None:
        self._basis, self._waits, self.size, self._with_closing = basis, waits, size, with_closing
        whole = [Group(frozenset([()]), np.ones(0, dtype=bool))]
        self._groups = basis.reports.split(filters) if basis.reports else whole
        self._closings: dict[int, _Closing] = {}

    def opened(self, where: Filter, wait: float) -> Floats:
        """The bugs opened between now and a wait."""
        return self._total(where, lambda i: self._arrivals[i][: self._place(wait)].sum(axis=0))

    def failures(self, where: Filter, first: float, last: float) -> Floats:
        """The failures between two waits."""
        periods = slice(self._place(first), self._place(last))
        return self._total(where, lambda i: self._failures[i][periods].sum(axis=0))

    def open(self, where: Filter, wait: float, speed: float) -> Floats:
        """The bugs open after a wait, if the hazard of closing is multiplied by `speed`."""
        return self._total(where, lambda i: self._closing(i).open(self._place(wait), speed))

    def _total(self, where: Filter, of_group: Callable[[int], Floats]) -> Floats:
        members = (i for i, group in enumerate(self._groups) if where in group.filters)
        return sum(map(of_group, members), np.zeros(self.size))

    def _place(self, wait: float) -> int:
        return int(np.abs(self._waits - wait).argmin())

    @cached_property
    def _arrivals(self) -> list[Floats]:
        """Each group's, indexed [period, future]. Each takes its share of what the others left."""
        basis = self._basis
        scenarios, now, factor = (
            basis.openings if self._with_closing else (basis.scenarios, basis.data.end, 1.0)
        )
        left = draw_arrivals(scenarios, now + self._waits, factor, self.size, basis.seed)
        if len(self._groups) == 1:
            return [left]
        found, log_weights = [], self._log_weights()
        for i in range(len(self._groups) - 1):
            u = uniforms(left.shape, basis.seed, _SPLIT, i)[::-1]
            found.append(binomial(u, left, softmax(log_weights[i:], axis=0)[0]))
            left = left - found[-1]
        return [*found, left]

    def _log_weights(self) -> Floats:
        """What decides each group's share, indexed [group, future]."""
        basis, reports = self._basis, self._basis.reports
        assert reports is not None
        counted = self._with_closing | reports.is_failure | ~reports.is_chosen
        openings = np.array([reports.openings(group.rows & counted) for group in self._groups])
        found = [_share(basis.constants.shares, one, openings.sum(axis=0)) for one in openings]
        means, sds = np.array(found).T[..., None]
        normals = np.random.default_rng([basis.seed, _SHARES]).standard_normal(
            (len(sds), self.size)
        )
        return np.asarray(means + sds * normals)

    @cached_property
    def _failures(self) -> list[Floats]:
        reports, found = self._basis.reports, list(self._arrivals)
        if self._with_closing and reports:
            for i, group in enumerate(self._groups):
                if (share := reports.failure_share(group.rows)) < 1:
                    u = uniforms(found[i].shape, self._basis.seed, _FAILURES, i)[::-1]
                    found[i] = binomial(u, found[i], np.array(share))
        return found

    def _closing(self, i: int) -> "_Closing":
        if i not in self._closings:
            future = self._waits / self._basis.day, self._arrivals[i], self._workload
            self._closings[i] = _Closing(self._basis, self._groups[i], i, *future)
        return self._closings[i]

    @cached_property
    def _workload(self) -> Workload:
        """A rise that is forecast is not taken to speed the team up: more bugs must not help."""
        rate = exposure.recent_rate(self._basis.chosen[0])
        came, usual = workload(self._waits / self._basis.day, np.sum(self._arrivals, axis=0), rate)
        return Workload(came, np.maximum(usual, np.median(came[:FEWER_FUTURES], axis=0)))


class _Closing:
    """The cohorts of one group: those open now, and then one for each period to come."""

    def __init__(
        self,
        basis: Basis,
        group: Group,
        number: int,
        edges: Floats,
        arrivals: Floats,
        load: Workload,
    ) -> None:
        size, seed = arrivals.shape[1], basis.seed
        lives, like, tallies = _past(basis, group)
        numbers, sizes, now = exposure.open_cohorts(lives)
        coming = exposure.coming_cohorts(like, edges)
        self._edges, self._open_now = edges, numbers.size
        self._cohorts = Cohorts(*map(np.concatenate, zip(now, coming, strict=True)))
        self._sizes = np.vstack([np.repeat(sizes[:, None], size, axis=1), arrivals])
        # A cohort's uniforms go by its number, so one more bug leaves the others' fates alone.
        of_open = uniforms((exposure.COHORTS, size), seed, _OPEN, number)[numbers]
        self._u = np.vstack([of_open, uniforms(arrivals.shape, seed, _COMING, number)[::-1]])
        is_sheet = np.array(basis.reports is None)
        self._paces = [
            _rates_and_paces(
                basis.constants,
                tallies,
                is_sheet,
                Workload(came, load.usual),
                _noise(seed, block, number),
            )
            for block, came in enumerate(np.split(load.came, size // FEWER_FUTURES))
        ]
        self._hazards: tuple[int, Floats] | None = None
        self._latest: tuple[int, float, Floats] | None = None

    def open(self, place: int, speed: float) -> Floats:
        """The number open at one of the edges. Several filters may ask for the same in turn."""
        if self._hazards is None or self._hazards[0] != place:
            self._hazards = place, self._cumulative_hazards(place)
        if self._latest is None or self._latest[:2] != (place, speed):
            staying = np.exp(-speed * self._hazards[1])
            some = slice(len(staying))
            counts = binomial(self._u[some], self._sizes[some], staying).sum(axis=0)
            self._latest = place, speed, counts
        return self._latest[2]

    def _cumulative_hazards(self, place: int) -> Floats:
        count, wait = self._open_now + place, np.array(self._edges[place])
        found = [np.empty((0, self._u.shape[1]))]
        for first in range(0, count, _COHORTS_AT_A_TIME):
            rows = np.minimum(np.arange(first, first + _COHORTS_AT_A_TIME), count - 1)
            some = Cohorts(*(column[rows] for column in self._cohorts))
            found.append(np.hstack([_cumulative(*pace, some, wait) for pace in self._paces]))
        return np.vstack(found)[:count]


def _past(basis: Basis, group: Group) -> tuple[Lives, Lives, Tally]:
    """A group's chosen bugs, those that its next will be like, and the three tallies."""
    (lives, (export, chosen)), reports = basis.chosen, basis.reports
    own, like = chosen, lives
    if reports is not None and not group.rows[reports.is_chosen].all():
        lives = reports.lives(group.rows & reports.is_chosen)
        own, like = exposure.tally(lives), lives if lives.opened.size else reports.lives(group.rows)
    return lives, like, Tally(*np.stack([export, chosen, own], axis=1))


@functools.lru_cache(maxsize=8)
def _team_noise(seed: int, block: int) -> Noise:
    return draw_noise(FEWER_FUTURES, np.random.default_rng([seed, _PACE, block]))


@functools.lru_cache(maxsize=32)
def _noise(seed: int, block: int, group: int) -> Noise:
    """All groups share the team's pace, and half of the variance of their own."""
    team = _team_noise(seed, block)
    own = np.random.default_rng([seed, _OWN_PACE, block, group]).standard_normal(team.group.shape)
    return team._replace(group=(team.group + own) / np.sqrt(2))


@program(is_brief=always)
def _rates_and_paces(
    constants: Constants, tallies: Tally, is_sheet: Array, load: Workload, noise: Noise
) -> tuple[Array, Array]:
    hazards = estimate_hazards(constants.hazards, tallies, is_sheet)
    return hazards.rates, paces(constants.pace, hazards, load, noise)


_cumulative = program(is_brief=always)(cumulative_hazards)
_share = program(is_brief=always)(estimate_share)
