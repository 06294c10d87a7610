"""Recognise a sheet with one row for each arm, and which arm is the control."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, combinations

import numpy as np

from commensura.sheets.detectors.contents import Contents, nearly_all, typical
from commensura.sheets.vocabulary.words import FACTS, GROUPS, words_of

_NAMES_AN_ARM = re.compile(
    r"\b(arms?|groups?|treat(ment)?s?|trt|tx|t|g|grp|intervention|condition|drug|therapy|exposure)\b"
)
_SEPARATES = {"outcome", "outcomes", "endpoint", "measure", "scale", "time", "timepoint", "week"}
_OF_A_MEASURE = {"mean", "sd", "se", "median", "percent", "age", "dose", "weeks", "duration"}
_CONTROL = re.compile(
    r"\b(control|ctrl|con|ctl|placebo|plac|pbo|sham|wait\w*|wl|wlc|tau|usual|standard care|vehicle"
    r"|saline|untreated|unexposed|none|no (treatment|contact|intervention)|comparator|healthy)\b"
)


@dataclass(frozen=True)
class ArmRows:
    column: str
    controls: list[str]
    is_control_named: bool  # or else it is only the commonest arm, or the last
    others: list[str]
    within: list[str]
    columns: dict[str, str]  # n, with mean and sd or se, or with arm_events
    support: str
    without_control: list[str]  # the studies


@np.errstate(all="ignore")
def arm_rows(contents: Contents, known: Mapping[str, str]) -> ArmRows | None:
    """`known` has the headers of the study or author, and of the year."""
    label = known.get("study") or known.get("author")
    if not label or not (columns := _results(contents, {label, known.get("year", "")})):
        return None
    years = contents.texts(known["year"]) if "year" in known else [""] * len(contents)
    studies = list(zip(_carried_down(contents.texts(label)), years, strict=True))
    free = [at for at in contents.headers if at not in (label, *columns.values())]
    separators = [at for at in free if _SEPARATES & set(words_of(at))][:4]
    for count in range(len(separators) + 1):
        for within in combinations(separators, count):
            sets = defaultdict(list)
            for at, key in enumerate(zip(studies, *map(contents.texts, within), strict=True)):
                sets[key].append(at)
            members = list(sets.values())
            others = [header for header in free if header not in separators]
            if column := _arm_column(contents, others, members):
                return _described(contents, column, list(within), columns, members, label)
    return None


def _carried_down(labels: list[str]) -> list[str]:
    """A study is often named only in the row of its first arm."""
    carried = accumulate(labels, lambda above, own: own or above, initial="")
    return list(carried)[1:]


def _results(contents: Contents, labels: set[str]) -> dict[str, str]:
    named: dict[str, list[str]] = defaultdict(list)
    for header in contents.headers:
        words = [word for word in words_of(header) if word not in ("post", "score", "value")]
        if header in labels or not words or any(word not in FACTS for word in words):
            continue
        facts = {fact for word in words for fact in FACTS[word]}
        if words[1:] and "events" in facts:  # "number of deaths"
            facts -= {"n"}
        for fact in facts if contents.is_numeric(header) else ():
            named[fact].append(header)
    sizes = [
        at for at in named["n"] if contents.are_counts(at) and typical(contents.counts(at)) > 1
    ]
    if not sizes:
        return {}
    for mean in named["m"]:
        for spread in ("sd", "se"):
            for header in named[spread]:
                if nearly_all((values := contents.numbers(header)) >= 0, values):
                    return {"n": sizes[0], "mean": mean, spread: header}
    changes = {
        fact: header
        for header in filter(contents.is_numeric, contents.headers)
        for word in words_of(header)
        if "change" in words_of(header) and len(words_of(header)) == 2
        for fact in FACTS.get(word, ())
    }
    if changes.keys() >= {"m", "sd"}:
        return {"n": sizes[0], "change_mean": changes["m"], "change_sd": changes["sd"]}
    if named["median"]:
        quantiles = ("median", "lower_quartile", "upper_quartile", "min", "max", "iqr")
        found = {fact: named[fact][0] for fact in quantiles if named[fact]}
        return {"n": sizes[0], **found} if len(found) > 1 else {}
    totals = contents.counts(sizes[0])
    counts = [
        header
        for header in contents.headers
        if header not in (*labels, *sizes) and not _is_code(header, contents)
        if contents.is_numeric(header) and contents.are_counts(header)
        if nearly_all((values := contents.counts(header)) <= totals, values, totals)
    ]
    events = [header for header in counts if header in named["events"]]
    events = events or [header for header in counts if not _OF_A_MEASURE & set(words_of(header))]
    return {"n": sizes[0], "arm_events": events[0]} if len(events) == 1 else {}


def _is_code(header: str, contents: Contents) -> bool:
    is_named = {"id", "year", "no", "nr", *_SEPARATES} & set(words_of(header))
    is_group = _NAMES_AN_ARM.search(header.casefold())
    return bool(is_named or is_group or set(contents.levels(header)) <= {"0", "1"})


def _arm_column(contents: Contents, headers: list[str], sets: list[list[int]]) -> str | None:
    """The column that differs between the rows of each study, and says so by its name or values."""
    if sum(len(rows) > 1 for rows in sets) < 0.8 * len(sets):
        return None
    for header in headers:
        texts = contents.texts(header)
        spaced = re.sub(r"[\W_]+", " ", header.casefold())
        is_named = _NAMES_AN_ARM.search(spaced) or any(map(_is_control, set(texts)))
        distinct = sum(len({texts[at] for at in rows} - {""}) == len(rows) for rows in sets)
        if (
            is_named
            and distinct >= 0.8 * len(sets)
            and (len(set(texts)) < len(texts) or not sets[1:])
        ):
            return header
    return None


def _is_control(text: str) -> bool:
    spaced = re.sub(r"[\W_]+", " ", text.casefold())
    is_combined = "+" in text or " plus " in spaced
    return GROUPS.get(spaced) == ["2"] or (bool(_CONTROL.search(spaced)) and not is_combined)


def _described(
    contents: Contents,
    column: str,
    within: list[str],
    columns: dict[str, str],
    sets: list[list[int]],
    label: str,
) -> ArmRows:
    texts, levels = contents.texts(column), contents.levels(column)
    named = [text for text, _ in levels.most_common() if _is_control(text) or text == "0"]
    named = [text for text in named if text.casefold() != "low"]  # as often a dose
    controls: list[str] = []
    for text in named:  # two names for the control must never meet in a study
        if all(sum(texts[at] in (*controls, text) for at in rows) < 2 for rows in sets):
            controls.append(text)
    controls = controls or [Counter(dict(reversed(levels.items()))).most_common(1)[0][0]]
    studies = _carried_down(contents.texts(label))
    has_control = {studies[at] for at, text in enumerate(texts) if text in controls}
    support = (
        "each arm has an average, a spread and a size"
        if "arm_events" not in columns
        else "the events are whole numbers within each arm's size"
    )
    return ArmRows(
        column,
        controls,
        bool(named),
        [text for text in levels if text not in controls],
        within,
        columns,
        support,
        [study for study in dict.fromkeys(studies) if study and study not in has_control],
    )
