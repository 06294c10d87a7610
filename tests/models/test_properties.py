"""What must hold for any data, on seeded reviews."""

import tracemalloc

import numpy as np
import pytest
from reference.models_made_up import ESTIMATORS, log_likelihood, marginal, review
from reference.models_pinned import assert_agrees
from scipy import linalg, optimize, special, stats

from commensura.models import fit_model, influence
from commensura.settings import ModelSettings

MODELS = [
    *[(1, {"tau2": estimator, "test": "knha"}) for estimator in ESTIMATORS],
    (4, {"dependence": "independent", "test": "cr2"}),
    (4, {"dependence": "aggregate", "test": "t"}),
    (4, {"dependence": "multilevel"}),
    (4, {"dependence": "multilevel", "tau2": "ML", "test": "z", "rho": 0.8}),
]


@pytest.mark.parametrize(("most", "settings"), MODELS)
def test_row_order_changes_nothing(most, settings):
    effects = review(4, 15, most)
    shuffled = effects.sample(frac=1, random_state=1)
    settings = ModelSettings(**settings, moderators=["arm", "year"], regression=["arm", "year"])
    first, second = fit_model(effects, settings), fit_model(shuffled, settings)
    for part in ("overall", "moderators", "regression"):
        assert_agrees(second.to_dict()[part], first.to_dict()[part])
    np.testing.assert_allclose(second.weights, first.weights[shuffled.index], atol=1e-6)
    one, other = (influence(each, settings).set_index("study") for each in (effects, shuffled))
    assert_agrees(other.loc[one.index], one.to_dict("list"))


@pytest.mark.parametrize(("most", "settings"), MODELS)
@pytest.mark.parametrize(("shift", "factor"), [(1000, 1), (0, -1e-4), (-5, 1e4)])
def test_shifting_and_scaling_the_effects_does_the_same_to_the_fit(most, settings, shift, factor):
    effects, settings = review(5, 14, most), ModelSettings(**settings)
    moved = effects.assign(yi=shift + factor * effects.yi, vi=factor**2 * effects.vi)
    before, after = fit_model(effects, settings).overall, fit_model(moved, settings).overall
    assert (after["estimate"] - shift) / factor == pytest.approx(before["estimate"], abs=1e-8)
    for name, power in {"se": 1, "tau2": 2, "i2": 0, "q": 0}.items():
        assert after[name] / abs(factor) ** power == pytest.approx(before[name], rel=1e-7)


@pytest.mark.parametrize("estimator", ["REML", "ML"])
@pytest.mark.parametrize("most", [1, 3])
@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_fine_grid_has_a_higher_likelihood(estimator, most, seed):
    effects = review(seed, 6, most, between=0.05 * (seed % 3), variances=(1e-4, 2))
    effects.loc[0, "yi"] += seed % 4  # an outlier brings a second peak
    model = fit_model(effects, ModelSettings(tau2=estimator, regression=["year"]))
    axis = np.append(0, np.geomspace(1e-5, 20, 50 if most > 1 else 1500))
    grid = np.meshgrid(axis, axis if most > 1 else 0)
    design = np.column_stack([np.ones(len(effects)), effects.year - 2000])
    for record, columns in ((model.overall, design[:, :1]), (model.regression, design)):
        found = record.get("tau2_between", record["tau2"]), record.get("tau2_within", 0)
        height, heights = (
            log_likelihood(
                effects.yi.to_numpy(), columns, marginal(effects, *at, 0.5), estimator == "REML"
            )
            for at in (found, grid)
        )
        assert height >= heights.max() - 1e-9


@pytest.mark.parametrize(
    ("effects", "estimator", "rho"),
    [
        (review(0, 12, 3, between=0, within=0.03), "REML", 0.5),
        (review(1, 12, 3, between=0.2, within=0.03), "REML", 0.5),
        (review(2, 12, 3, between=0, within=0.2), "ML", 0),
        (review(3, 3, 3, between=0, within=0), "REML", 0.5),
        pytest.param(
            review(268, 12, 4, between=1, within=0, variances=(1e-05, 10)),
            "REML",
            0.9,
            id="two peaks in the split",
        ),
    ],
)
def test_the_multilevel_interval_ends_where_the_likelihood_ratio_test_rejects(
    effects, estimator, rho
):
    overall = fit_model(effects, ModelSettings(tau2=estimator, rho=rho)).overall
    y, ones = effects.yi.to_numpy(), np.ones((len(effects), 1))

    def deviance(share, total):
        covariance = marginal(effects, share * total, (1 - share) * total, rho)
        return -2 * log_likelihood(y, ones, covariance, estimator == "REML")

    least = deviance(overall["tau2_between"] / (overall["tau2"] or 1), overall["tau2"])
    shares, critical = special.expit(np.linspace(-25, 25, 201)), stats.chi2.isf(0.05, 1)
    for total in (overall["tau2_ci_low"], overall["tau2_ci_high"]):
        best = np.clip(deviance(shares, total).argmin(), 1, len(shares) - 2)
        near = shares[best - 1], shares[best + 1]
        found = optimize.minimize_scalar(
            deviance, bounds=near, args=total, options={"xatol": 1e-10}
        )
        if total > 0:
            assert found.fun - least == pytest.approx(critical, abs=1e-5)
        else:
            assert found.fun - least < critical


@pytest.mark.parametrize(("studies", "most", "variances"), [(3, 4, (1e-5, 1)), (4, 400, (0.01, 1))])
def test_robust_errors_equal_the_formulas_on_full_matrices(studies, most, variances):
    """A study with nearly all the weight, and studies with hundreds of effects."""
    effects = review(2, studies, most, between=0, within=0, variances=variances)
    overall = fit_model(effects, ModelSettings()).overall
    covariance = marginal(effects, overall["tau2_between"], overall["tau2_within"], 0.5)
    weights = np.linalg.solve(covariance, np.ones(len(effects)))
    residual_maker = np.eye(len(effects)) - weights / weights.sum()
    loadings = []
    for study in effects.study.unique():
        rows = (effects.study == study).to_numpy()
        upper = linalg.cholesky(covariance[rows][:, rows])
        spread = residual_maker[rows] @ covariance @ residual_maker[rows].T
        values, vectors = np.linalg.eigh(upper @ spread @ upper.T)
        adjustment = upper.T @ (vectors / np.sqrt(values)) @ vectors.T @ upper
        loadings.append(weights[rows] @ adjustment @ residual_maker[rows] / weights.sum())
    loadings = np.array(loadings)
    moments = loadings @ covariance @ loadings.T
    assert overall["se"] == pytest.approx(np.linalg.norm(loadings @ effects.yi), rel=1e-6)
    assert overall["df"] == pytest.approx(np.trace(moments) ** 2 / (moments**2).sum(), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("studies", "most"), [(100_000, 1), (3_400, 5), (3, 7_000)])
def test_large_reviews_need_no_matrix_over_all_effects(studies, most):
    effects = review(4, studies, most)
    assert len(effects) >= 10_000
    tracemalloc.start()
    try:
        model = fit_model(effects, ModelSettings(moderators=["arm"]))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6
    assert model.overall["estimate"] == pytest.approx(0.3, abs=4 * model.overall["se"])
