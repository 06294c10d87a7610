"""Hand simulated studies to the product, as the rows of a sheet."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.effects import Effects, Plan, estimate_effects, plan_conversion
from commensura.effects.output.tables import columns_for_models
from commensura.models import fit_model
from commensura.models.records import Moderator
from commensura.settings import ConversionSettings, MetricName, ModelSettings
from commensura.sheets import Studies, load_studies


@cache
def _blank() -> Studies:
    """One row with nothing in it. A sheet needs some statistic to be read at all."""
    studies = load_studies(pd.DataFrame({"study": ["simulated"], "r": [0.0]}))
    return replace(studies, rows=studies.rows.assign(r=np.nan))


def as_studies(columns: Mapping[str, Any]) -> Studies:
    """What `load_studies` makes of clean columns, without the cost of reading each cell.

    A column is an array, or one value for all rows.
    """
    blank = _blank()
    if unknown := set(columns) - set(blank.rows):
        raise ValueError(f"Not columns of a sheet: {', '.join(sorted(unknown))}.")
    size = max(np.size(values) for values in columns.values())
    index, rows = pd.RangeIndex(size), {}
    for name, column in blank.rows.items():
        kind = column.dtype if isinstance(column.dtype, np.dtype) else np.dtype(object)
        values = np.asarray(columns.get(str(name), column.iloc[0]), dtype=kind)
        rows[name] = pd.Series(np.broadcast_to(values, size), index, dtype=kind, copy=False)
    if "study" not in columns:
        rows["study"] = pd.Series(np.arange(size), index, dtype=object)
    table = pd.DataFrame(rows, copy=False)
    return replace(blank, rows=table, other=pd.DataFrame(index=index), findings=())


def planned(metric: MetricName, columns: Mapping[str, Any], **facts: Any) -> Plan:
    return plan_conversion(as_studies({**columns, **facts}), metric)


def converted(plan: Plan, metric: MetricName | None = None, **settings: Any) -> Effects:
    """Every row's effect. A row left out would bias the summaries unseen, so it is an error."""
    estimates = estimate_effects(plan, ConversionSettings(**settings), metric)
    if not estimates.used.all():
        findings = (*plan.findings, *estimates.findings)
        reasons = {r.message for r in findings if not estimates.used[r.positions].all()}
        count = np.count_nonzero(~estimates.used)
        raise ValueError(f"{count} simulated studies were left out: {' '.join(sorted(reasons))}")
    return estimates


def by_group(effects: Effects, groups: NDArray[Any], model: ModelSettings) -> Iterator[Moderator]:
    """The comparison of subgroups in each review. `groups` has the labels of one review's rows."""
    k, settings = (
        len(groups),
        ConversionSettings(small_sample_correction=bool(np.any(effects.bias))),
    )
    columns = {"yi": effects.y, "vi": effects.v, "group": np.resize(groups, len(effects.y))}
    table = pd.DataFrame(columns | {"route": ""} | columns_for_models(effects, settings))
    model = model.changed(moderators=["group"])
    for start in range(0, len(table), k):
        yield fit_model(table[start : start + k], model).result.moderators["group"]
