"""Correlations of a 2x2 table: a and b are group 1's events and non-events, c and d group 2's."""

import numpy as np

from commensura.arrays import Floats
from commensura.formulas import normal
from commensura.formulas._elementwise import elementwise

# Cells and densities below this are rounding error.
_NEGLIGIBLE = 1e-13


@elementwise
def tetrachoric(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The correlation of two normal variables that, cut, give this table (Pearson 1900).

    Every cell must be above zero.
    """
    n = a + b + c + d
    h, k = normal.quantile((a + b) / n), normal.quantile((a + c) / n)
    rho = np.clip(r_from_log_odds_ratio(np.log(a * d / (b * c))), -0.999, 0.999)
    low, high = np.full_like(n, -1 + 1e-15), np.full_like(n, 1 - 1e-15)
    for _ in range(100):
        # Newton's method, bisecting wherever a step would leave the bracket.
        excess = normal.bivariate_cdf(h, k, rho) - a / n
        low, high = np.where(excess < 0, rho, low), np.where(excess > 0, rho, high)
        newton = rho - excess / np.maximum(normal.bivariate_density(h, k, rho), _NEGLIGIBLE)
        previous, rho = rho, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if not np.any(np.abs(rho - previous) > 1e-11):
            break
    return rho


@elementwise
def tetrachoric_variance(r: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The large-sample variance at correlation r, for this table's margins (Hamdan 1970)."""
    n = a + b + c + d
    row, column = (a + b) / n, (a + c) / n
    h, k, spread = normal.quantile(row), normal.quantile(column), np.sqrt(1 - r**2)
    both = normal.bivariate_cdf(h, k, r)
    cells = np.maximum([both, row - both, column - both, 1 - row - column + both], _NEGLIGIBLE)
    by_row, by_column = normal.cdf((k - r * h) / spread), normal.cdf((h - r * k) / spread)
    slopes = np.array([1 - by_row - by_column, -by_row, -by_column, np.zeros_like(both)])
    slopes /= np.maximum(normal.bivariate_density(h, k, r), _NEGLIGIBLE)
    variance: Floats = np.sum(cells * (slopes - np.sum(cells * slopes, axis=0)) ** 2, axis=0) / n
    return variance


@elementwise
def r_from_log_odds_ratio(log_odds_ratio: Floats) -> Floats:
    """Digby's (1983) approximation to the tetrachoric, (OR^¾ − 1)/(OR^¾ + 1)."""
    return np.tanh(3 / 8 * log_odds_ratio)


@elementwise
def r_from_log_odds_ratio_variance(r: Floats, log_odds_variance: Floats) -> Floats:
    """The delta method on Digby's (1983) approximation."""
    return (3 / 8 * (1 - r**2)) ** 2 * log_odds_variance


@elementwise
def phi(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The correlation of two true dichotomies (Sánchez-Meca et al. 2003, eq. 10)."""
    return (a * d - b * c) / np.sqrt((a + b) * (c + d) * (a + c) * (b + d))


@elementwise
def phi_variance(r: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The variance of phi at the value r, for this table's margins (Bishop et al. 1975)."""
    n = a + b + c + d
    row, column = (a + b) / n, (a + c) / n
    row_sd, column_sd = np.sqrt(row * (1 - row)), np.sqrt(column * (1 - column))
    # The margins bound phi, and outside the bounds the formula can turn negative.
    lowest = (np.maximum(row + column - 1, 0) - row * column) / (row_sd * column_sd)
    highest = (np.minimum(row, column) - row * column) / (row_sd * column_sd)
    r = np.clip(r, lowest, highest)
    row_skew, column_skew = (2 * row - 1) / row_sd, (2 * column - 1) / column_sd
    skew = r * (1 + r**2 / 2) * row_skew * column_skew
    variance: Floats = (1 - r**2 + skew - 0.75 * r**2 * (row_skew**2 + column_skew**2)) / n
    return variance
