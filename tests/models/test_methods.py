"""A kind of fit that is only registered goes through every use of a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import commensura as cm
from commensura.models import methods
from commensura.models.methods.inverse_variance import InverseVariance

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")

SHEET = pd.DataFrame(  # invented
    {
        "study": list("ABACDE"),
        "lab": ["x", "x", "y", "x", "x", "z"],
        "year": [1, 2, 3, 4, 5, 6],
        "r": [0.1, 0.5, 0.3, 0.2, 0.45, 0.6],
        "n": [40, 80, 120, 50, 60, 30],
    }
)
HOW = {"rho": 0.123, "dependence": "independent"}


class ByLab(InverseVariance):
    """Weights by sample size, doubled in lab x. It needs three labs, and has no t test."""

    name = "A model of labs"
    estimators = ("REML",)

    def takes(self, settings):
        return settings.rho == HOW["rho"]

    def grouping_columns(self, settings):
        return ("lab",)

    def count_columns(self, metric):
        return ("n",)

    def obstacle(self, sample, settings):
        few = len(set(sample.groupings["lab"])) < 3
        return super().obstacle(sample, settings) or "It needs three labs." * few

    def for_effects(self, settings):
        return settings.changed(rho=0.5)

    def lacks_test(self, fit, test):
        return "is not for labs" * (test == "t")

    def fit(self, sample, design, settings):
        weights = sample.counts["n"] * np.where(sample.groupings["lab"] == "x", 2, 1)
        fit = super().fit(sample, design, settings)
        if design.shape[1] > 1:
            return fit
        mean = np.average(sample.y, weights=weights)
        return replace(fit, coefficients=np.array([mean]), weights=weights)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(methods, "METHODS", [ByLab(), *methods.METHODS])


def by_hand(rows):
    return np.average(rows["r"], weights=rows["n"] * np.where(rows["lab"] == "x", 2, 1))


def test_it_gets_its_columns_and_its_word_on_tests():
    model = cm.fit(cm.convert(SHEET, "r"), test="t", **HOW)
    assert model.overall["estimate"] == pytest.approx(by_hand(SHEET))
    assert "The t test is not for labs" in " ".join(model.warnings)
    with pytest.raises(cm.InputError, match="the label of its lab"):
        cm.fit(cm.convert(SHEET, "r").assign(lab=["x", "", "y", "z", "z", "z"]), **HOW)


def test_a_refit_that_it_cannot_make_is_not_run_and_says_why():
    effects = cm.convert(SHEET, "r")
    left = cm.leave_one_out(effects, **HOW).set_index("study")
    assert left["estimate"]["B"] == pytest.approx(by_hand(SHEET.drop(1)))
    assert left["note"]["E"] == "Not run. It needs three labs."
    steps = cm.cumulative(effects, **HOW)
    assert steps["estimate"].isna().tolist() == [True] * 5 + [False]
    dose = cm.fit(effects.assign(dose=[1, 2, 3, 4, 5, None]), moderators="dose", **HOW)
    assert dose.moderators["dose"]["reason"] == "It needs three labs."


def test_the_sensitivity_analysis_refits_by_it():
    table = cm.sensitivity(SHEET, "r", **HOW).set_index("variant")
    assert table["estimate"]["B"] == pytest.approx(by_hand(SHEET.drop(1)))
    assert table["estimate"]["test: z"] == pytest.approx(by_hand(SHEET))
    assert "It needs three labs." in table["note"]["E"]
    assert np.isnan(table["estimate"]["E"])
    assert "A model of labs cannot be fitted with tau2: DL." in table["note"]["tau2: DL"]
    assert set(cm.multiverse(SHEET, "r", **HOW)["tau2_estimator"]) == {"REML"}
