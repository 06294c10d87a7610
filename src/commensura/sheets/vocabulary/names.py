"""Which of our columns a header names, in our spelling or in that of another tool."""

import re
from collections.abc import Iterable
from functools import lru_cache

from commensura.columns import COLUMNS
from commensura.sheets.values.cells import Cell, folded

_GROUP_NUMBERS = {
    **dict.fromkeys(("experimental", "treatment", "intervention"), "1"),
    "control": "2",
}
_GROUP_FACTS = {"n": "n", "total": "n", "mean": "m", "sd": "sd", "se": "se", "events": "events"}


def key(header: Cell) -> str:
    """A header without its letter case and punctuation: "Mean (Control)" is mean_control."""
    words = re.split(r"[\s_.\-:()\[\]]+", re.sub("['’`*]", "", folded(header)))
    return "_".join(word for word in words if word)


def _known_names() -> dict[str, str]:
    known = {name: name for name in COLUMNS}
    for column in COLUMNS.values():
        for names in column.other_names.values():
            for name in names:
                known.setdefault(key(name), column.name)
    for group, number in _GROUP_NUMBERS.items():
        for fact, stem in _GROUP_FACTS.items():
            known[f"{group}_{fact}"] = known[f"{fact}_{group}"] = stem + number
    return known


KNOWN_NAMES = _known_names()
# OddsRatio and sd_1 are plain without their separators, but t_e and r_2 would not be.
_RUN_TOGETHER = {
    joined: column
    for name, column in KNOWN_NAMES.items()
    if len(joined := name.replace("_", "")) > 4 or (joined[-1].isdigit() and joined != "r2")
}
_ABBREVIATIONS = {"d_f": "df", "s_e": "se"}


@lru_cache(maxsize=4096)
def named_by(header: Cell) -> str | None:
    """Our column for a header, judged by that header alone."""
    name = key(header)
    name = _ABBREVIATIONS.get(name, name)
    return KNOWN_NAMES.get(name) or _RUN_TOGETHER.get(name.replace("_", ""))


def named_among(header: str, keys: set[str]) -> str | None:
    """Our column for a header, given the keys of the headers beside it."""
    name = key(header)
    # Alone, metafor's cell names mean other things: a confidence interval, Cohen's d.
    if name == "di" and "ai" in keys:
        return "nonevents2"
    if name in ("ai", "bi", "ci") and not {"ai", "ci"} <= keys:
        return None
    return named_by(header)


def header_score(row: Iterable[Cell], mapped: frozenset[str]) -> int:
    """How many different columns a row names, counting those that the settings name."""
    texts = {cell for cell in row if isinstance(cell, str) and cell}
    named = {folded(text) if folded(text) in mapped else named_by(text) for text in texts}
    return len(named - {None})
