"""What RevMan's own results show of the measure of an estimate that was typed in."""

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.metrics import METRICS, MetricName
from commensura.sheets.values.cells import Cell

if TYPE_CHECKING:
    from commensura.sheets.layouts.recognising import LaidOut

# As RevMan's codes and its users' own words have them. The first that matches is meant.
_WORDS: dict[MetricName, str] = {
    "hazard_ratio": r"(?i:hazard)|\bHR\b",
    "rate_ratio": r"(?i:rate ratio)|\bIRR\b",
    "odds_ratio": r"(?i:odds|peto)|\bOR\b",
    "risk_ratio": r"(?i:risk ratio|relative risk)|\bRR\b",
    "ratio_of_means": r"(?i:ratio of (\w+ )?means|means? ratio|response ratio)|\bRoM\b",
    "risk_difference": r"(?i:risk diff)|\bRD\b",
    "d": r"(?i:st(d|andardi[sz]ed)\.? mean diff|hedges|cohen)|\bSMD\b",
    "mean_difference": r"(?i:mean diff)|\bW?MD\b",
}
_LOGARITHM = re.compile(r"(?i:\b(log\w*|ln)\b)|\b([Ll]og|[Ll]n)(?=[A-Z])")
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|(?i:per ?cent|\bper \d)")  # not that of "95% CI"
_CRITICAL_Z = (1.644854, 1.959964, 2.575829)  # RevMan offers intervals of 90, 95 and 99%


def metric_named(text: str) -> MetricName | None:
    text = _LOGARITHM.sub(" ", text)
    return next((metric for metric, words in _WORDS.items() if re.search(words, text)), None)


def generic_metric(text: str, is_ratio: bool | None, estimates: Floats) -> MetricName | None:
    """The metric that names some generic estimates, unless their intervals contradict it.

    `is_ratio` is what those show, and None if there are none.
    """
    metric = metric_named(text)
    if metric == "risk_difference" and (_PERCENT.search(text) or (abs(estimates) > 1).any()):
        metric = "mean_difference"  # of percentage points, where our risks are shares
    if metric is None or is_ratio in (None, METRICS[metric].has_log_axis):
        return metric
    # Logarithms that RevMan was not told of have the even intervals of a difference.
    return metric if METRICS[metric].has_log_axis and _LOGARITHM.search(text) else None


def stored_results(sheet: "LaidOut") -> tuple[Floats, Floats, Floats]:
    """Each row's estimate and the limits of its interval; NaN where RevMan stored none."""
    stored = sheet.layout.estimates
    assert stored is not None
    value, low, high = map(sheet.numbers, (stored.value, stored.low, stored.high))
    return np.where(high > low, value, np.nan), low, high


def is_interval_from(sheet: "LaidOut", se: Floats) -> Mask:
    """The rows whose stored interval has the width that this SE gives it, on either scale."""
    _, low, high = stored_results(sheet)
    with np.errstate(all="ignore"):
        multiples = np.array([high - low, np.log(high / low)]) / (2 * se)
    return np.asarray(np.isclose(multiples[..., None], _CRITICAL_Z, rtol=0.03).any(axis=(0, 2)))


def are_ratios(sheet: "LaidOut") -> Mask:
    """The outcomes whose estimates lie in the middle of their intervals on the log scale."""
    value, low, high = stored_results(sheet)
    with np.errstate(all="ignore"):
        off_middle = abs(value - (low + high) / 2)
        log_middle = np.log(low * high) / 2
        off_log_middle = np.fmin(abs(value - np.exp(log_middle)), abs(value - log_middle))
    # A narrow interval is nearly even on both scales, so the evidence of all rows is added up.
    leanings = np.where(low < 0, -np.inf, np.nan_to_num(off_middle - off_log_middle, neginf=0))
    outcomes, totals = sheet.texts(sheet.layout.outcome), Counter[str]()
    for outcome, leaning in zip(outcomes, leanings.tolist(), strict=True):
        totals[outcome] += leaning
    return np.array([totals[outcome] > 0 for outcome in outcomes], dtype=bool)


def generic_estimates(sheet: "LaidOut") -> list[Cell]:
    """Each generic estimate on the scale of its standard error, which for a ratio is the log.

    A file may give a ratio or its logarithm. The interval tells which, so it is needed.
    """
    value, low, high = stored_results(sheet)
    with np.errstate(all="ignore"):
        middle = np.log(low * high) / 2
        is_logged = (value <= 0) | (abs(value - middle) < abs(np.log(value) - middle))
        estimates = np.where(are_ratios(sheet) & ~is_logged, np.log(value), value)
    return [
        float(estimate) if kind.name == "generic" and np.isfinite(estimate) else ""
        for estimate, kind in zip(estimates, sheet.kinds, strict=True)
    ]


def possible_metrics(sheet: "LaidOut") -> list[str]:
    """For each generic estimate, the metrics that it may be on, joined by commas; "" for any."""
    value, is_ratio = stored_results(sheet)[0], are_ratios(sheet)
    measures = sheet.texts("Effect Measure")
    groups: dict[tuple[str, str], list[int]] = {}
    for at, outcome in enumerate(sheet.texts(sheet.layout.outcome)):
        if sheet.kinds[at].name == "generic":
            groups.setdefault((outcome, measures[at]), []).append(at)
    possible = np.full(len(value), "", dtype=object)
    # What some rows show holds for their whole outcome, also for those with no stored result.
    for (_, stated), rows in groups.items():
        shown = bool(is_ratio[rows[0]]) if np.isfinite(value[rows]).any() else None
        by_scale = [
            name for name, each in METRICS.items() if each.has_log_axis == shown and each.has_null
        ]
        fitting = generic_metric(stated, shown, value[rows])
        names = [fitting] if fitting else by_scale
        named = metric_named(stated)
        if named and not (fitting and (abs(value[rows]) > 1).any()):
            names.append(named)  # it may be right for all that the intervals show
        possible[rows] = ", ".join(dict.fromkeys(names))
    return list(possible)
