"""reproduce.R under a real R. All the scripts run in one session, since R is slow to start."""

import os
import re
import shutil
import subprocess

import pytest

from commensura.report.writers.r_script import r_script
from commensura.storage import write_csv

EACH_SCRIPT = """
if (!requireNamespace("metafor", quietly = TRUE)) quit(status = 77)
for (folder in list.dirs(file.path(getwd(), "reports"), recursive = FALSE)) {
  setwd(folder)
  run <- function() tryCatch(source("reproduce.R", local = new.env()), error = function(e) {
    writeLines(paste("ERROR", conditionMessage(e)))
  })
  capture.output(invisible(run()), file = "printed.txt")
}
"""
# By name: the review, and what to change in its effects or in the text of its script.
TAMPERED = {
    "an effect": ("plain", "yi", None),
    "a mean in the sheet": ("plain", "m1", None),
    "a count in the sheet": ("mantel-haenszel", "events2", None),
    "the pooled effect": ("plain", None, r'"pooled effect" = c\(-?'),
    "an exact odds ratio": ("exact tables", None, r'"pooled effect" = c\(-?'),
    "an exact slope": ("exact proportions", None, r'"slope" = c\(-?'),
    "a slope": ("aggregated", None, r'"slope" = c\(-?'),
    "a further variance": ("nested", None, r'"tau2: effect" = '),
    "tau2": ("huge units", None, r"others = c\(tau2 = "),
}


def without_r(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def folder(fitted, tmp_path_factory):
    if not shutil.which("Rscript"):
        without_r("R is not installed")
    folder = tmp_path_factory.mktemp("Ann's review")
    cases = {name: (name, None, None) for name in fitted} | TAMPERED
    for name, (review, column, before) in cases.items():
        analysis, conversion, model = fitted[review]
        script = r_script(name, conversion, analysis.conversion, model)
        effects = conversion.effects.copy()
        if column:
            effects.loc[3, column] += 0.01
        if before:
            script = re.sub(before, r"\g<0>1", script, count=1)
        for part in ("results", "reports"):
            (folder / part / name).mkdir(parents=True)
        write_csv(effects, folder / "results" / name / "effects.csv")
        (folder / "reports" / name / "reproduce.R").write_text(script, encoding="ascii")
    (folder / "each.R").write_text(EACH_SCRIPT)
    # The C locale is the one in which text is the likeliest to go wrong.
    run = subprocess.run(
        ["Rscript", "each.R"], cwd=folder, env=os.environ | {"LC_ALL": "C"}, capture_output=True
    )
    if run.returncode == 77:
        without_r("metafor is not installed")
    assert run.returncode == 0, run.stderr
    return folder


def printed(folder, name):
    return (folder / "reports" / name / "printed.txt").read_text(errors="replace")


def test_metafor_reproduces_every_review(folder, fitted):
    texts = {name: printed(folder, name) for name in fitted}
    faults = {name: re.findall(".*(?:DIFFERS|ERROR).*", text) for name, text in texts.items()}
    assert {name: lines for name, lines in faults.items() if lines} == {}
    for name, (_, _, model) in fitted.items():
        assert "All numbers agree" in texts[name]
        assert f"{model.overall.estimate:.5f}" in texts[name]


@pytest.mark.parametrize("name", TAMPERED)
def test_tampering_is_caught(folder, name):
    text = printed(folder, name)
    assert "DIFFERS" in text
    assert re.search(r"ERROR \d+ of the numbers", text)


def test_a_difference_fails_rscript(folder):
    run = subprocess.run(
        ["Rscript", "reproduce.R"], cwd=folder / "reports/an effect", capture_output=True
    )
    assert run.returncode == 1
    assert b"DIFFERS: Invented 3" in run.stdout


@pytest.mark.parametrize(
    ("review", "measures", "not_recomputed"),
    [
        ("designs on d", {"SMD", "OR2DN", "SMCR", "SMCC"}, 2),  # paired means, and clusters
        ("raw designs", {"MD", "MC"}, 2),  # before and after, and clusters
        ("ratio designs", {"ROM", "ROMC"}, 2),
        ("correlations", {"COR", "PCOR", "RPB", "RBIS", "PHI", "RTET"}, 0),
        ("corrected", {"ZCOR", "ZPCOR"}, 4),
        ("hazards", set(), 12),
    ],
)
def test_every_effect_is_recomputed_or_said_not_to_be(fitted, review, measures, not_recomputed):
    analysis, conversion, model = fitted[review]
    script = r_script(review, conversion, analysis.conversion, model)
    assert set(re.findall(r'^recompute\(.*?"(\w+)"', script, re.MULTILINE)) == measures
    assert sum(map(int, re.findall(r"\((\d+)\): escalc", script))) == not_recomputed
