"""The bugs that are open, from a tracker's reports."""

import datetime as dt
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import srjax
from srjax.data.observations import arrivals, matching

DAY, MINUTE = np.timedelta64(1, "D"), np.timedelta64(1, "m")


def made_up(size=300, seed=0):
    """Two releases' reports over 100 days. Some are duplicates, and some are tasks."""
    rng = np.random.default_rng(seed)
    minutes = np.sort(rng.integers(1, 100 * 1440, size))
    created = np.datetime64("2025-01-01", "ns") + minutes * MINUTE
    frame = pd.DataFrame(
        {
            "Key": [f"A-{i}" for i in range(size)],
            "Type": rng.choice(["Bug", "Task"], size, p=[0.9, 0.1]),
            "Created": created,
            "Resolved": created + rng.integers(1, 50 * 1440, size) * MINUTE,
            "Resolution": rng.choice(["Fixed", "Duplicate"], size, p=[0.8, 0.2]),
            "Status": "Closed",
            "Priority": rng.choice(["Minor", "Major", "Critical"], size),
            "Version": rng.choice(["1.1", "1.10"], size),
        }
    )
    # The first report is dismissed only weeks later, which moves the history's time 0.
    frame.loc[0, ["Type", "Version", "Resolution"]] = "Bug", "1.1", "Duplicate"
    frame.loc[0, ["Created", "Resolved"]] = pd.Timestamp("2024-12-27 09:00"), created[-50]
    return exported_on(frame, "2025-04-10")


def exported_on(frame, day):
    """What the tracker would have exported at the end of a day."""
    midnight = pd.Timestamp(day) + DAY
    then = frame[frame["Created"] < midnight].copy()
    is_open = ~(then["Resolved"] < midnight)
    then.loc[is_open, "Resolved"] = pd.NaT
    for column, value in {"Resolution": "", "Status": "In Progress"}.items():
        if column in then:
            then.loc[is_open, column] = value
    return then


def open_on(frame, day):
    then = exported_on(frame, day)
    return then[then["Resolved"].isna()]


def assert_same_knowledge(one, other):
    """Two histories that end at one moment have the same backlog and arrivals."""
    for part in ("bugs", "others"):
        ours, theirs = getattr(one.backlog, part), getattr(other.backlog, part)
        for name in ("opened", "closed"):
            ages = getattr(ours, name) - one.end, getattr(theirs, name) - other.end
            np.testing.assert_allclose(*ages, rtol=0, atol=1e-9)
        for name in ("closing_known", "priorities", "rank"):
            assert getattr(ours, name).tolist() == getattr(theirs, name).tolist()
    ours, theirs = arrivals(one), arrivals(other)
    assert (ours.clock, ours.end, ours.failures) == (theirs.clock, theirs.end, theirs.failures)
    name = "times" if ours.kind == "times" else "counts"
    np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=0, atol=1e-9)


REPORTS = made_up()
BUGS = REPORTS[REPORTS["Type"] == "Bug"]


@pytest.mark.parametrize("kind", ["times", "counts"])
@pytest.mark.parametrize("day", ["2025-02-01", "2025-03-15"])
def test_an_end_a_cut_and_an_export_made_then_agree(day, kind):
    options = {"where": "Version=1.1", "kind": kind}
    ended, whole = srjax.read(REPORTS, end=day, **options), srjax.read(REPORTS, **options)
    expected = open_on(BUGS[BUGS["Version"] == "1.1"], day)
    bugs = ended.backlog.bugs
    assert bugs.ids[bugs.is_open].tolist() == expected["Key"].tolist()
    assert ended.backlog.open == whole.backlog.open_at(whole.clock.time(day)) == len(expected)
    assert ended.backlog.urgent == (expected["Priority"] == "Critical").sum()
    assert ended.backlog.others.is_open.sum() == len(open_on(BUGS, day)) - len(expected)
    assert_same_knowledge(ended, whole.cut(whole.clock.time(day)))
    assert_same_knowledge(ended, srjax.read(exported_on(REPORTS, day), end=day, **options))


def test_a_duplicate_is_no_failure_but_was_open():
    data = srjax.read(REPORTS, end="2025-01-20")
    bugs, then = data.backlog.bugs, BUGS[BUGS["Created"] < "2025-01-21"]
    assert (bugs.ids[0], bugs.is_open[0], bugs.is_failure[0]) == ("A-0", True, False)
    assert bugs.opened[0] < 0
    assert data.failures == bugs.is_failure.sum() == (then["Resolution"] != "Duplicate").sum()
    assert arrivals(data).failures == len(bugs) == len(then)


def test_bugs_from_before_the_start_are_open_but_no_arrivals():
    data = srjax.read(REPORTS, start="2025-03-01", end="2025-03-15")
    assert data.backlog.open == len(open_on(BUGS, "2025-03-15"))
    assert data.backlog.open_at(0) == len(open_on(BUGS, "2025-02-28"))
    assert arrivals(data).failures == BUGS["Created"].between("2025-03-01", "2025-03-16").sum()


@pytest.mark.parametrize(
    "where",
    [
        "priority=CRITICAL",
        ["Priority=Critical", "Priority=Major"],
        ["Priority!=Minor", "Version=1.10"],
        {"Version": "1.1", "Priority": ["Minor"]},
    ],
)
@pytest.mark.parametrize("kind", ["times", "counts"])
def test_selecting_is_reading_with_a_where(where, kind):
    options = {"start": "2025-01-01", "end": "2025-03-15", "kind": kind}
    whole, read = srjax.read(REPORTS, **options), srjax.read(REPORTS, where=where, **options)
    picked, name = matching(whole, where), "times" if kind == "times" else "counts"
    np.testing.assert_allclose(getattr(picked, name), getattr(read, name))
    assert picked.backlog.to_dict() == read.backlog.to_dict()
    chosen = whole.backlog.bugs.ids[whole.backlog.matches(where)]
    assert chosen.tolist() == read.backlog.bugs.ids.tolist()


@pytest.mark.parametrize(
    ("where", "codes"),
    [
        ("Priority=Blocker", []),
        ("Priority=Blokcer", ["no-such-value"]),
        ("Priority=P1", ["no-such-value"]),  # This tracker has no such scale.
        ("Version=Blocker", ["no-such-value"]),
        ("Version=1.10", []),  # It is in the file, though not in this release.
    ],
)
def test_a_filter_that_matches_nothing_has_an_answer(where, codes):
    picked = srjax.read(REPORTS, where="Version=1.1").backlog.select(where)
    assert (picked.open, picked.open_by_priority()) == (0, {})
    assert [doubt.code for doubt in picked.doubts] == codes


def test_a_filter_needs_its_column():
    with pytest.raises(srjax.DataError, match="no column 'Severity'"):
        srjax.read(REPORTS).backlog.select("Severity=Blocker")


def test_reports_with_no_states_can_still_be_picked():
    data = srjax.read(REPORTS[["Created", "Priority"]])
    assert data.backlog is data.cut(50).backlog is None
    assert matching(data, "Priority=Minor").failures == (REPORTS["Priority"] == "Minor").sum()


def test_a_group_is_its_where():
    groups = srjax.read_groups(REPORTS, by="Version", where="Priority!=Minor", end="2025-03-15")
    for name, group in groups.items():
        where = ["Priority!=Minor", f"Version={name}"]
        alone = srjax.read(REPORTS, where=where, end="2025-03-15")
        assert group.to_dict() == alone.to_dict()
        selection = f"Priority not Minor, Version {name}"
        assert group.source.selection == alone.source.selection == selection
        assert_same_knowledge(group, alone)


def test_a_backlog_survives_pickling(read_text):
    data = pickle.loads(pickle.dumps(read_text(REPORTS.to_csv(index=False))))
    expected = BUGS["Resolved"].isna() & (BUGS["Priority"] == "Major")
    assert data.backlog.select("Priority=Major").open == expected.sum()


# In each export one bug is opened on 20 March and closed on the 23rd, one is opened on the 21st and
# is urgent and still open, and one is opened on the 24th and closed on the 25th, all at noon.
NOON = [f"2025-03-{day}T12:00:00Z" for day in range(32)]
LIVES = [(1, NOON[20], NOON[23]), (2, NOON[21], None), (3, NOON[24], NOON[25])]
LATER = "2025-03-30T12:00:00Z"


def as_json(record, wrap=lambda records: records):
    return json.dumps(wrap([record(*life) for life in LIVES]))


def as_text(header, closed, still_open, form="%Y-%m-%d %H:%M:%S", tail=""):
    def written(moment):
        return moment and dt.datetime.fromisoformat(moment).strftime(form)

    rows = [
        (closed if end else still_open).format(n, written(start), written(end), written(LATER))
        for n, start, end in LIVES
    ]
    return "\n".join([header, *rows, tail])


def milliseconds(moment):
    return moment and dt.datetime.fromisoformat(moment).timestamp() * 1000


EXPORTS = {
    "Jira": as_text(
        "Issue id,Issue key,Status,Priority,Resolution,Created,Resolved,Status Category Changed",
        "900{0},A-{0},Live,Medium,Done,{1},{2},{3}",
        "900{0},A-{0},Mit Kunde,Highest,,{1},,{3}",
        "%d/%b/%y %I:%M %p",
    ),
    "Jira in French": as_text(
        "Clé de ticket;État;Priorité;Résolution;Création;Mise à jour;Résolue",
        "A-{0};Terminé;Mineure;Corrigé;{1};{3};{2}",
        "A-{0};En cours;Bloquante;;{1};{3};",
        "%d/%m/%Y %H:%M",
    ),
    "Jira in Spanish": as_text(
        "Clave de incidencia,Estado,Prioridad,Creada,Actualizada,Resuelta",
        "A-{0},Finalizada,Baja,{1},{3},{2}",
        "A-{0},Por hacer,Crítica,{1},{3},",
    ),
    "Jira REST": as_json(
        lambda n, start, end: {
            "id": f"900{n}",
            "key": f"A-{n}",
            "fields": {
                "created": start.replace("12:00:00Z", "14:00:00.000+0200"),
                "resolutiondate": end and end.replace("12:00:00Z", "04:00:00.000-0800"),
                "statuscategorychangedate": LATER,
                "status": {"name": "Done", "statusCategory": {"key": "done" if end else "new"}},
                "priority": {"name": "Major" if end else "Blocker"},
            },
        },
        lambda records: {"total": 3, "issues": records},
    ),
    "Jira XML": as_text(
        "<rss><channel>",
        "<item><key>A-{0}</key><status>Live</status><statusCategory key='done'/>"
        "<created>{1}</created><resolved>{2}</resolved></item>",
        "<item><key>A-{0}</key><status>Fixed</status><statusCategory key='indeterminate'/>"
        "<priority>Critical</priority><created>{1}</created><updated>{3}</updated></item>",
        "%a, %d %b %Y %H:%M:%S +0000",
        "</channel></rss>",
    ),
    "gh": as_json(
        lambda n, start, end: {
            "id": f"I_kw{n}x",
            "number": n,
            "createdAt": start,
            "closed": bool(end),
            "closedAt": end or "0001-01-01T00:00:00Z",
            "stateReason": "COMPLETED" if end else "REOPENED",
            "labels": [{"name": "bug"}, {"name": "non-blocking" if end else "release-blocker"}],
        }
    ),
    "GitHub REST": as_json(
        lambda n, start, end: {
            "number": n,
            "state": "closed" if end else "open",
            "created_at": start,
            "closed_at": end,
            "closed_by": {"login": "x"},
            "labels": [{"name": "critical section" if end else "P0"}],
            "milestone": {"title": "2.0", "closed_at": LATER},
        }
    ),
    "GitLab": as_text(
        "Issue ID,State,Due Date,Created At (UTC),Updated At (UTC),Closed At (UTC),Labels",
        "{0},Closed,{3},{1},{3},{2},severity::4",
        '{0},Open,{3},{1},{3},,"priority::3,severity::1"',
    ),
    "Bugzilla REST": as_json(
        lambda n, start, end: {
            "id": n,
            "is_open": not end,
            "status": "VERIFIED" if end else "REOPENED",
            "creation_time": start,
            "last_change_time": LATER,
            "cf_last_resolved": end or NOON[22],
            "priority": "P3",
            "severity": "normal" if end else "blocker",
        },
        lambda records: {"bugs": records},
    ),
    "Redmine": as_text(
        "#,Tracker,Status,Priority,% Done,Created,Updated,Closed",
        "{0},Bug,Closed,Normal,0,{1},{3},{2}",
        "{0},Bug,Resolved,Urgent,0,{1},{3},",
        "%m/%d/%Y %I:%M %p",
    ),
    "Redmine in German": as_text(
        "#;Tracker;Status;Priorität;% erledigt;Angelegt;Geschlossen am",
        "{0};Fehler;Erledigt;Normal;100;{1};{2}",
        "{0};Fehler;Feedback;Sofort;100;{1};22.03.2025 12:00",
        "%d.%m.%Y %H:%M",
    ),
    "Redmine REST": as_json(
        lambda n, start, end: {
            "id": n,
            "status": {"name": "Stage 5", "is_closed": bool(end)},
            "priority": {"name": "Normal" if end else "Immediate"},
            "created_on": start,
            "closed_on": end or NOON[22],
        },
        lambda records: {"issues": records},
    ),
    "Redmine XML": as_text(
        "<issues>",
        "<issue><id>{0}</id><status name='Stage 5' is_closed='true'/><created_on>{1}</created_on>"
        "<closed_on>{2}</closed_on></issue>",
        "<issue><id>{0}</id><status name='Stage 4' is_closed='false'/><priority name='Urgent'/>"
        "<created_on>{1}</created_on><closed_on>2025-03-22 12:00:00</closed_on></issue>",
        tail="</issues>",
    ),
    "Azure DevOps": as_text(
        "ID,Work Item Type,State,Severity,Created Date,Closed Date,Resolved Date,Closed By",
        "{0},Bug,Closed,3 - Medium,{1},{3},{2},x",
        "{0},Bug,Active,1 - Critical,{1},,,",
        "%m/%d/%Y %I:%M:%S %p",
    ),
    "Azure DevOps REST": as_json(
        lambda n, start, end: {
            "id": n,
            "fields": {
                "System.State": "Done" if end else "Committed",
                "System.CreatedDate": start,
                "Microsoft.VSTS.Common.StateChangeDate": LATER,
                "Microsoft.VSTS.Common.Priority": 2 if end else 1,
                **({"Microsoft.VSTS.Common.ClosedDate": end} if end else {}),
            },
        },
        lambda records: {"value": records},
    ),
    "Linear": "ID,Status,Priority,Created,Started,Completed,Canceled,Archived\n"
    f"A-1,Done,No priority,{NOON[20]},{NOON[21]},{NOON[23]},,{LATER}\n"
    f"A-2,Todo,Urgent,{NOON[21]},,,,\nA-3,Canceled,High,{NOON[24]},,,{NOON[25]},{LATER}",
    "YouTrack": as_json(
        lambda n, start, end: {
            "id": f"2-9{n}0",
            "idReadable": f"A-{n}",
            "created": milliseconds(start),
            "resolved": milliseconds(end),
            "customFields": [
                {"name": "State", "value": {"name": "Fixed", "isResolved": bool(end)}},
                {"name": "Priority", "value": {"name": "Normal" if end else "Show-stopper"}},
            ],
        }
    ),
    "A spreadsheet's serial numbers": "Bug ID,Severity,Date found,Date fixed\n"
    "1,Low,45736.5,45739.5\n2,Critical,45737.5,\n3,Low,45740.5,45741.5",
    "A tester's log": as_text(
        "Bug ID,Severity,Date found,Target fix date,Date fixed",
        "{0},S3,{1},{3},{2}",
        "{0},S1,{1},{3},n/a",
    ),
}


@pytest.mark.parametrize("tracker", EXPORTS)
def test_each_tracker_tells_what_is_open(read_text, tracker):
    backlog = read_text(EXPORTS[tracker], end="2025-03-31").backlog
    assert backlog.bugs.opened.tolist() == [0.5, 1.5, 4.5]
    assert backlog.bugs.closed.tolist() == [3.5, np.inf, 5.5]
    assert backlog.bugs.urgent.tolist() == [False, True, False]
    assert backlog.bugs.ids[1] in ("A-2", "2")
    assert (backlog.open, backlog.urgent, backlog.no_forecast) == (1, 1, None)
    assert read_text(EXPORTS[tracker], end="2025-03-24").backlog.open == 2


def test_with_no_end_what_is_closed_after_the_last_report_is_closed(read_text):
    data = read_text(EXPORTS["Jira"])
    assert (data.end, data.backlog.open, data.cut(4.4).backlog.open) == (4.5, 1, 1)
    assert data.backlog.bugs.closing_known.tolist() == [True, True, False]
    assert "closings up to 2025-03-25" in data.source.notes[0]


@pytest.mark.parametrize(
    ("column", "states"),
    [
        ("Status", ["Closed", "In Progress", "Won't Fix"]),
        ("bug_status", ["RESOLVED FIXED", "CONFIRMED", "VERIFIED"]),
        ("Status", ["5 - Done", "Mit Kunde", "Rejected"]),
        ("Resolution", ["Fixed", "", "Later"]),
        ("Resolution", ["INVALID", " ---", "WORKSFORME"]),
        ("Fixed?", ["yes", "", "x"]),
        ("is_open", ["false", "true", "false"]),
    ],
)
def test_states_give_the_number_open_and_a_last_change_is_no_closing(column, states):
    table = {"Created": [NOON[20], NOON[21], NOON[24]], "Updated": [LATER] * 3, column: states}
    data = srjax.read(table, end="2025-03-31")
    assert (data.backlog.open, data.backlog.no_forecast.code) == (1, "no-closing-dates")
    assert data.cut(1.6).backlog is None
    assert srjax.read(table, end="2025-03-22", keep_all=True).backlog is None


@pytest.mark.parametrize(
    "table",
    [{"Updated": [LATER] * 2}, {"Resolution": ["", "Duplicate"]}, {"Status": ["Zeta", "Eta"]}],
)
def test_a_file_that_does_not_tell_has_no_backlog(table):
    assert srjax.read({"Created": [NOON[20], NOON[21]], **table}).backlog is None


LOG = "Created,Status,Closed\n2025-03-20 12:00,Closed,2025-03-21 12:00\n2025-03-22 12:00,Open,\n"


@pytest.mark.parametrize(
    ("closed", "code", "still_open"),
    [
        ("", "closed-without-date", 1),
        ("31/31/2025", "closed-without-date", 1),
        ("2025-03-19 12:00", "closed-before-opened", 1),
        ("2125-03-24 12:00", "future-closing", 2),
    ],
)
def test_an_odd_closing_is_doubted(doubted, closed, code, still_open):
    data, _ = doubted(f"{LOG}2025-03-23 12:00,Closed,{closed}")
    (doubt,) = data.source.doubts
    assert (doubt.code, doubt.facts["row"], doubt.facts["column"]) == (code, 4, "Closed")
    assert data.backlog.open == still_open
    assert (data.backlog.open_at(np.linspace(-2, 5, 50)) >= 0).all()


def test_unreadable_dates_in_other_rows_never_give_an_empty_backlog(doubted):
    rows = "a,2025-03-20 12:00,\nb,2025-03-21 12:00 +0100,\nb,2025-03-22 12:00,2025-03-23 12:00"
    data, doubt = doubted(f"Part,Created,Resolved\n{rows}", where="Part=a", end="2025-03-31")
    assert (data.backlog, "not counted" in doubt) == (None, True)


def test_a_closing_column_can_be_named_or_set_aside(read_text):
    log = LOG.replace("Status,Closed", "Status,Signed off")
    assert read_text(log).backlog.no_forecast
    assert read_text(log, column="closed=Signed off").backlog.bugs.closed[0] == 1.5
    assert read_text(LOG, column="ignore=Closed").backlog.no_forecast


def test_closing_dates_are_read_in_the_order_of_the_opening_dates(read_text, doubted):
    log = "Created,Resolved\n{},04/05/2025\n{},"
    day_first = read_text(log.format("30/03/2025", "31/03/2025"), end="2025-05-31")
    month_first = read_text(log.format("03/30/2025", "03/31/2025"), end="2025-05-31")
    assert day_first.clock.label(day_first.backlog.bugs.closed[0]) == "2025-05-04"
    assert month_first.clock.label(month_first.backlog.bugs.closed[0]) == "2025-04-05"
    data, doubt = doubted(log.format("2025-03-30", "2025-03-31"))
    assert "date_order" in doubt
    assert (data.backlog.open, data.backlog.no_forecast.code) == (1, "no-closing-dates")


def test_a_day_ends_before_midnight_and_a_bare_date_means_its_end(read_text):
    log = "Created,Resolved\n2025-03-20 12:00,2025-03-22 00:00\n2025-03-22 00:00,2025-03-23 09:00"
    data = read_text(log, end="2025-03-21")
    assert (data.failures, data.backlog.open, len(data.backlog.bugs)) == (1, 1, 1)
    same_day = read_text("Created,Resolved\n2025-03-20 12:00,2025-03-20\n2025-03-22 09:00,")
    assert same_day.backlog.open_at([0.9, 1.0]).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("where", "code"),
    [
        ("Resolution=Fixed", "chosen-by-state"),
        ("Status!=Closed", "chosen-by-state"),
        ("Resolution!=Duplicate", None),
    ],
)
def test_a_filter_on_the_state_leaves_nothing_to_forecast(where, code):
    why = srjax.read(REPORTS, where=where).backlog.no_forecast
    assert (why and why.code) == code


def test_priorities_are_ranked():
    ranks = {"Blocker": 0, "P0": 0, "P1": 1, "priority/critical-urgent": 1, "Sev 1": 1}
    ranks |= {"P-high": 2, "Major": 2, "Not urgent": 2, "22": 2, "1 - Low": 3, "P4": 3, "": 2}
    size = len(ranks)
    table = {"Created": NOON[1 : size + 1], "Resolved": [""] * size, "Priority": list(ranks)}
    backlog = srjax.read(table, complete=True).backlog
    assert dict(zip(backlog.bugs.priorities, backlog.bugs.rank, strict=True)) == ranks
    order = list(backlog.open_by_priority())
    assert (order[:2], order[-1]) == (["Blocker", "P0"], "")


def test_the_example_has_urgent_bugs_open():
    assert srjax.read("example-bugs", where="Version=2.1").backlog.urgent > 1


@pytest.mark.slow
def test_real_trackers_agree_with_pandas(shared):
    names = pd.read_csv(shared / "reports/index.csv")["file"]
    assert len(names) > 30
    for name in names:
        frame = pd.read_csv(shared / "reports" / name, dtype=str)
        for column in ("Created", "Resolved"):
            frame[column] = pd.to_datetime(frame[column], utc=True).dt.tz_localize(None)
        day = str(frame["Created"].quantile(0.6).date())
        with warnings.catch_warnings(action="ignore"):  # Some begin with a stray report.
            data = srjax.read(shared / "reports" / name, end=day)
        assert data.backlog.open == len(open_on(frame, day)), name
        with warnings.catch_warnings(action="ignore"):
            then = srjax.read(exported_on(frame, day), end=day)
        assert_same_knowledge(data, then)


def picked(columns, where):
    table = {"Created": [NOON[20], NOON[21]], "Resolved": [NOON[22], None], **columns}
    return srjax.read(table).backlog.select(where)


@pytest.mark.parametrize(
    ("columns", "where", "meant"),
    [
        ({"Priority": ["Low", "Highest"]}, "Priority=Blocker", "Highest"),
        ({"Priority": ["Low", "Highest"]}, "Priority=Critical", "Highest"),
        ({"Priority": ["Low", "Urgent"]}, "Priority=Blocker", "Urgent"),
        ({"Priority": ["P3", "P0"]}, "Priority=Blocker", "P0"),
        ({"Priority": ["Mineure", "Bloquante"]}, "Priority=Blocker", "Bloquante"),
        ({"Priority": ["Low", "Blocker"]}, "Priority=Blokcer", "Blocker"),
        (
            {"Priority": ["Blocker", "Critical"]},
            ["Priority=Blocker", "Priority=Crtical"],
            "Critical",
        ),
        ({"Severity": ["3 - Medium", "1 - Critical"]}, "Severity=Critical", "1 - Critical"),
        ({"Severity": ["minor", "block"]}, "Severity=Blocker", "block"),
        (
            {"Priority": ["P3", "P3"], "Severity": ["minor", "blocker"]},
            "Priority=Blocker",
            "blocker",
        ),
        ({"Priority": ["Low", "Low"], "Labels": ["", "ui,blocker"]}, "Priority=Blocker", "blocker"),
        ({"Labels": ["bug", "bug,release-blocker"]}, "Labels=blocker", "release-blocker"),
        ({"Version": ["2.0.0", "v2.1.0"]}, "Version=2.1", "v2.1.0"),
    ],
)
def test_a_value_that_the_file_writes_otherwise_is_doubted(columns, where, meant):
    (doubt,) = picked(columns, where).doubts
    assert (doubt.code, doubt.facts["meant"]) == ("no-such-value", [meant])


@pytest.mark.parametrize(
    ("columns", "where"),
    [
        ({"Priority": ["Major", "Critical"]}, "Priority=Blocker"),
        ({"Priority": ["Major", "Blocker"]}, "Priority=Critical"),
        ({"Priority": ["High", "Urgent"]}, "Priority=Immediate"),
        ({"Priority": ["P2", "P1"]}, "Priority=P0"),
        ({"Priority": ["Low", "Very high"]}, "Priority=High"),
        ({"Priority": ["Low", "Highest"]}, ["Priority=Blocker", "Priority=Highest"]),
        ({"Priority": ["Low", "Highest"]}, "Priority!=Blocker"),
        ({"Labels": ["P1,block,crash", "non-blocker,blocked,critical"]}, "Labels=blocker"),
    ],
)
def test_a_usual_priority_that_has_not_come_yet_is_not(columns, where):
    assert picked(columns, where).doubts == ()


def test_the_next_version_is_no_slip_for_this_one():
    (doubt,) = picked({"Version": ["release 2.0", "release 2.1"]}, "Version=release 2.2").doubts
    assert "meant" not in doubt.facts


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": ["Live", "Failed QA"], "Resolution": ["Fixed", "Fixed"]},
        {"Status": ["Closed", "Needs feedback"]},
        {"Status": ["Closed", "Not fixed"]},
        {"Date reopened": [NOON[21], NOON[25]]},
    ],
)
def test_a_bug_that_came_back_is_open_though_it_kept_its_date(columns):
    table = {"Created": [NOON[20], NOON[21]], "Resolved": [NOON[22], NOON[23]], **columns}
    assert srjax.read(table, end="2025-03-31").backlog.bugs.is_open.tolist() == [False, True]


def test_fixes_that_await_their_closing_are_named_and_can_be_counted():
    table = {"Created": [NOON[20], NOON[21]], "State": ["Closed", "Resolved"]}
    table |= {"Resolved Date": [NOON[22], NOON[23]], "Closed Date": [NOON[24], None]}
    assert "1 are fixed, and count as closed" in srjax.read(table).source.notes[0]
    assert srjax.read(table, column="closed=Closed Date").backlog.open == 1


def test_an_urgent_task_is_no_bug_but_is_named():
    table = {"Key": ["A-1", "A-2", "A-3"], "Issue Type": ["Bug", "Task", "Task"], "Part": [*"aab"]}
    table |= {"Created": NOON[20:23], "Resolved": [NOON[23], None, None]}
    data = srjax.read(table | {"Priority": ["Blocker"] * 3}, where="Part=a", end="2025-03-31")
    assert (data.backlog.open, "not counted as bugs: 'A-2'." in data.source.notes[0]) == (0, True)


@pytest.mark.parametrize(
    ("columns", "urgent"),
    [
        ({"Priority": ["normal"] * 2, "Severity": ["minor", "block"]}, 1),
        ({"Priority": ["normal"] * 2, "Severity": ["minor", "crash"]}, 1),
        ({"Priorität": ["Mittel", "Höchste"]}, 1),
        ({"Priorité": ["Moyenne", "La plus haute"]}, 1),
        ({"Labels": ["bug", "block,crash"]}, 0),
    ],
)
def test_other_trackers_words_for_urgent(columns, urgent):
    assert picked(columns, None).urgent == urgent


def test_with_no_closing_dates_a_change_after_the_end_is_doubted():
    table = {"Created": NOON[20:22], "Updated": [LATER] * 2, "Status": ["Closed", "Open"]}
    with pytest.warns(srjax.SrjaxWarning, match="1 of its closed bugs were changed after"):
        srjax.read(table, end="2025-03-25")
    assert srjax.read(table, end="2025-03-30").source.doubts == ()
