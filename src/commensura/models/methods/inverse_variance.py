"""Independent effects, or one aggregate for each study, weighted by their inverse variances."""

from dataclasses import replace

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.models.aggregation import aggregated
from commensura.models.deletion.independent import independent_refits
from commensura.models.deletion.refits import Refits
from commensura.models.heterogeneity.estimators import estimate_tau2, tau2_where_q_is
from commensura.models.heterogeneity.profiles import DataProfile
from commensura.models.meta_regression import Fit, design_as_fitted
from commensura.models.methods.method import Method
from commensura.models.multilevel import Components
from commensura.models.sample import Sample
from commensura.settings import ModelSettings


class InverseVariance(Method):
    name = "An inverse-variance model"

    def takes(self, settings: ModelSettings) -> bool:
        return True

    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
        design = design_as_fitted(sample, design, settings)
        if settings.dependence == "aggregate":
            sample = aggregated(sample, settings.rho)
        elif sample.controls:
            sample = replace(sample, controls=None)
        profile = DataProfile(sample.y[None], sample.v[None], design)
        return self._at(sample, design, profile, float(estimate_tau2(profile, settings.tau2)[0]))

    def _at(self, sample: Sample, design: Floats, profile: DataProfile, tau2: float) -> Fit:
        both = profile.at(np.array([[tau2, 0.0]]))
        rss, q = both.rss[0].tolist()
        estimates = both.coefficients[0, 0], both.covariance[0, 0]
        return Fit(self, sample, design, 0.0, Components(0.0, tau2), *estimates, rss, q, profile)

    def tau2_interval(self, fit: Fit, level: float) -> Floats:
        """The Q-profile interval (Viechtbauer 2007)."""
        assert isinstance(fit.source, DataProfile)
        tail = (1 - level) / 2
        quantiles = special.chdtri(fit.df, np.array([tail, 1 - tail]))
        return tau2_where_q_is(fit.source, quantiles, np.zeros(2, dtype=np.intp))

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        return independent_refits(fit, settings.tau2)
