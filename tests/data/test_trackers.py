"""Bug trackers' exports. In each, two reports are failures: on 20 and 22 March, at noon."""

import json

import pytest

from srjax.base.errors import SrjaxWarning

EXPORTS = {
    "Jira": """Summary,Issue key,Issue Type,Resolution,Updated,Created,Custom field (Target date)
Total,A-5,Bug,Won't Fix,01/Apr/25 9:00 AM,22/Mar/25 12:00 PM,01/May/25 9:00 AM
b,A-4,Tech Debt,Done,01/Apr/25 9:00 AM,21/Mar/25 1:00 PM,
c,A-3,Bug,Duplicate,01/Apr/25 9:00 AM,21/Mar/25 2:00 PM,
d,A-2,Bug,Not a Bug,01/Apr/25 9:00 AM,21/Mar/25 3:00 PM,
e,A-1,Production Defect,,01/Apr/25 9:00 AM,20/Mar/25 12:00 PM,""",
    "Jira in Spanish": """Tipo de Incidencia,Clave de incidencia,Resolución,Actualizada,Creada
Error,A-4,Listo,01/abr/25 9:00 AM,22/mar/25 12:00 PM
Historia,A-3,,01/abr/25 9:00 AM,21/mar/25 1:00 PM
Error,A-2,Duplicada,01/abr/25 9:00 AM,21/mar/25 2:00 PM
Error,A-1,,01/abr/25 9:00 AM,20/mar/25 12:00 PM""",
    "Jira in German": """Vorgangsschlüssel;Vorgangstyp;Lösung;Ersteller;Erstellt;Erledigt
A-4;Bug;Fertig;x;22/Mär/25 12:00 PM;01/Mai/25 9:00 AM
A-3;Aufgabe;;x;21/Mär/25 1:00 PM;
A-2;Bug;Duplikat;x;21/Mär/25 2:00 PM;
A-1;Bug;;x;20/Mär/25 12:00 PM;""",
    "Redmine in French": """#;Tracker;Statut;Début;Mis-à-jour;Créé
4;Anomalie;Nouveau;01/03/2025;01/04/2025 09:00;22/03/2025 12:00
3;Evolution;Nouveau;01/03/2025;01/04/2025 09:00;21/03/2025 12:00
2;Anomalie;Rejeté;01/03/2025;01/04/2025 09:00;21/03/2025 13:00
1;Anomalie;Fermé;01/03/2025;01/04/2025 09:00;20/03/2025 12:00""",
    "Bugzilla": """"Bug ID","Severity","Resolution","Changed","Opened"
4,"major"," ---","2025-04-01 09:00:00","2025-03-22 12:00:00"
3,"enhancement"," ---","2025-04-01 09:00:00","2025-03-21 12:00:00"
2,"major","INVALID","2025-04-01 09:00:00","2025-03-21 13:00:00"
1,"minor","WORKSFORME","2025-04-01 09:00:00","2025-03-20 12:00:00"
""",
    "Azure DevOps": """ID,Work Item Type,State,Reason,Created By,Created Date
4,Bug,Active,New,x,3/22/2025 12:00:00 PM
3,Issue,Active,New,x,3/21/2025 12:00:00 PM
2,Bug,Closed,As Designed,x,3/21/2025 1:00:00 PM
1,Bug,Closed,Verified,x,3/20/2025 12:00:00 PM""",
    "GitLab, two pages joined": """Issue ID,Created At (UTC),Labels,Time Spent
4,2025-03-22 12:00:00,"type::bug,documentation",0
3,2025-03-21 12:00:00,"ui,type::feature",0
Issue ID,Created At (UTC),Labels,Time Spent
4,2025-03-22 12:00:00,"type::bug,documentation",0
2,2025-03-21 13:00:00,"type::bug,closed::duplicate",0
1,2025-03-20 12:00:00,,60""",
}
FIRST, OTHER, LAST = (f"2025-03-{day}T12:00:00Z" for day in (20, 21, 22))
GITHUB = [
    {"number": 4, "created_at": LAST, "state_reason": "not_planned", "type": {"name": "Bug"}},
    {"number": 3, "created_at": OTHER, "pull_request": {"url": "x"}, "type": None},
    {"number": 2, "created_at": OTHER, "labels": [{"name": "enhancement"}], "comments": 2},
    {"number": 1, "created_at": FIRST, "pull_request": None, "milestone": {"created_at": OTHER}},
]


def records(make):
    return [make(1, FIRST, "Bug"), make(2, OTHER, "Task"), make(3, LAST, "Bug")]


def jira(number, date, kind):
    return {"key": f"A-{number}", "fields": {"created": date, "issuetype": {"name": kind}}}


def redmine(number, date, kind):
    return {"id": number, "created_on": date, "start_date": OTHER, "tracker": {"name": kind}}


def bugzilla(number, date, kind):
    return {"id": number, "creation_time": date, "last_change_time": LAST, "type": kind}


def azure(number, date, kind):
    return {"id": number, "fields": {"System.CreatedDate": date, "System.WorkItemType": kind}}


def graphql(number, date, kind):
    return {"node": {"number": number, "createdAt": date, "labels": {"nodes": [{"name": kind}]}}}


def gitlab(number, date, kind):
    link = None if kind == "Bug" else "issues/1"
    return {"iid": number, "created_at": date, "_links": {"closed_as_duplicate_of": link}}


EXPORTS |= {
    "GitHub": json.dumps(GITHUB),
    "GitHub pages that overlap": json.dumps(GITHUB[:2]) + json.dumps(GITHUB),
    "GitHub pages in a list": json.dumps([GITHUB[:2], GITHUB[2:]]),
    "GitHub lines": "// saved\n" + "\n".join(map(json.dumps, GITHUB)),
    "GitHub search": json.dumps({"total_count": 4, "items": GITHUB}),
    "GitHub GraphQL": json.dumps({"data": {"repository": {"issues": {"edges": records(graphql)}}}}),
    "GitLab REST": json.dumps(records(gitlab)),
    "Jira REST": json.dumps({"startAt": 0, "total": 3, "issues": records(jira)}),
    "Redmine REST": json.dumps({"issues": records(redmine), "total_count": 3}),
    "Bugzilla REST": json.dumps({"bugs": records(bugzilla), "faults": []}),
    "Azure DevOps REST": json.dumps({"count": 3, "value": records(azure)}),
}
LABELLED = """Created,Component,Labels,Labels,Resolution
2025-03-20 12:00,ui,a,b,Fixed
2025-03-21 12:00,core,"b,c",,Won't Fix
2025-03-22 12:00,docs,c,,Duplicate"""


@pytest.mark.parametrize("tracker", EXPORTS)
def test_only_failures_are_kept(read_text, tracker):
    data = read_text(EXPORTS[tracker])
    assert (data.times.tolist(), data.clock.label(data.end)) == ([0.5, 2.5], "2025-03-22")
    assert read_text(EXPORTS[tracker], keep_all=True).failures > 2


def test_the_notes_account_for_every_row(read_text):
    read_as, left_out = read_text(EXPORTS["Jira"]).source.notes
    assert "date='Created'" in read_as
    assert "kept 1 closed as not to be fixed" in read_as
    assert left_out == "Rows left out: 1 not bugs ('Tech Debt'), 1 duplicates, 1 invalid."


@pytest.mark.parametrize(
    ("options", "failures"),
    [
        ({"where": "component=UI"}, 1),
        ({"where": ["Component=ui", "Component=core"]}, 2),
        ({"where": {"Component": ["ui", "core"], "Labels": "c"}}, 1),
        ({"where": "Labels=b"}, 2),
        ({"where": "Resolution!=Won't Fix"}, 1),
        ({"where": "Labels=c", "keep_all": True}, 2),
    ],
)
def test_where(read_text, options, failures):
    assert read_text(LABELLED, **options).failures == failures


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("Component=iu", "only 'core', 'docs', 'ui'"),
        ("Part=ui", "no column 'Part'"),
        ("ui", "COLUMN=VALUE"),
        ("Component=docs", "keep_all=True"),
    ],
)
def test_a_filter_that_leaves_nothing_says_why(refusal, where, expected):
    assert expected in refusal(LABELLED, where=where)


def test_projects_may_share_a_number(read_text):
    assert read_text(f"id,created\n1,{FIRST}\n1,{LAST}").failures == 2


@pytest.mark.parametrize("size", [30, 500, 1000, 10_000])
def test_a_round_number_of_reports_suggests_a_cap(read_text, size):
    text = "Created,Type\n" + f"{FIRST},Bug\n" * (size - 1)
    assert read_text(text).failures == size - 1
    with pytest.warns(SrjaxWarning, match="cap"):
        read_text(text + f"{LAST},Task")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (json.dumps({"total": 80, "issues": records(jira)}), "80 reports but holds 3"),
        ("createdAt,state\n" + f"{FIRST},OPEN\n" * 12, "--state all"),
        (f"Created,Issue Type\n{FIRST},Wada\n{LAST},Zadanie", "No type"),
    ],
)
def test_signs_of_a_wrong_selection_warn(read_text, text, doubt):
    with pytest.warns(SrjaxWarning, match=doubt):
        read_text(text)


def graphql_page(more, first=1):
    nodes = [{"number": first + n, "createdAt": FIRST} for n in range(3)]
    return {"data": {"search": {"pageInfo": {"hasNextPage": more}, "nodes": nodes}}}


@pytest.mark.parametrize(
    ("document", "doubt"),
    [
        ({"issues": records(jira), "isLast": False}, "isLast"),
        ({"issues": records(jira), "nextPageToken": "a"}, "nextPageToken"),
        ({"value": records(azure), "@odata.nextLink": "a"}, "nextLink"),
        ({"items": records(gitlab), "incomplete_results": True}, "not finished"),
        ({"data": records(gitlab), "meta": {"has_more": True}}, "has_more"),
        ({"data": {"search": {"issueCount": 9, "edges": records(graphql)}}}, "9 reports"),
        ([graphql_page(True), graphql_page(True, 4)], "hasNextPage"),
    ],
)
def test_an_export_that_says_there_is_more(doubted, document, doubt):
    assert doubt in doubted(json.dumps(document))[1]


def test_pages_joined_to_the_last(read_text):
    assert read_text(json.dumps([graphql_page(True), graphql_page(False, 4)])).failures == 6
    one, two, three = records(jira)
    pages = json.dumps({"issues": [one, two], "nextPageToken": "a"}) + json.dumps(
        {"issues": [three]}
    )
    assert read_text(pages).failures == 2


@pytest.mark.parametrize("size", [20, 50, 100, 200])
def test_a_full_page_of_json(read_text, doubted, size):
    reports = [{"id": number, "created": FIRST} for number in range(2 * size)]
    page = reports[:size]
    for document in (page, {"bugs": page}, [page, reports[size:]]):
        assert "end a page" in doubted(json.dumps(document))[1]
    for document in ({"issues": page, "total": size}, {"issues": page, "isLast": True}, page[1:]):
        assert read_text(json.dumps(document), strict=True)
    assert read_text(json.dumps(page), complete=True).failures == size
    assert read_text("Created\n" + f"{FIRST}\n" * size).failures == size


@pytest.mark.parametrize(
    ("fields", "is_failure"),
    [
        ({"fields": {"Microsoft.VSTS.Common.ResolvedReason": "As Designed"}}, False),
        ({"fields": {"Microsoft.VSTS.Common.ResolvedReason": "Duplicate"}}, False),
        ({"keywords": ["patch", "testcase"]}, True),
        ({"url": "project/pull/77"}, True),
        ({"url": "project/pull/2"}, False),
        ({"labels": {"edges": [{"node": {"name": "enhancement"}}]}}, False),
        ({"customFields": [{"name": "Type", "value": {"name": "Feature"}}]}, False),
        ({"Status": "Duplicate of #1"}, False),
        ({"Duplicate?": "Yes"}, False),
        ({"Duplicate?": "No"}, True),
        ({"issueType": {"name": "Feature"}}, False),
    ],
)
def test_what_a_field_says_of_a_report(read_text, fields, is_failure):
    reports = [{"id": 1, "created": FIRST}, {"id": 2, "created": LAST, **fields}]
    assert read_text(json.dumps(reports)).failures == 1 + is_failure


def test_rows_that_share_an_id(read_text):
    header = "ID,Summary,Status,Created\n"
    assert read_text(header + "1,a,Open,2025-03-14\n1,b,Open,2025-03-14").failures == 2
    assert read_text(header + f"1,a,Open,{FIRST}\n1,b,Open,{FIRST}").failures == 2
    assert read_text(header + f"1,a,Open,{FIRST}\n1,a,Closed,{FIRST}").failures == 1
