"""What a report says of the studies themselves: their sizes and data, and which are in doubt."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.effects.plan import Plan
from commensura.effects.readers.one_group import events_among
from commensura.effects.readers.tables import reported_cells
from commensura.effects.rows import Rows, first_given
from commensura.effects.shared_controls.groups import NONE, control_groups
from commensura.findings import Finding
from commensura.metrics import METRICS, Metric


@dataclass(frozen=True)
class Doubts:
    """The studies with an impossible value, with a grave warning, and with any other warning."""

    invalid: list[str]
    grave: list[str]
    other: list[str]


def doubted_studies(plan: Plan, findings: list[Finding]) -> Doubts:
    def studies(level: str, is_wanted: Callable[[Finding], bool] = lambda _: True) -> list[str]:
        found = (each.rows for each in findings if each.level == level and is_wanted(each))
        return list(dict.fromkeys(name for rows in found for name in plan.rows["study"][rows]))

    return Doubts(
        studies("invalid"),
        studies("warning", lambda each: each.gravity == "grave"),
        studies("warning", lambda each: each.gravity != "grave"),
    )


@dataclass(frozen=True)
class Totals:
    """Of the rows that give an effect, together with the tables that give none."""

    k: int
    n_studies: int
    participants: int | None  # of the studies whose size is known


@dataclass(frozen=True)
class EmptyTable:
    study: str
    effect: str
    events1: float
    n1: float
    events2: float
    n2: float
    position: int = 0  # among all rows of the sheets
    study_size: float = 0  # with the study's other rows


@dataclass(frozen=True)
class NotEstimable:
    """Tables with no events, or nothing else. They give no ratio, but their people count."""

    tables: list[EmptyTable]
    totals: Totals


def not_estimable(plan: Plan, used: Mask, left_out: pd.DataFrame) -> NotEstimable | None:
    """Only the rows that have no other reason to be left out."""
    reasons = {each.message for each in plan.findings if each.topic == "no_variation"}
    rows = left_out[left_out["reason"].isin(reasons)]
    if rows.empty or not METRICS[plan.metric].table_measure:
        return None
    counted = used.copy()
    counted[rows.index] = True
    data = study_data(plan, pd.Index(np.flatnonzero(counted)))
    controls = pd.Series(control_groups(plan.rows, counted)[counted])
    sizes = study_sizes(
        data, pd.Series(plan.rows["study"][counted]), controls.mask(controls == NONE)
    )
    own = data[~used[counted]]
    # The risk is 0 in both groups or 1 in both. Groups of unstated size were taken as equal.
    risk = np.sign(reported_cells(plan.rows.take(rows.index.to_numpy()))[2])
    n1, n2 = (own[name].fillna(own["n"] / 2) for name in ("n1", "n2"))
    cells = [values.tolist() for values in (risk * n1, n1, risk * n2, n2, rows.index)]
    cells.append(rows["study"].map(sizes).fillna(0).tolist())
    tables = [EmptyTable(*each) for each in zip(rows["study"], rows["effect"], *cells, strict=True)]
    return NotEstimable(tables, Totals(len(data), len(sizes), round(sizes.sum()) or None))


def study_sizes(
    data: pd.DataFrame, study: "pd.Series[str]", control: "pd.Series[float] | None"
) -> "pd.Series[float]":
    """A study's effects may come from the same people, so only its largest sample counts.

    Arms that share a control group make one sample.
    """
    sizes = data["n"]
    if control is not None:
        arms = data.groupby(control)
        sizes = (arms["n1"].transform("sum") + arms["n2"].transform("max")).fillna(sizes)
    return sizes.groupby(study, sort=False).max()


def _of_one_group(rows: Rows, metric: Metric) -> dict[str, Floats]:
    events = np.where(rows["statistic"] == "yi", np.nan, events_among(rows))
    of_mean = {
        name: np.where(rows["statistic"] == "mean", rows[name], np.nan) for name in ("mean", "sd")
    }
    if not metric.counted:
        return of_mean | {"events": events * np.nan}
    counts = {name: rows[name] for name in metric.counted.columns}
    return of_mean | counts | {"events": np.where(rows["reverse"], rows["n"] - events, events)}


def study_data(plan: Plan, positions: pd.Index) -> pd.DataFrame:
    """A row for each effect. Only the data that it was computed from are given."""
    rows, metric = plan.rows.take(positions.to_numpy()), METRICS[plan.metric]
    from_means, from_table = rows["statistic"] == "means", rows["statistic"] == "counts"
    groups: list[dict[str, Floats]] = []
    for group in "12":
        events, nonevents = rows[f"events{group}"], rows[f"nonevents{group}"]
        stated = np.where(rows["groups_stated"], rows[f"n{group}"], np.nan)
        n = np.where(from_table, first_given(events + nonevents, stated), stated)
        sd = first_given(rows[f"sd{group}"], rows[f"se{group}"] * np.sqrt(n))
        groups.append(
            {
                "n": n,
                "mean": np.where(from_means, rows[f"m{group}"], np.nan),
                "sd": np.where(from_means, sd, np.nan),
                "events": np.where(from_means, np.nan, first_given(events, n - nonevents)),
            }
        )
        if metric.counted and f"person_time{group}" in metric.counted.columns:
            groups[-1]["person_time"] = rows[f"person_time{group}"]
    # Among ratios, reversing swaps the arms, and in a proportion the events and the non-events.
    # Elsewhere it usually turns a scale round.
    swapped = rows["reverse"] & bool(metric.link.undoes or metric.table_measure)
    first, second = groups
    columns = {f"{name}1": np.where(swapped, second[name], first[name]) for name in first}
    columns |= {f"{name}2": np.where(swapped, first[name], second[name]) for name in first}
    if not metric.has_null:
        columns |= _of_one_group(rows, metric)
    return pd.DataFrame(
        {
            "n": np.where(
                from_table, first_given(columns["n1"] + columns["n2"], rows["n"]), rows["n"]
            ),
            **columns,
            "design": rows["design"],
            "sign_reversed": rows["reverse"] & ~swapped,
        }
    )
