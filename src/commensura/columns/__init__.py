"""Every column of the extraction sheet, declared once.

The reader, its range checks, the template workbook and docs/columns.md all follow from here.
"""

from commensura.columns import (
    clinical,
    design_facts,
    one_group,
    quantiles,
    repeated_measures,
    statistics,
    study,
)
from commensura.columns.declaration import Column

__all__ = [
    "ARTIFACTS",
    "COLUMNS",
    "CORRELATIONS",
    "OF_EVERY_METRIC",
    "RESULTS",
    "ROW_RESULTS",
    "Column",
    "as_read",
    "columns_on",
    "names_on",
]

_GROUPS = (
    study.IDENTITY,
    study.HANDLING,
    study.SIZES,
    statistics.COEFFICIENTS,
    statistics.GROUPS,
    repeated_measures.PAIRS,
    repeated_measures.BEFORE_AND_AFTER,
    quantiles.QUANTILES,
    statistics.TESTS,
    statistics.TABLES,
    clinical.RISKS,
    one_group.RATES,
    one_group.ONE_GROUP,
    statistics.READY_MADE,
    statistics.LONG_LAYOUT,
    design_facts.DESIGN_FACTS,
)
COLUMNS = {column.name: column for group in _GROUPS for column in group.columns}

CORRELATIONS = tuple(name for name, column in COLUMNS.items() if column.group == "correlations")
ARTIFACTS = ("reliability_x", "reliability_y", "range_ratio")
# A row with none of these reports no result.
RESULTS = (
    *CORRELATIONS,
    *("m1", "m2", "d", "g", "t", "f", "chi2", "z", "p"),
    *("events1", "events2", "odds_ratio", "log_odds_ratio", "yi"),
    *("risk_ratio", "risk_difference", "hazard_ratio", "o_minus_e"),
    *("md", "m_diff", "d_z", "change_m1", "change_m2", "median1", "median2"),
    *("risk1", "risk2", "eta2", "u", "auc"),
)
# The same on any metric, for rows that have been read. As headers, these are not always ours.
ROW_RESULTS = (*RESULTS, "rate_ratio", "proportion", "events", "mean", "median")
OF_EVERY_METRIC = {name: each for name, each in COLUMNS.items() if each.is_of_every_metric}


def columns_on(metric: str | None) -> dict[str, Column]:
    return {
        name: each
        for name, each in COLUMNS.items()
        if name in OF_EVERY_METRIC or metric in each.metrics
    }


def as_read(metric: str | None) -> str | None:
    """The metric, if it has any bearing on how a sheet is read."""
    return metric if names_on(metric) else None


def names_on(metric: str | None) -> dict[str, str]:
    """The headers that are ours on this metric as they are on no other, each with its column."""
    names = dict(one_group.FURTHER_NAMES.get(metric or "", {}))
    for column in COLUMNS.values():
        if metric in column.metrics:
            others = (name for each in column.other_names.values() for name in each)
            names |= dict.fromkeys((column.name, *others), column.name)
    return names
