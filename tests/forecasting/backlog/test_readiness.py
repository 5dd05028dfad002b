"""Several criteria judged together, and what must hold of that on any history."""

import json
import math
import pickle

import numpy as np
import pytest

import srjax
from srjax.forecasting.backlog.requirements import check_requirements
from srjax.forecasting.backtests.backlog_records import OpenBugsRecord, ReadinessRecord
from tests.forecasting.backlog.made_up import (
    BLOCKERS,
    bugs,
    day,
    export,
    forecast,
    gain,
    read,
    team,
)

NO_BLOCKERS = {"open": 0, "where": BLOCKERS}
WEEKS = srjax.FailureCounts(np.arange(7, 71, 7), [9, 14, 12, 8, 9, 5, 6, 3, 4, 3])


@pytest.fixture(scope="module")
def ahead():
    return forecast(team(0, rate=0.7))


@pytest.fixture(scope="module")
def ready(ahead):
    return ahead.readiness([NO_BLOCKERS, {"open": 24}, {"new": 12, "window": 14}], day(242))


def within_error(first, second):
    return gain(first, second) <= 0 and gain(second, first) <= 0


def test_each_criterions_chance_is_what_it_has_alone(ahead, ready):
    alone = [
        ahead.open_bugs(ready.on, BLOCKERS).cdf(0),
        ahead.open_bugs(ready.on).cdf(24),
        ahead.criterion_probability_on(12, 14, ready.on),
    ]
    chances = [one.probability for one in ready.criteria]
    assert all(map(within_error, chances, alone))
    assert ahead.readiness(NO_BLOCKERS, ready.on).probability == alone[0]
    assert math.prod(chances) < ready.probability < min(chances)
    assert ready.likeliest_to_fail.probability == min(chances)


def test_overlapping_filters_count_the_same_bugs(ahead):
    filters = [[BLOCKERS, "Component=UI"], [BLOCKERS], [BLOCKERS, "Priority=Critical"], []]
    ready = ahead.readiness([{"open": 3, "where": where} for where in filters], "+6w")
    assert (np.diff([one.draws for one in ready.criteria], axis=0) >= 0).all()
    parts = [{"open": 3, "where": where} for where in (BLOCKERS, "Priority!=Blocker", ())]
    first, second, both = (one.draws for one in ahead.readiness(parts, "+6w").criteria)
    np.testing.assert_array_equal(first + second, both)


def test_a_blocker_that_is_yet_to_come_counts_as_urgent_too():
    ahead = forecast(team(1, rate=0.2).assign(Priority="Major"))
    urgent = {"open": 0, "where": [BLOCKERS, "Priority=Critical"]}
    blockers, more = (one.draws for one in ahead.readiness([NO_BLOCKERS, urgent], "+8w").criteria)
    assert blockers.any()
    assert (blockers <= more).all()


@pytest.mark.parametrize("on", [70, 77, 80, 98])
@pytest.mark.parametrize(
    "forecaster", [None, lambda *_: srjax.Rates([0.2, 0.7], weights=[0.8, 0.2])]
)
def test_new_bugs_need_no_backlog_and_match_the_exact_chance(forecaster, on):
    ahead = srjax.forecast(WEEKS, forecaster=forecaster)
    ready = ahead.readiness("new <= 5 in 14", on)
    assert within_error(ready.probability, ahead.criterion_probability_on(5, 14, on))
    assert (ready.criteria[0].now, ready.in_the_way) == (7, None)


def test_the_wait_for_new_bugs_is_that_of_an_exit_criterion():
    ahead = srjax.forecast(WEEKS, forecaster=lambda *_: srjax.Rates(0.3))
    ready = ahead.readiness({"new": 2, "window": 14})
    for level in (0.3, 0.6, 0.9):
        assert ready.time(level) == pytest.approx(ahead.time_to_criterion(2, 14, level), abs=7)


@pytest.mark.slow
def test_a_posterior_can_be_asked_too():
    data = srjax.FailureCounts(WEEKS.ends, WEEKS.counts, closed=[0, *WEEKS.counts[:-1]])
    posterior = srjax.sample(
        "goel-okumoto", data, priors={"total": "reciprocal"}, fixed={"rate": 0.02}
    )
    ahead = srjax.forecast(posterior)
    ready = ahead.readiness([{"new": 4, "window": 14}, {"open": 2}], 98)
    assert within_error(ready.criteria[0].probability, ahead.criterion_probability_on(4, 14, 98))
    assert not ready.replay().times.size


def test_new_bugs_can_be_picked_from_an_export_with_no_states():
    table = team(2)
    data = read(export(table, made=200).drop(columns=["Resolved", "Resolution"]), 200)
    ahead = srjax.forecast(data, forecaster=lambda *_: srjax.Rates(1.0))
    (one,) = ahead.readiness({"new": 1, "window": "4w", "where": "Component=UI"}, "+2w").criteria
    created = table.Created[table.Component == "UI"]
    assert (data.backlog, one.now) == (None, (created > 172).sum())
    assert one.mean() - (created > 186).sum() == pytest.approx(7, abs=1.2)


def test_duplicates_are_open_for_a_while_but_are_not_new_failures():
    table = team(3, rate=2, life=3)
    ahead = forecast(table.assign(Resolution=np.where(table.index % 2, "Fixed", "Duplicate")))
    new, still_open = ahead.readiness([{"new": 9, "window": 14}, {"open": 9}], "+2w").criteria
    assert new.quantile(0.5) == pytest.approx(ahead.failures("+2w").quantile(0.5), rel=0.25)
    assert still_open.quantile(0.5) == pytest.approx(
        forecast(table).open_bugs("+2w").quantile(0.5), abs=1
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_one_more_bug_never_raises_the_chance(seed):
    rng = np.random.default_rng(seed)
    days = int(rng.choice([60, 200]))
    table = team(seed, 10 ** rng.uniform(-0.4, 0.7), days, life=10 ** rng.uniform(0.3, 1.7))
    before, on = forecast(table, end=days), f"+{rng.choice([2, 4, 8])}w"
    limits = [int(before.open_bugs(on, where).quantile(0.6)) for where in (BLOCKERS, ())]
    blockers, everything = {"open": limits[0], "where": BLOCKERS}, {"open": limits[1]}
    new = {"new": int(before.failures("+2w").quantile(0.7)), "window": 14}
    for age, priority in [(0.1, "Blocker"), (0.1, "Minor"), (9, "Major"), (50, "Blocker")]:
        after = forecast(table, bugs([days - age], priority=priority), end=days)
        for criteria in ([blockers], [everything], [blockers, everything, new]):
            chances = (one.readiness(criteria, on).probability for one in (after, before))
            assert gain(*chances) <= 0, (age, priority, criteria)


def test_more_open_blockers_lower_the_chance_step_by_step():
    chances = [
        forecast(team(4, rate=0.3, life=5), bugs(np.linspace(170, 199, size), priority="Blocker"))
        .readiness(NO_BLOCKERS, "+4w")
        .probability
        for size in (0, 1, 3, 20)
    ]
    assert chances == sorted(set(chances), reverse=True)
    assert chances[-1] < 0.02


@pytest.mark.parametrize(
    "extra",
    [
        pytest.param(bugs(np.linspace(20, 150, 6), priority="Blocker"), id="old blockers"),
        pytest.param(bugs(np.linspace(190, 200, 30), priority="Blocker"), id="a surge of them"),
    ],
)
def test_a_quick_team_is_not_trusted_with_blockers_that_it_leaves_open(extra):
    assert forecast(team(5, rate=3, life=2), extra).readiness(NO_BLOCKERS, "+2w").probability < 0.05


def test_a_clear_out_is_not_taken_for_the_teams_pace():
    table = team(6, rate=2, life=400)
    table.loc[
        (table.Resolved > 196.5) & (table.Created < 196) & (table.index % 8 > 0), "Resolved"
    ] = 196.5
    ahead = forecast(table, forecaster=lambda *_: srjax.Rates(1e-9))
    assert ahead.open_bugs("+4w").quantile(0.5) > 0.75 * ahead.data.backlog.open


def test_a_team_that_has_stopped_closing_is_not_expected_to_go_on_as_before():
    table = team(7, life=4)
    stopped = table.assign(Resolved=table.Resolved.where(table.Resolved < 165, np.inf))
    limit = {"open": int(forecast(table).open_bugs("+4w").quantile(0.9))}
    assert forecast(stopped).readiness(limit, "+4w").probability < 0.05


def test_faster_closing_never_lowers_the_chance_and_is_called_an_assumption(ahead, ready):
    chances = [ready.what_if(speed).probability for speed in (0.3, 0.99, 1, 1.01, 2, 30)]
    assert chances == sorted(chances)
    assert chances[0] < chances[2] == ready.probability < chances[-1]
    assert chances[-1] <= ready.criteria[2].probability
    assert [p.caveats[0].code == "assumed-speed" for p in chances[1:4]] == [True, False, True]
    assert (
        ahead.readiness([c.requirement for c in ready.criteria], ready.on, speed=2).probability
        == chances[4]
    )


def test_the_speed_needed_is_the_least_that_makes_the_date(ready):
    speed = ready.speed_needed(0.5)
    assert ready.what_if(0.9 * speed).probability < 0.5 <= ready.what_if(speed).probability
    assert "assumption" in speed.caveats[0]
    assert ready.speed_needed(ready.criteria[2].probability + 0.01).never


def test_the_wait_until_all_hold(ahead, ready):
    waits = [ready.time(level) for level in (0.1, 0.3, 0.5)]
    assert 0 < waits[0] < waits[1] < waits[2]
    assert waits[0].date == day(200 + waits[0])
    assert ready.time(ready.probability.value) <= 42
    assert ready.what_if(2).time(0.3) < waits[1]
    assert ahead.readiness({"open": 1000}, "+4w").time() == 0
    slow = forecast(team(8, life=900))
    never = slow.readiness({"open": 0}).time(horizon="+4w")
    assert (never.never, never.never_probability > 0.99, never.horizon) == (
        True,
        True,
        slow.data.end + 28,
    )


def test_the_bugs_in_the_way_are_those_over_a_limit_oldest_first():
    table = bugs(
        [5, 9, 20, 30, 40],
        [np.inf, 50, *[np.inf] * 3],
        ["Blocker", "Blocker", "Minor"] * 1 + ["Blocker", "Major"],
    )
    ready = forecast(table, end=60).readiness([NO_BLOCKERS, {"open": 1, "where": "Priority=Minor"}])
    assert list(ready.in_the_way.ids) == json.loads(json.dumps(ready.to_dict()))["in_the_way"]
    assert list(ready.in_the_way.ids) == ["BUG-1", "BUG-4"]
    assert (ready.probability, ready.probability.mcse, ready.holds_now) == (0, 0, False)
    assert str(ready).startswith(f"Ready on {day(60)}: no")


def test_the_replay_is_what_each_weeks_export_would_have_said(ready):
    replay, criteria = ready.replay(3), [one.text for one in ready.criteria]
    assert replay.labels == tuple(str(day(end)) for end in (179, 186, 193, 200))
    for end, chance in zip((179, 186, 193, 200), replay.probabilities, strict=True):
        then = forecast(team(0, rate=0.7), end=end).readiness(criteria, day(242)).probability
        assert chance == pytest.approx(then, abs=6 * then.mcse)


def test_a_replay_says_nothing_of_weeks_before_the_first_bug():
    replay = forecast(team(9, days=17), end=17).readiness({"open": 9}, "+2w").replay(4)
    assert list(np.isnan(replay.probabilities)) == [True, True, False, False, False]


def test_a_seed_fixes_it_and_it_can_be_pickled(ready):
    criteria = [one.requirement.to_dict() for one in ready.criteria]
    same, other = (
        forecast(team(0, rate=0.7), seed=s).readiness(criteria, day(242)) for s in (0, 1)
    )
    assert pickle.loads(pickle.dumps(same)).probability == ready.probability != other.probability
    assert within_error(other.probability, ready.probability)


@pytest.mark.parametrize(
    ("criteria", "fault"),
    [
        ([], "at least one"),
        ([3], "either open or new"),
        ({"open": 0, "new": 1}, "either open or new"),
        ({"opne": 0}, "Did you mean open"),
        ({"open": -1}, "whole number"),
        ({"open": True}, "whole number"),
        ({"open": 1.5}, "whole number"),
        ({"open": 0, "window": 7}, "no window"),
        ({"new": 2}, "need a window"),
        ({"new": 2, "window": 0}, "above 0"),
        ({"open": 0, "where": "Blocker"}, "COLUMN=VALUE"),
        ({"open": 0, "where": "Colour=red"}, "no column"),
        ({"new": 0, "window": 7, "where": "Colour=red"}, "no column"),
    ],
)
def test_a_bad_criterion_is_refused_at_once(ahead, criteria, fault):
    with pytest.raises(srjax.DataError, match=fault):
        ahead.readiness(criteria, "+4w")


def test_the_backtest_checks_both_on_the_exports_own_past():
    table, criteria = team(10), [{"open": 22}, {"new": 14, "window": 14}]
    data = read(export(table, made=200), 200)
    past = srjax.backtest(data, [], require=criteria, origins=4)
    days = past.open_bugs.at + 200 - data.end
    assert list(days) == [158, 172, 186, 200]
    still_open = np.array([((table.Created <= t) & (table.Resolved > t)).sum() for t in days])
    new = np.array([table.Created.between(t - 14, t).sum() for t in days])
    np.testing.assert_array_equal(past.open_bugs.actual, still_open)
    np.testing.assert_array_equal(past.readiness.happened, (still_open <= 22) & (new <= 14))
    then = forecast(table, end=186).readiness(criteria, day(200)).probability
    assert past.readiness.probability[-1] == pytest.approx(then, abs=6 * then.mcse)
    assert f"held in {past.open_bugs.held} of 4" in str(past)
    assert srjax.backtest(data, [], open_bugs=False, origins=1).to_dict()["open_bugs"] is None


def test_a_record_fails_when_chance_cannot_explain_it():

    ten = np.ones(10)
    for held, failed in [(7, False), (6, True)]:
        outcomes = np.arange(10) < held
        assert ReadinessRecord((), ten, ten, 0.9 * ten, outcomes).failed == failed
        ranges = OpenBugsRecord(0.9, ten, ten, 2 - outcomes, ten, ten, ten)
        assert (ranges.failed, ranges.too_many) == (failed, 10 - held)


def test_a_surge_in_one_group_is_not_lost_among_the_rest():
    surge = bugs(np.linspace(190, 200, 30), 201, priority="Blocker")
    ahead = forecast(team(11, rate=5), surge)
    ready = ahead.readiness({"new": 10, "window": 14, "where": BLOCKERS}, "+2w")
    assert ready.probability < 0.25


def test_a_surge_of_minor_bugs_does_not_bring_the_blockers_nearer():
    table, opened = team(12, rate=1.5, life=8), np.linspace(186, 200, 80)
    surge = bugs(opened, opened + 8 * np.random.default_rng(0).lognormal(0, 1.3, 80), "Minor")
    chances = (
        forecast(*t).readiness({"open": 2, "where": BLOCKERS}, "+4w")
        for t in ([table, surge], [table])
    )
    assert gain(*(ready.probability for ready in chances)) <= 0


@pytest.mark.parametrize(
    "text",
    [
        "open <= 0 where Priority=Blocker or Critical and Component=UI",
        "open <= 3 where Priority!=Minor and Priority!=Major",
        'open <= 3 where Component="Search, and more"',
        "new <= 2 in 14d where Component=UI",
    ],
)
def test_a_criterions_text_is_read_back_as_it_was(ahead, text):
    assert str(*check_requirements(ahead.data, text)) == text


def test_a_window_keeps_its_unit_on_a_sheet_of_weeks(tmp_path):
    (file := tmp_path / "weeks.csv").write_text("Week,Bugs\n1,9\n2,7\n3,4\n")
    assert str(*check_requirements(srjax.read(file), "new <= 2 in 14d")) == "new <= 2 in 2w"
