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


TRIALS = pd.DataFrame(
    {"study": list("ABC"), "events1": [3, 5, 8], "n1": 40, "events2": [6, 7, 9], "n2": 40}
).assign(blinding=["low", "high", "perhaps"])
ONE_WITHOUT_COUNTS = pd.concat(
    [TRIALS, pd.DataFrame([{"study": "D", "odds_ratio": 0.7, "ci_low": 0.35, "ci_high": 1.4}])]
)
MANY = pd.concat([TRIALS] * 21).assign(study=[f"S{n}" for n in range(63)], n1=range(40, 103))


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (TRIALS, {"model": {"regression": ["dose"]}}, 'no column "dose"'),
        (TRIALS, {"model": {"moderators": ["dose"]}}, 'no column "dose"'),
        (TRIALS, {"sensitivity": {"subsets": {"high": {"dose": 2}}}}, '"dose"'),
        (TRIALS, {"risk_of_bias": ["dose"]}, 'risk_of_bias: the sheet has no column "dose"'),
        (TRIALS, {"risk_of_bias": ["blinding"]}, '"perhaps" is not a risk of bias'),
        (TRIALS, {"forest": {"group_by": "dose"}}, "forest.group_by: no row"),
        (TRIALS, {"forest": {"order_by": "dose"}}, "forest.order_by: no row"),
        (TRIALS, {"forest": {"columns": ["dose"]}}, "forest.columns: no row"),
        (MANY, {"forest": {"group_by": "study"}}, "63 different values"),
        (ONE_WITHOUT_COUNTS, {"model": {"pooling": "peto"}}, "needs a 2x2 table in every row"),
        (TRIALS, {"description": "word " * 25_000}, "the limit is 120,000"),
    ],
)
def test_it_refuses_what_a_run_would(tmp_path, check, rows, settings, message):
    make_review(tmp_path, a={"studies": rows, "metric": "odds_ratio", **settings})
    result = check()
    assert result.exit_code == 1
    assert message in result.output


def test_it_passes_columns_that_are_there(tmp_path, check):
    forest = {"group_by": "blinding", "order_by": "weight", "columns": ["n1"]}
    settings = {"forest": forest, "model": {"regression": ["blinding"]}}
    make_review(tmp_path, a={"studies": TRIALS, "metric": "odds_ratio", **settings})
    assert check().exit_code == 0
