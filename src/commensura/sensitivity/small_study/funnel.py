"""The regression of effects on their imprecision, which three of the methods share."""

import numpy as np
from numpy.typing import ArrayLike

from commensura.errors import InputError
from commensura.models.inference.contrasts import Estimates, ModelBased
from commensura.models.meta_regression import Fit
from commensura.models.methods import fit_design
from commensura.models.sample import Sample, checked_arrays
from commensura.sensitivity.small_study.obstacle import CannotFit
from commensura.settings import ModelSettings


def fit_funnel(
    y: ArrayLike, v: ArrayLike, predictor: ArrayLike, power: int, settings: ModelSettings
) -> Fit:
    """The meta-regression on predictor**power, under the review's estimator of tau².

    The variance of a correlation shrinks as its estimate grows. Weighting by it would tilt the
    line even with no bias, so the variances are taken as proportional to predictor², at the
    mean level of `v`. Where the predictor is √v, they are `v` itself.
    """
    y, v = checked_arrays(y, v)
    predictor = np.asarray(predictor, dtype=float)
    if predictor.shape != y.shape or not (np.isfinite(predictor) & (predictor > 0)).all():
        raise InputError("The predictor must hold one standard error above 0 for each effect.")
    if len(y) < 3:
        raise CannotFit("A regression on precision needs at least three studies.")
    if np.ptp(predictor) < 1e-6 * predictor.max():
        raise CannotFit("All studies are equally precise, so there is no funnel to examine.")
    sample = Sample.of(y, predictor**2 * np.mean(v / predictor**2), None)
    design = np.column_stack([np.ones(len(y)), predictor**power])
    return fit_design(sample, design, settings.changed(dependence="independent"))


def intercept_and_slope(fit: Fit, level: float) -> Estimates:
    """Both with Knapp-Hartung errors, which under a common effect are those of least squares."""
    if fit.is_exact:
        raise CannotFit("The effects lie exactly on a line, which leaves no error to test against.")
    return ModelBased(fit, "knha", level).each(np.eye(2))
