"""Cluster-robust variances of contrasts, with their small-sample degrees of freedom."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.models.covariance import StudyBlocks
from commensura.models.inference.cr2_adjustment import (
    FITTED_EXACTLY,
    adjusted_blocks,
    adjusted_design,
)
from commensura.models.meta_regression import Fit
from commensura.models.sample import Grouping

# Beside a study that is fitted exactly, CR2 is not quite unbiased. A variance that is expected to
# be less than this share of the true one is not given.
_LEAST_EXPECTED = 0.8


class WorkingModel(Protocol):
    """Independent clusters of consecutive effects, and their fitted covariance V."""

    clusters: Grouping

    def times(self, values: Floats) -> Floats: ...

    def solve(self, values: Floats) -> Floats: ...

    def adjusted(self, design: Floats, covariance: Floats) -> Floats:
        """AV⁻¹X, stacked like the design."""


class Studies:
    """Clusters that are studies, in time that is linear in their effects."""

    def __init__(self, fit: Fit):
        self.clusters, self._errors, self._components = (
            fit.sample.studies,
            fit.errors,
            fit.components,
        )

    def times(self, values: Floats) -> Floats:
        studies, errors = self.clusters, self._errors
        between, within, _ = self._components
        turned = errors.turned(values)
        common = errors.shared * studies.spread(studies.total(errors.shared * turned))
        sampling = errors.turned_back((errors.own + within) * turned + common)
        return sampling + between * studies.spread(studies.total(values))

    def solve(self, values: Floats) -> Floats:
        between, within, _ = self._components
        blocks, turned = StudyBlocks(self._errors, within), self._errors.turned(values)
        means = blocks.mean(turned)
        solved = blocks.solve(blocks.scatter(turned, means))
        solved += blocks.shares * self.clusters.spread(means / (blocks.variance + between))
        return self._errors.turned_back(solved)

    def adjusted(self, design: Floats, covariance: Floats) -> Floats:
        return adjusted_design(self._errors, self._components, design, covariance)


class AnyClusters:
    """Clusters of any covariance, which `marginal` gives for stacks of their positions."""

    def __init__(self, clusters: Grouping, marginal: Callable[[Ints], Floats]):
        self.clusters = clusters
        stacks = (
            clusters.starts[clusters.sizes == size, None] + np.arange(size)
            for size in np.unique(clusters.sizes)
        )
        self._blocks = [(rows, marginal(rows)) for rows in stacks]

    def times(self, values: Floats) -> Floats:
        return self._each(np.matmul, values.T).T

    def solve(self, values: Floats) -> Floats:
        return self._each(np.linalg.solve, values.T).T

    def adjusted(self, design: Floats, covariance: Floats) -> Floats:
        return self._each(partial(adjusted_blocks, covariance=covariance), design)

    def _each(self, function: Callable[[Floats, Floats], Any], columns: Floats) -> Floats:
        results = np.empty_like(columns)
        for rows, marginal in self._blocks:
            results[rows] = function(marginal, columns[rows])
        return results


class Sandwich:
    """The CR2 estimator, with the fitted model as the working model. A study is a cluster."""

    def __init__(self, model: WorkingModel, design: Floats, residuals: Floats, covariance: Floats):
        self._model, self._studies, self._covariance = model, model.clusters, covariance
        self._loadings = covariance @ model.adjusted(design, covariance).T
        self._scores = self._studies.total(self._loadings * residuals)
        spreads, axes = np.linalg.eigh(covariance)
        root = axes * np.sqrt(np.abs(spreads))
        self._whitened = (design @ root).T
        self._unseen = root @ self._single_study_directions()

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
        contrasts = inverse_root(contrasts @ self._covariance @ contrasts.T) @ contrasts
        if np.abs(contrasts @ self._unseen).max(initial=0) > 1e-4:
            return np.nan
        loadings = contrasts @ self._loadings
        # The adjusted scores of studies i and j have covariance [i = j] own_i − shared_i' shared_j.
        own = self._by_study(loadings, self._model.times(loadings))
        shared = self._by_study(self._whitened, loadings)
        variances = own - shared.mT @ shared
        expected = variances.sum(axis=0)  # the identity, unless some study is fitted exactly
        if np.linalg.eigvalsh(expected)[0] < _LEAST_EXPECTED:
            return np.nan
        unit = inverse_root(expected)
        spread = _wishart_terms(unit @ variances @ unit.T) + _between_studies(shared @ unit.T)
        return count * (count + 1) / spread

    def _single_study_directions(self) -> Floats:
        """Directions of the whitened coefficients about which only one study has information."""
        studies, columns = self._studies, self._whitened
        solved = self._model.solve(columns)
        directions = [np.empty((len(columns), 0))]
        for study in np.flatnonzero(studies.total((columns * solved).sum(axis=0)) > 0.99):
            own = studies.codes == study
            shares, axes = np.linalg.eigh(columns[:, own] @ solved[:, own].T)
            directions.append(axes[:, shares >= 1 - FITTED_EXACTLY])
        return np.hstack(directions)

    def _by_study(self, left: Floats, right: Floats) -> Floats:
        """Each study's cross-products, of shape (studies, rows of left, rows of right)."""
        return np.stack([self._studies.total(row * right).T for row in left], axis=1)


def inverse_root(covariance: Floats) -> Floats:
    """A matrix that turns variables with this covariance into uncorrelated ones of variance 1."""
    spreads, axes = np.linalg.eigh(covariance)
    return np.asarray((axes / np.sqrt(spreads)).T)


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
