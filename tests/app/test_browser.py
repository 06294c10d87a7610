"""The real command in a real browser, from an upload to a Word file. All sheets are invented."""

import io
import json
import math
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import docx
import psutil
import pytest
import xlsxwriter
from playwright.sync_api import expect

from commensura.settings import load_config

COMMAND = [sys.executable, "-m", "commensura"]
ARMS = """Study,T,R,N
Ames,Alpha,10,100
Ames,Beta,20,100
Bell,Alpha,20,200
Bell,Beta,40,200
Cole,Alpha,25,250
Cole,Beta,50,250
"""
ODDS_RATIO = (20 / 80) / (10 / 90)  # in every trial, with Alpha as the control
MEANS = [
    ["study", "n1", "m1", "sd1", "n2", "m2", "sd2"],
    *([name, 20, mean, 4, 20, 10, 4] for name, mean in [("Ames", 12), ("Bell", 13), ("Cole", 19)]),
]
UNLABELLED = """() => [...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter((c) => !c.labels.length && !c.ariaLabel).map((c) => c.name)"""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reviews")
    command = [*COMMAND, "open", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip(), folder
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@pytest.fixture
def page(browser, app):
    expect.set_options(timeout=60_000)
    context, faults = browser.new_context(), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda sent: sent.url.startswith(app[0]) or faults.append(sent.url))
    (page := context.new_page()).goto(app[0])
    yield page
    context.close()
    assert not faults


def upload(page, name, content):
    assert not page.evaluate(UNLABELLED)
    page.get_by_label("Drop a sheet").set_input_files(
        {"name": name, "mimeType": "", "buffer": content}
    )


def go(page, step):
    page.get_by_role("navigation").get_by_role("link", name=step).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(step)
    page.wait_for_load_state()
    assert not page.evaluate(UNLABELLED)


def word_text(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=f"Word: {name}").click()
    return " ".join(each.text for each in docx.Document(download.value.path()).paragraphs)


def test_it_listens_on_this_computer_alone(app):
    port = urlsplit(app[0]).port
    owners = [each for each in psutil.Process().children() if "open" in each.cmdline()]
    listening = [at.laddr for at in owners[0].net_connections() if at.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]


def test_three_kinds_of_sheet_go_from_upload_to_word(page, app):
    upload(page, "arms.csv", ARMS.encode())
    page.get_by_role("button", name='It is "Alpha"').press("Enter")
    expect(page.get_by_role("link", name="Go on to analyse")).to_be_visible()
    go(page, "Analyse")
    page.get_by_label("Pooling").select_option("mantel_haenszel")
    page.get_by_role("button", name="Make the change").click()
    expect(page.locator("#estimate")).to_contain_text(f"odds ratio is {ODDS_RATIO:.2f}")

    with xlsxwriter.Workbook(book := io.BytesIO()) as workbook:
        tab = workbook.add_worksheet()
        for at, row in enumerate(MEANS):
            tab.write_row(at, 0, row)
    page.get_by_role("link", name="Add, copy or remove").click()
    upload(page, "means.xlsx", book.getvalue())
    page.get_by_label("Row 4", exact=True).check()
    page.get_by_label("Reason").fill("Not randomized")
    page.get_by_role("button", name="Exclude the ticked rows").click()
    expect(page.get_by_text("2 used, 1 left out")).to_be_visible()
    go(page, "Analyse")
    page.get_by_label("Effect measure").select_option("mean_difference")
    expect(page.locator("#estimate")).to_contain_text("mean difference is 2.5 ")

    page.get_by_role("link", name="Add, copy or remove").click()
    upload(page, "ratios.csv", b"study;HR;lower;upper\nAmes;0,5;0,25;1\nBell;0,5;0,4;0,625\n")
    expect(page.get_by_text("2 rows: 2 used")).to_be_visible()

    go(page, "Run")
    page.get_by_role("button", name="Run the review").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    page.get_by_role("button", name="Run the review").click()
    expect(page.get_by_text("steps are done")).to_be_visible()
    expect(page.get_by_text("the reports are up to date")).to_be_visible(timeout=400_000)
    for name, estimate in {"arms": "2.25", "means": "2.5", "ratios": "0.50"}.items():
        assert estimate in word_text(page, name)
    assert "2.25" in word_text(page, "the manuscript")
    folder = app[1] / "arms"
    model = json.loads((folder / "results/arms/model.json").read_text())
    assert model["overall"]["estimate"] == pytest.approx(math.log(ODDS_RATIO))
    again = subprocess.run([*COMMAND, "run", "-n"], cwd=folder, capture_output=True, text=True)
    assert "Nothing to be done" in again.stdout + again.stderr

    go(page, "Write up")
    expect(page.locator(".evidence")).to_have_count(5)
    page.get_by_label("Database").focus()
    for text in ("PubMed", "50"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.get_by_text("50 records screened")).to_be_visible()


def test_edits_elsewhere_are_noticed_and_never_overwritten(page, app):
    upload(page, "two.csv", b"study,r,n\nAmes,.2,30\nBell,.3,40\n")
    expect(page.get_by_text("2 rows: 2 used")).to_be_visible()
    with Path(app[1], "two/config/two.csv").open("a") as sheet:
        sheet.write("<img src=x onerror=boom()>,.25,50\n")
    expect(page.get_by_role("cell", name="<img src=x onerror=boom()>")).to_be_visible()

    go(page, "Analyse")
    page.get_by_text("Model", exact=True).click()
    (level := page.get_by_label("Confidence level")).fill("95")
    level.press("Tab")
    expect(level).to_have_attribute("aria-invalid", "true")
    expect(level).to_have_value("95")

    (other := page.context.new_page()).goto(page.url)
    other.get_by_label("Title", exact=True).fill("From the other tab")
    other.keyboard.press("Enter")
    expect(other.get_by_role("button", name="Undo")).to_be_visible()
    level.fill("0.9")
    level.press("Tab")
    expect(page.get_by_role("alert")).to_contain_text("changed meanwhile")
    expect(level).to_have_value("0.9")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#estimate")).to_contain_text("90%")
    analysis = load_config(app[1] / "two/config/config.yaml").analyses["two"]
    assert (analysis.title, analysis.model.level) == ("From the other tab", 0.9)
