"""The three-parameter selection model (Iyengar & Greenhouse 1988; Vevea & Hedges 1995).

Effects are normal with mean mu and variance v + tau². One that is significant in the expected
direction is always published, and any other with relative probability delta.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from commensura.arrays import Floats, Ints
from commensura.models import refit
from commensura.models.inference.contrasts import Estimates
from commensura.models.numerics.newton import derivatives, grid_minima, minimize
from commensura.models.sample import checked_arrays
from commensura.sensitivity.records import Result
from commensura.sensitivity.small_study.obstacle import CannotFit
from commensura.settings import ModelSettings

_CRITICAL_Z = -float(special.ndtri(0.025))
_FEW_IN_A_CLASS = 3
_NO_MAXIMUM = (
    "The likelihood has no clear maximum: these studies cannot tell effect from selection."
)


@dataclass(frozen=True)
class Selection(Result):
    """`delta` is the relative chance that a study without a significant result is published.

    `selection_p` is from the likelihood-ratio test of delta = 1.
    """

    delta: float
    selection_p: float


class _Likelihood:
    """Minus the log-likelihood over (scaled mu, log(1 + tau² / least v), log delta)."""

    def __init__(self, y: Floats, v: Floats, random: bool):
        self.y, self.v, self.random = y, v, random
        self.others = int((y <= _CRITICAL_Z * np.sqrt(v)).sum())
        self.plain = refit(y, v, None, ModelSettings(tau2="ML" if random else "none", test="z"))
        self.unit = self.plain.se * np.sqrt(len(y))

    def mu(self, position: Floats) -> Floats:
        return np.asarray(self.plain.estimate + self.unit * position)

    def tau2(self, position: Floats) -> Floats:
        return np.asarray(self.random * self.v.min() * np.expm1(position))

    def without_selection(self) -> Floats:
        return np.array([[0, np.log1p(self.plain.tau2 / self.v.min()), 0]])

    def on_grid(self, axes: Floats, _: Ints | None = None) -> Floats:
        return np.array([self._on_one_grid(*grid) for grid in axes])

    def _on_one_grid(self, means: Floats, spreads: Floats, log_deltas: Floats) -> Floats:
        mu, variance = self.mu(means)[:, None, None], self.v + self.tau2(spreads)[:, None]
        normal = (np.log(variance) + (self.y - mu) ** 2 / variance).sum(axis=-1) / 2
        margin = (mu - _CRITICAL_Z * np.sqrt(self.v)) / np.sqrt(variance)
        power, rest = special.ndtr(margin), special.ndtr(-margin)
        published = [np.log(power + delta * rest).sum(axis=-1) for delta in np.exp(log_deltas)]
        return np.asarray(normal[..., None] + np.dstack(published) - self.others * log_deltas)


def selection_model(
    y: ArrayLike, v: ArrayLike, settings: ModelSettings, sign: int | None = None
) -> Selection:
    """Maximum likelihood with one step at one-sided p = .025, in the direction of `sign`.

    That is the pooled effect's, unless given. The interval is Wald's, on z. Of the settings only
    `level` and `tau2: none` change the fit.
    """
    y, v = checked_arrays(y, v)
    if len(y) < 4:
        raise CannotFit("A model with three parameters needs at least four studies.")
    if sign is None:
        pooled = refit(y, v, None, settings.changed(test="z", dependence="independent"))
        sign = 1 if pooled.estimate >= 0 else -1
    likelihood = _Likelihood(sign * y, v, random=settings.tau2 != "none")
    significant = len(y) - likelihood.others
    if significant in (0, len(y)):
        raise CannotFit(
            f"{'Every' if significant else 'No'} study is significant in the direction of the "
            "pooled effect, and the model needs studies of both kinds."
        )
    peak, least = _maximum(likelihood)
    se = _standard_error(likelihood, peak)
    mean = Estimates.of(sign * likelihood.mu(peak[:1]), se, np.array([np.inf]), settings.level)
    ratio = 2 * (likelihood.on_grid(likelihood.without_selection()[..., None]).item() - least)
    delta = float(np.exp(peak[2]))
    return Selection(
        k=len(y),
        estimate=mean.estimate.item(),
        se=mean.se.item(),
        ci_low=mean.ci_low.item(),
        ci_high=mean.ci_high.item(),
        p=mean.p.item(),
        tau2=likelihood.tau2(peak[1:2]).item(),
        note=_note(delta, significant, len(y)),
        delta=delta,
        selection_p=float(special.chdtrc(1, max(ratio, 0))),
    )


def _maximum(likelihood: _Likelihood) -> tuple[Floats, float]:
    """The best of the peaks reached from the fit without selection and from a coarse grid."""
    widest = np.log1p(np.ptp(likelihood.y) ** 2 / likelihood.v.min())
    axes = np.linspace([-4, 0, -6], [3, widest, 4.5], 8).T
    cells = grid_minima(likelihood.on_grid(axes[None]), 2)[:, 1:]
    starts = np.vstack([likelihood.without_selection(), axes[np.arange(3), cells]])
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            peaks, values = minimize(likelihood.on_grid, starts, np.array([-np.inf, 0, -np.inf]))
    except ArithmeticError:
        raise CannotFit(_NO_MAXIMUM) from None
    return peaks[values.argmin()], float(values.min())


def _standard_error(likelihood: _Likelihood, peak: Floats) -> Floats:
    """From the observed information. A tau² on its bound of zero is taken as known."""
    information = derivatives(likelihood.on_grid, peak[None], np.zeros(1, dtype=np.intp))[2][0]
    free = [0, 1, 2] if likelihood.random and peak[1] > 0 else [0, 2]
    information = information[np.ix_(free, free)]
    if np.linalg.eigvalsh(information)[0] < 1e-7:
        raise CannotFit(_NO_MAXIMUM)
    return np.asarray(likelihood.unit * np.sqrt(np.linalg.inv(information)[:1, 0]))


def _note(delta: float, significant: int, k: int) -> str:
    note = (
        f"Studies without a significant result are estimated to be {delta:.3g} times as likely "
        f"to be published. Significant: {significant} of {k}."
    )
    if min(significant, k - significant) >= _FEW_IN_A_CLASS:
        return note
    return f"{note} With so few studies of one kind, the adjustment is very uncertain."
