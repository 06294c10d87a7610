"""Cumulative fits: the estimate as the evidence came in."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from commensura.errors import InputError, ReviewWarning
from commensura.models.effects_table import read_sample
from commensura.models.methods import UnsupportedError
from commensura.models.moderators.variables import read_variable
from commensura.models.pooled_mean import fit_overall
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

_COLUMNS = ["k", "n_studies", "estimate", "se", "ci_low", "ci_high", "p", "tau2", "note"]


def cumulative(
    effects: pd.DataFrame, settings: ModelSettings, by: str = "year", metric: str | None = None
) -> pd.DataFrame:
    """One fit for each distinct value of `by`, of the effects up to and including that value.

    Rows with no value are left out. Numbers ascend; text is in alphabetical order, or in the
    order of its categories. The test and the dependence are those of the full data.
    """
    sample = read_sample(effects, settings, metric)
    variable = read_variable(effects, by)
    if by in _COLUMNS:
        raise InputError(f'by cannot be "{by}", which is a column of the result. Rename it.')
    for warning in variable.warnings:
        warnings.warn(warning, ReviewWarning, stacklevel=2)
    held = fit_overall(sample, settings).settings
    values = variable.values[sample.rows]
    steps = np.unique(values[~np.isnan(values)])
    fits = [_step(sample.subset(values <= step), held) for step in steps]
    table = pd.DataFrame(fits, columns=_COLUMNS)
    if variable.levels is not None:
        table.insert(0, by, [variable.levels[int(step)] for step in steps])
    else:
        whole = (steps == np.round(steps)).all() and (np.abs(steps) < 2**53).all()
        table.insert(0, by, steps.astype(int) if whole else steps)
    return table


def _step(sample: Sample, settings: ModelSettings) -> dict[str, Any]:
    try:
        return vars(fit_overall(sample, settings).pooled)
    except UnsupportedError as reason:
        return {"k": sample.k, "n_studies": len(sample.studies), "note": f"Not run. {reason}"}
