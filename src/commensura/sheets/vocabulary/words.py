"""Split a header into words, and know the words for statistics and for groups."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

Words: TypeAlias = tuple[str, ...]


def by_word(spellings: dict[str, str]) -> dict[str, list[str]]:
    """For each word, everything that it may stand for."""
    meanings: dict[str, list[str]] = {}
    for meaning, words in spellings.items():
        for word in words.split():
            meanings.setdefault(word, []).append(meaning)
    return meanings


# What is given for each group. Only the neighbours and the values tell which x or s is meant.
FACTS = by_word(
    {
        "n": "n ni no num number size samplesize total tot totaln ntotal participants patients "
        "pts subjects sample randomized randomised analysed analyzed denominator denom ss reps "
        "replicates",
        "m": "m mi mean means average avg ave av x xbar y mu media mittelwert mw moyenne",
        "sd": "sd sdi s std stdev sdev stddev sigma",
        "se": "se sei sem",
        "spread": "spread dispersion variability variation error err var",
        "events": "events event ev evt e x xi r d cases case deaths death dead died responders "
        "responder resp response responses successes success pos positive yes cured improved "
        "relapse relapses relapsed remission remitters infected infections mortality recovered "
        "recurrence recurrences complications failures abstinent numerator count",
        "nonevents": "nonevents noncases nonresponders neg negative no non alive survivors "
        "survived controls",
        "ci_low": "lower ll lcl lci lb",
        "ci_high": "upper ul ucl uci ub",
        "median": "median med mdn",
        "lower_quartile": "q1",
        "upper_quartile": "q3",
        "iqr": "iqr",
        "min": "min minimum",
        "max": "max maximum",
        "risk": "percent pct perc proportion prop risk",
    }
)
GROUPS = by_word(
    {
        "1": "e t i tx tr trt trmt treat treated treatment treatments ex exp expt exper experiment "
        "experimental int interv intervention ig eg tg active drug exposed high",
        "2": "c co con ctl ctr ctrl cntl cntrl cont contr control controls comp comparison "
        "comparator cg placebo plac pbo pla sham waitlist wl wlc tau usual unexposed "
        "nonexposed untreated low",
    }
)
# Beside a group with any other name, these mark the one that it is compared with.
REFERENCE_WORDS = frozenset(
    {"0", "no", "non", "not", "without", "none", "ref", "reference", "healthy", "hc", "ambient"}
    | {"ck", "amb"}
    | {"standard", "normal", "vehicle", "saline", "conventional", "kg", "lo", "td", "wt"}
)
STAGES = by_word(
    {
        "pre": "pre pretest baseline base bl before",
        "change": "change changes chg gain delta",
        "": "post posttest after final endpoint",
    }
)
ESTIMATES = by_word(
    {
        "g": "g hedges hedgesg",
        "d": "d cohen cohens cohensd smd",
        "r": "r ri cor corr correl correlation pearson pearsons rxy",
        "fisher_z": "fisher fishers fisherz zr fz zcor",
        "odds_ratio": "or aor",
        "log_odds_ratio": "logor lnor lor logodds",
        "risk_ratio": "rr",
        "log_risk_ratio": "logrr lnrr lrr",
        "hazard_ratio": "hr ahr",
        "log_hazard_ratio": "loghr lnhr",
        "log_ratio_of_means": "logrom lnrom lnr",
        "risk_difference": "rd",
        "md": "md wmd",
        "effect": "es yi y te effect effectsize estimate est",
    }
)
PRECISIONS = by_word(
    {
        "se": "se sei stderr sterr",
        "variance": "v vi var variance sv",
        "low": "lower low lo lb ll lcl lci cil lwr l start",
        "high": "upper high hi up ub ul ucl uci ciu upr u end",
    }
)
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
    r"wait(ing)? list": "waitlist",
    r"(usual|standard) care|treatment as usual": "usual",
    r"95( percent)?": "",
}
_PATTERNS = [(re.compile(rf"(?i)\b(?:{phrase})\b"), word) for phrase, word in _PHRASES.items()]
_KNOWN = {*FACTS, *GROUPS, *STAGES, *ESTIMATES, *PRECISIONS, *_FILLERS, *REFERENCE_WORDS}
_CAPITALS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_LONGEST_HEADER = 120


@lru_cache(maxsize=4096)
def words_of(header: str) -> Words:
    """The words of nExp, tpos, mean_arm1 or "Std. Err (control)", in lower case."""
    text = re.sub("['’`]", "", header[:_LONGEST_HEADER]).replace("%", " percent ")
    pieces = re.findall(r"\d+|[^\W\d_]+", text.replace("#", " n "))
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
    return is_precision or (first in FACTS and second in GROUPS)


def without(words: Words, *dropped: str) -> Words:
    """The words less one of each of those dropped."""
    kept = list(words)
    for word in dropped:
        if word in kept:
            kept.remove(word)
    return tuple(kept)
