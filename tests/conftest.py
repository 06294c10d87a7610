import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share a costly fixture on one worker: each file's, and the reports'."""
    for item in items:
        shares_reports = item.path.parent.name == "report" and "review" in item.fixturenames
        group = "reports" if shares_reports else f"{item.path.parent.name}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
