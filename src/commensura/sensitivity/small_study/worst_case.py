"""How strong publication bias would have to be to explain a result (Mathur & VanderWeele 2020).

Studies that are significant in the favoured direction are taken to be η times as likely to be
published as the others, so giving the others η times their weight undoes the selection.
"""

import numpy as np
from numpy.typing import ArrayLike

from commensura.arrays import Floats
from commensura.formulas.normal import critical_value
from commensura.models import refit
from commensura.models.inference.contrasts import Estimates
from commensura.models.sample import checked_arrays
from commensura.sensitivity.records import WorstCase
from commensura.sensitivity.small_study.obstacle import CannotFit
from commensura.settings import ModelSettings

_RATIOS = np.geomspace(1, 200, 60)  # the range that the paper's own package searches


class SelectedStudies:
    """Effects whose sign is turned so that the favoured direction is positive."""

    def __init__(self, y: Floats, v: Floats, tau2: float | None, level: float) -> None:
        """With no `tau2` this is the paper's common-effect model, and otherwise its robust one."""
        self.y, self.weights, self.level = y, 1 / (v + (tau2 or 0)), level
        self.robust = tau2 is not None
        self.significant = y / np.sqrt(v) > critical_value(0.95)

    def corrected(self, ratio: float) -> Estimates:
        return self._mean(np.where(self.significant, 1.0, ratio))

    def worst_case(self) -> Estimates:
        """The limit of an infinite ratio, at which only the other studies count."""
        return self._mean(np.where(self.significant, 0.0, 1.0))

    def s_value(self, target: float = 0.0) -> float | None:
        """The ratio that takes the estimate down to the target."""
        excess = self.weights * (self.y - target)
        of_significant, of_others = excess[self.significant].sum(), excess[~self.significant].sum()
        return max(float(-of_significant / of_others), 1.0) if of_others < 0 else None

    def s_value_of_limit(self) -> float | None:
        """The least ratio at which the interval reaches the null."""
        reached = next((i for i, x in enumerate(_RATIOS) if self.corrected(x).ci_low[0] <= 0), None)
        if not reached:
            return None if reached is None else 1.0
        low, high = _RATIOS[reached - 1 : reached + 1]
        while high - low > 1e-6 * high:
            middle = (low + high) / 2
            low, high = (low, middle) if self.corrected(middle).ci_low[0] <= 0 else (middle, high)
        return float(high)

    @np.errstate(invalid="ignore", divide="ignore")  # one study alone has no interval
    def _mean(self, factors: Floats) -> Estimates:
        kept = factors > 0
        y, own = self.y[kept], self.weights[kept]
        weights = own * factors[kept]
        shares = weights / weights.sum()
        mean = shares @ y
        variance, df = (
            _robust(shares, y - mean) if self.robust else (shares**2 @ (1 / own), len(y) - 1)
        )
        se, degrees = np.sqrt([variance]), np.array([df if len(y) > 1 else np.nan])
        return Estimates.of(np.array([mean]), se, degrees, self.level)


def _robust(shares: Floats, residuals: Floats) -> tuple[float, float]:
    """The CR2 variance of a weighted mean, and its Satterthwaite df (Tipton 2015)."""
    inflated = shares**2 / (1 - shares)
    squares = (inflated**2 / shares**2).sum() - 2 * (inflated**2 / shares).sum()
    return float(inflated @ residuals**2), float(1 / (squares + inflated.sum() ** 2))


def worst_case(
    y: ArrayLike, v: ArrayLike, settings: ModelSettings, sign: int | None = None
) -> WorstCase:
    """`sign` is the favoured direction. Unless given, it is that of the pooled effect."""
    y, v = checked_arrays(y, v)
    robust = settings.tau2 != "none"
    plain = ModelSettings(tau2="REML" if robust else "none", test="z")
    pooled = refit(y, v, None, plain)
    sign = sign or (1 if pooled.estimate >= 0 else -1)
    studies = SelectedStudies(sign * y, v, pooled.tau2 if robust else None, settings.level)
    significant = int(studies.significant.sum())
    if significant in (0, len(y)):
        raise CannotFit("It needs studies with and without a significant result.")
    worst = studies.worst_case()
    limits = sorted(sign * float(end[0]) for end in (worst.ci_low, worst.ci_high))
    low, high = (end if np.isfinite(end) else None for end in limits)
    return WorstCase(
        favoured="positive" if sign > 0 else "negative",
        significant=significant,
        others=len(y) - significant,
        robust=robust,
        estimate=sign * float(worst.estimate[0]),
        ci_low=low,
        ci_high=high,
        s_estimate=studies.s_value(),
        s_limit=studies.s_value_of_limit(),
    )
