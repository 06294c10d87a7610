"""The pooled effect as events per 1,000, and as a number needed to treat."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from commensura import formulas
from commensura.arrays import Floats
from commensura.effects.output.study_data import EmptyTable
from commensura.metrics import Metric
from commensura.models.records import AbsoluteEffect, OverallResult
from commensura.open_limits import is_one_sided


def absolute_effect(
    overall: OverallResult,
    metric: Metric,
    effects: pd.DataFrame,
    baseline_risk: float | None,
    empty: Sequence[EmptyTable] = (),
) -> AbsoluteEffect | None:
    """None where the metric says nothing of risks, or no baseline risk is known.

    The baseline is taken as exact, so the limits are those of the effect alone.
    """
    of_events = metric.table_measure or metric.has_log_axis
    if metric.risk_link is None or is_one_sided(overall) or not (baseline_risk or of_events):
        return None
    baseline, source = (
        (baseline_risk, "setting") if baseline_risk else _control_risk(effects, empty)
    )
    if not 0 < baseline < 1:
        return None
    effect = np.array([overall.estimate, overall.ci_low, overall.ci_high])
    risks = formulas.treated_risk(effect, baseline, metric.risk_link)
    # A risk difference is itself the absolute effect, even where the baseline cannot bear it.
    difference = effect if metric.risk_link == "identity" else risks - baseline
    difference = np.where(np.abs(difference) < 1e-12 * baseline, 0, difference)  # from rounding
    needed = formulas.number_needed_to_treat(difference, 0.0)
    nnt, at_low, at_high = (int(each) if each < 1e12 else None for each in needed)
    per_1000, low, high = (1000 * difference).tolist()
    return AbsoluteEffect(
        baseline,
        source == "median",
        float(risks[0]),
        per_1000,
        low,
        high,
        nnt,
        at_low,
        at_high,
        baseline_is_pooled=source == "pooled" or None,
        impossible=_impossible(effect, baseline, metric.risk_link),
    )


def _impossible(effect: Floats, baseline: float, link: str) -> Literal["estimate", "limit"] | None:
    """Only a ratio or a difference of risks can leave the range of a risk."""
    lowest, highest = {
        "log": (-np.inf, -np.log(baseline)),
        "identity": (-baseline, 1 - baseline),
    }.get(link, (-np.inf, np.inf))
    beyond = (effect < lowest - 1e-12) | (effect > highest + 1e-12)
    return "estimate" if beyond[0] else "limit" if beyond.any() else None


def _control_risk(effects: pd.DataFrame, empty: Sequence[EmptyTable]) -> tuple[float, str]:
    """The median of the control groups or, where that is 0 or 1, their pooled risk."""
    controls = _control_groups(effects)
    if empty:
        others = [(each.study, each.events2 / each.n2, each.n2) for each in empty]
        controls = pd.concat([controls, pd.DataFrame(others, columns=controls.columns)])
    # A control group that several rows share counts once.
    risks = controls.drop_duplicates(["study", "risk"])["risk"].dropna()
    median = float(risks.median())
    sized = controls.drop_duplicates().dropna()
    if 0 < median < 1 or sized.empty:
        return median, "median"
    return float(np.average(sized["risk"], weights=sized["n"])), "pooled"


def _control_groups(effects: pd.DataFrame) -> pd.DataFrame:
    table = effects.reindex(
        columns=["study", "events2", "reported_events2", "n2", "risk2", "nonevents1", "reverse"]
    )
    numbers = table.drop(columns=["study", "reverse"]).apply(pd.to_numeric, errors="coerce")
    # Only a whole table has had its arms swapped.
    in_place = numbers["nonevents1"].notna() | ~table["reverse"].eq(True)
    events = numbers["events2"].fillna(numbers["reported_events2"])
    risks = (events / numbers["n2"]).fillna(numbers["risk2"])
    study = table["study"].fillna(effects.index.to_series())
    columns = {"study": study, "risk": risks, "n": numbers["n2"]}
    return pd.DataFrame({name: values[in_place] for name, values in columns.items()})
