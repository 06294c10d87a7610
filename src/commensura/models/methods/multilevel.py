"""Effects nested in studies, with a variance at each of the two levels."""

from typing import Any

from commensura.arrays import Floats
from commensura.models.deletion.multilevel import multilevel_refits
from commensura.models.deletion.refits import Refits
from commensura.models.heterogeneity.profile_interval import profile_interval
from commensura.models.inference.contrasts import RESCALED
from commensura.models.meta_regression import Fit
from commensura.models.methods.method import Method
from commensura.models.multilevel import Likelihood, estimate_components
from commensura.models.sample import Sample
from commensura.settings import ModelSettings


class Multilevel(Method):
    name = "A multilevel model"
    estimators = ("REML", "ML")
    is_multilevel = True

    def takes(self, settings: ModelSettings) -> bool:
        return settings.dependence == "multilevel"

    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
        likelihood = Likelihood(sample, design, settings.rho, restricted=settings.tau2 == "REML")
        components = estimate_components(likelihood)
        solution = likelihood.solve(components.between, components.within)
        q = likelihood.solve(0.0, 0.0)[2]
        return Fit(self, sample, design, settings.rho, components, *solution, q, likelihood)

    def test_meant(self, fit: Fit, settings: ModelSettings) -> str:
        return "cr2" if settings.test == "auto" else settings.test

    def lacks_test(self, fit: Fit, test: str) -> str:
        return "is not defined for a multilevel model" * (test in RESCALED)

    def tau2_interval(self, fit: Fit, level: float) -> Floats:
        """The profile-likelihood interval of the sum."""
        assert isinstance(fit.source, Likelihood)
        return profile_interval(fit.source, fit.components, level)

    def variances(self, fit: Fit) -> dict[str, Any]:
        between, within, _ = fit.components
        variances = {"study": between, "effect": within}
        return {"variances": variances, "tau2_between": between, "tau2_within": within}

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        assert isinstance(fit.source, Likelihood)
        return multilevel_refits(fit, fit.source)
