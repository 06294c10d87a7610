"""A sentence or a tick is printed only where its own test passed. The data are invented."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report.composed import invented_trials, report_of

import commensura as cm
from commensura.report.blocks import Checks
from commensura.report.scale import Estimate, Scale
from commensura.report.text import moderators, small_studies

QUICK = {"skip": ["multiverse", "conversion", "leave_one_out", "model"]}
CORRECTED = {"small_sample_correction": True}
REASSURANCE = "could not explain the whole effect"


def checks(report):
    (block,) = (each for each in report.document.blocks() if isinstance(each, Checks))
    return {check.topic: check for check in block.checks}


def verdict(report, family):
    return next(each for each in report.results.sensitivity.verdicts if each.family == family)


def ready_made(y, se, metric="d", sensitivity=QUICK, **settings):
    rows = pd.DataFrame({"study": [f"S{at}" for at in range(len(y))], "yi": y, "sei": se})
    return report_of(studies=rows, metric=metric, sensitivity=sensitivity, **settings)


def test_significance_is_decided_on_each_studys_own_numbers():
    r = [0.6, 0.65, 0.7, 0.62, 0.68, 0.58, 0.66, 0.25, 0.3, 0.05]
    rows = pd.DataFrame({"r": r, "n": [100, 120, 90, 150, 110, 80, 130, 40, 30, 30]})
    found = cm.sensitivity(rows, "r", skip=QUICK["skip"][1:], **CORRECTED)
    # The last three have p = .12, .11 and .79.
    assert found.attrs["worst_case"]["significant"] == 7
    assert found.attrs["worst_case"]["estimate"] == pytest.approx(0.21, abs=0.005)
    assert found.attrs["funnel"]["significant"] == [True] * 7 + [False] * 3
    assert "7 of 10" in found.set_index("variant")["note"]["selection model"]


@pytest.mark.parametrize(
    ("others", "reassures"),
    [([-0.2, 0.25, 0.1, -0.15, 0.05], False), ([0.3, 0.33, 0.28, 0.35, 0.31], True)],
)
def test_selection_is_ruled_out_only_by_the_interval_of_the_worst_case(others, reassures):
    report = ready_made([0.6, 0.7, 0.55, 0.65, 0.8, 0.5, *others], np.linspace(0.18, 0.22, 11))
    assert report.results.sensitivity.worst_case.estimate > 0
    text = report.text("reporting-bias")
    assert (REASSURANCE in text, "cannot rule out" in text) == (reassures, not reassures)
    assert "differs from a refit" in text


def test_the_selection_model_has_its_own_test_where_sizes_are_alike():
    random = np.random.default_rng(1)
    y = random.normal(0, 0.25, 3000)
    published = y[(y > 0.392) | (random.random(3000) < 0.02)][:40]
    report = ready_made(published, 0.2)
    assert report.results.sensitivity.funnel.egger is None
    assert verdict(report, "small_study").status == "sensitive"
    check = checks(report)["Small-study effects"]
    assert (check.status, "Selection model" in check.text) == ("caution", True)


def test_the_side_of_asymmetry_is_that_of_the_main_result():
    """One precise study of the other sign would turn a common effect round."""
    se = np.linspace(0.1, 0.6, 24)
    y = -3 * se + 0.15 * np.resize([1, -1], 24)
    report = ready_made([*y, 0.5], [*se, 0.02])
    assert np.average([*y, 0.5], weights=np.append(se, 0.02) ** -2) > 0
    assert report.results.overall.ci_high < 0
    assert verdict(report, "small_study").status == "sensitive"


def test_a_large_shift_that_may_be_chance_is_inconclusive_and_has_no_tick(asthma):
    found = verdict(asthma, "small_study")
    assert (found.status, found.inconclusive) == ("stable", True)
    check = checks(asthma)["Small-study effects"]
    assert (check.status, "could not tell" in check.text) == ("neutral", True)
    assert not verdict(asthma, "conversion").inconclusive


def test_a_result_from_the_studies_own_numbers_that_lies_far_off_is_on_the_first_page():
    rows = pd.DataFrame({"r": [0.9] * 4 + [0.1] * 4, "n": [30] * 4 + [32] * 4})
    report = report_of(studies=rows, metric="r", conversion=CORRECTED, model={"tau2": "none"})
    own = cm.fit(cm.convert(rows, "r"), tau2="none").overall["estimate"]
    check = checks(report)["Sensitivity"]
    assert (check.status, f"{own:.2f}" in check.text) == ("caution", True)


def judged(**domains):
    rows = invented_trials(4).assign(**domains)
    named = [name for name, cells in domains.items() if any(cells)]
    return report_of(studies=rows, metric="risk_ratio", risk_of_bias=named, sensitivity=QUICK)


def test_the_report_says_which_domains_were_judged():
    blank = {f"Bias.{name}..judgement.": [""] * 4 for name in "BCDE"}
    columns = {"Bias.in.randomization..judgement.": ["Low risk"] * 4, **blank}
    check = checks(judged(**columns, **{"Overall.bias..judgement.": [""] * 4}))["Risk of bias"]
    assert "Only one domain of 5 was judged: “Bias in randomization”" in check.text
    assert check.status == "neutral"


@pytest.mark.parametrize(
    ("second", "status", "words"),
    [
        (["low"] * 4, "clear", "worst of 2 domains, we found low risk in 4 of the 4"),
        (
            ["low", "unclear", "unclear", "unclear"],
            "neutral",
            "low risk in 1 and some concerns in 3",
        ),
        (["low", "low", "low", ""], "neutral", "incomplete judgements in 1"),
        (["high"] * 4, "caution", "high risk in 4"),
    ],
)
def test_risk_of_bias_has_a_tick_only_where_all_is_low(second, status, words):
    check = checks(judged(First=["low"] * 4, Second=second))["Risk of bias"]
    assert (check.status, words in check.text) == (status, True)


def test_an_overall_judgement_is_no_domain():
    report = judged(Blinding=["low", "low", "low", ""], Overall=["low", "low", "unclear", "low"])
    assert "1 domain and the overall judgement, we found low risk in 3" in report.text("studies")


def test_the_multiverse_varies_the_test():
    rows = pd.DataFrame({"yi": [0.1, 0.11, 0.1], "sei": 0.1})  # z gives 0.103 ± 0.113
    table = cm.multiverse(rows, "d", test="knha")
    assert (table["ci_low"] > 0).groupby(table["test"]).mean().to_dict() == {"knha": 1, "z": 0}
    assert table.attrs["share_excluding_zero"] == 0.5


@pytest.fixture(scope="module")
def rare():
    cells = [(0, 3), (0, 2), (0, 4), (1, 3), (2, 2), (0, 5), (1, 0), (0, 3), (9, 8), (0, 4)]
    rows = pd.DataFrame([*cells, (0, 0), (0, 0)], columns=["events1", "events2"])
    rows = rows.assign(study=[f"S{at}" for at in range(12)], n1=50, n2=50)
    model = {"pooling": "mantel_haenszel", "tau2": "DL"}
    return report_of(studies=rows, metric="risk_ratio", conventions="revman", model=model)


def test_trials_without_events_are_counted_and_drawn(rare):
    assert "12 studies of 1,200 participants. As 2 studies had no events" in rare.text("summary")
    assert "control risk of 60 per 1,000" in rare.text("summary")  # 3 of 50 is the median
    labels = rare.labels("forest")
    assert (labels.count("Not estimable"), labels.count("600")) == (2, 2)


def test_the_methods_say_what_was_done_about_empty_cells(rare):
    text = rare.text("methods")
    assert "0.5 to each cell of the 7 tables with an empty cell" in text
    assert "2 studies had no events, those tables give no risk ratio" in text


@pytest.mark.parametrize("name", ["rare", "asthma", "bcg"])
def test_every_result_among_the_checks_is_in_a_figure_that_the_check_names(request, name):
    report, traced = request.getfixturevalue(name), 0
    for check in checks(report).values():
        anchors = [each for each in check.see if each in report.document.names]
        drawn = [text for each in anchors for text in report.labels(each.removeprefix("figure-"))]
        for low, high in re.findall(r"\(95% [A-Za-z ]+ (\S+) to (\S+)\)", check.text):
            assert f"[{low}, {high}]" in drawn
            traced += 1
    assert traced or name == "bcg"


def test_contours_are_left_out_where_they_contradict_the_studies_own_tests(rare, bcg):
    funnel = rare.results.sensitivity.funnel
    assert not any(funnel.significant)
    contradicted = replace(funnel, null_se=[0.5] * 10)
    assert not small_studies.has_contours(contradicted)
    found = replace(rare.results.sensitivity, funnel=contradicted)
    assert "left out" in small_studies.funnel_caption(replace(rare.results, sensitivity=found))
    assert small_studies.has_contours(bcg.results.sensitivity.funnel)


def test_a_ratio_that_cannot_hold_at_the_baseline_gives_no_absolute_effect():
    report = ready_made([np.log(1.43)], [0.283], "risk_ratio", baseline_risk=0.7)
    assert "this risk ratio cannot hold" in report.text("summary")
    assert "300" not in report.text("summary", "pooled-effect")


def test_a_credible_interval_is_never_called_a_confidence_interval(bcg):
    labels = " ".join(bcg.labels("variants"))
    assert "[95% interval]" in labels
    assert "CI" not in labels
    posterior = next(v.result for v in bcg.results.sensitivity.variants if v.label == "Bayesian")
    assert "95% credible interval" in bcg.results.scale.effect(posterior)


def test_tiny_units_keep_their_digits():
    result = Estimate(2.04e-9, 1.12e-9, 2.96e-9)
    text = Scale.suiting("mean_difference", 0.95, result).effect(result)
    assert "2.0e−09 (95% CI 1.1e−09 to 3.0e−09)" in text
    report = ready_made([1e-9, 2e-9, 3e-9, 2e-9], 5e-10, "mean_difference", {})
    assert "0.00000" not in " ".join([report.text(), *report.labels("forest")])


def test_a_moderator_is_not_said_to_matter_on_a_test_that_cannot_show_it(asthma):
    results, year = asthma.results, replace(asthma.results.model.moderators["year"], p=0.03)

    def verb(fits, tau2="REML"):
        choices = replace(results.model.settings, tau2=tau2)
        model = replace(results.model, moderators=fits, settings=choices)
        return moderators.verb(replace(results, model=model), fits["year"])

    assert verb({"year": year}) == "varies"
    assert verb({"year": year, "dose": replace(year, p=0.6)}) == "may vary"
    assert verb({"year": year, "dose": replace(year, p=0.001)}) == "varies"
    assert verb({"year": replace(year, q_residual_p=0.001)}, "none") == "may vary"


def test_pooled_tables_are_not_called_stable_under_conversions_that_cannot_touch_them():
    report = report_of(studies=invented_trials(5), metric="odds_ratio", model={"pooling": "peto"})
    assert verdict(report, "conversion").status == "not_run"
    assert "All have random effects" not in report.text("sensitivity")
    assert "the forest plot has Peto's" in report.block("figure-funnel").caption
