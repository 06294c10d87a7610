"""A review of two outcomes in one sheet, through a cold run, an edit, a failure and its repair."""

import json
from pathlib import Path

import docx
import pandas as pd
import pytest
import yaml
from pypdf import PdfReader
from reviews import CHECKOUT, commensura

SHEET = Path("config/trials.csv")
RATINGS = dict.fromkeys(
    ("risk_of_bias", "inconsistency", "indirectness", "imprecision", "publication_bias"),
    "not_serious",
)
TITLE = "Falls <b>& slips</b> {{ 7 * 7 }}"


def edit(old, new):
    assert old in SHEET.read_text()
    SHEET.write_text(SHEET.read_text().replace(old, new))


def page():
    return Path("reports/review.html").read_text("utf-8")


def findings():
    return pd.read_csv("results/summary_of_findings.csv", index_col="analysis")


def written(name):
    files = (*Path("reports", name).glob("*.*"), *Path("results", name).iterdir())
    return {path: path.stat().st_mtime_ns for path in files}


def test_the_manuscript_follows_its_analyses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SHEET.parent.mkdir()
    rows = pd.read_csv(CHECKOUT / "config/exercise-trials.csv", dtype=str).head(10)
    rows.loc[rows["outcome"].eq("falls").idxmax(), "events1"] = "13"
    rows.to_csv(SHEET, index=False)
    settings = {
        "defaults": {"studies": str(SHEET), "formats": ["html"]},
        "review": {"title": "Invented"},
        "analyses": {
            "pain": {"metric": "mean_difference", "where": {"outcome": "pain"}},
            "falls": {
                "title": TITLE,
                "metric": "risk_ratio",
                "where": {"outcome": "falls"},
                "certainty": {"evidence": "randomized", **RATINGS},
            },
        },
    }
    Path("config/config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))

    run = commensura(".", "run")
    assert run.returncode == 0, run.stdout
    assert "The whole review: reports/review.html" in run.stdout
    model = json.loads(Path("results/falls/model.json").read_text())
    assert findings().loc["falls", "estimate"] == pytest.approx(model["overall"]["estimate"])
    assert findings()["certainty"].fillna("").tolist() == ["", "high"]
    assert "Falls &lt;b&gt;&amp; slips&lt;/b&gt; {{ 7 * 7 }}" in page()
    assert 'href="#effect-' not in page()
    word = [each.text for each in docx.Document("reports/review.docx").paragraphs]
    assert f"2. {TITLE}" in word
    assert any(text.startswith("[For the authors. Discussion") for text in word)
    assert "For the authors" not in page()

    before = written("pain")
    edit(",13,", ",14,")
    assert commensura(".", "run").returncode == 0
    assert written("pain") == before
    assert findings()["version"].tolist() == [1, 2]
    assert "outcome 2 changed" in page()
    assert "changed since the domains were rated" in page()
    index = Path("reports/index.html").read_text("utf-8")
    assert "Version 2, " in index
    assert 'href="review.docx"' in index

    edit(",14,", ",1400,")
    run = commensura(".", "run")
    assert run.returncode == 1
    assert "marked as incomplete: it lacks falls" in run.stdout
    assert findings()["status"].tolist() == ["complete", "failed"]
    assert findings().loc["falls", ["estimate", "certainty"]].isna().all()
    assert "Incomplete." in page()
    assert "RR" not in page().partition("<main>")[2].partition("<svg")[0]
    assert "Incomplete." in PdfReader("reports/review.pdf").pages[0].extract_text()
    assert "Incomplete." in docx.Document("reports/review.docx").paragraphs[3].text

    edit(",1400,", ",14,")
    assert commensura(".", "run").returncode == 0
    assert "Incomplete" not in page()
    assert not Path("reports/review.OUT-OF-DATE.txt").exists()
    assert written("pain") == before
