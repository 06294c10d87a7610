"""Split a header or a cell into words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

from commensura.sheets.values.cells import Cell, as_text, folded
from commensura.sheets.vocabulary.concepts import (
    CONTROL,
    ESTIMATES,
    FACTS,
    GROUPS,
    PRECISIONS,
    REFERENCE_WORDS,
    STAGES,
)

Words: TypeAlias = tuple[str, ...]


_FILLERS = frozenset({"group", "groups", "grp", "gp", "arm", "condition", "of", "in", "the", "for"})
_PHRASES = {
    r"(standard|stand|std|st|s) (errors?|err|e)": "se",
    r"(standard|stand|std|st|s) (deviations?|dev|d)": "sd",
    r"sd (or )?sem?|sem? (or )?sd": "spread",
    r"sample sizes?|n total|total n": "n",
    r"(standardi[sz]ed|std) (mean diff(erence)?|diff in means)": "smd",
    r"(weighted )?mean diff(erence)?|diff(erence)? in means": "md",
    r"odds ratios?": "or",
    r"(risk ratios?|relative risks?)": "rr",
    r"hazard ratios?": "hr",
    r"risk differences?": "rd",
    r"(log|ln) (or|odds)": "logor",
    r"(log|ln) rr": "logrr",
    r"(log|ln) hr": "loghr",
    r"(log|ln) (response ratio|ratio of means|rom|r)": "logrom",
    r"fishers? z|z r|r to z": "fisherz",
    r"hedgess? g": "g",
    r"cohens? d": "d",
    r"effect sizes?": "es",
    r"(no|non|not|without) (events?|cases?|responders?|response)": "nonevents",
    r"q 1|(lower|first|1 st) quartile|[pq] 25|25 th( percentile)?": "q1",
    r"q 3|(upper|third|3 rd) quartile|[pq] 75|75 th( percentile)?": "q3",
    r"(non|not|un) exposed": "unexposed",
    r"(de|dp)(?= (exp|con|int|trat)\w*)": "sd",  # desviación estándar, desvio padrão
    r"(person|patient) ?(years?|yrs?|months?|weeks?|days?|time)|time at risk": "persontime",
    r"wait(ing)? list": "waitlist",
    r"(usual|standard) care|treatment as usual": "usual",
    r"95( percent)?": "",
}
_PATTERNS = [(re.compile(rf"(?i)\b(?:{phrase})\b"), word) for phrase, word in _PHRASES.items()]
_KNOWN = {*FACTS, *GROUPS, *STAGES, *ESTIMATES, *PRECISIONS, *_FILLERS, *REFERENCE_WORDS}
_CAPITALS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_LONGEST = 300


def key(header: Cell) -> str:
    """A header without its letter case and punctuation: "Mean (Control)" is mean_control."""
    words = re.split(r"[\s_.\-:()\[\]]+", re.sub("['’`*]", "", folded(header)))
    return "_".join(word for word in words if word)


def _pieces(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text[:_LONGEST])


def words_of(text: Cell) -> str:
    """Lower-case words with one space between them: VarType and var_type are "var type"."""
    return " ".join(_pieces(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", as_text(text)))).casefold()


def is_control(name: Cell) -> bool:
    """Whether the name of an arm is that of a control. "Drug + placebo" is not."""
    words = words_of(name)
    is_combined = "+" in as_text(name) or " plus " in words
    is_named = CONTROL.search(words) or re.fullmatch(r"c|(no|without) \w+", words)
    return bool(is_named) and not is_combined


@lru_cache(maxsize=4096)
def terms_of(header: str) -> Words:
    """A header's words as terms of the vocabulary: "nExp" has two, and "Std. Err" one."""
    text = re.sub("['’`]", "", header).replace("%", " percent ").replace("#", " n ")
    pieces = [each for piece in _pieces(text) for each in re.findall(r"\d+|\D+", piece)]
    pieces = _with_phrases(pieces).split()
    text = _with_phrases([word for piece in pieces for word in _split(piece)])
    # metafor ends its names with i, as in x1i and nTi.
    text = re.sub(r"(?<=\b[\dtce]) i$", "", text)
    return tuple(word for word in text.split() if word not in _FILLERS)


def _with_phrases(words: list[str]) -> str:
    text = " ".join(words)
    for pattern, word in _PATTERNS:
        text = pattern.sub(word, text)
    return text


def _split(piece: str) -> list[str]:
    if piece.casefold() in _KNOWN:
        return [piece.casefold()]
    if both := next(_halves(piece.casefold()), None):
        return both
    parts = _CAPITALS.split(piece)
    return [word for part in parts for word in _split(part)] if parts[1:] else [piece.casefold()]


def _halves(word: str) -> Iterator[list[str]]:
    """Two words run together, as in sdt, tcases, nci and selnor."""
    for stem in (word, word.removesuffix("i")):
        for at in range(len(stem) - 1, 0, -1):
            one, other = stem[:at], stem[at:]
            if _join(one, other) or (_join(other, one) and len(stem) > 2):
                yield [one, other]
    if match := re.fullmatch("(mean|total|events)([a-z]+)|([a-z]+)(mean|total|events)", word):
        yield [half for half in match.groups() if half]


def _join(first: str, second: str) -> bool:
    is_precision = first in ESTIMATES and second in ("se", "var", "v") and len(first + second) > 2
    is_precision |= first == "ci" and second in PRECISIONS
    is_logarithm = first in ("log", "ln") and second in ESTIMATES
    return is_precision or is_logarithm or (first in FACTS and second in GROUPS)


def without(words: Words, *dropped: str) -> Words:
    """The words less one of each of those dropped."""
    kept = list(words)
    for word in dropped:
        if word in kept:
            kept.remove(word)
    return tuple(kept)
