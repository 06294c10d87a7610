"""The Bayesian random-effects model, by quadrature over tau (Röver 2020, eq. 14 to 18).

The mean has a normal prior about 0, and tau a half-normal one. Given tau the mean's posterior is
normal, so its whole posterior is a mixture with a component for each node.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial import legendre
from scipy import special

from commensura.arrays import Floats, Ints
from commensura.errors import InputError
from commensura.metrics import Metric
from commensura.models.aggregation import aggregated
from commensura.models.heterogeneity.estimators import estimate_tau2
from commensura.models.heterogeneity.profiles import DataProfile
from commensura.models.numerics.roots import find_roots
from commensura.models.records import Posterior
from commensura.models.sample import Sample
from commensura.settings import ModelSettings
from commensura.settings.model import Priors

_NODES = 96
_SCANNED = 48
_NEGLIGIBLE = 30  # below the peak of the log posterior
_UNLIKELY = 0.025


def bayesian_model(
    effects: pd.DataFrame, sample: Sample, settings: ModelSettings, metric: Metric | None
) -> Callable[[float], Posterior]:
    """The posterior as a function of a factor on the scale of tau's prior.

    A study's effects are aggregated, unless they are set to be independent. `effects` gives the
    sample sizes, which only the priors on raw units need.
    """
    units = sample if settings.dependence == "independent" else aggregated(sample, settings.rho)
    given = settings.priors or Priors()
    tau_scale, mean_sd = given.tau_scale, given.mean_sd
    if tau_scale is None or mean_sd is None:
        usual_tau, usual_mean = _default_priors(metric, effects, units)
        tau_scale, mean_sd = tau_scale or usual_tau, mean_sd or usual_mean
    count = len(sample.studies)
    return lambda factor: _posterior(units, count, settings.level, factor * tau_scale, mean_sd)


def _default_priors(
    metric: Metric | None, effects: pd.DataFrame, units: Sample
) -> tuple[float, float]:
    """The scale of tau and the SD of the mean.

    In the user's own units they follow from the standard error that one participant would give
    (Röver et al. 2021, eq. 6), which makes them those of d. That error says nothing of how large a
    difference within people can be, so each widens where the effects lie beyond it.
    """
    if metric and metric.tau_scale and metric.mean_sd:
        return metric.tau_scale, metric.mean_sd
    numbers = effects.reindex(columns=["n", "n1", "n2", "vi"]).apply(pd.to_numeric, errors="coerce")
    n = numbers["n"].fillna(numbers["n1"] + numbers["n2"])
    if not (known := n > 0).any():
        raise InputError(
            "The priors need a scale, and neither the metric nor any sample size gives one."
        )
    unit = float(np.sqrt(n[known].sum() / (1 / numbers["vi"][known]).sum()))
    profile = DataProfile(units.y[None], units.v[None], np.ones((units.k, 1)))
    tau2 = float(estimate_tau2(profile, "PM")[0])
    mean = float(np.average(units.y, weights=1 / (units.v + tau2)))
    return max(unit / 4, math.sqrt(tau2)), max(unit, 2 * abs(mean))


def _conflict(units: Sample, tau_scale: float, mean_sd: float, tau: float) -> str:
    """Which priors would seldom give such data, by their prior predictive p values (Box 1980)."""
    w = 1 / (units.v + tau**2)
    distance = abs(w @ units.y / w.sum()) / math.sqrt(mean_sd**2 + 1 / w.sum())
    # Given tau, Q is chi-square; its tail is averaged over equally likely values of tau.
    taus = tau_scale * special.ndtri(0.5 + (np.arange(_SCANNED) + 0.5) / (2 * _SCANNED))
    weights = 1 / (units.v + taus[:, None] ** 2)
    q = np.vecdot(weights, (units.y - (weights @ units.y / weights.sum(axis=1))[:, None]) ** 2)
    faults = {
        "lie further from no effect": 2 * special.ndtr(-distance) < _UNLIKELY,
        "vary more": units.k > 1 and special.chdtrc(units.k - 1, q).mean() < _UNLIKELY,
    }
    if not (found := " and ".join(text for text, is_so in faults.items() if is_so)):
        return ""
    return (
        f"The priors conflict with the data: the effects {found} than they allow, so the Bayesian "
        "result should not be relied on."
    )


def _posterior(
    units: Sample, n_studies: int, level: float, tau_scale: float, mean_sd: float
) -> Posterior:
    given_tau = _GivenTau(units.y, units.v, tau_scale, mean_sd)
    low, high = given_tau.support()
    nodes, weights = _gauss_legendre()
    tau, mean, variance, log_density = given_tau.at(low + (high - low) * (nodes + 1) / 2)
    mass = weights * special.softmax(log_density)
    mass /= mass.sum()
    centre = float(mass @ mean)
    ci_low, ci_high = _central_interval(mass, mean, variance, level)
    pi_low, pi_high = _central_interval(mass, mean, variance + tau**2, level)
    tau_median = float(given_tau.unit * np.sinh(low + (high - low) * (_median(mass) + 1) / 2))
    return Posterior(
        mean=centre,
        sd=float(np.sqrt(mass @ (variance + (mean - centre) ** 2))),
        ci_low=ci_low,
        ci_high=ci_high,
        pi_low=pi_low,
        pi_high=pi_high,
        tau_median=tau_median,
        p_positive=min(float(mass @ special.ndtr(mean / np.sqrt(variance))), 1.0),
        n_studies=n_studies,
        level=level,
        tau_scale=tau_scale,
        mean_sd=mean_sd,
        conflict=_conflict(units, tau_scale, mean_sd, tau_median),
    )


class _GivenTau:
    """The posterior over arcsinh(tau / unit), which is smooth however precise the studies are."""

    def __init__(self, y: Floats, v: Floats, tau_scale: float, mean_sd: float):
        self._y, self._v, self._tau_scale, self._mean_sd = y, v, tau_scale, mean_sd
        self.unit = min(float(np.sqrt(v.min())), tau_scale)

    def at(self, positions: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """tau, the mean's posterior mean and variance given it, and the log density."""
        tau = self.unit * np.sinh(positions)
        w = 1 / (self._v + tau[:, None] ** 2)
        precision = self._mean_sd**-2 + w.sum(axis=1)
        mean = w @ self._y / precision
        misfit = np.vecdot(w, (self._y - mean[:, None]) ** 2) + (mean / self._mean_sd) ** 2
        deviance = misfit + np.log(precision) - np.log(w).sum(axis=1) + (tau / self._tau_scale) ** 2
        return tau, mean, 1 / precision, np.log(np.cosh(positions)) - deviance / 2

    def support(self) -> tuple[float, float]:
        """Close in on where the posterior lies: in a large review its peak is narrow."""
        furthest = 10 * self._tau_scale + 2 * float(np.abs(self._y).max())
        low, high = 0.0, float(np.arcsinh(furthest / self.unit))
        while True:
            grid = np.linspace(low, high, _SCANNED)
            log_density = self.at(grid)[3]
            first, last = np.flatnonzero(log_density >= log_density.max() - _NEGLIGIBLE)[[0, -1]]
            low, high = float(grid[max(first - 1, 0)]), float(grid[min(last + 1, _SCANNED - 1)])
            if last - first > _SCANNED / 2:
                return low, high


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.array(legendre.leggauss(_NODES), dtype=float)
    return nodes, weights


def _central_interval(mass: Floats, mean: Floats, variance: Floats, level: float) -> list[float]:
    tails, sd = np.array([1 - level, 1 + level]) / 2, np.sqrt(variance)
    centre, unit = mass @ mean, mass @ sd

    def excess(distance: Floats, which: Ints) -> Floats:
        below = special.ndtr((centre + unit * distance[:, None] - mean) / sd) @ mass
        return np.asarray(below - tails[which])

    reach = np.full(2, (np.ptp(mean) + 10 * sd.max()) / unit)
    values = excess(-reach, np.arange(2)), excess(reach, np.arange(2))
    limits: list[float] = (
        centre + unit * find_roots(excess, (-reach, reach), values, 1e-10)
    ).tolist()
    return limits


def _median(mass: Floats) -> float:
    """Between −1 and 1, from the Legendre series of the density at the nodes."""
    series = (np.arange(_NODES) + 0.5) * (
        mass @ legendre.legvander(_gauss_legendre()[0], _NODES - 1)
    )
    cdf, one = legendre.legint(series, lbnd=-1), np.ones(1)

    def excess(position: Floats, _: Ints) -> Floats:
        return np.asarray(legendre.legval(position, cdf) - 0.5, dtype=float)

    return float(find_roots(excess, (-one, one), (-one / 2, one / 2))[0])
