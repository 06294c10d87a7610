"""Which edits of a shared sheet let an analysis rest."""

import json
from pathlib import Path

import pandas as pd
import pytest
from reviews import CHECKOUT

from commensura.jobs import effects, sheets
from commensura.running.outputs import STAGES
from commensura.running.parameters import stage_settings
from commensura.running.shared_sheets import SheetStates
from commensura.settings import Config

ROWS = pd.read_csv(CHECKOUT / "config/exercise-trials.csv", dtype=str).assign(exclude="")
PAIN, FALLS = (ROWS["outcome"].eq(name).idxmax() for name in ("pain", "falls"))


def config(**changes):
    return Config(
        defaults={"studies": "trials.csv"},
        analyses={
            "pain": {"metric": "d", "where": {"outcome": "pain"}} | changes,
            "falls": {"metric": "risk_ratio", "where": {"outcome": "falls"}},
        },
    )


def planned(rows, **changes):
    rows.to_csv("trials.csv", index=False)
    return SheetStates(config(**changes), "release").of("pain").content


def converted():
    """Run the first two jobs, and return all that the later ones are handed of the rows."""
    (folder := STAGES / "pain").mkdir(parents=True, exist_ok=True)
    first, second = (
        json.loads(stage_settings(at, config(), "pain")) for at in ("sheets", "effects")
    )
    sheets.run(first, folder / "studies.json", folder / "reading.json")
    made = [Path(name) for name in ("effects", "left_out", "conversion")]
    effects.run(second, folder / "studies.json", *made)
    return [path.read_text("utf-8") for path in made]


def edited(row, column, value, rows=ROWS):
    rows = rows.copy()
    rows.loc[row, column] = value
    return rows


@pytest.fixture
def first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return planned(ROWS), converted()


@pytest.mark.parametrize(
    ("column", "value"),
    [("events1", "3"), ("events1", "9999"), ("n1", ""), ("m1", "-4"), ("setting", "ward")],
)
def test_a_cell_of_another_outcome_changes_nothing_that_this_one_would_write(first, column, value):
    assert (planned(edited(FALLS, column, value)), converted()) == first


@pytest.mark.parametrize(
    "rows",
    [
        edited(PAIN, "m1", "40"),
        edited(PAIN, "Measurement", "unclear"),
        edited(PAIN, "exclude", "A duplicate"),
        edited(FALLS, "outcome", "pain"),
        edited(FALLS, "study", "Aspen 2010"),
        ROWS.drop(FALLS),
    ],
)
def test_an_edit_that_shows_in_its_files_reruns_it(first, rows):
    assert planned(rows) != first[0]


def test_new_settings_make_an_analysis_that_rested_read_the_sheet_again(first):
    rows = edited(FALLS, "events1", "3")
    assert planned(rows) == planned(rows, title="Pain") == first[0]
    assert planned(rows, model={"tau2": "DL"}) != first[0]


def test_an_edit_that_is_taken_back_after_its_run_reruns_it(first):
    second = planned(edited(PAIN, "m1", "40"))
    converted()
    assert planned(ROWS) != second
