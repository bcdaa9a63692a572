"""The page as a reader's browser shows it.

Every test of `found_page` and `crowded_page` is in this file, so that one worker draws them.
"""

import os
import re
import shutil
from html import escape

import pytest
from helpers import picture_texts

PHONE, DESK = 360, 1200
OPEN_ALL = "document.querySelectorAll('details').forEach(each => each.open = true)"


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("BAYESDISC_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("install Chromium, or name it in BAYESDISC_BROWSER")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a file, and gives its tab and all that a self-contained page must not cause."""
    context = browser.new_context(offline=True)

    def open_file(path, width=DESK):
        tab, events = context.new_page(), []
        tab.set_viewport_size({"width": width, "height": 740})
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, lambda found: events.append(str(found)))
        tab.on("request", lambda asked: asked.url == path.as_uri() or events.append(asked.url))
        tab.goto(path.as_uri())
        return tab, events

    yield open_file
    context.close()


def test_a_request_or_a_console_error_would_be_noticed(visit, tmp_path):
    (path := tmp_path / "leaky.html").write_text('<img src="a.png"><script>missing()</script>')
    events = " ".join(visit(path)[1])
    assert "a.png" in events
    assert "missing is not defined" in events


@pytest.mark.parametrize("page", ["found_page", "crowded_page"])
def test_the_page_is_silent_whole_and_no_wider_than_a_phone(visit, page, request):
    tab, events = visit(request.getfixturevalue(page), PHONE)
    tab.evaluate(OPEN_ALL)
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 10
    assert min(widths) > 0  # a picture that does not parse has none
    assert events == []


def test_markup_in_a_name_stays_text(visit, found, found_page):
    tab, events = visit(found_page)
    assert tab.locator(".regions tbody th").all_inner_texts() == list(found.summary().index)
    assert tab.locator("script, svg, [onerror]").count() == 0
    assert events == []


def test_the_answer_is_on_a_phone_s_first_screen(visit, crowded_page):
    box = visit(crowded_page, PHONE)[0].locator("h1").bounding_box()
    assert box["y"] + box["height"] < 400


def test_print_fits_the_paper_and_lists_every_region(visit, crowded_page):
    tab, _ = visit(crowded_page, width=688)  # A4, less the margins
    tab.emulate_media(media="print")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 688
    rows = "[...document.querySelectorAll('.regions tbody tr')].filter(r => r.checkVisibility())"
    assert tab.evaluate(f"{rows}.length") == 100
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= 14


def test_a_hundred_long_names(crowded, crowded_page):
    page = crowded_page.read_text("utf-8")
    assert all(f">{escape(name)}<" in page for name in crowded.cases.regions)
    labels = {text for text in picture_texts(page)["z-scores by region and time"] if "…" in text}
    assert len(labels) == 30


def test_a_fit_of_today_gets_every_section(found_page):
    page = found_page.read_text("utf-8")
    assert set(re.findall(r'href="#(\w+)"', page)) == set(re.findall(r'<section id="(\w+)"', page))
    assert {
        "The network of regions",
        "Each region&#39;s cases by origin",
        "The hidden source&#39;s prevalence over time",
        "The probability of each cause in each region",
        "Transmission over time",
        "ks by region, with credible intervals and thresholds",
        "chauvenet by region, with credible intervals and thresholds",
        "The z-scores against the standard normal",
        "prior and posterior of gamma",
        "Each kind of noise beside its prior",
        "The residuals beside those of counts drawn from the model",
    } <= picture_texts(page).keys()
