"""The summary of findings, from whatever is on disk."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

from commensura.jobs import index

RESULTS = {
    "death": ("risk_ratio", *map(math.log, (0.5, 0.25, 0.8))),
    "relapse": ("risk_ratio", *map(math.log, (1.2, 0.9, 1.6))),
    "cost": ("mean_difference", 1500, 1000, 2000),
    "broken": ("d", 0.777, 0.555, 0.999),
}


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, (metric, estimate, low, high) in RESULTS.items():
        overall = {"estimate": estimate, "ci_low": low, "ci_high": high}
        overall |= {"k": 9, "n_studies": 7, "i2": 41.0}
        for part in ("results", "reports"):
            Path(part, name).mkdir(parents=True)
        model = {"metric": metric, "settings": {"level": 0.95}, "overall": overall}
        Path("results", name, "model.json").write_text(json.dumps(model))
    Path("reports/broken/OUT-OF-DATE.txt").touch()
    shown = {"title": "<b>Title", "axis_labels": ["Favours drug", "Favours placebo"]}
    names = [*RESULTS, "new"]
    index.LISTED.parent.mkdir(parents=True)
    index.LISTED.write_text(json.dumps(dict.fromkeys(names, shown)))
    index.run(None, Path("index.html"))
    page = Path("index.html").read_text("utf-8").replace("\u00a0", " ")
    return dict(zip(names, page.partition("<tbody>")[2].split("<tr>")[1:], strict=True))


def test_a_ratio_is_shown_as_a_ratio_in_the_reviews_own_terms(rows):
    for words in ("RR = 0.50", "0.25 to 0.80", "Favours drug", "7 studies", "&lt;b&gt;Title"):
        assert words in rows["death"]
    assert "Favours" not in rows["relapse"]
    assert "Favours placebo" in rows["cost"]


def test_intervals_lie_where_their_axis_says(rows):
    for name, scale in (("death", math.log), ("relapse", math.log), ("cost", float)):
        labels = re.findall(r'<text x="(\S+)" y="36">(.*?)<', rows[name])
        (_, _), (middle, _), (right, end) = labels
        drawn = re.search(r'"interval" d="M(\S+) 11H([\d.]+)', rows[name]).groups()
        per_unit = (float(right) - float(middle)) / scale(float(end))
        limits = [(float(x) - float(middle)) / per_unit for x in drawn]
        assert limits == pytest.approx(RESULTS[name][2:], abs=0.06 / per_unit)


def test_an_analysis_that_failed_or_has_not_run_shows_no_number(rows):
    assert "broken/OUT-OF-DATE.txt" in rows["broken"]
    assert "0.78" not in rows["broken"]
    assert "<svg" not in rows["broken"] + rows["new"]


def test_it_imports_no_pandas():
    code = "import sys, commensura.jobs.index; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(("test", "limits"), [("knha", "0.09 to 0.12"), ("cr2", "−0.09 to 0.30")])
def test_the_wider_of_two_intervals_decides_the_headline(rows, test, limits):
    overall = {"estimate": 0.105, "ci_low": 0.09, "ci_high": 0.12, "k": 3, "n_studies": 3}
    overall |= {"i2": 0.0, "z_interval": {"ci_low": -0.09, "ci_high": 0.3}}
    model = {"metric": "r", "settings": {"level": 0.95, "test": test}, "overall": overall}
    Path("results/death/model.json").write_text(json.dumps(model | {"totals": {"n_studies": 5}}))
    index.run(None, Path("index.html"))
    row = Path("index.html").read_text("utf-8").partition("<tbody>")[2].split("<tr>")[1]
    assert all(words in row for words in ("not settled", "and 2 not estimable"))
    assert limits in re.sub(r"(\.\d\d)0", r"\1", row)
