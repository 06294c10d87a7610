"""Every study in these tests is invented."""

import pytest

from commensura.settings import SheetSettings, checked
from commensura.sheets import load_studies


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load():
    """Read a path, a list or a DataFrame, with settings as keywords."""
    return lambda source, **settings: load_studies(source, checked(SheetSettings, settings))


@pytest.fixture
def read(tmp_path, load):
    """Read text or bytes as the file studies.csv."""

    def read(content, **settings):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "studies.csv").write_bytes(data)
        return load("studies.csv", **settings)

    return read


@pytest.fixture
def said():
    """The messages of one level, as one text."""
    return lambda studies, level: "\n".join(
        studies.describe(finding for finding in studies.findings if finding.level == level)
    )
