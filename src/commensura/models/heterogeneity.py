"""How much true effects vary: I², H² and intervals for tau²."""

import numpy as np
from scipy import special

from commensura.arrays import Floats, Ints
from commensura.models.estimators import tau2_where_q_is
from commensura.models.fitting import Fit
from commensura.models.least_squares import GroupMeans
from commensura.models.multilevel import Likelihood
from commensura.models.numerics.roots import find_roots


def h_squared(tau2: Floats, q: Floats, df: Floats, trace: Floats, method: str) -> Floats:
    """Total over sampling variance (Higgins & Thompson 2002); df / trace is the typical v."""
    return q / df if method == "none" else 1 + tau2 * trace / df


def i_squared(h2: Floats) -> Floats:
    """The percentage of the total variance that is not sampling error."""
    return 100 * (1 - 1 / np.maximum(h2, 1))


def inconsistency(fit: Fit, method: str) -> tuple[float, float]:
    """I² and H² of an overall fit; NaN for a single effect."""
    if fit.df < 1:
        return np.nan, np.nan
    trace = GroupMeans(fit.design, fit.sample.y, 1 / fit.sample.v).trace
    h2 = h_squared(np.array(fit.tau2), np.array(fit.q), np.array(fit.df), trace, method)
    return float(i_squared(h2)), float(h2)


def tau2_interval(fit: Fit, level: float) -> Floats:
    """The Q-profile interval (Viechtbauer 2007); for a multilevel model, the profile likelihood."""
    if isinstance(fit.source, Likelihood):
        return _profile_likelihood_interval(fit, fit.source, level)
    tail = (1 - level) / 2
    quantiles = special.chdtri(fit.df, np.array([tail, 1 - tail]))
    return tau2_where_q_is(fit.source, quantiles, np.zeros(2, dtype=np.intp))


def _profile_likelihood_interval(fit: Fit, likelihood: Likelihood, level: float) -> Floats:
    """The totals of both variances that a likelihood-ratio test accepts (Hardy & Thompson 1996)."""
    between, within, _ = fit.components
    least = likelihood.deviance(np.array([[between]]), np.array([within])).item()
    critical = -special.ndtri((1 - level) / 2)

    def excess(position: Floats, _: Ints | None = None) -> Floats:
        # The root of the likelihood-ratio statistic is nearly straight, so few steps are needed.
        return np.asarray(np.sqrt(np.abs(_least_deviance(likelihood, position) - least)) - critical)

    centre = float(np.log1p(fit.tau2 / likelihood.scale))
    ends = np.array([0.0, centre + 1])
    while (values := excess(ends))[1] <= 0:
        ends[1] += 2
    outside = values > 0
    inner = np.full(outside.sum(), centre), np.full(outside.sum(), -critical)
    ends[outside] = find_roots(excess, (inner[0], ends[outside]), (inner[1], values[outside]), 1e-8)
    return np.asarray(likelihood.scale * np.expm1(ends))


def _least_deviance(likelihood: Likelihood, position: Floats) -> Floats:
    """The least deviance over all splits of each total, by ever finer grids and a parabola."""
    total = likelihood.scale * np.expm1(position)[:, None]

    def deviance(log_ratio: Floats) -> Floats:
        between = (total + 2 * likelihood.scale) * special.expit(log_ratio) - likelihood.scale
        values = likelihood.deviance(between.reshape(-1, 1), (total - between).ravel())
        return values.reshape(log_ratio.shape)

    # The log ratio of the two variances, each plus the scale, runs from −position to position.
    low, width, rows = -position, 2 * position, np.arange(len(position))
    while True:
        step = width / 8
        values = deviance(low[:, None] + step[:, None] * np.arange(9))
        middle = np.clip(values.argmin(axis=1), 1, 7)
        low, width = low + (middle - 1) * step, 2 * step
        if step.max() < 0.03:
            break
    left, centre, right = (values[rows, middle + shift] for shift in (-1, 0, 1))
    bend = np.maximum(left - 2 * centre + right, 1e-12)
    vertex = low + step * (1 + np.clip((left - right) / (2 * bend), -1, 1))
    return np.asarray(np.minimum(values.min(axis=1), deviance(vertex[:, None])[:, 0]))
