"""One design fitted to one sample, under any treatment of dependence."""

from dataclasses import dataclass, replace

import numpy as np

from commensura.arrays import Floats
from commensura.models.aggregation import aggregated
from commensura.models.covariance import SamplingErrors, study_means
from commensura.models.heterogeneity.estimators import estimate_tau2
from commensura.models.heterogeneity.profiles import DataProfile
from commensura.models.multilevel import Components, Likelihood, estimate_components
from commensura.models.numerics.least_squares import fits_exactly
from commensura.models.sample import Sample
from commensura.models.tables.pooling import mantel_haenszel, with_peto_effects, with_split_controls
from commensura.settings import ModelSettings


@dataclass(frozen=True)
class Fit:
    """The estimates of a model, before any test is chosen.

    Independent effects are the case with rho 0 and all heterogeneity `within`. After aggregation
    `sample` and `design` have one row per study.
    """

    sample: Sample
    design: Floats
    rho: float
    components: Components
    coefficients: Floats
    covariance: Floats
    rss: float  # weighted, under the fitted heterogeneity
    q: float  # the same under none: Cochran's Q
    source: DataProfile | Likelihood
    weights: Floats | None = None  # where they are not inverse variances
    note: str = ""

    @property
    def tau2(self) -> float:
        return self.components.between + self.components.within

    @property
    def df(self) -> int:
        return int(self.design.shape[0] - self.design.shape[1])

    @property
    def residuals(self) -> Floats:
        return self.sample.y - self.design @ self.coefficients

    @property
    def is_exact(self) -> bool:
        return bool(fits_exactly(self.sample.y, self.residuals, self.rss))

    @property
    def multilevel(self) -> bool:
        return isinstance(self.source, Likelihood)

    @property
    def errors(self) -> SamplingErrors:
        return self.sample.errors(self.rho)

    def shares(self) -> Floats:
        """The share of each fitted row in the overall mean."""
        if self.weights is not None:
            return np.asarray(self.weights / self.weights.sum())
        shares, variance = study_means(self.errors, self.components.within)
        weights = 1 / (variance + self.components.between)
        return np.asarray(shares * self.sample.studies.spread(weights / weights.sum()))


def fit_design(sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
    """Fit a design of full rank. The dependence must be settled.

    The Mantel-Haenszel method has no regression, so a design with slopes takes inverse variances.
    """
    if settings.dependence == "multilevel":
        return _fit_multilevel(sample, design, settings)
    if sample.controls and settings.dependence == "independent":
        sample = (
            with_split_controls(sample) if settings.pools_tables else replace(sample, controls=None)
        )
    if settings.pooling == "peto":
        sample = with_peto_effects(sample)
    elif settings.pooling == "mantel_haenszel" and design.shape[1] == 1:
        return _fit_mantel_haenszel(sample, settings)
    design = design_as_fitted(sample, design, settings)
    if settings.dependence == "aggregate":
        sample = aggregated(sample, settings.rho)
    profile = DataProfile(sample.y[None], sample.v[None], design)
    return _fit_at(sample, design, profile, float(estimate_tau2(profile, settings.tau2)[0]))


def _fit_at(sample: Sample, design: Floats, profile: DataProfile, tau2: float) -> Fit:
    both = profile.at(np.array([[tau2, 0.0]]))
    rss, q = both.rss[0].tolist()
    coefficients, covariance = both.coefficients[0, 0], both.covariance[0, 0]
    components = Components(0.0, tau2)
    return Fit(sample, design, 0.0, components, coefficients, covariance, rss, q, profile)


def _fit_mantel_haenszel(sample: Sample, settings: ModelSettings) -> Fit:
    """Q is measured from the Mantel-Haenszel estimate.

    That Q is all that RevMan's "M-H, random" takes from the method: the rest is DerSimonian and
    Laird's (Deeks & Higgins 2010).
    """
    common, ones = mantel_haenszel(sample, settings.follows_revman), np.ones((sample.k, 1))
    q = float(((sample.y - common.estimate) ** 2 / sample.v).sum()) if sample.k > 1 else 0.0
    profile = DataProfile(sample.y[None], sample.v[None], ones)
    if settings.tau2 != "none":
        excess = max(q - (sample.k - 1), 0.0)
        tau2 = excess / profile.at(np.zeros((1, 1))).trace.item() if excess else 0.0
        return replace(_fit_at(sample, ones, profile, tau2), q=q)
    mean, variance = np.array([common.estimate]), np.array([[common.variance]])
    none = Components(0.0, 0.0)
    return Fit(sample, ones, 0.0, none, mean, variance, q, q, profile, common.weights, common.note)


def design_as_fitted(sample: Sample, design: Floats, settings: ModelSettings) -> Floats:
    """Under aggregation, each study's row is averaged with the weights of its effects.

    The expectation of an aggregate is then exactly its row times the coefficients.
    """
    studies = sample.studies
    if settings.dependence != "aggregate" or not studies.repeated:
        return design
    first = design[studies.starts].T
    shares, _ = study_means(sample.errors(settings.rho))
    return (first + studies.total(shares * (design.T - studies.spread(first)))).T


def _fit_multilevel(sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
    likelihood = Likelihood(sample, design, settings.rho, restricted=settings.tau2 == "REML")
    components = estimate_components(likelihood)
    coefficients, covariance, rss = likelihood.solve(components.between, components.within)
    q = likelihood.solve(0.0, 0.0)[2]
    return Fit(
        sample, design, settings.rho, components, coefficients, covariance, rss, q, likelihood
    )
