"""What a reader returns, and the precision that a paper gave with its statistic."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.effects.rows import Rows, first_given
from commensura.findings import Finding
from commensura.formulas.normal import critical_value
from commensura.metrics import METRICS

INTERVAL_WIDTH = 2 * critical_value(0.95)
# `se` and the interval belong to the first of these that a row has.
SE_OWNERS = (
    *("odds_ratio", "log_odds_ratio", "r_tet", "r", "d", "g", "fisher_z", "yi"),
    *("hazard_ratio", "risk_ratio", "risk_difference", "md", "m_diff", "beta"),
    *("rate_ratio", "mean"),
)
# The kinds of reading whose value is a d, and those whose value is in the outcome's own units.
STANDARDIZED = (
    *("two_group", "pre_post", "change", "adjusted", "quantiles", "ranks"),
    *("paired_means", "paired_pretest", "paired_differences", "paired_d", "one_sample"),
)
RAW = ("raw_difference", "raw_change", "raw_paired", "raw_one_sample", "paired_ratio")
# An astronomically small p gives an r that rounds to 1, and so no variance.
LARGEST_R = 1 - 1e-12


@dataclass(frozen=True)
class Reading:
    """One statistic of some rows.

    By `kind`, `value` is r (correlation, partial, equivalent, spearman, kendall, r_tet), the
    uncorrected d (`STANDARDIZED`), a difference of means (`RAW`), the log odds ratio (table,
    odds_ratio), another log ratio (risk_ratio, hazard_ratio, o_minus_e, log_rank) or the effect
    itself (risk_difference, supplied, and any other metric's name).
    `variance` is given only where it comes from the paper's own SE or interval; that of a
    correlation is on Fisher's z.
    """

    kind: str | NDArray[Any]
    value: Floats
    findings: list[Finding] = field(default_factory=list)
    variance: Floats | float = np.nan


def se_owner(rows: Rows) -> NDArray[Any]:
    return np.select([rows.given(name) for name in SE_OWNERS], SE_OWNERS, "")


def own_variance_findings(rows: Rows, own: Mask, more: str = "") -> list[Finding]:
    text = f"With no sample size, the variance comes from the paper's SE or interval.{more}"
    return [rows.finding(own, "assumption", text)]


def has_size(rows: Rows) -> Mask:
    """Whether the row states its size, which then counts for more than an SE does."""
    stated: Mask = rows.given("n") & ~rows["n_from_df"]
    return stated


def given_variance(rows: Rows, name: str, se: Floats, low: Floats, high: Floats) -> Floats:
    variance = first_given(se, (high - low) / INTERVAL_WIDTH) ** 2
    return np.where(se_owner(rows) == name, variance, np.nan)


def plain_variance(rows: Rows, name: str) -> Floats:
    return given_variance(rows, name, rows["se"], rows["ci_low"], rows["ci_high"])


def ratio_variance(rows: Rows, name: str) -> Floats:
    """The variance of a ratio's logarithm, from the paper's SE or interval."""
    return given_variance(rows, name, rows["se"], np.log(rows["ci_low"]), np.log(rows["ci_high"]))


def from_fill(rows: Rows, column: str, where: Mask | bool = True) -> Finding:
    """The record that some rows rest on a value from `fill`, by which it is varied later."""
    filled = where & rows.filled(column)
    text = "".join(f"The fill setting gives {column} = {x:g}." for x in rows[column][filled][:1])
    return rows.finding(filled, "assumption", text, topic=column)


def everywhere(rows: Rows) -> Mask:
    return np.ones(len(rows), dtype=bool)


def with_own_variance(rows: Rows, kind: str, value: Floats, variance: Floats) -> Reading:
    needs = "vi or sei" if kind == "supplied" else "se, or ci_low and ci_high, or the 2x2 table"
    missing = rows.finding(
        np.isnan(variance), "lacking", f"No measure of precision. Fill in {needs}."
    )
    return Reading(kind, value, [missing], variance)


def ready_made(rows: Rows) -> Reading:
    variance = first_given(rows["vi"], rows["sei"] ** 2, plain_variance(rows, "yi"))
    reading = with_own_variance(rows, "supplied", rows["yi"], variance)
    metric = METRICS[rows["sheet_metric"][0]]
    if metric.link.undoes and not metric.has_null:
        return replace(reading, findings=[*_untransformed(rows, variance), *reading.findings])
    if not metric.has_log_axis:
        return reading
    text = (
        f"{{value}} lies in its interval as a ratio does, but yi is the logarithm of the "
        f"{metric.noun}. Take logarithms of all three, or move a ratio to its own column."
    )
    fault = rows.finding(_centred_as_a_ratio(rows), "invalid", text, "yi")
    return replace(reading, findings=[fault, *reading.findings])


def _untransformed(rows: Rows, variance: Floats) -> list[Finding]:
    """Other programs also keep a plain proportion or rate as yi, or its arcsine or root."""
    metric = METRICS[rows["sheet_metric"][0]]
    assert metric.counted
    advice = f"Give {' and '.join(metric.counted.columns)} in its place."
    fault = (
        f"{{value}} has too small a variance for a {metric.pooled_on}, which yi must be. {advice}"
    )
    doubt = f"yi is used as a {metric.pooled_on}, but none is negative. If it is not one: {advice}"
    is_too_small = variance * first_given(rows["events"], rows["n"] / 4) < 0.5
    return [
        rows.finding(is_too_small, "invalid", fault, "yi"),
        rows.finding(bool((rows["yi"] >= 0).all()), "warning", doubt, "yi").ranked("grave"),
    ]


def _centred_as_a_ratio(rows: Rows) -> Mask:
    """Where yi is at the geometric mean of its limits, and clearly not at their middle."""
    value, low, high = rows["yi"], rows["ci_low"], rows["ci_high"]
    from_middle = np.abs(value - (low + high) / 2)
    is_clear = (low > 0) & (from_middle > np.maximum(0.02, 0.05 * (high - low)))
    centred: Mask = is_clear & (np.abs(value - np.sqrt(low * high)) < from_middle / 3)
    return centred
