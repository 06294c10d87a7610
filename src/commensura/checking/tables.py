"""Peto's and the Mantel-Haenszel estimates, from the 2x2 tables among the effects."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import WLS
from statsmodels.stats.contingency_tables import StratifiedTable

from commensura.arrays import Floats
from commensura.checking.columns import CELLS, JOINED_CELLS, shared_controls


def with_controls_divided(effects: pd.DataFrame) -> pd.DataFrame:
    """Each arm gets a share of its control in proportion to its size, and a variance to match."""
    group, loading, _ = shared_controls(effects).T
    cells = effects[CELLS].to_numpy(float, copy=True)
    cells += effects.reindex(columns=JOINED_CELLS, fill_value=0).to_numpy(float)
    control = np.where(loading < 0, 0, 1)  # a reversed row has its control first
    arms, rows = cells.reshape(-1, 2, 2), np.arange(len(cells))
    sizes = pd.Series(arms[rows, 1 - control].sum(axis=1))
    shares = (sizes / sizes.groupby(group).transform("sum")).fillna(1).to_numpy()
    arms[rows, control] *= shares[:, None]
    inflation = 1 + np.nan_to_num(loading) ** 2 * (1 / shares - 1)
    divided = dict(zip(CELLS, arms.reshape(-1, 4).T, strict=True))
    return effects.assign(vi=effects["vi"] * inflation, **divided)


def peto_effects(cells: Floats) -> tuple[Floats, Floats]:
    """The excess of events over their hypergeometric mean, per unit of its variance."""
    n, group, events = cells.sum(axis=1), cells[:, :2].sum(axis=1), cells[:, ::2].sum(axis=1)
    risk = events / n
    variance = group * risk * (1 - risk) * (n - group) / (n - 1)
    return (cells[:, 0] - group * risk) / variance, 1 / variance


def mantel_haenszel(
    cells: Floats, measure: str, follows_revman: bool
) -> tuple[float, float | None]:
    """The estimate, and the standard error where statsmodels has one.

    Tables with a zero get 0.5 as in RevMan, and also where the estimate or its variance would
    otherwise be degenerate.
    """
    a, b, c, d = cells.T
    if measure == "RD":
        adds_half = not follows_revman and not (a * b + c * d).any() and np.ptp(_gaps(cells)) == 0
    elif measure == "RR":
        adds_half = follows_revman or not (a.any() and c.any() and (b + d).any())
    else:
        adds_half = follows_revman or not ((a * d).any() and (b * c).any())
    if adds_half:
        cells = cells + 0.5 * (cells == 0).any(axis=1, keepdims=True)
    if measure == "RD":
        weights = 1 / (1 / cells[:, :2].sum(axis=1) + 1 / cells[:, 2:].sum(axis=1))
        return float(WLS(_gaps(cells), np.ones(len(cells)), weights).fit().params[0]), None
    tables = StratifiedTable(cells.T.reshape(2, 2, -1))
    if measure == "RR":
        return float(np.log(tables.riskratio_pooled)), None
    return float(tables.logodds_pooled), float(tables.logodds_pooled_se)


def _gaps(cells: Floats) -> Floats:
    a, b, c, d = cells.T
    return np.asarray(a / (a + b) - c / (c + d))
