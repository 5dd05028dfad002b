"""The report in a real browser. Set SRJAX_CHROMIUM if Chromium is not on the PATH."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import srjax

HOSTILE = "<img src=x onerror=alert(1)>" + "very-long-name" * 12
MODELS = ["goel-okumoto", "nhpp-log-logistic", "constant-rate"]
OVERFLOW = """() => [document.documentElement, ...document.querySelectorAll('.table, pre')]
    .filter(element => element.scrollWidth > element.clientWidth).length"""


def reports():
    days = np.datetime64("2025-01-06T09:30") + (srjax.datasets.load("xie").times * 200).astype(int)
    tracker = srjax.read({"Summary": ["=1+1"] * 29, "Created": days[1:].astype(str).tolist()})
    named = srjax.FailureTimes([3, 9, 20, 38, 71], source=replace(tracker.source, name=HOSTILE))
    lives = srjax.Lifetimes([12, 25, 31, 44, 58, 63, 79, 102])
    return {
        "Reliability is growing": srjax.analyze(
            tracker, MODELS, target_intensity=0.1, criterion=(0, 14)
        ),
        "There is no evidence": srjax.analyze(srjax.FailureTimes(range(1, 60)), MODELS),
        "There are too few data": srjax.analyze(named, MODELS),
        "Half of all units": srjax.analyze(lives, ["exponential", "weibull"]),
    }


@pytest.fixture
def page():
    """A page that must raise no complaint, and load nothing but local files."""
    chromium = (
        os.environ.get("SRJAX_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("google-chrome")
    )
    if not chromium:
        pytest.skip("needs Chromium: put it on the PATH, or set SRJAX_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page, complaints, requests = browser.new_page(), [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: complaints.append(message))
        page.on("request", lambda request: requests.append(request))
        yield page
        fetched = [one.url for one in requests if not one.is_navigation_request()]
        browser.close()
    assert complaints == []
    assert [url for url in fetched if not url.startswith("data:")] == []


def assert_fits_every_screen(page):
    for width, media in (
        (360, "screen"),
        (720, "screen"),
        (900, "screen"),
        (1366, "screen"),
        (680, "print"),
    ):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate(OVERFLOW) == 0, (page.url, width)
    page.emulate_media(media="screen")


def test_reports_load_offline_and_fit_every_screen(page, tmp_path):
    for headline, report in reports().items():
        page.goto(report.save(tmp_path / f"{headline}.html").as_uri())
        assert page.inner_text("h2").startswith(headline)
        assert (HOSTILE in page.inner_text("h1")) == ("too few" in headline)
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 2
        assert all(widths)
        if page.query_selector("details"):
            assert not page.is_visible("table")
            page.click("summary")
        assert page.is_visible("table")
        assert_fits_every_screen(page)


@pytest.mark.slow
def test_a_meeting_sees_the_answer_and_a_chart_without_scrolling(page, tmp_path):
    data = srjax.read("example-bugs", where="Version=2.0")
    require = ["open <= 0 where Priority=Blocker or Critical", "new <= 5 in 14d"]
    result = srjax.analyze(data, ["constant-rate"], until="+8w", require=require)
    page.goto(result.save(tmp_path / "meeting.html").as_uri())
    assert_fits_every_screen(page)
    page.set_viewport_size({"width": 1366, "height": 900})
    assert page.inner_text("h2").startswith("Version 2.0: ")
    assert page.locator(".criteria tbody tr").count() == 2
    assert page.locator(".charts svg").count() == 4
    chart = page.locator(".charts svg").first.bounding_box()
    assert chart["y"] + chart["height"] < 900


@pytest.mark.slow
def test_each_row_of_the_grouped_page_leads_to_its_charts(page, tmp_path):
    groups = dict(srjax.read_groups("example-bugs", by="Version"))
    groups |= {HOSTILE: groups["2.0"], f"{HOSTILE}2": groups["1.8"]}
    result = srjax.analyze(groups, criterion=(2, 14), target_intensity=0.2, until="+8w")
    page.goto(result.save(tmp_path / "groups.html").as_uri())
    assert page.inner_text("h2") == "4 of 8 groups need attention"
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
    assert not page.get_by_role("link", name="1.8", exact=True).is_visible()
    page.click("summary")
    assert_fits_every_screen(page)
    for name in groups:
        page.get_by_role("link", name=name, exact=True).click()
        assert page.inner_text(":target h2").endswith(f"Group: {name}")
        assert 0 <= page.locator(":target svg").first.bounding_box()["y"] < 800
        page.click(":target h2 a")
