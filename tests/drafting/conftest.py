"""Every sheet in these tests is invented."""

from pathlib import Path

import pytest

from commensura.drafting.review import draft_review
from commensura.settings import SheetSettings
from commensura.sheets.files.opening import read_table


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def drafts():
    """The drafts of a DataFrame, or of a text with " / " between its rows."""

    def drafted(rows, metric=None):
        text = rows.replace(" / ", "\n") if isinstance(rows, str) else rows.to_csv(index=False)
        Path("sheet.csv").write_text(text, encoding="utf-8")
        return draft_review(read_table(Path("sheet.csv"), SheetSettings()), metric).analyses

    return drafted
