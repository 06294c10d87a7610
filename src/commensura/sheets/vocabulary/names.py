"""Which of our columns a header names, in our spelling or in that of another tool."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from commensura.columns import OF_EVERY_METRIC
from commensura.sheets.values.cells import Cell, as_text, folded, tidy
from commensura.sheets.vocabulary.words import key

_GROUP_NUMBERS = {
    **dict.fromkeys(("experimental", "treatment", "intervention"), "1"),
    "control": "2",
}
_GROUP_FACTS = {"n": "n", "total": "n", "mean": "m", "sd": "sd", "se": "se", "events": "events"}


def _known_names() -> dict[str, str]:
    known = {name: name for name in OF_EVERY_METRIC}
    for column in OF_EVERY_METRIC.values():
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


def find_header(wanted: str, headers: Sequence[str]) -> str | None:
    """The header that a setting names: as typed, else in another case or punctuation."""
    for spelled in (as_text, folded, key):
        found = [header for header in headers if spelled(header) == spelled(tidy(wanted))]
        if found:
            return found[0] if len(found) == 1 else None
    return None


MOVABLE = [name for name, column in OF_EVERY_METRIC.items() if column.is_number and name != "value"]
# Words that leave a statistic what it was. "Paired", "partial" and "adjusted" do not.
_FILLERS = (
    *("test", "tests", "statistic", "value", "coefficient", "anova", "oneway"),
    *("independent", "unpaired", "samples", "student", "students"),
)
_SPELLINGS = {
    "r": "pearson, pearsons, correlation, pearson_correlation, pearsons_correlation, corr",
    "spearman": "spearmans, spearman_correlation, spearmans_correlation, spearman_rank",
    "kendall": "kendalls",
    "d": "smd, cohen, cohens, standardized_mean_difference, standardised_mean_difference",
    "g": "hedges, hedgess_g",
    "t": "ttest, t_ratio",
    "f": "ftest, f_ratio",
    "chi2": "chi_sq, x2, pearson_chi_square, pearsons_chi_square",
    "risk_ratio": "rr",
    "hazard_ratio": "hr",
    "risk_difference": "rd",
}
_STATISTICS = {word: name for name, words in _SPELLINGS.items() for word in words.split(", ")}


@lru_cache(maxsize=1024)
def statistic_named(statistic: Cell) -> str | None:
    """Our column for a kind of statistic, such as "Pearson" or "F-test (ANOVA)"."""
    words = [
        word
        for word in key(statistic).replace("one_way", "oneway").split("_")
        if word not in _FILLERS
    ]
    for spelled in (key(statistic), "_".join(words)):
        if (name := _STATISTICS.get(spelled) or named_by(spelled)) in MOVABLE:
            return name
    return None
