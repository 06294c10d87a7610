"""What the report says of interactions, further random effects and several outcomes."""

import numpy as np
import pandas as pd
import pytest
from report.composed import report_of

QUICK = {"skip": ["multiverse", "leave_one_out", "conversion", "assumption"]}


@pytest.fixture(scope="module")
def rows():
    """Dose raises the effect with feedback and lowers it without, so alone it shows nothing."""
    random, k = np.random.default_rng(7), 48
    study, dose = np.arange(k) // 2, np.resize([1, 2, 3, 4, 5, 6], k // 2).repeat(2)
    sign = np.where(study // 6 % 2, 1, -1)
    return pd.DataFrame(
        {
            "study": [f"Invented {number}" for number in study],
            "year": 1995 + study,
            "dose": dose,
            "level": np.where(dose > 3, "high", "low"),
            "feedback": np.where(sign > 0, "given", "withheld"),
            "outcome": np.resize(["mood", "sleep"], k),
            "rater": random.choice(list("abcdefg"), k),
            "yi": (0.3 + 0.15 * sign * (dose - 3.5) + random.normal(0, 0.15, k)).round(3),
            "vi": random.uniform(0.01, 0.02, k).round(4),
        }
    )


def report(rows, **model):
    return report_of(studies=rows, metric="d", model=model, sensitivity=QUICK)


def test_page_1_says_which_way_slopes_differ_and_does_not_deny_them(rows):
    found = report(rows, moderators=["dose"], regression=["dose*feedback", "year"])
    summary = found.text("summary")
    assert found.results.model.moderators["dose"].p > 0.05
    assert "does not clearly vary with dose" not in summary
    assert "How the effect varies with dose depends on feedback" in summary
    assert "rises where feedback is given" in summary
    assert "falls where feedback is withheld" in summary
    assert found.table("interaction-1")["Slope"] == pytest.approx([0.15, -0.15], abs=0.05)
    assert "Year is measured from 2006." in found.block("table-regression").note
    assert "Dose" in found.labels("interaction-1")


def test_cell_means_are_compared_within_each_level(rows):
    summary = report(rows, regression=["level*feedback"]).text("summary")
    assert "Where feedback is given, it is higher for level high" in summary
    assert "Where feedback is withheld, it is higher for level low" in summary


def test_no_direction_is_given_for_an_interaction_that_was_not_shown(rows):
    summary = report(rows, regression=["dose*outcome"]).text("summary")
    assert "We could not tell whether dose and outcome interact" in summary
    assert "where outcome is" not in summary


def test_further_levels_reach_the_methods_the_table_and_the_variants(rows):
    found = report(rows, random=["rater"], multivariate="outcome")
    methods = found.text("methods")
    assert "a random effect for rater (7 groups)" in methods
    assert "Its 6 degrees of freedom came from rater" in methods
    assert "gave each outcome a mean and a τ²" in methods
    variances = found.table("variances")
    assert list(variances["Level"]) == ["Study", "Effect within study", "Rater", "Total"]
    assert sum(variances["I²"][:-1]) == pytest.approx(variances["I²"][-1])
    assert "By outcome" in found.text("summary")
    assert found.labels("orchard")
    assert found.labels("multivariate")
    variants = {each.label: each for each in found.results.sensitivity.variants}
    assert variants["random: without rater"].comparison
    assert "cannot be fitted with tau2: DL" in variants["tau2: DL"].note
