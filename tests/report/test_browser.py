"""The HTML report in a real Chromium."""

import pytest

STUDIES = "#table-effects tbody tr:visible td:nth-child(2)"


@pytest.fixture
def visit(browser, review):
    """Opens a report, and afterwards checks that it raised no error and requested nothing."""
    events, contexts = [], []

    def opened(analysis, **options):
        address = (review / "reports" / analysis / "report.html").as_uri()
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happening: events.append(happening))
        page.on("request", lambda r: r.is_navigation_request() or events.append(r.url))
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert events == []


@pytest.mark.parametrize("analysis", ["example", "awkward", "single"])
def test_no_sideways_scroll_on_a_phone(visit, analysis):
    page = visit(analysis, viewport={"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_sorting_by_keyboard_puts_negative_numbers_first(visit):
    page = visit("awkward")
    header = page.locator("#table-effects th").nth(-2)
    header.locator("button").focus()
    page.keyboard.press("Enter")
    assert page.locator(STUDIES).first.inner_text() == "Χατζής 2019"
    page.keyboard.press("Enter")
    assert page.locator(STUDIES).first.inner_text() == "Wide"
    assert header.get_attribute("aria-sort") == "descending"


def test_a_study_in_the_forest_plot_leads_to_its_row_even_when_filtered_out(visit):
    page = visit("example")
    page.locator("#table-effects input").fill("taylor")
    assert page.locator(STUDIES).count() == 3
    page.locator("#figure-forest a", has_text="Lancee").click()
    row = page.locator("tr:target")
    assert "m1 = 9.46" in row.inner_text()
    assert 0 < row.bounding_box()["y"] < page.viewport_size["height"]


def test_the_contents_lead_to_their_sections(visit):
    page = visit("example")
    page.locator("nav a", has_text="Sensitivity analyses").click()
    assert page.locator("section:target h2").inner_text() == "Sensitivity analyses"


def test_it_is_complete_without_scripts(visit):
    page = visit("example", java_script_enabled=False)
    assert page.locator(STUDIES).count() == 8
    assert page.locator("#figure-forest svg").is_visible()
    assert page.locator("button, input").count() == 0


def test_on_a_phone_a_plot_scrolls_and_the_page_does_not(visit):
    page = visit("example", viewport={"width": 375, "height": 700})
    assert page.locator("#figure-forest svg").bounding_box()["width"] > 600
    assert page.locator("#figure-forest .scroll").bounding_box()["width"] < 375
    assert page.evaluate("document.documentElement.scrollWidth") == 375
