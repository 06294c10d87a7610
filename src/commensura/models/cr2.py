"""Cluster-robust variances of contrasts, with their small-sample degrees of freedom."""

import numpy as np

from commensura.arrays import Floats
from commensura.models.cr2_adjustment import adjusted_design
from commensura.models.fitting import Fit


class Sandwich:
    """The CR2 estimator, clustered by study, with the fitted model as the working model."""

    def __init__(self, fit: Fit):
        self._fit, self._studies = fit, fit.sample.studies
        adjusted = adjusted_design(fit.sample, fit.rho, fit.components, fit.design, fit.covariance)
        self._loadings = fit.covariance @ adjusted.T
        self._scores = self._studies.total(self._loadings * fit.residuals)
        spreads, axes = np.linalg.eigh(fit.covariance)
        self._whitened = (fit.design @ (axes * np.sqrt(np.abs(spreads)))).T

    def covariance(self, contrasts: Floats) -> Floats:
        scores = contrasts @ self._scores
        return scores @ scores.T

    def degrees_of_freedom(self, contrasts: Floats) -> float:
        """Those of the Wishart distribution with the estimator's mean and total variance.

        This is η of the HTZ test (Tipton & Pustejovsky 2015), and for one contrast it is
        Satterthwaite's. It is NaN if part of a contrast rests on a single study: no residual
        shows that part's error, so the estimator would be too small.
        """
        count = len(contrasts)
        spreads, axes = np.linalg.eigh(contrasts @ self._fit.covariance @ contrasts.T)
        loadings = (axes / np.sqrt(spreads)).T @ contrasts @ self._loadings
        # The adjusted scores of studies i and j have covariance [i = j] own_i − shared_i' shared_j.
        own = self._by_study(loadings, self._times_marginal(loadings))
        shared = self._by_study(self._whitened, loadings)
        variances = own - shared.mT @ shared
        if np.abs(variances.sum(axis=0) - np.eye(count)).max() > 1e-5:
            return np.nan
        return count * (count + 1) / (_wishart_terms(variances) + _between_studies(shared))

    def _by_study(self, left: Floats, right: Floats) -> Floats:
        """Each study's cross-products, of shape (studies, rows of left, rows of right)."""
        return np.stack([self._studies.total(row * right).T for row in left], axis=1)

    def _times_marginal(self, values: Floats) -> Floats:
        studies, v, rho = self._studies, self._fit.sample.v, self._fit.rho
        between, within, _ = self._fit.components
        root = np.sqrt(rho * v)
        return (
            ((1 - rho) * v + within) * values
            + root * studies.spread(studies.total(root * values))
            + between * studies.spread(studies.total(values))
        )


def _wishart_terms(blocks: Floats) -> float:
    """The sum of tr(B)² + tr(BB) over square blocks B."""
    return float((np.trace(blocks, axis1=1, axis2=2) ** 2).sum() + (blocks * blocks.mT).sum())


def _between_studies(shared: Floats) -> float:
    """The Wishart terms of shared_i' shared_j over all i ≠ j, without forming the pairs.

    The sum over all pairs factorizes, and the terms with i = j are then taken off. That would
    cancel every digit for a study with a leverage near 1, so those few are paired one by one.
    """
    total = 0.0
    light = np.ones(len(shared), dtype=bool)
    for study in np.flatnonzero((shared**2).sum(axis=(1, 2)) > 10):
        light[study] = False
        total += 2 * _wishart_terms(shared[study].T @ shared[light])
    shared = shared[light]
    count, terms, contrasts = shared.shape
    flat = shared.reshape(count, terms * contrasts)
    for term in range(terms):
        moments = (shared[:, term].T @ flat).reshape(contrasts, terms, contrasts)
        total += float((moments * (moments + moments.transpose(2, 1, 0))).sum())
    return total - _wishart_terms(shared.mT @ shared)
