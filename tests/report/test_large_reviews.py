"""Reviews that need many pages, or more than a PDF can hold."""

import re

import pytest
from pypdf import PdfReader
from reviews import commensura, invented_correlations, make_review


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    quick = {"metric": "r", "sensitivity": {"skip": ["multiverse", "model", "conversion"]}}
    sizes = {"long": 300, "huge": 5000}
    analyses = {name: {"studies": invented_correlations(k), **quick} for name, k in sizes.items()}
    folder = make_review(tmp_path_factory.mktemp("large"), **analyses)
    targets = {name: f"reports/{name}/report.pdf" for name in sizes}
    run = commensura(folder, "run", *targets.values(), "--cores", "2")
    assert run.returncode == 0, run.stdout
    return {
        name: [page.extract_text() for page in PdfReader(folder / target).pages]
        for name, target in targets.items()
    }


def test_a_long_forest_plot_has_each_study_once_on_pages_with_one_axis(pages):
    forest = [page for page in pages["long"] if re.search(r"\bWeight\b", page)]
    assert len(forest) > 5
    studies = [label for page in forest for label in re.findall(r"(Invented\d+)\s+\S+\s+\[", page)]
    assert studies == invented_correlations(300)["study"].tolist()
    axes = {tuple(re.findall(r"(?<![\d.])−?\d\.\d(?![\d%])", page)) for page in forest[1:-1]}
    assert len(axes) == 1
    assert len(axes.pop()) >= 2


def test_table_headers_repeat_on_each_page(pages):
    audit = [page for page in pages["long"] if re.search(r"r = \S+, n = \d+", page)]
    assert len(audit) > 3
    assert all("Reported" in page for page in audit)


def test_a_huge_review_is_capped_and_points_to_the_csv(pages):
    text = " ".join(" ".join(pages["huge"]).split())
    assert "capped" in text
    assert "Only the first 400 of 5000 rows are printed; all are in effects.csv" in text
    assert len(pages["huge"]) < 30
