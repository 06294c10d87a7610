"""Rows that each describe one group: an arm, or the sample of a prevalence, a rate or a mean."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np

from commensura.sheets.detectors.contents import Contents, nearly_all, typical
from commensura.sheets.detectors.guessing.arms import names_an_outcome
from commensura.sheets.detectors.guessing.family import Family, Kind
from commensura.sheets.vocabulary.concepts import ARM, DESCRIBE_PEOPLE, FACTS, STAGES
from commensura.sheets.vocabulary.words import Words, terms_of

_OF_A_MEASURE = {"mean", "sd", "se", "median", "percent", "age", "dose", "weeks", "duration"}
_PLAIN = ("post", "score", "value")
_SUPPORT = {
    "means": "each row has an average, a spread and a size",
    "counts": "the events are whole numbers within each row's size",
}


@np.errstate(all="ignore")
def one_group_families(contents: Contents, labels: Collection[str]) -> list[Family]:
    """Each outcome's size with its mean, median or events, under the names of an arm's columns."""
    named: dict[Words, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for header in contents.headers:
        words = [word for word in terms_of(header) if word not in _PLAIN]
        facts = {fact for word in words for fact in FACTS.get(word, ())}
        if words[1:] and facts & {"events", "m", "sd"}:  # "number of deaths", "sample mean"
            facts -= {"n"}
        if {"m", "sd"} <= facts or {"m", "se"} <= facts:  # "SD of the mean"
            facts -= {"m"}
        for fact in facts if header not in labels and contents.is_numeric(header) else ():
            named[tuple(word for word in words if word not in FACTS)][fact].append(header)
    sizes = {
        outcome: [
            at for at in own["n"] if contents.are_counts(at) and typical(contents.counts(at)) > 1
        ]
        for outcome, own in named.items()
    }
    every_size = [at for outcome in sorted(sizes, key=len) for at in sizes[outcome]]
    families = []
    for outcome, own in sorted(named.items(), key=lambda each: len(each[0])):
        stages = {STAGES[word][0] for word in outcome if word in STAGES}
        if every_size and "pre" not in stages and not DESCRIBE_PEOPLE & {*outcome}:
            size = (sizes[outcome] or every_size)[0]
            if columns := _results(contents, own, size, "change" in stages):
                kind: Kind = "counts" if "arm_events" in columns else "means"
                name = " ".join(word for word in outcome if word not in STAGES)
                families.append(Family(kind, {"n": size} | columns, _SUPPORT[kind], outcome=name))
    if families or not sizes.get(()):
        return families
    counts = [
        header
        for header in contents.headers
        if header not in (*labels, *every_size) and not _OF_A_MEASURE & {*terms_of(header)}
        if _may_be_events(contents, header, every_size[0])
    ]
    doubt = "the header does not say that it counts events"
    columns = {"n": every_size[0], "arm_events": "".join(counts[:1])}
    return [Family("counts", columns, _SUPPORT["counts"], doubt)] * (len(counts) == 1)


def _results(
    contents: Contents, own: dict[str, list[str]], size: str, is_change: bool
) -> dict[str, str]:
    for mean, spread in product(own["m"], ("sd",) if is_change else ("sd", "se")):
        for header in own[spread]:
            if nearly_all((values := contents.numbers(header)) >= 0, values):
                prefix = "change_" * is_change
                return {f"{prefix}mean": mean, f"{prefix}{spread}": header}
    quantiles = ("median", "lower_quartile", "upper_quartile", "min", "max", "iqr")
    if own["median"] and len(found := {at: own[at][0] for at in quantiles if own[at]}) > 1:
        return found
    events = [at for at in own["events"] if at != size and _may_be_events(contents, at, size)]
    return {"arm_events": events[0]} if len(events) == 1 else {}


def _may_be_events(contents: Contents, header: str, size: str) -> bool:
    words = terms_of(header)
    is_code = {"id", "year", "nr"} & {*words} or words == ("no",) or names_an_outcome(header)
    if is_code or ARM.search(header.casefold()) or set(contents.levels(header)) <= {"0", "1"}:
        return False
    if not (contents.is_numeric(header) and contents.are_counts(header)):
        return False
    values, totals = contents.counts(header), contents.counts(size)
    return nearly_all(values <= totals, values, totals)


def single_group_families(contents: Contents, of_arms: Sequence[Family]) -> list[Family]:
    return []
