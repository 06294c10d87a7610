"""Rows that each describe one group: an arm, or the sample of a prevalence, a rate or a mean."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from commensura.questions import Question
from commensura.sheets.detectors.contents import Contents, nearly_all, typical
from commensura.sheets.detectors.guessing.arms import names_an_outcome
from commensura.sheets.detectors.guessing.family import Family, Kind
from commensura.sheets.detectors.numbers.reconcile import reconcile
from commensura.sheets.vocabulary.concepts import ARM, DESCRIBE_PEOPLE, FACTS, STAGES
from commensura.sheets.vocabulary.words import Words, key, terms_of
from commensura.wording import quoted

_OF_A_MEASURE = {"mean", "sd", "se", "median", "percent", "age", "dose", "weeks", "duration"}
_MOST_COLUMNS = 12  # of each kind, in the search for one that two others give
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
    if families or not sizes.get(()) or any(own["sd"] for own in named.values()):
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


@np.errstate(all="ignore")
def single_group_families(contents: Contents, of_arms: Sequence[Family]) -> list[Family]:
    """The rows as rates, as proportions or as means. `of_arms` are their `one_group_families`."""
    if found := _rate(contents) or _proportion(contents, of_arms):
        return [found]
    return [
        replace(each, metric="mean", question=_is_it("means", each.columns))
        for each in of_arms
        if each.kind == "means" and "change_mean" not in each.columns
    ]


def _is_it(what: str, columns: Mapping[str, str]) -> Question:
    """The other group of a comparison may only have been overlooked."""
    text = f"Is this a review of {what} in one group, from {quoted(columns.values())}?"
    return Question("kind", text)


def _with_fact(contents: Contents, fact: str) -> list[str]:
    """The numeric columns with a word for this, those with fewest other words first."""
    found = [
        header
        for header in contents.headers
        if any(fact in FACTS.get(word, ()) for word in terms_of(header))
        if not DESCRIBE_PEOPLE & {*terms_of(header)} and contents.is_numeric(header)
    ]
    return sorted(found, key=lambda at: sum(word not in FACTS for word in terms_of(at)))


def _rate(contents: Contents) -> Family | None:
    times = [at for at in _with_fact(contents, "person_time") if "time" not in terms_of(at)]
    if not times and ("n",) not in contents.words:
        times = [at for at in contents.headers if key(at) in ("time", "ti")]
    events = [at for at in _with_fact(contents, "events") if contents.are_counts(at)]
    if not (times and events) or times[0] == events[0]:
        return None
    columns = {"events": events[0], "person_time": times[0]}
    return Family("counts", columns, "each row has events and a time at risk", metric="rate")


def _proportion(contents: Contents, of_arms: Sequence[Family]) -> Family | None:
    def family(columns: dict[str, str], support: str, is_sure: bool) -> Family:
        question = None if is_sure else _is_it("proportions", columns)
        return Family("counts", columns, support, metric="proportion", question=question)

    shares = _with_fact(contents, "risk")
    named = [at for at in shares if "prevalence" in terms_of(at)]
    counted = [each.columns for each in of_arms if "arm_events" in each.columns]
    if found := _counts_of_a_share(contents):
        events, size, share = found
        support = f'"{events}" over "{size}" is "{share}"'
        return family({"events": events, "n": size}, support, share in named)
    fractions = [at for at in contents.headers if contents.may_be_compound(at)]
    fractions = [at for at in fractions if contents.shape(at) == "fraction"]
    fractions = [at for at in fractions if contents.is_numeric(at) and contents.are_counts(at)]
    sizes = [
        at for at in _with_fact(contents, "n") if contents.are_counts(at) and at not in fractions
    ]
    if counted and counted[0]["arm_events"] not in fractions:
        columns = {"events": counted[0]["arm_events"], "n": counted[0]["n"]}
        is_sure = len(sizes) == len(counted) == 1
        return replace(family(columns, _SUPPORT["counts"], is_sure), doubt=of_arms[0].doubt)
    bare = [at for at in shares if all(word in FACTS for word in terms_of(at))]
    if named or (bare and not fractions):
        share = (named or bare)[0]
        limits = {name: _with_fact(contents, name)[:1] for name in ("ci_low", "ci_high")}
        beside = {"n": sizes[0]} if sizes else {name: at[0] for name, at in limits.items() if at}
        if beside and not contents.shape(share):
            return family(
                {"proportion": share} | beside, "it is a share of each sample", bool(named)
            )
    if len(fractions) == 1:
        return family({"events": fractions[0], "n": fractions[0]}, "its cells are as 12/340", True)
    return None


def _counts_of_a_share(contents: Contents) -> tuple[str, str, str] | None:
    """Two columns of counts, and the third that is the first over the second."""
    numeric = [at for at in contents.headers if contents.is_numeric(at) and not contents.shape(at)]
    counts = [at for at in numeric if contents.are_counts(at)][:_MOST_COLUMNS]
    shares = [at for at in numeric if at not in counts and not DESCRIBE_PEOPLE & {*terms_of(at)}]
    shares.sort(key=lambda at: "prevalence" not in terms_of(at))
    values = {at: contents.counts(at) for at in counts}
    for share, (events, size) in product(shares[:_MOST_COLUMNS], permutations(counts, 2)):
        ratio, stated = values[events] / values[size], contents.numbers(share)
        if not (ratio > 1).any() and any(
            reconcile(stated, at * ratio, 0.01).holds() for at in (1, 100)
        ):
            return events, size, share
    return None
