"""Each study left out at the variances of the full fit, where refitting would take hours."""

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.models.general.likelihood import Likelihood, Point


def at_held_variances(
    likelihood: Likelihood, point: Point, studies: Ints
) -> tuple[Floats, Floats, Floats]:
    """The mean, its variance and the weighted sum of squares without each study.

    Leaving out rows s is fitting a term for each of them, so with a = V⁻¹1 / (1′V⁻¹1) the mean
    falls by aₛ′Pₛₛ⁻¹(Py)ₛ (Christensen, Pearson & Johnson 1992).
    """
    blocks = likelihood.structure.blocks
    precision = blocks.matrix(point.marginal.precision())
    fitted, root = point.fitted[:, 0], point.root.item()
    codes = studies[blocks.order]
    changes = []
    for rows in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
        own = precision[rows][:, rows].toarray() - np.outer(fitted[rows], fitted[rows])
        sides = np.column_stack([root * fitted[rows], point.residuals[rows]])
        changes.append((sides.T @ np.linalg.solve(own, sides))[[0, 0, 1], [1, 0, 1]])
    shift, added, explained = np.transpose(changes)
    return point.coefficients.item() - shift, root**2 + added, point.rss - explained
