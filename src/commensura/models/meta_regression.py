"""One design fitted to one sample: what every method returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from commensura.arrays import Floats
from commensura.models.covariance import SamplingErrors, study_means
from commensura.models.multilevel import Components
from commensura.models.numerics.least_squares import fits_exactly
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

if TYPE_CHECKING:
    from commensura.models.methods.method import Method


@dataclass(frozen=True)
class Fit:
    """The estimates of a model, before any test is chosen.

    Independent effects are the case with rho 0 and all heterogeneity `within`. After aggregation
    `sample` and `design` have one row per study.
    """

    method: "Method"
    sample: Sample
    design: Floats
    rho: float
    components: Components
    coefficients: Floats
    covariance: Floats
    rss: float  # weighted, under the fitted heterogeneity
    q: float  # the same under none: Cochran's Q
    source: object  # whatever the method keeps for its own later use
    weights: Floats | None = None  # where they are not inverse variances
    note: str = ""
    further: dict[str, float] = field(default_factory=dict)  # variances of other random effects

    @property
    def tau2(self) -> float:
        return self.components.between + self.components.within + sum(self.further.values())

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
        return self.method.is_multilevel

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
