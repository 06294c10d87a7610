"""The APA's style, the user's labels, and sentences that say which way and by how much."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from report.composed import example, report_of

from commensura.report.notation import runs, upright
from commensura.report.text.methods import methods_text
from commensura.report.writers.manuscript import as_markdown

QUICK = {"sensitivity": {"skip": ["multiverse", "model", "conversion"]}}
GROUPS = {"group_labels": ["ultrasound", "palpation"]}


def invented_means(differences, n=50, **columns):
    size = len(differences)
    table = {"study": [f"Invented {2000 + at}" for at in range(size)], "sd1": 10, "sd2": 10}
    control = 100 + np.arange(size)
    return pd.DataFrame(
        table | {"m1": control + differences, "m2": control, "n1": n, "n2": n} | columns
    )


def invented_effects(y, **columns):
    studies = [f"Invented {2000 + at}" for at in range(len(y))]
    return pd.DataFrame({"study": studies, "yi": y, "vi": 0.01} | columns)


def text_of(rows, metric, *keys, **settings):
    return upright(report_of(studies=rows, metric=metric, **QUICK | settings).text(*keys))


def test_a_difference_is_told_in_the_users_labels_and_units():
    rows = invented_means([-33, -34, -35])  # equal weights, so the mean is −34
    text = text_of(rows, "mean_difference", "summary", units="seconds", **GROUPS)
    assert "The mean was 34.00 seconds lower for ultrasound than for palpation" in text


def test_no_direction_is_told_unless_the_interval_shows_it():
    text = text_of(invented_means([-1, 0, 1]), "mean_difference", "summary", **GROUPS)
    # Three differences with a variance of 4 each.
    margin = f"{1.96 * math.sqrt(4 / 3):.2f}"
    assert "The mean was" not in text
    assert f"from {margin} lower to {margin} higher for ultrasound than for palpation" in text


def test_no_group_is_called_lower_where_a_scale_was_reversed():
    rows = invented_means([-8, -9, 10], reverse=["no", "no", "yes"])
    assert "lower for" not in text_of(rows, "d", "summary", **GROUPS)


def test_no_groups_are_named_where_the_sheet_has_none():
    assert "group 1" not in text_of(invented_effects([0.5, 0.6, 0.7]), "d", "summary")


@pytest.mark.parametrize(
    ("metric", "events", "words"),
    [
        ("risk_ratio", 100, "The risk was 50% lower for ultrasound than for"),
        ("risk_ratio", 600, "The risk was 3.00 times as high for ultrasound as for"),
        ("odds_ratio", 100, "The odds were 56% lower"),  # (1/9) / (1/4)
        ("risk_difference", 250, "The risk was 5.0 percentage points higher"),
    ],
)
def test_risks_are_told_by_how_much(metric, events, words):
    rows = pd.DataFrame({"study": ["A"], "events1": events, "n1": 1000, "events2": 200, "n2": 1000})
    assert words in text_of(rows, metric, "summary", **GROUPS)


@pytest.mark.parametrize(
    ("with_it", "without", "words"),
    [
        (0.6, 0.3, "The effect was larger with feedback (d = 0.60) than without (d = 0.30)"),
        (-0.3, -0.6, "The effect was larger without feedback (d = −0.60) than with (d = −0.30)"),
        (0.3, -0.6, "difference was higher with feedback (d = 0.30) than without (d = −0.60)"),
        (0.35, 0.3, "The effect does not clearly vary with feedback"),
    ],
)
def test_a_moderator_says_which_level_has_the_larger_effect(with_it, without, words):
    rows = invented_effects([with_it] * 4 + [without] * 4, fb=["yes"] * 4 + ["no"] * 4)
    model = {"moderators": ["fb"], "test": "z"}
    assert words in text_of(rows, "d", "moderators", model=model, labels={"FB": "feedback"})


def test_of_three_levels_only_those_that_differ_are_compared():
    rows = invented_effects(np.repeat([0.8, 0.75, 0.2], 4), age=np.repeat(["a", "b", "c"], 4))
    labels = {"age: a": "children", "b": "teenagers", "c": "adults", "agee": "age"}
    settings = {"model": {"moderators": ["age"], "test": "z"}, "labels": labels}
    report = report_of(studies=rows, metric="d", **QUICK | settings)
    text = report.text("moderators")
    assert "larger for children (d = 0.80) than for adults (d = 0.20), by" in text
    assert "Teenagers" in report.labels("moderator-2")
    assert report.table("studies")["Age"][::4] == ["children", "teenagers", "adults"]
    assert 'no column or value in this analysis is called "agee".' in report.text("advice")


def test_a_correlation_has_no_leading_zero_and_fishers_z_has_one():
    text = text_of(invented_effects([0.31] * 4), "z", "pooled-effect", style="apa")
    # The SE is 0.05, and tanh takes 0.31 ± 0.098 to r.
    assert (
        "effect was Fisher's z = 0.31, 95% CI [0.21, 0.41], z = 6.20, p < .001, "
        "or r = .30, 95% CI [.21, .39]" in text
    )


@pytest.mark.parametrize(
    ("rows", "settings", "symbol"),
    [
        (invented_means([5, 6]), {"style": "apa"}, "g"),
        (invented_means([5, 6]), {}, "d"),
        (invented_means([5, 6]), {"style": "apa", "conversion": {"hedges_correction": False}}, "d"),
        (invented_effects([0.5, 0.6]), {"style": "apa"}, "d"),
        (invented_effects([0.5, 0.6]), {"labels": {"yi": "g"}}, "g"),
    ],
)
def test_g_is_called_g_only_where_it_is_known_to_be_one(rows, settings, symbol):
    assert set(re.findall(r"\b([dg]) = ", text_of(rows, "d", **settings))) == {symbol}


@pytest.fixture(scope="module")
def multilevel():
    random, study = np.random.default_rng(3), np.arange(60) // 3
    feedback, weeks = random.choice(["yes", "no"], 60), random.integers(1, 13, 20)[study]
    y = 0.2 + 0.08 * weeks * (feedback == "yes") + random.normal(0, 0.15, 20)[study]
    rows = invented_effects(y + random.normal(0, 0.1, 60), fb=feedback, wks=weeks)
    rows = rows.assign(study=[f"Invented {at}" for at in study], test=["recall", "use", "far"] * 20)
    model = {"moderators": ["fb", "wks"], "regression": ["wks*fb"], "test": "cr2"}
    labels = {"fb": "feedback", "wks": "weeks of practice"}
    return report_of(studies=rows, metric="d", style="apa", labels=labels, model=model, **QUICK)


def test_an_apa_results_section_follows_the_manual(multilevel):
    text = multilevel.text("pooled-effect", "moderators", "sensitivity", "reporting-bias")
    plain = "".join("§" if is_italic else part for part, is_italic in runs(text))
    assert not re.search(r"\b[a-zA-Z]+²?(\([\d., ]+\))? [=<] [−\d.]", plain)  # an upright symbol
    assert not re.search(r"p [=<] 0|CI [−\d]|\b[tFQ] = |\bfb\b|\bwks\b", upright(text))
    assert not re.search(r"\([^)]*\(", text)  # brackets inside brackets
    assert re.search(
        r"With feedback, the standardized mean difference rose with weeks of practice, "
        r"b = 0\.0\d+, 95% CI \[0\.\d+, 0\.\d+\], t\([\d.]+\) = [\d.]+, p [=<] \.\d+\.",
        upright(text),
    )


def test_apa_methods_have_italics_and_commas_in_markdown(multilevel):
    assert "Cochran's *Q* and *I*² (Higgins & Thompson, 2002)" in as_markdown(
        methods_text(multilevel.results)
    )


def test_one_table_has_every_moderator_and_level(multilevel):
    table = {upright(header): values for header, values in multilevel.table("moderators").items()}
    labels = [label.strip() for label in table["Moderator and level"]]
    assert labels == ["Feedback", "No", "Yes", "Weeks of practice (slope)"]
    effects, fit = multilevel.results.effects, multilevel.results.model.moderators["fb"]
    assert table["k"] == [60, *(int((effects["fb"] == x).sum()) for x in ("no", "yes")), 60]
    assert table["d"][1:3] == [fit.terms[level].estimate for level in ("no", "yes")]


def test_rows_of_a_study_are_told_apart_by_the_sheets_words(multilevel):
    assert multilevel.results.labels[:3] == [f"Invented 0: {x}" for x in ("recall", "use", "far")]
    rows = invented_effects([0.1, 0.2, 0.3, 0.4], arm=["low", "high", "high", "low"], age=range(4))
    labels = report_of(studies=rows.assign(study=list("AAAB")), metric="d", **QUICK).results.labels
    assert labels == ["A: low", "A: high (row 3)", "A: high (row 4)", "B"]


def test_the_forest_plot_gives_the_model_and_the_tests():
    model = {"tau2": "DL", "test": "z"}
    report = example("bcg-vaccine", model=model, forest={"group_by": "allocation"}, **QUICK)
    labels = [" ".join(label.split()) for label in report.labels("forest")]
    # metafor's rma(yi, vi, method = "DL") on dat.bcg, and on the randomized trials alone.
    assert "Model: random effects (DerSimonian–Laird), inverse variance" in labels
    assert "Heterogeneity: τ² = 0.309; Q(12) = 152.23, p < 0.001; I² = 92%" in labels
    assert "Test of the overall effect: z = −4.00, p < 0.001" in labels
    assert "Heterogeneity: Q(6) = 110.21, p < 0.001; I² = 95%" in labels


@pytest.fixture(scope="module")
def with_empty_trials():
    rows = pd.DataFrame(
        [
            ("Elm", 2, 50, 5, 50, "Late", "low"),
            ("Ash", 0, 30, 0, 31, "Early", "high"),
            ("Oak", 3, 40, 6, 41, "Early", "low"),
            ("Fir", 1, 20, 4, 20, "Late", "unclear"),
            ("Yew", 0, 10, 0, 10, "Never", "low"),
        ],
        columns=["study", "events1", "n1", "events2", "n2", "Subgroup", "blinding"],
    )
    settings = {"forest": {"group_by": "Subgroup"}, "risk_of_bias": ["blinding"]}
    return report_of(studies=rows, metric="risk_ratio", **QUICK | settings)


def test_trials_without_events_stand_in_their_subgroups(with_empty_trials):
    labels = with_empty_trials.labels("forest")
    names = {"Late", "Early", "Never", "Elm", "Ash", "Oak", "Fir", "Yew", "Subtotal"}
    expected = "Late Elm Fir Subtotal Early Oak Ash Subtotal Never Yew"
    assert " ".join(label for label in labels if label in names) == expected
    ash = labels.index("Ash")
    assert labels[ash + 5 : ash + 12] == ["Not estimable", "−", "Subtotal", "3", "70", "6", "72"]


def test_the_table_of_studies_has_them_too_in_the_plots_order(with_empty_trials):
    table = with_empty_trials.table("studies")
    assert table["Study"] == ["Elm", "Fir", "Oak", "Ash", "Yew"]
    assert table["Participants"] == [100, 40, 81, 61, 20]
    assert table["Risk of bias"][3] == "high"
    assert "high risk in 1 of the 5 studies." in with_empty_trials.text("studies")


@pytest.mark.parametrize("pooling", ["mantel_haenszel", "inverse_variance"])
def test_an_arm_that_was_joined_to_another_is_said_to_be(pooling):
    rows = pd.DataFrame(
        {"study": list("AAB"), "events1": [0, 3, 2], "n1": 40, "events2": [0, 0, 5], "n2": 41}
    ).assign(control_group=["a", "a", ""])
    model = {"pooling": pooling, "tau2": "none"}
    report = report_of(studies=rows, metric="risk_ratio", model=model, **QUICK)
    is_joined = pooling == "mantel_haenszel"
    assert ("its people are added to that arm" in report.text("summary")) == is_joined
    assert ("its people are added to that arm" in report.text("methods")) == is_joined
    assert ("They have no weight" in report.text("summary")) != is_joined
