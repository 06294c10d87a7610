"""The pooling of 2x2 tables, which count as independent once a shared control is divided."""

from dataclasses import replace
from typing import Any

import numpy as np

from commensura.arrays import Floats
from commensura.models.deletion.mantel_haenszel import mantel_haenszel_refits
from commensura.models.deletion.refits import Refits
from commensura.models.heterogeneity.profiles import DataProfile
from commensura.models.meta_regression import Fit
from commensura.models.methods.inverse_variance import InverseVariance
from commensura.models.multilevel import Components
from commensura.models.sample import Sample
from commensura.models.tables.pooling import (
    breslow_day,
    mantel_haenszel,
    with_peto_effects,
    with_split_controls,
)
from commensura.settings import ModelSettings


class _OfTables(InverseVariance):
    uses_effects = False
    uses_tables = True

    def settle_dependence(
        self, sample: Sample, settings: ModelSettings
    ) -> tuple[ModelSettings, str]:
        return settings.changed(dependence="independent"), ""

    def obstacle(self, sample: Sample, settings: ModelSettings) -> str:
        if sample.tables is None:
            return f"pooling: {settings.pooling} needs the 2x2 tables behind the effects."
        return super().obstacle(sample, settings)

    def for_effects(self, settings: ModelSettings) -> ModelSettings:
        return settings.changed(pooling="inverse_variance")


class Peto(_OfTables):
    name = "Peto's method"
    estimators = ("none",)

    def takes(self, settings: ModelSettings) -> bool:
        return settings.pooling == "peto"

    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
        return super().fit(with_peto_effects(with_split_controls(sample)), design, settings)


class MantelHaenszel(_OfTables):
    name = "The Mantel-Haenszel method"
    estimators = ("none", "DL")
    regression_note = f"{name} has no regression, so inverse variances were used."

    def takes(self, settings: ModelSettings) -> bool:
        return settings.pooling == "mantel_haenszel"

    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
        """Q is measured from the Mantel-Haenszel estimate.

        That Q is all that RevMan's "M-H, random" takes from the method: the rest is DerSimonian
        and Laird's (Deeks & Higgins 2010).
        """
        sample = with_split_controls(sample)
        if design.shape[1] > 1:
            return super().fit(sample, design, settings)
        common, ones = mantel_haenszel(sample, settings.follows_revman), np.ones((sample.k, 1))
        q = float(((sample.y - common.estimate) ** 2 / sample.v).sum()) if sample.k > 1 else 0.0
        profile = DataProfile(sample.y[None], sample.v[None], ones)
        if settings.tau2 != "none":
            excess = max(q - (sample.k - 1), 0.0)
            tau2 = excess / profile.at(np.zeros((1, 1))).trace.item() if excess else 0.0
            return replace(self._at(sample, ones, profile, tau2), q=q)
        estimates = np.array([common.estimate]), np.array([[common.variance]])
        fit = Fit(self, sample, ones, 0.0, Components(0.0, 0.0), *estimates, q, q, profile)
        return replace(fit, weights=common.weights, note=common.note)

    def own_results(self, fit: Fit) -> dict[str, Any]:
        tables = fit.sample.tables
        return (
            {"breslow_day": breslow_day(tables.cells)} if tables and tables.measure == "OR" else {}
        )

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        return mantel_haenszel_refits(fit, settings)
