"""Subgroups that are each pooled by themselves, as RevMan and the Mantel-Haenszel method do."""

from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.models.meta_regression import Fit
from commensura.models.methods import fit_design
from commensura.models.multilevel import Components
from commensura.models.sample import Sample
from commensura.settings import ModelSettings


def fit_subgroups(sample: Sample, levels: Floats, settings: ModelSettings) -> tuple[Fit, list[Fit]]:
    """The subgroups' means as the coefficients of one fit, and each subgroup's own fit.

    `levels` has a column of indicators for each. The Wald test of equal coefficients is then
    Cochran's Q among the means, RevMan's test for subgroup differences.
    """
    parts = [sample.subset(members > 0) for members in levels.T]
    fits = [fit_design(part, np.ones((part.k, 1)), settings) for part in parts]
    joint = replace(
        fits[0],
        sample=sample,
        design=levels,
        components=Components(0.0, 0.0),
        coefficients=np.array([fit.coefficients.item() for fit in fits]),
        covariance=np.diag([fit.covariance.item() for fit in fits]),
        rss=sum(fit.rss for fit in fits),
        q=sum(fit.q for fit in fits),
        weights=None,
        further={},
    )
    return joint, fits
