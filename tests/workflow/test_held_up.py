"""What stops one analysis, and must not stop the others. The sheets are invented."""

import os
import subprocess
import sys

import pytest
from history.living_review import ROWS, Release, write_config, write_sheet

from commensura.errors import InputError
from commensura.running.parameters import config_from_values

REPETITIVE = "a" * 56
QUICK = {"sensitivity": {"skip": ["multiverse", "model", "small_study"]}}
# Root may write to anything, unless it gives up the right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)


@pytest.fixture(scope="module")
def after_a_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    names = ("file", "folder", REPETITIVE)
    for name in names:
        write_sheet(folder / f"config/{name}.csv", [row | {"year": 2018} for row in ROWS])
    # No font has a glyph for a character that Unicode has not assigned.
    write_config(folder, dict.fromkeys(names, QUICK) | {REPETITIVE: QUICK | {"title": "\u0378"}})
    for name in names[:2]:
        (folder / "results" / name).mkdir(parents=True)
        (folder / "results" / name / "effects.csv").write_text("old")
    (folder / "results/file/effects.csv").chmod(0o444)
    (folder / "results/folder").chmod(0o555)
    command = [*AS_A_USER, sys.executable, "-m", "commensura", "run"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    (folder / "results/folder").chmod(0o755)
    return folder, run


def test_write_protection_stops_only_its_own_analysis_and_is_respected(after_a_run):
    folder, run = after_a_run
    assert run.returncode == 1
    assert "results/file/effects.csv cannot be changed" in run.stderr
    assert "results/folder cannot be changed" in run.stderr
    assert "Not finished" not in run.stderr
    for name in ("file", "folder"):
        assert (folder / "results" / name / "effects.csv").read_text() == "old"
        assert (folder / "reports" / name / "OUT-OF-DATE.txt").exists()


def test_name_that_repeats_one_letter_gets_its_report(after_a_run):
    folder, run = after_a_run
    assert f"{REPETITIVE}: version 1." in run.stdout
    assert (folder / "reports" / REPETITIVE / "report.html").exists()


def test_missing_glyphs_are_told_in_the_terminal(after_a_run):
    assert "No installed font has a glyph for some characters (U+0378)" in after_a_run[1].stdout


def test_name_too_long_for_a_folder_is_refused():
    with pytest.raises(InputError, match="too long to name a folder"):
        config_from_values({"analyses": {"é" * 121: {"studies": "a.csv", "metric": "r"}}})


def test_results_that_fail_the_cross_check_make_no_version(tmp_path):
    release, review = Release(tmp_path / "release"), tmp_path / "review"
    job = release.package / "jobs/model.py"
    faulty = "fit_model(effects.assign(vi=effects.vi * 2),"
    job.write_text(job.read_text().replace("fit_model(effects,", faulty))
    write_sheet(review / "config/trial.csv", ROWS)
    write_config(review, {"trial": QUICK})
    assert "The cross-check failed" in release.run(review, "run", status=1)
    assert not list(review.glob("history/*/*"))
