"""Headers over cells that hold several numbers, such as "Control Mean (SD)" or "OR (95% CI)"."""

import re

from commensura.sheets.values.cells import folded
from commensura.sheets.values.compound import ANY_LABEL, Shape, labels_in
from commensura.sheets.vocabulary.concepts import SURE_GROUPS, by_word
from commensura.sheets.vocabulary.names import named_by
from commensura.sheets.vocabulary.words import key

_BY_GROUP = {"1": "1", "2": "2"} | {word: at for word, (at,) in by_word(SURE_GROUPS).items()}
_FILLERS = ("group", "arm", "and", "with")
_MEASURES = {"mean": "m", "m": "m", "median": "median", "mdn": "median"}
_COUNTS = ("events", "events_n", "events_total", "n_n", "n_total", "events_n_n", "cases_total")
_ESTIMATES = {
    "or": "odds_ratio",
    "rr": "risk_ratio",
    "hr": "hazard_ratio",
    "rd": "risk_difference",
    "mean_difference": "md",
}
_LIMITS = {"ci": "ci_low", "iqr": "lower_quartile", "range": "min"}
_RESULTS = ("result", "results", "test", "statistic", "statistics", "test_statistic", "test_result")


def first_part(header: str, shape: Shape) -> tuple[str, str] | None:
    """What the first number is in cells of this shape, and its group: "1", "2" or "".

    Every word must be known, since "Control age, mean (SD)" is not the outcome.
    """
    text = ANY_LABEL.sub(" ", folded(header).replace("_", " "))
    words = [word for word in key(re.sub(r"[±/,;+]", " ", text)).split("_") if word]
    if len(labels_in(header)) > 1:  # as in "SD or SE"
        words = [word for word in words if word != "or"]
    groups = {_BY_GROUP[word] for word in words if word in _BY_GROUP}
    rest = "_".join(word for word in words if word not in (*_BY_GROUP, *_FILLERS))
    stem = _stem(rest, shape, header, bool(groups))
    return (stem, "".join(groups)) if stem and len(groups) < 2 else None


def _stem(words: str, shape: Shape, header: str, has_group: bool) -> str | None:
    labels = labels_in(header)
    if shape == "limits":
        is_stated = labels and not words and (labels[0] != "ci" or "95" in header)
        return _LIMITS.get(labels[0]) if is_stated else None
    if "percent" in labels or shape in ("fraction", "percent"):
        # "Control n (%)" counts events; "Control N" over 60 (50%) is the group's share of all.
        is_count = words in _COUNTS or (words == "n" and "percent" in labels)
        return "events" if is_count or (has_group and not words) else None
    if not words:
        return "m" if has_group and shape != "interval" else None
    return _MEASURES.get(words) or _ESTIMATES.get(words) or named_by(words)


def groups_in(header: str) -> set[str]:
    """The numbers of the groups that a header names."""
    return {_BY_GROUP[word] for word in key(header).split("_") if word in _BY_GROUP}


def may_hold_tests(header: str) -> bool:
    return key(header) in _RESULTS
