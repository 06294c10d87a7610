"""The normal distribution in one and two dimensions."""

import numpy as np
from scipy import special

from commensura.arrays import Floats


def density(x: Floats) -> Floats:
    return np.exp(-(x**2) / 2) / float(np.sqrt(2 * np.pi))


def cdf(x: Floats) -> Floats:
    return special.ndtr(x)


def quantile(p: Floats) -> Floats:
    return special.ndtri(p)


def critical_value(level: float | Floats) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    return float(special.ndtri((1 + level) / 2))


def bivariate_density(h: Floats, k: Floats, rho: Floats) -> Floats:
    spread = np.sqrt(1 - rho**2)
    return density(h) * density((k - rho * h) / spread) / spread


def bivariate_cdf(h: Floats, k: Floats, rho: Floats) -> Floats:
    """P(X < h, Y < k) for standard normal X and Y, by Owen's (1956) T function."""
    # The formula divides by h and k, and is continuous at zero.
    h, k = np.where(h == 0, 1e-14, h), np.where(k == 0, 1e-14, k)
    spread = np.sqrt(1 - rho**2)
    wedges = special.owens_t(h, (k - rho * h) / (h * spread))
    wedges = wedges + special.owens_t(k, (h - rho * k) / (k * spread))
    return (cdf(h) + cdf(k)) / 2 - wedges - np.where(h * k < 0, 0.5, 0.0)
