"""Standard errors, intervals and tests of contrasts of a fit's coefficients."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.models.inference.cr2 import Sandwich, Studies, inverse_root
from commensura.models.inference.distributions import critical_value, omnibus, two_sided_p
from commensura.models.meta_regression import Fit
from commensura.models.records import ZInterval

FEW_DF = 4  # below this, Satterthwaite tests can reject too often (Tipton 2015)
RESCALED = ("knha", "knha_or_z")


@dataclass(frozen=True)
class Estimates:
    """Estimates with their tests. `df` is infinite for z; NaN marks what cannot be estimated."""

    estimate: Floats
    se: Floats
    df: Floats
    p: Floats
    ci_low: Floats
    ci_high: Floats

    @classmethod
    def of(cls, estimate: Floats, se: Floats, df: Floats, level: float) -> Self:
        margin = critical_value(level, df) * se
        p = two_sided_p(estimate / se, df)
        return cls(estimate, se, df, p, estimate - margin, estimate + margin)

    def at_least(self, floor: "Estimates", where: Mask | bool = True) -> "Estimates":
        """With `floor`'s interval, error and test wherever that interval is the wider."""
        wider = where & (floor.ci_high - floor.ci_low > self.ci_high - self.ci_low)
        return Estimates(*(np.where(wider, x, vars(self)[name]) for name, x in vars(floor).items()))


class JointTest(NamedTuple):
    """A chi-square test if `df_denominator` is infinite, and otherwise an F test."""

    statistic: float
    df: int
    df_denominator: float
    p: float


class Inference(Protocol):
    """Tests of contrasts of a fit's coefficients, with a row of `contrasts` for each."""

    def each(self, contrasts: Floats) -> Estimates: ...

    def jointly(self, contrasts: Floats) -> JointTest | None: ...


class ModelBased:
    """z, t, and the rescaled t of Knapp & Hartung (2003)."""

    def __init__(self, fit: Fit, test: str, level: float, df: int | None = None):
        self._coefficients, self._level = fit.coefficients, level
        self._covariance = fit.covariance * (fit.rss / fit.df if test == "knha" else 1)
        self._df = np.inf if test == "z" else float(fit.df if df is None else df)

    def each(self, contrasts: Floats) -> Estimates:
        se = np.sqrt(np.vecdot(contrasts @ self._covariance, contrasts))
        df = np.full(len(se), self._df)
        return Estimates.of(contrasts @ self._coefficients, se, df, self._level)

    def jointly(self, contrasts: Floats) -> JointTest:
        wald = _wald(contrasts @ self._coefficients, contrasts @ self._covariance @ contrasts.T)
        return _joint_test(wald, len(contrasts), self._df)


class ClusterRobust:
    """CR2 errors with Satterthwaite's t, and the HTZ test (Tipton & Pustejovsky 2015)."""

    # A robust variance this far below the model's is rounding error around zero.
    _VANISHING = 1e-14

    def __init__(self, fit: Fit, level: float, sandwich: Sandwich | None = None):
        self._fit, self._level = fit, level
        self._sandwich = sandwich or Sandwich(
            Studies(fit), fit.design, fit.residuals, fit.covariance
        )

    def each(self, contrasts: Floats) -> Estimates:
        variance = np.array([self._sandwich.covariance(row[None]).item() for row in contrasts])
        df = np.array([self._sandwich.degrees_of_freedom(row[None]) for row in contrasts])
        expected = np.vecdot(contrasts @ self._fit.covariance, contrasts)
        df[variance < self._VANISHING * expected] = np.nan
        se = np.where(np.isnan(df), np.nan, np.sqrt(variance))
        return Estimates.of(contrasts @ self._fit.coefficients, se, df, self._level)

    def jointly(self, contrasts: Floats) -> JointTest | None:
        """None if there are too few studies for so many contrasts."""
        count = len(contrasts)
        contrasts = inverse_root(contrasts @ self._fit.covariance @ contrasts.T) @ contrasts
        covariance = self._sandwich.covariance(contrasts)
        if np.linalg.eigvalsh(covariance)[0] < self._VANISHING:
            return None
        eta = self._sandwich.degrees_of_freedom(contrasts)
        denominator = eta - count + 1
        if not denominator > 1e-6:
            return None
        wald = _wald(contrasts @ self._fit.coefficients, covariance)
        return _joint_test(wald * denominator / eta, count, denominator)


class WiderOfKnhaAndZ:
    """The second hybrid method of Jackson et al. (2017); of two joint tests, the larger p."""

    def __init__(self, fit: Fit, level: float):
        self._knha, self._z = ModelBased(fit, "knha", level), ModelBased(fit, "z", level)

    def each(self, contrasts: Floats) -> Estimates:
        return self._knha.each(contrasts).at_least(self._z.each(contrasts))

    def jointly(self, contrasts: Floats) -> JointTest:
        return max(self._knha.jointly(contrasts), self._z.jointly(contrasts), key=lambda x: x.p)


def inference_for(fit: Fit, test: str, level: float) -> Inference:
    if test == "cr2":
        return ClusterRobust(fit, level)
    if test == "knha_or_z":
        return WiderOfKnhaAndZ(fit, level)
    return ModelBased(fit, test, level)


def guarded(fit: Fit, test: str, level: float, contrasts: Floats, own: Estimates) -> Estimates:
    """`own`, but z where a cluster-robust interval on few degrees of freedom is the narrower.

    Errors from the residuals of two or three studies can be near zero by chance.
    """
    if test != "cr2" or not (few := own.df < FEW_DF).any():
        return own
    return own.at_least(ModelBased(fit, "z", level).each(contrasts), few)


def z_intervals(own: Estimates, wider: Estimates) -> list[ZInterval | None]:
    """The records of those intervals that took the place of `own`."""
    rows = zip(own.df, wider.df, wider.se, wider.p, wider.ci_low, wider.ci_high, strict=True)
    return [
        ZInterval(*map(float, numbers)) if np.isinf(df) and np.isfinite(own_df) else None
        for own_df, df, *numbers in rows
    ]


def knha_is_narrower(fit: Fit, level: float) -> bool:
    """Whether the rescaled intervals, though on Student's t, are over 5% narrower than z's."""
    t, z = critical_value(level, [fit.df, np.inf])
    return bool(t * np.sqrt(fit.rss / fit.df) < 0.95 * z)


def _wald(estimates: Floats, covariance: Floats) -> float:
    return float(estimates @ np.linalg.solve(covariance, estimates))


def _joint_test(wald: float, df: int, df_denominator: float) -> JointTest:
    statistic, p = omnibus(wald, df, df_denominator)
    return JointTest(float(statistic), df, df_denominator, float(p))
