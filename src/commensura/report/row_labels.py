"""Labels that tell the rows of one study apart, in the sheet's own words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.report.text.names import Names

_MOST_COLUMNS = 3
_LONGEST = 50  # letters; a longer cell is a remark, and no name


def row_labels(
    effects: pd.DataFrame, columns: Mapping[str, "pd.Series[Any]"], names: Names
) -> list[str]:
    """Its number in the sheet is given only for a row that no words tell from another."""
    study, effect = effects["study"], effects["effect"]
    words = {}
    for name in sorted(columns, key=lambda name: name == COEFFICIENT_TYPE):
        codes, values = pd.factorize(columns[name], use_na_sentinel=False)
        texts = pd.Series([names.alone(name, value) for value in values.tolist()]).iloc[codes]
        words[name] = texts.where(texts.str.len() <= _LONGEST, "").set_axis(study.index)
    parts = effect.map(lambda text: names.cell("effect", text))
    for _ in range(_MOST_COLUMNS):
        if not (words and _repeats(study, parts).any()):
            break
        longer = [_extended(study, parts, each) for each in words.values()]
        best = min(longer, key=lambda each: _repeats(study, each, "first").sum())
        if best.equals(parts):
            break
        parts = best
    labels = study.where(parts == "", study + ": " + parts)
    numbered = labels + " (row " + effects["row"].astype(str) + ")"
    return labels.mask(_repeats(study, parts), numbered).tolist()


def _repeats(study: "pd.Series[str]", parts: "pd.Series[str]", keep: Any = False) -> Any:
    return pd.DataFrame({"study": study, "parts": parts}).duplicated(keep=keep)


def _extended(
    study: "pd.Series[str]", parts: "pd.Series[str]", words: "pd.Series[str]"
) -> "pd.Series[str]":
    """With the words added where they divide rows that were alike."""
    divides = words.groupby([study, parts]).transform("nunique") > 1
    joined = words.where(parts == "", parts + ", " + words)
    return parts.mask(divides & (words != ""), joined)
