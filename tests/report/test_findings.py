"""What the main part says follows from the numbers, in words that a reader knows."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from report.composed import example, invented_trials, report_of

from commensura.columns import COLUMNS
from commensura.effects.coefficient_types import COEFFICIENT_TYPES
from commensura.metrics import METRICS
from commensura.report.blocks import Figure
from commensura.report.scale import Estimate, Scale
from commensura.report.text import finding, moderators, verdicts
from commensura.sensitivity.records import Curve, MetRule, Verdict
from commensura.settings import Analysis, ConversionSettings, ModelSettings

QUICK = {"skip": ["multiverse", "conversion", "leave_one_out"]}


def changed(results, **overall):
    return replace(
        results, model=replace(results.model, overall=replace(results.overall, **overall))
    )


def test_the_finding_comes_first_in_the_terms_of_the_axis(asthma):
    answer = asthma.document.sections[0].blocks[0].text.replace("\u00a0", " ")
    assert answer.startswith("Fewer days off with education")
    # The sheet has 856 + 872 people with means, and 40 + 61 in tables.
    for fact in ("d = −0.20 (95% CI −0.34 to −0.05)", "15 studies", "1,829 participants"):
        assert fact in answer
    assert isinstance(asthma.document.sections[0].blocks[2], Figure)
    assert "changes" not in [section.key for section in asthma.document.sections]


def test_an_interval_that_allows_no_effect_claims_no_direction(asthma):
    answer = finding.answer(changed(asthma.results, ci_high=0.0002))
    assert not answer.startswith("Fewer")
    assert all(words in answer for words in ("not settled", "0.0002", "deviations higher"))


def identifiers():
    groups = (Analysis, ConversionSettings, ModelSettings)
    names = {*COLUMNS, *COEFFICIENT_TYPES, *METRICS}
    for group in groups:
        names |= {
            *group.model_fields,
            *(v for name in group.model_fields for v in group.choices(name)),
        }
    coined = {"smd", "tau2", "knha", "cr2", "yi", "vi", "REML", "ML", "DL", "PM", "HE", "HS", "SJ"}
    return {name for name in names if "_" in name} | coined


@pytest.mark.parametrize("name", ["asthma", "bcg", "tour"])
def test_no_identifier_is_in_the_main_part(request, name):
    report = request.getfixturevalue(name)
    text = report.text()
    for section in report.document.sections:
        for block in section.blocks:
            if isinstance(block, Figure) and not section.appendix:
                text += " ".join(["", *report.labels(block.key)])
    text = re.sub(r"https://doi\S+", "", text)
    assert not identifiers() & set(re.findall(r"\w+", text))
    assert not re.findall(r"\b(\w+_\w+|nan|None|(?:test|metric|dependence|rho): \w+)\b", text)


def test_ratios_are_ratios_with_the_null_at_one(bcg):
    # metafor: rma(measure="RR", data=dat.colditz1994, test="knha"), then predict(transf=exp).
    assert "RR = 0.49 (95% CI 0.33 to 0.73)" in bcg.text("summary")
    assert "0.14 to 1.76" in bcg.text("pooled-effect")
    assert bcg.table("model")["RR"] == [pytest.approx(0.4894, abs=1e-4)]
    assert bcg.table("effects")["RR"][0] == pytest.approx((4 / 123) / (11 / 139))
    assert "zero" not in bcg.text()
    for figure in bcg.document.figures():
        labels = bcg.labels(figure.key)
        assert not [label for label in labels if label.startswith("−")], figure.key
        assert "log scale" in " ".join(labels).replace("\n", " ")


def test_the_absolute_effect_and_the_number_needed_to_treat():
    text = example("bcg-vaccine", baseline_risk=0.1, sensitivity=QUICK).text()
    # 100 per 1,000 times 0.4894, 0.3301 and 0.7257; and 1 over each difference, rounded up.
    assert "51 fewer events per 1,000 (67 fewer to 27 fewer)" in text
    assert re.search(r"needed to treat.* 20 \(95% CI 15 to 37\)", text)


@pytest.mark.parametrize(
    ("metric", "value", "text"),
    [
        ("odds_ratio", 0.002, "1.002"),
        ("odds_ratio", -6.0, "0.002"),
        ("odds_ratio", 5.0, "148"),
        ("d", -0.0004, "−0.0004"),
    ],
)
def test_rounding_hides_neither_the_side_of_the_null_nor_a_small_ratio(metric, value, text):
    assert Scale(METRICS[metric], 0.95).limit(value) == text


def test_small_differences_get_more_decimals():
    result = Estimate(-0.00712, -0.0103, -0.00394)
    assert "−0.0071 (95% CI −0.0103 to −0.0039)" in Scale.suiting(
        "risk_difference", 0.95, result
    ).effect(result)


def test_a_moderator_is_named_and_credited_with_heterogeneity_only_on_evidence(asthma):
    results, year = asthma.results, asthma.results.model.moderators["year"]
    assert "fell with year" in moderators.verdict(results, year)
    assert "46% of the heterogeneity" in moderators.details(results, year)
    for text in (
        moderators.details(results, replace(year, p=0.3, r2=91.9)),
        moderators.details(changed(results, q_p=0.6), replace(year, r2=91.9)),
    ):
        assert "heterogeneity" not in text


def test_tables_name_their_test_and_their_scale(bcg):
    assert "Knapp–Hartung" in bcg.block("table-model").caption
    assert "log risk ratio" in bcg.block("table-moderator-2").caption
    assert "risk ratio" in bcg.block("table-moderator-3-pairs").caption


def test_an_adjustment_that_lands_far_off_is_not_called_stable(asthma):
    # PET-PEESE changes the sign, but the funnel is not clearly asymmetric.
    assert "Inconclusive" in asthma.text("reporting-bias")
    assert "Stable" not in asthma.text("reporting-bias")


def test_a_crossing_is_a_plain_fact_and_borderline_is_said_once(asthma):
    assert "The result is sensitive to" not in asthma.text("summary")
    assert re.search(r"Hedges[^.]*includes zero", asthma.text("sensitivity"))
    rows = pd.DataFrame(
        {"study": list("ABCDEF"), "yi": [0.1, 0.2, 0.15, 0.2, 0.1, 0.25], "vi": 0.04}
    )
    assert report_of(studies=rows, metric="d", model={"test": "z"}).text().count("borderline") == 1


def test_a_sensitive_verdict_and_a_tipping_point_give_their_numbers(asthma):
    results = asthma.results
    variant = verdicts.furthest(results, "coefficient_type")
    met = MetRule("estimate_moves", variant.label, 0.1, 2, "", [variant.label])
    verdict = Verdict("coefficient_type", "sensitive", None, 1, [], 0.1, 0.1, [met], [])
    assert all(x in verdicts.sensitive_to(results, verdict) for x in (variant.name, "−0.73"))
    curve = Curve("contrast", "Contrast", 8, 2, [0.5, 4], [], [], [], False, 0.8123)
    assert all(x in verdicts.tipping_point(curve, results.scale) for x in ("8 effects", "0.812"))


def test_rare_events_are_on_the_first_page():
    report = report_of(
        studies=invented_trials(8, risk=0.006), metric="odds_ratio", sensitivity=QUICK
    )
    assert "Rare events" in report.text("summary")


def test_people_are_not_counted_twice():
    rows = pd.DataFrame(
        {"study": ["A", "A", "B", "B"], "events1": [5, 8, 4, 9], "n1": [50, 60, 30, 30]}
        | {"events2": [9, 9, 7, 12], "n2": [40, 40, 35, 35], "control_group": ["c", "c", "", ""]}
    )
    report = report_of(studies=rows, metric="risk_ratio", sensitivity=QUICK)
    assert report.results.study_sizes.tolist() == [50 + 60 + 40, 30 + 35]
    assert "at least 215 participants" in report.text("summary")
    assert "correlation of 0.5" in report.text("methods")
    arms_only = report_of(studies=rows[:3], metric="risk_ratio", sensitivity=QUICK)
    assert "of 215 participants" in arms_only.text("summary")
    assert "correlation of" not in arms_only.text("methods")


def test_advice_gives_its_result_on_the_first_page_and_its_setting_in_the_appendix(asthma):
    (advice,) = asthma.results.sensitivity.advice
    assert f"d = −{-advice.result.estimate:.2f}" in asthma.text("summary")
    assert advice.setting in asthma.text("advice")


def test_few_studies_feature_the_bayesian_model_and_a_caution_on_prediction(asthma):
    report = report_of(studies=invented_trials(3), metric="odds_ratio", sensitivity=QUICK)
    assert "credible interval" in report.text("summary")
    assert "credible interval" not in asthma.text("summary")
    (caution,) = (c for c in report.results.model.cautions if c.kind == "prediction_interval")
    assert caution.text in report.text("pooled-effect")


def test_rows_of_other_outcomes_are_counted_apart_from_those_left_out():
    rows = invented_trials(33).assign(exclude=["retracted", *[""] * 32])
    report = report_of(
        studies=rows, metric="risk_ratio", where={"site": "rural"}, sensitivity=QUICK
    )
    assert "Of 11 selected rows of data, 1 was left out." in report.text("summary")
    assert report.table("left-out")["Study"] == ["Invented000"]
    assert "22 rows. Not selected" in report.text("audit")


def test_an_estimate_of_heterogeneity_outside_its_interval_is_explained():
    # Invented. metafor: tau² = 0.0428 by DerSimonian-Laird, and 1.4154 to 36.9586 by the Q profile.
    effects = {"yi": [0, 0.02, 0.01, 3, -3], "vi": [0.001, 0.001, 0.001, 0.2, 0.2]}
    sheet = pd.DataFrame({"study": list("ABCDE"), **effects})
    said = {
        tau2: finding.heterogeneity(
            report_of(studies=sheet, metric="d", model={"tau2": tau2}, sensitivity=QUICK).results
        )
        for tau2 in ("dl", "pm")
    }
    assert "0.0428 (95% CI 1.42 to 37" in said["dl"]
    assert "outside their intervals" in said["dl"]
    assert "outside" not in said["pm"]
