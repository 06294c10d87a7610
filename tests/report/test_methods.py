"""The methods claim what the records show, and nothing else."""

import re
from dataclasses import replace

import pytest
from report.composed import invented_trials, report_of

from commensura.history.records import SequentialInterval
from commensura.report.text.methods import methods_text


def fitted(results, label=None, family=None):
    variants = (each for each in results.sensitivity.variants if each.result)
    return any(label == each.label or family == each.family for each in variants)


def steps(results):
    return [step for path in results.methods.paths for step in path.steps]


def fits(results):
    everything = [*results.model.moderators.values(), results.model.regression]
    return [each for each in everything if each and each.p is not None]


# Each claim, and the record that must show it.
CLAIMS = {
    "random-effects model": lambda r: r.model.settings.tau2 != "none" and r.overall.q is not None,
    "common-effect model": lambda r: r.model.settings.tau2 == "none" and r.overall.q is not None,
    "restricted maximum": lambda r: r.model.settings.tau2 == "REML" and r.overall.q is not None,
    "Mantel–Haenszel": lambda r: r.model.settings.pooling == "mantel_haenszel",
    "Knapp–Hartung": lambda r: r.model.settings.test == "knha",
    "CR2": lambda r: r.model.settings.test == "cr2",
    "HTZ": lambda r: any(each.test == "cr2" and each.df > 1 for each in fits(r)),
    "effects within them": lambda r: r.overall.tau2_within is not None,
    "assuming a correlation": lambda r: r.may_overlap,
    "interval of τ²": lambda r: r.overall.tau2_ci_high,
    "Breslow–Day": lambda r: r.overall.breslow_day,
    "prediction interval": lambda r: r.overall.pi_low is not None,
    "Absolute effects": lambda r: r.model.absolute_effect,
    "meta-regression": lambda r: fits(r) and r.model.settings.pooling == "inverse_variance",
    "pooled by itself": lambda r: fits(r) and r.model.settings.pooling != "inverse_variance",
    "Holm": lambda r: any(len(each.pairwise) > 1 for each in fits(r)),
    "Hedges' g": lambda r: any("Hedges' g" in step.name for step in steps(r)),
    "small-sample bias": lambda r: r.settings.conversion.small_sample_correction,
    "range of values": lambda r: r.sensitivity.curves,
    "rest on an assumption": lambda r: fitted(r, family="assumption"),
    "left out in turn": lambda r: fitted(r, family="leave_one_out"),
    "risk of bias": lambda r: fitted(r, family="risk_of_bias"),
    "multiverse": lambda r: r.sensitivity.multiverse.fitted,
    "Bayesian": lambda r: r.sensitivity.bayesian,
    "Egger": lambda r: r.sensitivity.funnel.egger,
    "trim-and-fill": lambda r: fitted(r, "trim-and-fill"),
    "logistic model": lambda r: fitted(r, "one-stage logistic model"),
    "publication bias would": lambda r: r.sensitivity.worst_case,
    "calibrated": lambda r: r.sensitivity.strong_effects and r.sensitivity.strong_effects.above,
    "confidence sequence": lambda r: r.changes.sequential,
    "statsmodels": lambda r: r.cross_check,
}
SKIPPED = {"skip": ["multiverse", "conversion", "leave_one_out", "small_study"]}


@pytest.fixture(scope="module")
def reviews(asthma, bcg, tour):
    others = [
        {"studies": invented_trials(1)},
        {
            "studies": invented_trials(6),
            "model": {"pooling": "mantel_haenszel", "moderators": ["site"]},
        },
        {"studies": invented_trials(36, 3), "model": {"moderators": ["site"]}},
        {"studies": invented_trials(4), "conversion": {"small_sample_correction": True}},
    ]
    reports = [report_of(metric="odds_ratio", sensitivity=SKIPPED, **each) for each in others]
    updated = replace(bcg.results.changes, sequential=SequentialInterval(-1.3, -0.1, 0.1))
    everything = [report.results for report in (asthma, bcg, tour, *reports)]
    return [*everything, replace(bcg.results, changes=updated)]


def test_each_claim_is_made_if_and_only_if_the_records_show_it(reviews):
    for results in reviews:
        text = " ".join(methods_text(results).paragraphs)
        claimed = {claim for claim in CLAIMS if claim in text}
        assert claimed == {claim for claim, shown in CLAIMS.items() if shown(results)}


def test_every_step_is_named_with_its_sources(reviews):
    for results in reviews:
        methods = methods_text(results)
        assert all(step.name in methods.paragraphs[0] for step in steps(results))
        listed = {work.key for work in methods.references}
        assert listed >= {key for step in steps(results) for key in step.sources}


def test_no_method_is_named_both_as_a_route_and_as_a_later_step(tour):
    routes = {step.name for step in steps(tour.results) if step.kind == "route"}
    assert not routes & {step.name for step in steps(tour.results) if step.kind != "route"}


def test_arms_that_only_share_a_control_assume_no_correlation():
    trials = invented_trials(12, 2).assign(control_group="placebo")
    trials["events2"] = trials.groupby("study")["events2"].transform("first")
    text = report_of(studies=trials, metric="odds_ratio", sensitivity=SKIPPED).text()
    assert "shared a control group" in text
    assert "assuming a correlation" not in text


def test_a_common_effect_has_no_estimate_of_tau2():
    report = report_of(studies=invented_trials(5), metric="odds_ratio", model={"tau2": "none"})
    assert "τ²" not in report.text()
    assert "All have random effects" in report.text("sensitivity")
    assert {*report.table("model")["τ²"], *report.table("influence")["τ² without"]} == {None}


def test_the_references_are_exactly_the_works_cited(reviews):
    for results in reviews:
        methods = methods_text(results)
        text = " ".join(methods.paragraphs)
        for work in methods.references:
            assert work.citation in text
            text = text.replace(work.citation, "")
        assert not re.findall(r"[a-z.] \(?(?:19|20)\d\d[a-z]?[;)]", text)


def test_a_claim_goes_with_its_record(asthma):
    found = asthma.results.sensitivity
    funnel, multiverse = replace(found.funnel, egger=None), replace(found.multiverse, reason="No.")
    nothing = replace(found, variants=[], verdicts=[], funnel=funnel, multiverse=multiverse)
    results = replace(asthma.results, sensitivity=replace(nothing, worst_case=None, bayesian=None))
    before, after = (methods_text(each).paragraphs for each in (asthma.results, results))
    assert after == [*before[:2], before[-1]]
