"""Better methods than the defaults, which stay as they are for the sake of existing reviews."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from commensura.effects.shared_controls.empty_arms import CELLS
from commensura.metrics import METRICS, Metric
from commensura.models.counts.rows import why_not_taken
from commensura.models.effects_table import read_sample
from commensura.sensitivity.tables import are_rare
from commensura.settings import ModelSettings

_CORRECTED = ("r", "z", "d", "odds_ratio")


def recommended(
    metric: str, effects: pd.DataFrame | None = None
) -> Iterator[tuple[dict[str, Any], str]]:
    """Settings for a new review, each with its reason. An empty sheet has no `effects`."""
    yield {"formats": ["html", "pdf", "docx"]}, ""
    pooling, reason = _pooling(METRICS[metric], effects)
    if pooling:
        yield {"model": {"pooling": pooling}}, reason
    if pooling == "glmm":
        return
    if metric in _CORRECTED:
        reason = "Removes the bias that small samples give each effect."
        yield {"conversion": {"small_sample_correction": True}}, reason
        reason = "A pretest SD is too small where people were selected on the pretest."
        yield {"conversion": {"standardizer": "posttest"}}, reason
    if effects is None or effects["study"].is_unique:  # otherwise the test is cluster-robust
        reason = "Holds its level with few studies, and is never narrower than the z interval."
        yield {"model": {"test": "knha_or_z"}}, reason


def _pooling(metric: Metric, effects: pd.DataFrame | None) -> tuple[str, str]:
    """It is written out wherever there is a choice, so that a new row never switches it."""
    if not (counted := metric.counted):
        return "", ""
    exact = "glmm", "Fits the counts themselves. Inverse variances are biased by few events."
    if effects is None or effects.empty:
        return exact if counted.is_default else ("", "")
    sample = read_sample(effects, ModelSettings(pooling="glmm"), metric.name)
    obstacle = why_not_taken(sample)
    if not obstacle and sample.uses_rho:
        obstacle = "Some studies have several rows, which glmm would take as independent."
    if counted.is_default:
        return ("inverse_variance", obstacle) if obstacle else exact
    if metric.table_measure:
        cells = effects[list(CELLS)].to_numpy()
    else:  # two rates are as a table in which everyone else is without the event
        cells = effects[list(counted.columns)].to_numpy(copy=True)
        cells[:, 1::2] *= 1e9 / cells[:, 1::2].sum(axis=1, keepdims=True)
    if not obstacle and are_rare(cells, 1 / effects["vi"].to_numpy()):
        return "glmm", f"Events are rare here. {exact[1]}"
    return "" if metric.table_measure else "inverse_variance", ""
