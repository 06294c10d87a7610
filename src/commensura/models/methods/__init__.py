"""Every kind of fit, behind one interface. A new kind is a module here and a line in `METHODS`."""

from commensura.arrays import Floats
from commensura.models.meta_regression import Fit
from commensura.models.methods.counts import ExactLikelihood, ExactWherePossible
from commensura.models.methods.general import General
from commensura.models.methods.inverse_variance import InverseVariance
from commensura.models.methods.method import Method, UnsupportedError
from commensura.models.methods.multilevel import Multilevel
from commensura.models.methods.tables import MantelHaenszel, Peto
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

__all__ = ["METHODS", "Method", "UnsupportedError", "fit_design", "method_for"]

# The first that takes the settings fits them.
METHODS: list[Method] = [
    General(),
    ExactWherePossible(),
    ExactLikelihood(),
    MantelHaenszel(),
    Peto(),
    Multilevel(),
    InverseVariance(),
]


def method_for(settings: ModelSettings) -> Method:
    return next(method for method in METHODS if method.takes(settings))


def fit_design(sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
    """Fit a design of full rank. The dependence must be settled."""
    method = method_for(settings)
    if reason := method.obstacle(sample, settings):
        raise UnsupportedError(reason)
    return method.fit(sample, design, settings)
