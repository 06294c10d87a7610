"""Egger's test, trim-and-fill, PET-PEESE and the selection model."""

import numpy as np
import pytest
from reference.models_made_up import review
from reference.models_pinned import assert_agrees, dataset, each_pinned, pinned
from scipy import optimize, stats

from commensura.errors import InputError
from commensura.sensitivity.small_study import (
    CannotFit,
    egger,
    pet_peese,
    selection_model,
    trim_and_fill,
)
from commensura.settings import ModelSettings

DEFAULT = ModelSettings()
METHODS = {
    "egger": lambda y, v, settings=DEFAULT: egger(y, v, np.sqrt(v), settings),
    "pet_peese": lambda y, v, settings=DEFAULT: pet_peese(y, v, np.sqrt(v), settings),
    "trim_and_fill": lambda y, v, settings=DEFAULT: trim_and_fill(y, v, settings),
    "selection_model": lambda y, v, settings=DEFAULT: selection_model(y, v, settings),
}
ADJUSTERS = ("pet_peese", "trim_and_fill", "selection_model")


def run(method, case):
    effects = dataset(case["data"])
    return vars(
        METHODS[method](effects.yi, effects.vi, ModelSettings(test="z", **case["settings"]))
    )


@each_pinned("small_study", "egger")
def test_egger_agrees_with_regtest(case):
    assert_agrees(run("egger", case), case["expected"])


def test_egger_on_the_variance_at_zero_agrees_with_regtest():
    (case,) = pinned("small_study", "egger_at_zero")
    assert_agrees(vars(egger(case["y"], case["v"], case["predictor"], DEFAULT)), case["expected"])


@each_pinned("small_study", "trim_and_fill")
def test_trim_and_fill_agrees_with_trimfill(case):
    result = run("trim_and_fill", case)
    assert_agrees(result | {"filled_y": np.sort(result["filled_y"])}, case["expected"])


@each_pinned("small_study", "pet_peese")
def test_pet_peese_agrees_with_rma_and_lm(case):
    assert_agrees(run("pet_peese", case), case["expected"])


@each_pinned("small_study", "selection_model")
def test_selection_model_agrees_with_selmodel(case):
    assert_agrees(run("selection_model", case), case["expected"])


@pytest.mark.parametrize(("k", "rho", "tau"), [(15, 0.3, 0.1), (40, 0.6, 0.1), (40, 0.6, 0.0)])
def test_egger_rejects_near_five_percent_of_unbiased_reviews_of_correlations(k, rho, tau):
    random, runs = np.random.default_rng(k), 1500
    n = np.round(np.exp(random.uniform(np.log(20), np.log(400), (runs, k))))
    true = np.clip(random.normal(rho, tau, n.shape), -0.97, 0.97)
    # The exact distribution of r in normal samples, from Bartlett's decomposition.
    along = true * np.sqrt(random.chisquare(n - 1) / (1 - true**2)) + random.normal(size=n.shape)
    r = along / np.sqrt(along**2 + random.chisquare(n - 2))
    reviews = zip(r, (1 - r**2) ** 2 / (n - 1), 1 / np.sqrt(n - 1), strict=True)
    rejected = np.mean([egger(*each, DEFAULT).p < 0.05 for each in reviews])
    assert rejected == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / runs))


def test_selection_is_detected_and_the_model_recovers_the_truth():
    random = np.random.default_rng(5)
    v = random.uniform(0.005, 0.1, 3000)
    y = random.normal(0.15, np.sqrt(v + 0.02))
    published = (y / np.sqrt(v) > 1.96) | (random.random(len(y)) < 0.2)
    y, v = y[published], v[published]
    result = selection_model(y, v, DEFAULT)
    assert result.estimate == pytest.approx(0.15, abs=3 * result.se)
    assert y.mean() > 0.15 + 6 * result.se
    assert result.delta == pytest.approx(0.2, abs=0.06)
    assert METHODS["egger"](y, v).p < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_general_optimizer_finds_no_better_selection_model(seed):
    effects = review(seed, 14, between=0.03 * (seed % 2), within=0)
    y, v = effects.yi.to_numpy(), effects.vi.to_numpy()
    cut = stats.norm.isf(0.025) * np.sqrt(v)

    def loss(parameters):
        mu, sd, delta = parameters[0], np.sqrt(v + parameters[1] ** 2), np.exp(parameters[2])
        chance = delta + (1 - delta) * stats.norm.sf(cut, mu, sd)
        return -np.log(np.where(y > cut, 1, delta) * stats.norm.pdf(y, mu, sd) / chance).sum()

    result = selection_model(y, v, DEFAULT)
    best = min(optimize.minimize(loss, start).fun for start in ([0.3, 0.1, 0], [0, 0.3, -2]))
    assert loss([result.estimate, result.tau2**0.5, np.log(result.delta)]) <= best + 1e-9


@pytest.mark.parametrize("method", ADJUSTERS)
def test_reversing_signs_and_rows_only_reverses_the_sign(method):
    effects = dataset("bangertdrowns2004")
    result = METHODS[method](effects.yi, effects.vi)
    mirrored = METHODS[method](-effects.yi[::-1], effects.vi[::-1])
    assert (-mirrored.estimate, -mirrored.ci_high, mirrored.tau2) == pytest.approx(
        (result.estimate, result.ci_low, result.tau2)
    )


def test_trim_and_fill_takes_its_side_from_the_predictor():
    effects = dataset("raudenbush1985")
    opposite = 0.05 / np.sqrt(effects.vi)
    assert trim_and_fill(effects.yi, effects.vi, DEFAULT).side == "left"
    assert trim_and_fill(effects.yi, effects.vi, DEFAULT, opposite).side == "right"


def test_equal_effects_need_no_filling():
    result = trim_and_fill(np.full(12, 0.3), np.linspace(0.01, 0.1, 12), DEFAULT)
    assert (result.k, result.estimate) == (12, pytest.approx(0.3))


@pytest.mark.parametrize(
    ("method", "y", "v", "reason"),
    [
        *[(method, [0.1, 0.5], [0.01, 0.02], "at least") for method in METHODS],
        ("egger", [0.1, 0.5, 0.2, 0.4], [0.02] * 4, "equally precise"),
        ("trim_and_fill", [0.1, 0.5, 0.2, 0.4], [0.02] * 4, "equally precise"),
        ("pet_peese", [0.3] * 4, [0.01, 0.02, 0.03, 0.04], "exactly on a line"),
        ("selection_model", [0.5, 0.6, 0.7, 0.8], [0.01] * 4, "Every study is significant"),
        ("selection_model", [0.05, 0.1, 0.0, 0.1], [0.01] * 4, "No study is significant"),
    ],
)
def test_what_cannot_be_fitted_says_why(method, y, v, reason):
    with pytest.raises(CannotFit, match=reason):
        METHODS[method](y, v)


def test_a_predictor_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="predictor"):
        egger([0.1, 0.2, 0.3], [0.1, 0.2, 0.3], [1, 2], DEFAULT)
