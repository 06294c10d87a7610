"""The quick, seeded simulations agree with the papers, and stop agreeing when a route is wrong."""

import re
from dataclasses import replace
from functools import partial

import pytest

from commensura import formulas
from commensura.effects import Effects
from commensura.effects.routes import two_groups
from commensura.formulas import two_by_two
from commensura.report.blocks import Figure, Items
from commensura.report.writers.html import render_pages
from commensura.settings import ConversionSettings
from commensura.validation import sheet
from commensura.validation.cells import compared_cells
from commensura.validation.claims import claims_of, judge, select
from commensura.validation.evidence import weigh
from commensura.validation.layout import SIMULATIONS
from commensura.validation.running import as_table, conditions_of, run_condition
from commensura.validation.simulations import hard_reviews
from commensura.validation.write_up import document


def run_simulation(name):
    conditions = conditions_of(name, "quick")
    return as_table(row for each in conditions for row in run_condition(name, each))


@pytest.fixture(scope="module")
def evidence():
    return weigh({name: run_simulation(name) for name in SIMULATIONS}, "quick")


def unexplained(simulation):
    table = run_simulation(simulation)
    checks = (judge(claim, table, whole_grid=False) for claim in claims_of(simulation))
    return [check["statement"] for check in checks if check["verdict"] == "unexplained"]


def test_no_disagreement_is_unexplained(evidence):
    assert select(evidence.checks, verdict="unexplained")["statement"].tolist() == []
    assert set(select(evidence.checks, verdict="agrees")["simulation"]) == set(SIMULATIONS)


def naive_in_the_formula(monkeypatch):
    # The routes hold the function itself, so it is the function's body that has to change.
    naive = formulas.biserial_variance_naive.__wrapped__.__code__
    monkeypatch.setattr(formulas.biserial_variance_soper.__wrapped__, "__code__", naive)


def naive_in_the_route(monkeypatch):
    variances = two_groups._BISERIAL_VARIANCES
    monkeypatch.setitem(variances, "soper", variances["naive"])


def naive_by_default(monkeypatch):
    settings = partial(ConversionSettings, biserial_variance="naive")
    monkeypatch.setattr(sheet, "ConversionSettings", settings)


@pytest.mark.parametrize("swap", [naive_in_the_formula, naive_in_the_route, naive_by_default])
def test_the_naive_variance_in_place_of_sopers_is_caught(swap, monkeypatch):
    swap(monkeypatch)
    failed = unexplained("jacobs_viechtbauer")
    assert "Both of Soper's variance ratios from n = 80, up to ρ = 0.7." in failed


def test_the_logit_divisor_in_place_of_coxs_is_caught(monkeypatch):
    monkeypatch.setattr(two_by_two, "COX_DIVISOR", two_by_two.LOGIT_DIVISOR)
    cells = compared_cells(run_simulation("sanchez_meca"))
    assert set(select(cells, verdict="unexplained")["index"]) == {"cox"}


def test_own_variances_in_place_of_pooled_ones_are_caught(monkeypatch):
    monkeypatch.setattr(Effects, "at_pilot", lambda self, *_: self)
    assert "Bias on r, with variances at the pooled estimate." in unexplained("reviews")


def test_a_correction_that_subtracts_nothing_is_caught(monkeypatch):
    monkeypatch.setattr(Effects, "bias_at", lambda self, _: 0 * self.y)
    assert "Bias on r, z and d, for 3 to 48 studies." in unexplained("corrected")


def test_the_report_has_every_statement_and_figure(evidence):
    report = document(evidence)
    figures = {block.key: block.draw() for block in report.blocks() if isinstance(block, Figure)}
    assert all(figures[f"pustejovsky-{number}"][0].axes[0].lines for number in range(4, 10))
    # Turning the drawings into SVG is the report package's work, and most of the cost.
    sections = [
        replace(section, blocks=[b for b in section.blocks if not isinstance(b, Figure)])
        for section in report.sections
    ]
    text = render_pages(replace(report, sections=sections))[0].replace("&#39;", "'")
    for simulation in SIMULATIONS:
        assert all(claim.statement in text for claim in claims_of(simulation))
    assert "This is the quick size" in text
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"(?s)<(script|style).*?</\1>", "", text))


def test_the_report_opens_with_an_unexplained_disagreement(evidence):
    reviews = evidence.tables["reviews"]
    shifted = {**evidence.tables, "reviews": reviews.assign(value=reviews["value"] + 0.1)}
    first = document(weigh(shifted, "quick")).sections[0].blocks[0]
    assert isinstance(first, Items)
    assert first.texts[0].startswith("Unexplained disagreement, Whole reviews: Bias on r")


def test_the_pretest_sd_under_selection_is_caught(monkeypatch):
    monkeypatch.setattr(hard_reviews, "_CONVERSION", ConversionSettings())
    assert "Bias in both." in unexplained("hard_reviews")
