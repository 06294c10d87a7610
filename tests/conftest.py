import os
import shutil

import pytest

# The workers fill the cores already, and BLAS threads that wait for one another waste them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

# These run the whole workflow many times, and are left to `make test-slow`.
SLOW = {
    "app-test_browser",
    "manuscript-test_manuscript_runs",
    "workflow-test_conventions",
    "workflow-test_executors",
    "workflow-test_reruns",
    "workflow-test_update",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share a costly fixture on one worker: each file's, and the reports'."""
    for item in items:
        shares_reports = item.path.parent.name == "report" and "review" in item.fixturenames
        group = "reports" if shares_reports else f"{item.path.parent.name}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
        if group in SLOW:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)
