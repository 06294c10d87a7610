"""What a tree says, and what a multivariate model finds, are part of a version."""

from pathlib import Path

import numpy as np
import pytest
from history.living_review import record, run_jobs, write_config, write_sheet

from commensura.history.result_changes import _same_model
from commensura.running.shared_sheets import SheetStates
from commensura.settings import load_config
from commensura.storage import read_json

TREE = "(((a,b),c),((d,e),f));"
OTHER_TREE = "(((a,e),c),((d,b),f));"
MODEL = {"random": ["species"], "related": {"species": "tree.nwk"}}
ROWS = [
    {"study": f"Invented {at // 2}", "effect": "xy"[at % 2], "species": "abcdef"[at % 6]}
    | {"yi": round(0.5 * (at % 6 < 3) + 0.2 * np.sin(at**2), 3), "vi": 0.02 + at / 1000}
    for at in range(24)
]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(tree, rows=ROWS):
    Path("tree.nwk").write_text(tree)
    return record(rows, model=MODEL)["details"]


def test_a_changed_tree_makes_a_version_but_another_layout_makes_none():
    first = run(TREE)
    assert run("((F, (e, d)),\n((a,b),c));")["after"]["version"] == 1
    changed = run(OTHER_TREE)
    assert changed["after"]["version"] == 2
    assert [each["setting"] for each in changed["settings"]] == [
        "model.related.species (its contents)"
    ]
    shift = changed["after"]["estimate"] - first["after"]["estimate"]
    assert changed["shift"]["settings"] == pytest.approx(shift)


def test_a_shift_is_not_split_when_the_old_tree_is_gone():
    run(TREE, ROWS[:-2])
    shift = run(OTHER_TREE)["shift"]
    assert shift["data"] is None
    assert "tree.nwk has changed since" in shift["reason"]


def test_a_changed_multivariate_term_is_a_changed_result():
    record(ROWS, model={"multivariate": "effect"})
    old, new = (read_json(Path("results/trial/model.json")) for _ in range(2))
    assert _same_model(old, new)
    new["multivariate"]["terms"]["x"]["estimate"] += 0.01
    assert not _same_model(old, new)


def test_a_changed_tree_reruns_an_analysis_whose_rows_of_a_shared_sheet_are_the_same():
    def content(tree):
        Path("tree.nwk").write_text(tree)
        return SheetStates(load_config(), "release").of("trial").content

    write_sheet(Path("config/trial.csv"), ROWS)
    shared = {"studies": "config/trial.csv", "model": MODEL}
    write_config(
        Path(), {x: shared | {"where": {"effect": y}} for x, y in (("trial", "x"), ("b", "y"))}
    )
    before = content(TREE)
    run_jobs()
    assert content(TREE) == before
    assert content(OTHER_TREE) != before
