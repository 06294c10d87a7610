"""How much true effects vary: I² and H²."""

import numpy as np

from commensura.arrays import Floats
from commensura.models.meta_regression import Fit
from commensura.models.numerics.least_squares import GroupMeans
from commensura.settings import ModelSettings


def h_squared(
    tau2: Floats, q: Floats, df: Floats, trace: Floats, settings: ModelSettings
) -> Floats:
    """Total over sampling variance (Higgins & Thompson 2002); df / trace is the typical v."""
    from_q = settings.tau2 == "none" or settings.follows_revman
    return q / df if from_q else 1 + tau2 * trace / df


def i_squared(h2: Floats) -> Floats:
    """The percentage of the total variance that is not sampling error."""
    return 100 * (1 - 1 / np.maximum(h2, 1))


def inconsistency(fit: Fit, settings: ModelSettings) -> tuple[float, float]:
    """I² and H² of an overall fit; NaN for a single effect."""
    if fit.df < 1:
        return np.nan, np.nan
    trace = GroupMeans(fit.design, fit.sample.y, 1 / fit.sample.v).trace
    h2 = h_squared(np.array(fit.tau2), np.array(fit.q), np.array(fit.df), trace, settings)
    return float(i_squared(h2)), float(h2)


def typical_variance(fit: Fit) -> float:
    """s² of an overall fit (Higgins & Thompson 2002, eq. 9)."""
    return float(fit.df / GroupMeans(fit.design, fit.sample.y, 1 / fit.sample.v).trace)
