"""Groups cut from the tails of a normal predictor (Pustejovsky 2014).

Group 1 is the high group here, so the paper's p1 is `share_low` and its f is n2/n.
"""

import numpy as np

from commensura.arrays import Floats
from commensura.formulas import normal
from commensura.formulas._elementwise import elementwise


def _tail(share: Floats) -> tuple[Floats, Floats]:
    """The paper's c(p) and v(p): the cutoff of a lower tail, and minus its mean."""
    cutoff = normal.quantile(share)
    return cutoff, normal.density(cutoff) / share


@elementwise
def extreme_groups_constants(
    n1: Floats, n2: Floats, share_low: Floats, share_high: Floats
) -> tuple[Floats, Floats]:
    """The constants a and b (Pustejovsky 2014, eq. 5)."""
    f = n2 / (n1 + n2)
    (c_low, v_low), (c_high, v_high) = _tail(share_low), _tail(share_high)
    explained = f * v_low * (v_low + c_low) + (1 - f) * v_high * (v_high + c_high)
    return (v_low + v_high) ** 2 / explained, 1 / np.sqrt(explained)


@elementwise
def r_from_extreme_groups(d: Floats, a: Floats, b: Floats) -> Floats:
    """The correlation in the whole population; it may exceed 1 (Pustejovsky 2014, eq. 6)."""
    return b * d / np.sqrt(d**2 + a)


@elementwise
def d_from_extreme_groups_r(r: Floats, a: Floats, b: Floats) -> Floats:
    """The d that a correlation gives between the groups (Pustejovsky 2014, eq. 25)."""
    return r * np.sqrt(a / (b**2 - r**2))


@elementwise
def r_from_extreme_groups_variance(d: Floats, d_variance: Floats, a: Floats, b: Floats) -> Floats:
    """The variance of the correlation (Pustejovsky 2014, eq. 19)."""
    return a**2 * b**2 / (d**2 + a) ** 3 * d_variance


def _cumulants(rho: Floats, share: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The first four cumulants of the outcome in one tail (Pustejovsky 2014, eq. 21)."""
    c, v = _tail(share)
    return (
        -rho * v,
        1 - rho**2 * v * (c + v),
        -(rho**3) * v * ((2 * v + c) * (v + c) - 1),
        -(rho**4) * v * ((5 * v + c) * (v + c) ** 2 + (v**2 - 3) * (v + c) - v),
    )


@elementwise
def d_variance_known_cutoffs(
    r: Floats, n1: Floats, n2: Floats, share_low: Floats, share_high: Floats
) -> Floats:
    """The variance of d when the cutoffs are the population's (Pustejovsky 2014, eq. 27)."""
    rho = np.clip(r, -1, 1)  # beyond 1 the formula can turn negative
    f = n2 / (n1 + n2)
    low1, low2, low3, low4 = _cumulants(rho, share_low)
    high1, high2, high3, high4 = _cumulants(rho, share_high)
    gap, within = low1 + high1, f * low2 + (1 - f) * high2
    return (
        (low2 / f + high2 / (1 - f)) / within
        - gap * (low3 + high3) / within**2
        + gap**2 * (f * low2**2 + (1 - f) * high2**2) / (2 * within**3)
        + gap**2 * (f * low4 + (1 - f) * high4) / (4 * within**3)
    ) / (n1 + n2)
