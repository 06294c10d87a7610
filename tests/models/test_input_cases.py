"""Inputs that break other tools. The printed values were checked with metafor."""

import json

import numpy as np
import pandas as pd
import pytest
from reference.models_made_up import ESTIMATORS, log_likelihood, review, table

from commensura.models import fit_model, moderator_values, refit
from commensura.settings import ModelSettings


def fit(effects, **settings):
    model = fit_model(effects, ModelSettings(**settings))
    json.dumps(model.to_dict(), allow_nan=False)
    return model


def warned(model, *phrases):
    return any(all(phrase in warning for phrase in phrases) for warning in model.warnings)


def test_reml_converges_where_fisher_scoring_oscillates():
    effects = table([0.14, 0.09, 0.51, 0.26, 0.10, 0.13], [0.09, 0.06, 0.01, 0.39, 0.08, 0.07])
    overall = fit(effects, test="z").overall
    assert (overall["tau2"], overall["estimate"], overall["se"]) == pytest.approx(
        (0.026084, 0.275083, 0.119368), abs=1e-6
    )


@pytest.mark.parametrize("estimator", ["REML", "ML", "DL", "PM", "HE", "HS"])
def test_homogeneous_effects_have_no_negative_tau2(estimator):
    model = fit(table([0.30, 0.31, 0.29], [0.01, 0.02, 0.04]), tau2=estimator)
    overall = model.overall
    assert (overall["tau2"], overall["i2"], model.settings.test) == (0, 0, "z")
    assert (overall["estimate"], overall["se"]) == pytest.approx((0.30143, 0.07559), abs=1e-5)


def test_knapp_hartung_warns_when_it_is_narrower_than_z():
    model = fit(table([0.30, 0.31, 0.29], [0.01, 0.02, 0.04]), test="knha")
    assert model.overall["se"] == pytest.approx(0.0045, abs=1e-4)
    assert warned(model, "narrower than the z interval")


def test_two_studies_come_with_a_caution():
    effects = table([0.2, 0.8], [0.04, 0.05], year=[2001, 2002])
    model = fit(effects, moderators=["year"])
    overall, year = model.overall, model.moderators["year"]
    assert (overall["tau2"], overall["estimate"], overall["se"]) == pytest.approx(
        (0.135, 0.49167, 0.29988), abs=1e-5
    )
    assert warned(model, "only 2 studies", "caution")
    assert (year["p"], year["terms"]["slope"]["se"]) == (None, None)
    assert year["terms"]["slope"]["estimate"] == pytest.approx(0.6)
    assert "too few studies" in year["reason"]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("test", ["auto", "t", "knha", "cr2"])
def test_one_study_is_the_study_itself(estimator, test):
    model = fit(table([0.4], [0.04], coefficient_type=["pearson"]), tau2=estimator, test=test)
    overall = model.overall
    assert (overall["estimate"], overall["se"], overall["ci_low"]) == pytest.approx(
        (0.4, 0.2, 0.4 - 1.959964 * 0.2), abs=1e-6
    )
    assert overall["tau2"] is None
    assert "one study" in overall["reasons"]["tau2"]
    assert model.moderators["coefficient_type"]["terms"]["pearson"]["se"] == pytest.approx(0.2)
    assert warned(model, "only one study")


def test_levels_with_one_study_share_the_others_tau2():
    """Jacobs & Viechtbauer (2017), with the variances to the digits given here."""
    r, n = np.array([0.606, 0.568, 0.342, 0.726, 0.627, 0.607]), [2427, 2844, 81, 150, 93, 814]
    v = [*((1 - r**2) ** 2 / np.subtract(n, 1)), 0.001249, 0.007442]
    types = ["pearson"] * 6 + ["biserial", "tetrachoric"]
    model = fit(table([*r, 0.70292, 0.57612], v, coefficient_type=types), test="z")
    overall, moderator = model.overall, model.moderators["coefficient_type"]
    assert [overall[name] for name in ("estimate", "ci_low", "ci_high", "tau2")] == pytest.approx(
        [0.61435, 0.55880, 0.66990, 0.00448], abs=1e-5
    )
    assert (moderator["statistic"], moderator["p"]) == pytest.approx((1.560, 0.458), abs=1e-3)
    assert moderator["tau2"] == pytest.approx(0.00485, abs=1e-5)
    assert {name: term["estimate"] for name, term in moderator["terms"].items()} == pytest.approx(
        {"pearson": 0.6014, "biserial": 0.7029, "tetrachoric": 0.5761}, abs=1e-4
    )


def test_a_level_whose_effects_share_one_study_has_no_robust_error():
    effects = review(1, 12, most=3)
    lone = effects.study.value_counts().index[0]
    effects["arm"] = np.where(effects.study == lone, "lone", "rest")
    moderator = fit(effects, moderators=["arm"]).moderators["arm"]
    term = moderator["terms"]["lone"]
    assert (term["k"], term["n_studies"], term["se"], moderator["p"]) == (3, 1, None, None)
    assert term["estimate"] is not None
    assert "single study" in term["reason"]
    assert moderator["pairwise"][0]["p_holm"] is None
    assert moderator["terms"]["rest"]["se"] > 0
    assert "two or more studies" in moderator["reason"]


@pytest.mark.parametrize("most", [1, 3])
def test_every_row_of_one_type(most):
    model = fit(review(2, 9, most).assign(coefficient_type="smd"))
    moderator = model.moderators["coefficient_type"]
    assert moderator["statistic"] is None
    assert 'level "smd"' in moderator["reason"]
    assert moderator["terms"]["smd"]["se"] == model.overall["se"]


@pytest.mark.parametrize("blank", ["", None, np.nan, "  "])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 2, 0, 3, 1]])
def test_text_among_numbers_is_named_and_left_out_of_that_model_only(blank, order):
    ages = ["18", 14, blank, "16", "nd"]
    effects = table([0.1, 0.6, 0.3, 0.2, 0.5], [0.01] * 5, study=list("ABCDE"), age=ages)
    model = fit(effects.iloc[order], moderators=["age"])
    moderator = model.moderators["age"]
    assert (model.overall["k"], moderator["k"], moderator["kind"]) == (5, 3, "numeric")
    # Equal variances make it ordinary least squares.
    assert moderator["terms"]["slope"]["estimate"] == pytest.approx(-0.125)
    assert sorted(moderator["missing"]) == ["C", "E"]
    assert warned(model, '"age"', '"nd"')
    assert warned(model, "left out of this model only", '"C"', '"E"')
    np.testing.assert_array_equal(moderator_values(effects, "age"), [18, 14, np.nan, 16, np.nan])


def test_moderators_keep_awkward_names():
    effects = review(3, 12)
    effects["blind"] = np.arange(12) % 2
    names = {"year": "Dose (mg/day)", "blind": "Blind (1 = yes)"}
    plain = fit(effects, moderators=list(names), regression=list(names))
    wanted = list(names.values())
    model = fit(effects.rename(columns=names), moderators=wanted, regression=wanted)
    assert list(model.regression["terms"]) == ["intercept", *wanted]
    for old, new in names.items():
        assert model.moderators[new]["terms"] == plain.moderators[old]["terms"]


def heights(effects, tau2, restricted):
    covariance = np.diag(effects.vi) + np.multiply.outer(tau2, np.eye(len(effects)))
    return log_likelihood(effects.yi.to_numpy(), np.ones((len(effects), 1)), covariance, restricted)


@pytest.mark.parametrize("estimator", ["REML", "ML"])
@pytest.mark.parametrize("seed", range(10))
def test_variances_over_twelve_orders_of_magnitude(estimator, seed):
    effects = review(seed, 8, between=10.0 ** (seed - 8), within=0, variances=(1e-8, 1e4))
    tau2 = fit(effects, tau2=estimator).overall["tau2"]
    grid = heights(effects, np.append(0, np.geomspace(1e-11, 1e6, 1500)), estimator == "REML")
    assert heights(effects, tau2, estimator == "REML") >= grid.max() - 1e-9


@pytest.mark.parametrize("estimator", ["REML", "ML"])
@pytest.mark.parametrize(("outlier", "far_peak_wins"), [(4.0, False), (12.0, True)])
def test_the_higher_of_two_peaks_is_found(estimator, outlier, far_peak_wins):
    effects = table([0.0, 0.03, -0.03, outlier], [1e-4, 1e-4, 1e-4, 1.0])
    grid = np.geomspace(1e-6, 1e3, 4000)
    curve = heights(effects, grid, estimator == "REML")
    assert np.sum((curve[1:-1] > curve[:-2]) & (curve[1:-1] > curve[2:])) == 2
    tau2 = refit(effects.yi, effects.vi, None, ModelSettings(tau2=estimator)).tau2
    assert tau2 == pytest.approx(grid[curve.argmax()], rel=0.006)
    assert (tau2 > 0.1) == far_peak_wins


def test_a_multilevel_moderator_over_twelve_orders_of_magnitude_ignores_row_order():
    effects = review(196, 4, 4, variances=(1e-8, 1e4))
    fits = [
        fit(rows, test="z", rho=0.9, moderators=["arm"]).moderators["arm"]
        for rows in (effects, effects[::-1])
    ]
    assert fits[0]["tau2"] == pytest.approx(fits[1]["tau2"], rel=1e-6)


@pytest.mark.parametrize("test", ["knha", "cr2"])
def test_effects_that_are_zero_but_for_rounding_do_not_shrink_the_interval(test):
    effects = pd.DataFrame({"yi": [0, 2e-18, 4e-18, 3e-18], "vi": 0.04})
    assert fit(effects, test=test).overall["se"] == pytest.approx(0.1)  # 0.2 over the root of 4


@pytest.mark.parametrize("metric", ["odds_ratio", "risk_ratio", "hazard_ratio", "d"])
def test_no_effect_is_no_events_more_or_fewer(metric):
    effects = pd.DataFrame({"yi": [0.0, 0.0], "vi": 0.04})
    assert fit_model(effects, ModelSettings(), metric, 0.001).result.absolute_effect.per_1000 == 0
