"""Forecasts of the number of open bugs."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srjax
from srjax.forecasting.backlog.model.constants import shipped_constants
from srjax.forecasting.backlog.open_bugs import OpenBugs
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


def with_duplicates(seed):
    table = team(seed, days=300)
    return table.assign(Resolution=np.where(table.index % 4, "Fixed", "Duplicate"))


def test_with_a_known_hazard_and_rate_it_is_the_immigration_death_process():
    """Survivors are binomial, and those that came and stayed are Poisson."""
    hazard, rate, wait, learned = 0.04, 0.6, 30, shipped_constants()
    hazards = learned.hazards._replace(
        by_age=np.full(11, np.log(hazard)),
        by_rank=np.zeros((4, 2)),
        updates=learned.hazards.updates._replace(
            power=np.full_like(learned.hazards.updates.power, -50.0)
        ),
        bulk_by_age=np.full(11, -50.0),
        bulk_update=learned.hazards.bulk_update._replace(power=np.array(-50.0)),
    )
    pace = learned.pace._make(0 * value for value in learned.pace)
    constants = learned._replace(hazards=hazards, pace=pace._replace(spreads=pace.spreads - 50))
    ahead = forecast(team(0), forecaster=lambda history, seed: srjax.Rates(rate))
    count = OpenBugs(replace(ahead._basis, constants=constants), ahead.data.end + wait)
    staying, counts = np.exp(-hazard * wait), np.arange(60)
    masses = np.convolve(
        stats.binom.pmf(counts, count.now, staying),
        stats.poisson.pmf(counts, rate * (1 - staying) / hazard),
    )
    found = [count.cdf(k).value for k in counts]
    np.testing.assert_allclose(found, masses.cumsum()[:60], atol=1.95 / np.sqrt(count.draws.size))


@pytest.mark.slow
def test_the_range_holds_for_teams_of_many_sizes_and_paces():
    rng, outcomes = np.random.default_rng(0), []
    for seed in range(50):
        table = team(seed, 10 ** rng.uniform(-0.7, 1), 228, life=10 ** rng.uniform(0.3, 2))
        ahead = forecast(table)
        for where, rows in [((), table), (BLOCKERS, table[table.Priority == "Blocker"])]:
            lower, upper = ahead.open_bugs("+4w", where).interval(0.9)
            actual = (rows.Resolved > 228).sum()
            outcomes.append((lower <= actual <= upper, np.log((upper + 1) / (lower + 1))))
    held, width = np.mean(outcomes, axis=0)
    assert held > 0.85
    assert width < 1.3


@pytest.mark.parametrize("where", [None, "Component=UI"])
def test_with_an_end_it_is_as_from_an_export_made_then(where):
    table = with_duplicates(1)
    later, then = (read(export(table, made=made), 200, where=where) for made in (300, 200))
    assert later.failures < then.failures
    rows = table[(table.Component == "UI") | (where is None)]
    assert later.backlog.open == ((rows.Created <= 200) & (rows.Resolved > 200)).sum()
    for picked in ((), BLOCKERS):
        first, second = (srjax.forecast(one).open_bugs("+6w", picked) for one in (later, then))
        np.testing.assert_array_equal(first.draws, second.draws)


def test_now_is_a_fact_and_the_answers_agree_with_each_other():
    ahead = forecast(team(2))
    now, count = ahead.open_bugs(), ahead.open_bugs(day(228))
    assert now.interval() == (ahead.data.backlog.open,) * 2
    assert (now.cdf(now.now), now.cdf(now.now).mcse, now.cdf(now.now - 1)) == (1, 0, 0)
    assert count.at == ahead.data.end + 28
    upper = count.quantile(0.95)
    assert count.cdf(upper - 1) < 0.95 <= count.cdf(upper)
    assert count.interval()[1] == upper == json.loads(json.dumps(count.to_dict()))["upper"]
    assert sum(k * count.pmf(k) for k in range(int(count.draws.max()) + 1)) == pytest.approx(
        count.mean()
    )
    assert f"to {upper:.0f}. Open now: {now.now}." in str(count)


def test_bands_continue_the_backlogs_own_counts():
    ahead = forecast(team(3))
    backlog, count = ahead.data.backlog.select(BLOCKERS), ahead.open_bugs("+45d", BLOCKERS)
    times, opened, closed, still_open = count.bands()
    assert (times[0], times[-1]) == (ahead.data.end, count.at)
    assert (opened[:, 0] == backlog.opened_by(times[0])).all()
    assert (closed[:, 0] == backlog.closed_by(times[0])).all()
    assert (np.diff(opened) >= 0).all()
    assert (np.diff(closed) >= 0).all()
    assert tuple(still_open[[0, 2], -1]) == count.interval()


def test_a_thin_group_borrows_the_pace_of_the_rest_of_the_export():
    three = bugs([190, 193, 197], component="New")
    chances = []
    for rest in ([team(4, life=2)], [], [team(4, life=300)]):
        data = read(export(three, *rest, made=200), 200, where="Component=New")
        quiet = srjax.forecast(data, forecaster=lambda history, seed: srjax.Rates(1e-9))
        chances.append(quiet.open_bugs("+4w").cdf(1))
    quick, alone, slow = chances
    assert gain(quick, alone) > 0
    assert gain(alone, slow) > 0


def test_a_filter_that_matches_no_bug_has_an_answer_that_is_no_certainty():
    table = team(5, rate=0.3)
    ahead = forecast(table[table.Priority != "Blocker"])
    assert 0.7 < ahead.open_bugs("+8w", BLOCKERS).cdf(0) < 0.99
    with pytest.warns(srjax.SrjaxWarning, match="Blokker"):
        slip = ahead.open_bugs("+8w", "Priority=Blokker")
    assert slip.cdf(0).caveats[0].code == "no-such-value"


def test_a_sheet_is_forecast_much_as_its_bugs_are_in_any_unit_of_time():
    table, weeks = team(6, rate=3, days=203), np.arange(0, 204, 7)
    opened, closed = (np.histogram(table[name], weeks)[0] for name in ("Created", "Resolved"))
    from_bugs = forecast(table, end=203).open_bugs("+4w")
    in_days, in_weeks = (
        srjax.forecast(srjax.FailureCounts(weeks[1:] / unit, opened, closed=closed)).open_bugs(
            231 / unit
        )
        for unit in (1, 7)
    )
    assert in_days.now == from_bugs.now
    assert in_days.interval() == pytest.approx(in_weeks.interval(), abs=1)
    assert in_days.quantile(0.5) == pytest.approx(from_bugs.quantile(0.5), rel=0.15)


def test_data_that_cannot_tell_are_refused():
    table = export(team(7), made=200)
    states = table.assign(Status=np.where(table.Resolved == "", "Open", "Closed"))
    ahead = srjax.forecast(srjax.read(states.drop(columns="Resolved")))
    assert ahead.open_bugs().now == (table.Resolved == "").sum()
    with pytest.raises(srjax.DataError) as refusal:
        ahead.open_bugs("+4w")
    assert refusal.value.code == "no-closing-dates"
    with pytest.raises(srjax.DataError, match="do not tell which bugs are open"):
        srjax.forecast(srjax.FailureCounts([1, 2, 3], [5, 4, 3])).open_bugs(5)
    with pytest.raises(srjax.DataError, match="counts"):
        srjax.forecast(srjax.FailureCounts([1, 2], [5, 4], closed=[1, 2])).open_bugs(5, BLOCKERS)
    with pytest.raises(srjax.DataError, match="speed of closing"):
        forecast(team(7)).open_bugs("+4w", speed=0)


def test_it_says_when_it_rests_on_little_or_looks_far():
    codes = {one.code for one in forecast(bugs(np.arange(1, 200, 5))).open_bugs("+30w").warnings}
    assert {"few-closings", "closing-far-ahead"} <= codes
    assert not codes & {one.code for one in forecast(team(8)).open_bugs("+4w").warnings} - {
        "no-growth"
    }


@pytest.mark.slow
def test_memory_does_not_grow_with_the_bugs_times_the_futures():
    ahead = forecast(team(9, rate=60, life=900))
    assert ahead.data.backlog.open > 10_000
    tracemalloc.start()
    ready = ahead.readiness([{"open": 0, "where": BLOCKERS}, {"open": 9000}], "+8w")
    assert ready.probability == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6 < 8 * 10_000 * ready.criteria[1].draws.size


def test_on_a_real_tracker_the_open_count_is_pandas(shared):
    table = pd.read_csv(path := shared / "reports/storm.csv", parse_dates=["Created", "Resolved"])
    rows = table[(table.Created < "2016-03-02") & ~(table.Resolved < "2016-03-02")]
    ahead = srjax.forecast(srjax.read(path, end="2016-03-01"))
    assert ahead.open_bugs("+4w").now == len(rows)
    assert ahead.open_bugs("+4w", "Priority=Critical").now == (rows.Priority == "Critical").sum()


def test_a_sheet_in_which_each_weeks_bugs_are_fixed_that_week_stays_near_none_open():
    data = srjax.FailureCounts(np.arange(1, 21), [40] * 20, closed=[40] * 20)
    assert srjax.forecast(data).open_bugs(24).quantile(0.5) <= 1


def test_with_dates_alone_closing_on_the_same_day_makes_nothing_certain():
    dates = [f"2024-01-0{i}" for i in range(1, 10)]
    table = pd.DataFrame({"Created": dates, "Resolved": [*dates[:-1], ""]})
    assert 0.2 < srjax.forecast(srjax.read(table)).open_bugs("+1w").cdf(0) < 0.9
