"""`commensura check`."""

import pandas as pd
import pytest
from click.testing import CliRunner
from reviews import EXAMPLE, make_review

from commensura.cli import main


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda: CliRunner().invoke(main, ["check"])


def test_it_counts_routes_names_columns_and_writes_nothing(tmp_path, check):
    rows = pd.read_csv(EXAMPLE).rename(columns={"r": "ri"})
    make_review(tmp_path, a={"studies": rows, "metric": "r"})
    result = check()
    assert result.exit_code == 0
    for expected in ("8 rows: 8 used", '"ri" as r', "6 pearson", "1 biserial", "1 tetrachoric"):
        assert expected in result.output
    assert [path.name for path in tmp_path.iterdir()] == ["config"]


def test_it_lists_every_problem_of_every_analysis(tmp_path, check):
    rows = pd.DataFrame({"study": list("ABCD"), "r": [1.3, 0.2, 0.99, 0.1], "n": [30, None, 40, 0]})
    make_review(tmp_path, a={"studies": EXAMPLE, "metric": "r"}, b={"studies": rows, "metric": "z"})
    (tmp_path / "config/a.csv").unlink()
    result = check()
    assert result.exit_code == 1
    expected = ["a.csv was not found", "1 used, 1 left out, 2 invalid", "row 3: No sample size"]
    expected += ['row 2 (A), column "r"', 'row 5 (D), column "n"', "implausibly large"]
    assert [text for text in expected if text not in result.output] == []


def test_without_settings_it_says_how_to_start(check):
    result = check()
    assert result.exit_code == 1
    assert "commensura init" in result.output
