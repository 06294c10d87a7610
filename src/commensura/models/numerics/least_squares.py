"""Weighted least squares for independent effects, over any number of leading axes.

In the usual notation W holds the weights, X is the design and P = W − WX(X'WX)⁻¹X'W.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from commensura.arrays import Floats, Mask


class WeightedFit(ABC):
    """One fit for each row of weights. What an estimator does not ask for is not computed."""

    weights: Floats
    residuals: Floats

    @property
    @abstractmethod
    def coefficients(self) -> Floats: ...

    @property
    @abstractmethod
    def covariance(self) -> Floats:
        """(X'WX)⁻¹."""

    @property
    @abstractmethod
    def leverage(self) -> Floats: ...

    @property
    @abstractmethod
    def log_information(self) -> Floats:
        """log |X'WX|."""

    @cached_property
    def _weighted_residuals(self) -> Floats:
        return self.weights * self.residuals

    @property
    def rss(self) -> Floats:
        """y'Py, the generalized Q statistic."""
        return np.asarray(np.vecdot(self._weighted_residuals, self.residuals))

    @property
    def rss_decline(self) -> Floats:
        """y'PPy, the rate at which y'Py falls as tau² grows."""
        return np.asarray(np.vecdot(self._weighted_residuals, self._weighted_residuals))

    @property
    def total_weight(self) -> Floats:
        return np.asarray(self.weights.sum(axis=-1))

    @property
    def trace(self) -> Floats:
        """tr P."""
        return np.asarray(np.vecdot(self.weights, 1 - self.leverage))

    @property
    def log_variance(self) -> Floats:
        """log |W⁻¹|."""
        return np.asarray(-np.log(self.weights).sum(axis=-1))


class GroupMeans(WeightedFit):
    """The closed form for a design of indicators, of which the overall mean is one case."""

    def __init__(self, design: Floats, y: Floats, weights: Floats):
        self._design, self.weights = design, weights
        self._totals = self._by_group(weights)
        self._means = self._by_group(weights * y) / self._totals
        self.residuals = y - self._by_effect(self._means)

    def _by_group(self, values: Floats) -> Floats:
        sums = values.reshape(-1, values.shape[-1]) @ self._design
        return sums.reshape(*values.shape[:-1], -1)

    def _by_effect(self, values: Floats) -> Floats:
        return values if values.shape[-1] == 1 else values @ self._design.T

    @property
    def coefficients(self) -> Floats:
        return self._means

    @property
    def covariance(self) -> Floats:
        return np.eye(self._design.shape[1]) / self._totals[..., None]

    @property
    def leverage(self) -> Floats:
        return self.weights / self._by_effect(self._totals)

    @property
    def log_information(self) -> Floats:
        return np.asarray(np.log(self._totals).sum(axis=-1))


class Regression(WeightedFit):
    """Any design, by QR: the normal equations lose half the digits when weights differ widely."""

    def __init__(self, design: Floats, y: Floats, weights: Floats):
        self.weights = weights
        root = np.sqrt(weights)
        self._basis, self._triangle = np.linalg.qr(root[..., None] * design)
        self._projection = self._basis.mT @ (root * y)[..., None]
        self.residuals = y - (self._basis @ self._projection)[..., 0] / root

    @property
    def coefficients(self) -> Floats:
        return np.asarray(np.linalg.solve(self._triangle, self._projection)[..., 0], dtype=float)

    @property
    def covariance(self) -> Floats:
        inverse = np.linalg.inv(self._triangle)
        return np.asarray(inverse @ inverse.mT)

    @property
    def leverage(self) -> Floats:
        return np.asarray(np.vecdot(self._basis, self._basis))

    @property
    def log_information(self) -> Floats:
        diagonal = np.diagonal(self._triangle, axis1=-2, axis2=-1)
        return np.asarray(2 * np.log(np.abs(diagonal)).sum(axis=-1))


Solver: TypeAlias = Callable[[Floats, Floats], WeightedFit]


def solver_for(design: Floats) -> Solver:
    """The function that fits this design to effects and weights."""
    indicators = np.count_nonzero(design) == len(design) and (design.sum(axis=1) == 1).all()
    return partial(GroupMeans if indicators else Regression, design)


def fits_exactly(y: Floats, residuals: Floats, rss: Floats | float) -> Mask:
    """Whether the residuals are no more than rounding error.

    Where all effects are 0, they are rounding error themselves. The weighted `rss` shows that.
    """
    are_tiny = np.abs(residuals).max(axis=-1) <= 1e-12 * np.abs(y).max(axis=-1)
    return np.asarray(are_tiny | (rss < 1e-24))
