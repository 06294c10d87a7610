"""The correlation of effects that share a control group.

Their covariance is the control's part of the variance (Gleser & Olkin 2009). It is kept as a
correlation, which a change of scale, a correction or a design effect leaves as it is.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Ints, Mask
from commensura.effects.computing import Effects
from commensura.effects.readers.one_group import with_halves
from commensura.effects.readers.tables import implied_cells, reported_cells
from commensura.effects.routes import ROUTES
from commensura.effects.routes.raw_means import control_share
from commensura.effects.rows import Rows, first_given
from commensura.effects.shared_controls.groups import NONE, halves_added
from commensura.formulas import normal
from commensura.metrics import METRICS, Metric
from commensura.settings import ConversionSettings

CONTROL_COLUMNS = ("shared_control_id", "control_mean_loading", "control_sd_loading")


@dataclass(frozen=True)
class SharedControls:
    """Two effects of one group are correlated by the sum of the products of their loadings."""

    group: Ints  # NONE for an effect that shares no control
    loadings: Floats  # a row for each effect: on the control's mean or risk, and on its SD

    def take(self, rows: Ints | Mask) -> Self:
        return type(self)(self.group[rows], self.loadings[rows])

    def columns(self) -> dict[str, Floats]:
        """As effects.csv holds them."""
        values = np.where(self.group == NONE, np.nan, [self.group + 1, *self.loadings.T])
        return dict(zip(CONTROL_COLUMNS, values, strict=True))


@np.errstate(all="ignore")
def shared_controls(
    rows: Rows, groups: Ints, effects: Effects, settings: ConversionSettings
) -> SharedControls | None:
    if (groups == NONE).all():
        return None
    metric = METRICS[effects.metric]
    by_size = first_given(rows["n1"] / (rows["n1"] + rows["n2"]), 0.5)
    is_raw = ROUTES[metric.name].direct_type == "means"
    by_means = control_share(rows, metric.has_log_axis) if is_raw else np.nan
    share = first_given(_share_of_risks(rows, groups, metric, settings), by_means, by_size)
    if metric.counted and metric.counted.likelihood == "conditional_poisson":
        events1, events2 = with_halves(rows["events1"], rows["events2"])
        share = first_given(events1 / (events1 + events2), by_size)
    # Of d, with SDs pooled pairwise: 1/n0 + di dj n0 / (2 (n0 + ni)(n0 + nj)).
    spread = _due_to_sd(rows, effects, metric)
    on_mean = np.sqrt(np.minimum(share * (1 - spread), 1 - 1e-6))
    on_sd = np.sqrt((1 - by_size) * spread) * np.sign(rows["value"])
    loadings = np.nan_to_num(np.column_stack([on_mean, on_sd]) * effects.sign[:, None])
    return SharedControls(groups, loadings)


def _share_of_risks(
    rows: Rows, groups: Ints, metric: Metric, settings: ConversionSettings
) -> Floats:
    """The same for two risks after a link; NaN where a row gives no risks."""
    cells = np.where(rows["kind"] == "table", reported_cells(rows), np.nan)
    for each in METRICS.values():
        if each.risk_link and each.table_measure and (reported := rows["kind"] == each.name).any():
            cells = np.where(reported, implied_cells(rows["value"], each.risk_link, rows), cells)
    if metric.table_measure:
        link, cells = metric.risk_link, cells + halves_added(cells, groups, settings)
    else:
        link = "probit" if settings.two_by_two == "probit" else "logit"
        cells = np.array(formulas.continuity_corrected(*cells))
    sizes = cells[::2] + cells[1::2]
    risks = cells[::2] / sizes
    slopes = {
        "identity": 1.0,
        "log": risks,
        "logit": risks * (1 - risks),
        "probit": normal.density(normal.quantile(risks)),
    }
    own, control = risks * (1 - risks) / (sizes * slopes[link or ""] ** 2)
    return np.asarray(control / (own + control))


def _due_to_sd(rows: Rows, effects: Effects, metric: Metric) -> Floats:
    """The share of each variance that comes from dividing by an estimated SD."""
    spread = np.zeros(len(rows))
    if metric.sibling:  # a correlation, whose variance does not show it
        n1, n2 = rows["n1"], rows["n2"]
        term = rows["value"] ** 2 / (2 * (n1 + n2))
        spread = term / (1 / n1 + 1 / n2 + term)
    else:
        for _, positions, estimate in effects.parts:
            spread[positions] = 1 - estimate.variance_at(np.zeros(len(positions))) / estimate.v
    compares_means = ~np.isin(rows["kind"], ["table", *METRICS]) & np.isfinite(spread)
    return np.where(compares_means, np.clip(spread, 0, 0.99), 0)
