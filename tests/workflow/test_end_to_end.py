"""The workflow as a user starts it."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from reviews import CHECKOUT, EXAMPLE, commensura, make_review
from sheet_rows import printed

import commensura as cm

MODEL = "results/anxiety-depression/model.json"


def snakemake(folder, *arguments, **variables):
    """With no environment activated: nothing of ours is on the PATH."""
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    options = {
        "capture_output": True,
        "text": True,
        "env": os.environ | {"PATH": os.defpath} | variables,
    }
    return subprocess.run(command, cwd=folder, check=False, **options)


@pytest.fixture
def clone(tmp_path):
    shutil.copy(CHECKOUT / "Snakefile", tmp_path)
    for name in ("workflow", "config"):
        shutil.copytree(CHECKOUT / name, tmp_path / name)
    return tmp_path


def test_the_example_gives_the_papers_result_as_the_library_does_and_only_once(clone):
    first = snakemake(clone, MODEL)
    assert first.returncode == 0, first.stderr
    model = json.loads((clone / MODEL).read_text())
    assert model["overall"]["estimate"] == printed(".61435")
    assert model == cm.fit(cm.convert(EXAMPLE, "r"), test="z").to_dict()
    columns = pd.read_csv(clone / "results/anxiety-depression/effects.csv").columns[:10]
    assert (
        " ".join(columns)
        == "row study effect coefficient_type yi vi ci_low ci_high route assumptions"
    )
    assert "Nothing to be done" in snakemake(clone, MODEL).stderr


def test_the_default_target_is_every_report_and_a_config_file_replaces_the_examples(clone):
    planned = snakemake(clone, "--dry-run").stdout
    for name in ("anxiety-depression", "asthma-education", "smell-loss", "design-tour"):
        assert f"reports/{name}/report.html" in planned
        assert f"reports/{name}/report.pdf" in planned
    (clone / "mine.yaml").write_text(
        "analyses: {mine: {studies: config/design-tour.csv, metric: d}}"
    )
    planned = snakemake(clone, "--dry-run", "--configfile", "mine.yaml").stdout
    assert "reports/mine/report.pdf" in planned
    assert "anxiety" not in planned


def test_every_problem_of_a_sheet_ends_up_on_the_terminal(tmp_path):
    rows = pd.DataFrame(
        {"study": ["Kim 2018", "Lee 2019", "Ng 2020"], "r": [0.2, 1.3, None], "n": 50}
    )
    make_review(tmp_path, bad={"studies": rows.assign(d=[None, None, 0.4]), "metric": "r"})
    run = commensura(tmp_path, "run")
    last_lines = run.stdout.rpartition('The analysis "bad" stopped')[2]
    assert run.returncode == 1
    assert 'config/bad.csv, row 3 (Lee 2019), column "r": 1.3 ' in last_lines
    assert "Correct it" in last_lines
    assert 'row 4 (Ng 2020), column "design"' in last_lines
    assert len(run.stdout.splitlines()) <= 15


def test_a_wrong_setting_stops_the_run_before_any_job(tmp_path):
    make_review(tmp_path, a={"studies": EXAMPLE, "metric": "r", "model": {"moderaters": ["year"]}})
    run = commensura(tmp_path, "run")
    assert run.returncode == 1
    assert 'Did you mean "moderators"' in run.stdout
    assert "Traceback" not in run.stdout
    assert not (tmp_path / "results").exists()


def test_without_pango_the_html_is_still_written(clone):
    (clone / "shadow").mkdir()
    (clone / "shadow/weasyprint.py").write_text("raise OSError('cannot load library libpango')")
    search_path = os.pathsep.join([str(clone / "shadow"), *sys.path])
    reports = [f"reports/anxiety-depression/report.{form}" for form in ("html", "pdf")]
    run = snakemake(clone, *reports, PYTHONPATH=search_path)
    assert run.returncode == 1
    assert "install libpango" in run.stderr or "brew install pango" in run.stderr
    assert "harfbuzz" not in run.stderr  # it is optional, and Ubuntu 22.04 lacks it
    assert "Traceback" not in run.stderr
    assert run.stdout.splitlines()[0].startswith("anxiety-depression: version 1.")
    assert [(clone / report).exists() for report in reports] == [True, False]
