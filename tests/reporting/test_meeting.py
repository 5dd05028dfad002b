"""The first screen for a go/no-go meeting, in the terminal, in Markdown and in HTML."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import srjax
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.outlook import ask
from srjax.reporting import evidence, plots, series
from srjax.reporting.backlog.charts import meeting_charts
from srjax.reporting.backlog.readiness import chance_text
from srjax.reporting.plots import svg
from srjax.reporting.wording import outlook_text
from tests.reporting.test_markdown import NAMES, texts

END, DAY = "2025-05-25", "2025-06-22"
NO_BLOCKER = "open <= 0 where Priority=Blocker"
CRITERIA = ["new <= 30 in 14d", NO_BLOCKER]


def export(size=150, seed=0):
    """Twenty weeks of a release, in no order. Some bugs are never closed."""
    random = np.random.default_rng(seed)
    days = 139 * random.beta(1, 1.6, size)
    created = pd.Timestamp("2025-01-06") + pd.to_timedelta(days, "D").round("min")
    closed = created + pd.to_timedelta(random.exponential(25, size), "D").round("min")
    return pd.DataFrame(
        {
            "Key": [f"B-{number}" for number in range(size)],
            "Created": created,
            "Resolved": closed.where(random.random(size) < 0.85),
            "Priority": random.choice(["Blocker", "Major", "Minor"], size, p=[0.15, 0.6, 0.25]),
            "Version": "2.0",
        }
    )


def open_on(table, day):
    midnight = pd.Timestamp(day) + np.timedelta64(1, "D")
    return table[(table.Created < midnight) & ~(table.Resolved < midnight)]


def with_states_only(table):
    known = table[table.Created < END]
    states = np.where(known.Key.isin(open_on(table, END).Key), "Open", "Closed")
    return known.drop(columns="Resolved").assign(Status=states)


def outlook(data, until=None, **asked):
    return ask(srjax.forecast(data), Questions.of(until, 0.9, asked))


def screen(data, until=None, **asked):
    return outlook_text(outlook(data, until, **asked))


def analysis(table, **asked):
    data = srjax.read(table, where="Version=2.0", end=END)
    return srjax.analyze(data, ["constant-rate"], **asked)


def words_of(page):
    """A page's text, with each paragraph and cell on a line."""
    body = re.sub(r"</(p|h\d|td|th|text)>", "\n", page.partition("<body>")[2])
    return html.unescape(re.sub(r"<[^>]*>", "", body))


@pytest.fixture(scope="module")
def result():
    return analysis(export(), until=DAY, require=CRITERIA)


@pytest.fixture(scope="module", params=["terminal", "markdown", "html"])
def shown(request, result):
    """The first screen, down to the evidence."""
    if request.param == "markdown":
        return "\n".join(texts(result.to_markdown()))
    whole = str(result) if request.param == "terminal" else words_of(result.to_html())
    return whole.partition("The evidence")[0]


@pytest.mark.slow
def test_it_gives_the_chance_and_each_criterion(result, shown):
    ready = result.forecast.readiness(CRITERIA, on=DAY)
    assert (
        f"Version 2.0: {chance_text(ready.probability, 0.9)} likely to be ready on {DAY}" in shown
    )
    for one in ready.criteria:
        row = rf"{re.escape(one.text)}\s+{one.now}, [a-z ]+\s+\d+ \(.*\)\s+"
        assert re.search(row + chance_text(one.probability, 0.9), shown)
    assert f"Likeliest to fail: {NO_BLOCKER}." in shown
    assert "When all criteria first hold: " in shown
    faster = chance_text(ready.what_if(2).probability, 0.9)
    assert (
        f"(an assumption, not a finding): with bugs closed twice as fast, the chance is {faster}"
        in shown
    )
    assert "Brier" not in shown
    assert "Brier" in str(result)


@pytest.mark.slow
def test_its_counts_and_ids_are_those_of_pandas(shown):
    table = export()
    now, before = open_on(table, END), open_on(table, "2025-05-18")
    counts = now.Priority.value_counts()
    assert f"{len(now)} bugs are open: {counts.Blocker} Blocker, {counts.Major} Major and " in shown
    opened, closed = (
        table[c].between("2025-05-19", "2025-05-26").sum() for c in table.columns[1:3]
    )
    assert re.search(rf"last week: {opened} bugs? \w+ opened.* and {closed} closed", shown)
    assert f"went from {len(before)} to {len(now)}." in shown
    blockers = now[now.Priority == "Blocker"].sort_values("Created")
    assert len(blockers) > 2
    assert re.findall(r"B-\d+", shown) == list(blockers.Key)


@pytest.mark.slow
def test_the_weeks_in_text_are_what_each_weeks_report_said(result):
    rows = re.findall(r"^  (\S{10}) +\d+ +\d+ +(\d+) +(.*%) +(#*)\.*$", str(result), re.M)
    assert [day for day, *_ in rows] == list(
        pd.date_range(end=END, periods=9, freq="7D").astype(str)
    )
    assert [int(row[1]) for row in rows] == [len(open_on(export(), row[0])) for row in rows]
    oldest, last_week = (
        srjax.forecast(srjax.read(export(), end=row[0])).readiness(CRITERIA, on=DAY).probability
        for row in (rows[0], rows[-2])
    )
    assert rows[-2][2:] == (chance_text(last_week, 0.9), "#" * round(20 * last_week))
    # Earlier weeks have a quarter of the futures, and so twice the error. Each is rounded to 1%.
    assert int(re.sub(r"\D", "", rows[0][2])) / 100 == pytest.approx(
        oldest, abs=3 * 2 * oldest.mcse + 0.01
    )
    assert len(re.findall("[█░]{20}", result.to_markdown())) == 9


@pytest.mark.slow
def test_a_verdict_and_a_failed_backtest_are_on_the_first_screen(result):
    record = result.backtest.open_bugs
    past = replace(result.backtest, open_bugs=replace(record, actual=record.upper + 1))
    assert evidence.failed_checks(result.backtest) == []
    judged = replace(result, backtest=past, verdict=result.gate())
    found = texts(judged.to_markdown())
    assert found[2].startswith("Gate FAILED")
    for text in ("\n".join(found), str(judged).partition("The evidence")[0]):
        assert "the range of open bugs held in only 0 of" in text


@pytest.mark.slow
def test_the_charts_end_on_the_day_and_leave_out_stray_reports():
    table = export().assign(Created=lambda t: t.Created.where(t.index > 1, "2019-03-04"))
    data = srjax.read(table, end=END)
    asked = outlook(data, DAY, require=CRITERIA)
    chance, blockers, every, flow = meeting_charts(asked)
    assert dict(chance.shapes)["dots"].count("M") == 9
    for chart in (blockers, every, flow):
        assert data.end - chart.first < 150
        assert chart.last == data.clock.time(DAY)
        assert [label.text for label in chart.labels] == [f"Planned: {DAY}"]
    now = open_on(table, END)
    for chart, count in ((blockers, (now.Priority == "Blocker").sum()), (every, len(now))):
        height = svg.BOTTOM - float(dict(chart.shapes)["seen"].split()[-1])
        assert chart.top * height / (svg.BOTTOM - svg.TOP) == pytest.approx(count, abs=0.05)
    for plot in (plots.fan_chart, plots.intensity):
        left, right = plot(asked.forecast, DAY, ax=Figure().subplots()).get_xlim()
        assert right - left < 200


def test_bars_keep_their_scale_under_a_higher_forecast():
    created = ["2025-03-01 10:00", "2025-03-01 11:00", "2025-03-02 09:00"]
    data = srjax.read({"Created": created, "Resolved": ["", "2025-03-02 08:00", ""]})
    flow = meeting_charts(outlook(data, "+2d"))[-1]
    assert flow.top > 5
    for look, count in (("opened", 3), ("closed", 1)):
        height = svg.BOTTOM - float(re.search("V([^H]*)H", dict(flow.shapes)[look])[1])
        assert flow.top * height / (svg.BOTTOM - svg.TOP) == pytest.approx(count, abs=0.05)


@pytest.mark.slow
def test_the_chance_curve_stops_where_people_stop_planning():
    created = pd.date_range("2015-01-01", END, freq="2D")
    ahead = srjax.forecast(srjax.read({"Created": created}, complete=True))
    times, _, reached = series.chance_curve(ahead, 0, 60, 0.9, 5)
    assert times[-1] == ahead.data.end + 730
    assert all(wait <= 730 for wait in reached.values())


def test_open_blockers_are_in_the_headline_when_nothing_is_required():
    table = export()
    blockers = (open_on(table, END).Priority == "Blocker").sum()
    release, headline, *rest = screen(srjax.read(table, where="Version=2.0", end=END)).splitlines()
    assert release == "Version 2.0:"
    assert headline.endswith(f" {blockers} urgent bugs are open.")
    assert "expect about" in rest[0]
    assert len(re.findall(r"B-\d+", "".join(rest))) == blockers


def test_states_with_no_dates_give_the_number_open_and_no_yes():
    table = export()
    text = screen(srjax.read(with_states_only(table)), DAY, require=["open <= 500"])
    assert f"{DAY} has no forecast" in text.splitlines()[0]
    assert re.search(rf"{len(open_on(table, END))} bugs are open: .* cannot be forecast", text)
    assert not re.search("likely to be ready|last week", text)


def test_a_filter_on_states_does_not_say_that_nothing_is_open():
    text = screen(srjax.read(with_states_only(export()), where="Status=Closed"))
    assert "cannot be forecast" in text
    assert "No bug is open" not in text


def test_an_export_of_only_open_bugs_is_never_ready():
    table = with_states_only(export(400))
    with pytest.warns(UserWarning, match="Every report is open"):
        data = srjax.read(table[table.Status == "Open"])
    for until in (None, DAY):
        text = screen(data, until, require=["new <= 500 in 14d"]).partition("The rate is")[0]
        assert text.startswith("These data cannot show that it is ready")
        assert not re.search(r"%|, met", text)


def test_a_slip_in_a_filter_stands_right_under_the_headline():
    with pytest.warns(UserWarning, match="Blokcer"):
        text = screen(srjax.read(export(), end=END), require=["open <= 0 where Priority=Blokcer"])
    assert re.match("Caveat: .*Blokcer", text.splitlines()[1])
    assert text.count("No row has") == 1


def test_a_slip_in_a_filter_stands_above_the_groups():
    groups = srjax.read_groups(export(), by="Version", end=END)
    with pytest.warns(UserWarning, match="Blokcer"):
        found = srjax.analyze(groups, require=["open <= 0 where Priority=Blokcer"])
    (slip,) = found.forecasts["2.0"].data.backlog.select("Priority=Blokcer").doubts
    assert slip in texts(found.to_markdown().partition("###")[0])
    assert "cannot be judged on these data in 2.0." in str(found)


def test_duplicates_explain_why_fewer_are_new_than_were_opened():
    table = export().sort_values("Created").assign(Resolution="")
    table.loc[table.index[-2:], ["Resolved", "Resolution"]] = pd.Timestamp(END), "Duplicate"
    opened = (table.Created >= "2025-04-28").sum()
    text = screen(srjax.read(table, end=END), require=["new <= 99 in 28d"])
    assert f"{opened - 2}, met" in text
    assert f"2 of the {opened} opened in the last 28 days" in text


def test_a_sheets_last_period():
    sheet = srjax.FailureCounts(range(1, 7), [9, 8, 8, 6, 5, 3], closed=[2, 4, 6, 7, 6, 7])
    text = screen(sheet)
    assert "7 bugs are open." in text
    assert "period: 3 bugs were opened and 7 closed, so the number open went from 11 to 7" in text


@pytest.mark.parametrize(
    ("chance", "text"), [(0.8996, "89.9%"), (0.9, "90%"), (0.894, "89%"), (1, "over 99%")]
)
def test_a_chance_is_not_rounded_up_to_the_level(chance, text):
    assert chance_text(chance, 0.9) == text


@pytest.mark.slow
def test_ids_priorities_and_releases_stay_text():
    table = export(240).assign(Resolved=lambda t: t.Resolved.where(t.index >= 40))
    table.loc[: len(NAMES) - 1, "Key"] = NAMES
    table.loc[: len(NAMES) - 1, "Created"] = pd.Timestamp("2025-01-05")
    table = table.replace("Major", "<i>*\x1b[2J").assign(Version="<script>_x_")
    data = srjax.read(table, where="Version=<script>_x_", end=END)
    found = srjax.analyze(data, ["constant-rate"], require=["open <= 0"])
    page = found.to_html()
    assert not re.search("<script|<i>|<img src=x|\x1b", page)
    markdown = re.sub("</?details>|<summary>.*</summary>", "", found.to_markdown())
    for text in (str(found), words_of(page), "\n".join(texts(markdown))):
        assert "Version <script>_x_: not ready" in text
        assert all(f"{name} (" in text for name in NAMES)
        assert "<i>*\\x1b[2J" in text
    assert set(open_on(table, END).Key) <= set(words_of(page).splitlines())


@pytest.mark.slow
def test_no_group_hides_its_open_bugs():
    old = export(30).assign(
        Created=lambda t: t.Created - np.timedelta64(400, "D"), Priority="Minor"
    )
    old = old.assign(Resolved=(old.Created + np.timedelta64(2, "D")).where(old.index > 2))
    blocked = old.assign(Version="1.1", Priority="Blocker", Key="C" + old.Key)
    table = pd.concat([export(), old.assign(Version="1.0", Key="A" + old.Key), blocked])
    found = srjax.analyze(srjax.read_groups(table, by="Version", end=END))
    for text in (str(found), "\n".join(texts(found.to_markdown())), words_of(found.to_html())):
        assert "Urgent bugs are open in 2.0 and 1.1." in text
        assert re.search(r"Bugs\s+Open\s", text)
        assert re.search(r"1\.1\s+30\s+3 \(?3 urgent", text)
        assert "not clearly slowed in 1.1" not in text
    for text in (str(found), found.to_markdown(), found.to_html()):
        assert "1 quiet group, with no bug in a quarter of a year, but with 3 bugs open" in text
