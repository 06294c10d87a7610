"""The biserial correlation (Jacobs & Viechtbauer 2017). `share` is n1/n."""

import numpy as np

from commensura.arrays import Floats
from commensura.formulas import normal
from commensura.formulas._elementwise import elementwise
from commensura.formulas.correlation import pearson_variance


@elementwise
def biserial_factor(share: Floats) -> Floats:
    """√(pq)/f, which undoes the attenuation by a split (Jacobs & Viechtbauer 2017, eq. 8)."""
    return np.sqrt(share * (1 - share)) / normal.density(normal.quantile(share))


@elementwise
def biserial_from_point_biserial(r_pb: Floats, share: Floats) -> Floats:
    """The biserial correlation, which may exceed 1 (Jacobs & Viechtbauer 2017, eq. 8)."""
    return r_pb * biserial_factor(share)


@elementwise
def biserial_variance_soper(r: Floats, share: Floats, n: Floats) -> Floats:
    """Soper's variance (Jacobs & Viechtbauer 2017, eq. 12)."""
    r = np.clip(r, -1, 1)  # the estimate may exceed 1; the parameter cannot
    z = normal.quantile(1 - share)
    f, pq = normal.density(z), share * (1 - share)
    middle = pq * z**2 / f**2 + (2 * share - 1) * z / f - 5 / 2
    return (r**4 + r**2 * middle + pq / f**2) / (n - 1)


@elementwise
def biserial_variance_soper_approx(r: Floats, share: Floats, n: Floats) -> Floats:
    """Soper's approximation (Jacobs & Viechtbauer 2017, eq. 13)."""
    return (biserial_factor(share) - np.clip(r, -1, 1) ** 2) ** 2 / (n - 1)


@elementwise
def biserial_variance_hunter_schmidt(r: Floats, share: Floats, n: Floats) -> Floats:
    """Hunter and Schmidt's variance, which is biased (Jacobs & Viechtbauer 2017, eq. 14)."""
    factor = biserial_factor(share)
    return factor**2 * pearson_variance(r / factor, n)


@elementwise
def biserial_variance_naive(r: Floats, share: Floats, n: Floats) -> Floats:
    """Pearson's variance, which ignores the split (Jacobs & Viechtbauer 2017, eq. 15)."""
    return pearson_variance(r, n) * np.ones_like(share)


@elementwise
def biserial_interval(
    r: Floats, share: Floats, n: Floats, level: float = 0.95
) -> tuple[Floats, Floats]:
    """One study's variance-stabilized interval (Jacobs & Viechtbauer 2017, eq. 17 to 19)."""
    a = 1 / np.sqrt(biserial_factor(share))
    stabilized = a * np.arctanh(a * np.clip(r, -1, 1))
    margin = normal.critical_value(level) / np.sqrt(n - 1)
    return np.tanh((stabilized - margin) / a) / a, np.tanh((stabilized + margin) / a) / a
