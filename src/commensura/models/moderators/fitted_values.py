"""Variances and biases at each row's own fitted value, where they were at the pooled estimate.

A subgroup at r = .05 beside one at .85 would otherwise get the small variances of the second.
"""

from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.effects.curves import Curves
from commensura.models.sample import Sample

_ROUNDS = 3  # of fitting and correcting; a bias changes far more slowly than the effect does


def at_fitted_values(sample: Sample, design: Floats) -> Sample:
    """The fit is weighted by the pooled variances, which no row's own error has touched."""
    if sample.curves is None:
        return sample
    curves = Curves.from_column(sample.curves)
    # A far row counts only where nothing else bears on its terms.
    root = np.where(sample.is_far, 1e-4, 1.0) / np.sqrt(sample.v)
    projection = np.linalg.pinv(design * root[:, None]) * root
    y = sample.y
    for _ in range(_ROUNDS):
        y = sample.y - curves.further_bias(design @ (projection @ y))
    return replace(sample, y=y, v=sample.v * curves.variance_ratio(design @ (projection @ y)))
