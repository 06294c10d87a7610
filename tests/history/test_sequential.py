"""The interval that allows for repeated testing.

`pytest -s tests/history/test_sequential.py` prints the error rates that docs/ quotes.
"""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from commensura.history.sequential import (
    mixture_boundary,
    sequential_interval,
    sequential_margin,
)
from commensura.metrics import METRICS
from commensura.models import fit_batch
from commensura.settings import ModelSettings

REVIEWS, STUDIES = 2000, 30


def test_boundary_agrees_with_the_authors_software():
    # confseq (Howard, Waudby-Smith & Ramdas) pins this value in its own tests.
    assert mixture_boundary(np.array(100.0), 100, 0.05) == pytest.approx(30.35209, abs=5e-6)


def version(**result):
    usual = {"metric": "d", "level": 0.95, "estimate": 0.4, "se": 0.1, "df": None}
    return SimpleNamespace(**usual | {"ci_low": -1, "ci_high": 1} | result)


def interval(tau2, **result):
    return vars(sequential_interval([version(**result)], tau2 == "none"))


def test_common_effect_interval_is_the_boundary():
    assert interval("none", n_studies=6)["ci_high"] == pytest.approx(0.4 + 0.3035209, abs=1e-7)


@pytest.mark.parametrize(("model_df", "df"), [(None, 5), (5, 5), (2.5, 2.5)])
def test_random_effects_carry_the_nominal_level_over_to_t(model_df, df):
    critical = stats.t.isf(stats.norm.sf(3.035209), df)
    found = interval("REML", n_studies=6, df=model_df)
    assert found["ci_low"] == pytest.approx(0.4 - 0.1 * critical, abs=1e-5)


def test_limits_of_a_correlation_stay_possible():
    found = interval("REML", n_studies=3, metric="r")
    assert (found["ci_low"], found["ci_high"]) == (-1, 1)


def test_mean_differences_are_tuned_by_the_first_version_in_any_units():
    for unit in (1e-3, 1e4):
        first, last = (
            version(metric="mean_difference", estimate=0, se=se * unit) for se in (0.2, 0.1)
        )
        found = sequential_interval([first, last], is_common_effect=True)
        assert found.ci_high == pytest.approx(0.3035209 * unit)


@pytest.mark.parametrize("result", [{"n_studies": 1}, {"n_studies": 2, "se": 50}])
def test_too_little_evidence_gives_a_reason(result):
    found = interval("REML", **result)
    assert found["ci_low"] is None
    assert found["reason"]


@pytest.mark.parametrize(
    ("tau", "settings"),
    [
        (0, {"tau2": "none"}),
        (0, {}),
        (0.2, {}),
        (0.5, {}),
        (0.5, {"tau2": "DL", "test": "z"}),
    ],
)
def test_error_rate_over_a_whole_review(tau, settings):
    """Trials of 20 to 400 people arrive one by one, with an update after each from the second."""
    random = np.random.default_rng(8)
    v = 4 / np.exp(random.uniform(math.log(20), math.log(400), (REVIEWS, STUDIES)))
    y = random.normal(0, np.sqrt(v + tau**2))
    model = ModelSettings(**settings)
    ordinary, sequential = np.zeros((2, REVIEWS), dtype=bool)
    for k in range(2, STUDIES + 1):
        fits = fit_batch(y[:, :k], v[:, :k], model)
        df = fits.df if model.tau2 == "none" else np.minimum(fits.df, k - 1)
        ordinary |= fits.p < 0.05
        sequential |= np.abs(fits.estimate) > sequential_margin(
            fits.se, df, METRICS["d"].tuned_se, 0.95
        )
    print(f"tau {tau}, {settings}: {ordinary.mean():.1%} against {sequential.mean():.1%}")
    assert sequential.mean() <= 0.05
    assert ordinary.mean() > 0.15
