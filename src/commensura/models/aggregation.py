"""Pooling the correlated effects of each study into one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from commensura.arrays import Floats
from commensura.errors import InputError
from commensura.models.sample import Grouping, Sample


class StudyBlocks:
    """Each study's covariance matrix: v + `within` on the diagonal, rho √(vᵢvⱼ) off it.

    That is a diagonal plus rank one, so the Sherman-Morrison formula inverts it in linear time.
    Leading axes of `v` and `within` broadcast.
    """

    def __init__(self, v: Floats, studies: Grouping, rho: float, within: Floats | float = 0.0):
        self._studies = studies
        self._weights = 1 / ((1 - rho) * v + within)
        self._shared = np.sqrt(rho * v)
        self._weighted_shared = self._weights * self._shared
        self._inflation = 1 + studies.total(self._weighted_shared * self._shared)
        precision = self.solve(np.ones(1))
        self.variance: Floats = 1 / studies.total(precision)  # of each study's mean
        self.shares: Floats = precision * studies.spread(self.variance)  # of each effect in it

    def solve(self, values: Floats) -> Floats:
        """The inverse of the covariance matrix times one value per effect."""
        common = self._studies.total(self._weighted_shared * values) / self._inflation
        return self._weights * values - self._weighted_shared * self._studies.spread(common)

    def mean(self, values: Floats) -> Floats:
        """Each study's generalized least-squares mean (Gleser & Olkin 2009)."""
        return self._studies.total(self.shares * values)

    def log_determinant(self) -> Floats:
        return np.log(self._inflation) - self._studies.total(np.log(self._weights))


def aggregated(sample: Sample, rho: float) -> Sample:
    """The sample with one effect per study."""
    if not sample.studies.repeated:
        return sample
    blocks = StudyBlocks(sample.v, sample.studies, rho)
    count = len(sample.studies)
    # Centring on each study's first effect returns equal effects exactly as they are.
    first = sample.y[..., sample.studies.starts]
    y = first + blocks.mean(sample.y - sample.studies.spread(first))
    return Sample(y, blocks.variance, Grouping.singletons(count), np.arange(count), sample.labels)


def aggregate(
    y: ArrayLike, v: ArrayLike, study: ArrayLike, rho: float
) -> tuple[Floats, Floats, NDArray[Any]]:
    """One effect, variance and label per study, in the order in which the studies first appear.

    `rho` is the sampling correlation of the effects within a study.
    """
    if not 0 <= rho < 1:
        raise InputError(f"rho must be at least 0 and below 1, not {rho}.")
    studies = aggregated(Sample.of(y, v, study), rho)
    return studies.y, studies.v, studies.labels
