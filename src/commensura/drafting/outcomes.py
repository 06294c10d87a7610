"""One sheet may hold several questions: outcomes, pairs of variables, or pairs of treatments."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from commensura.columns import CORRELATIONS
from commensura.drafting.draft import Draft
from commensura.questions import Choice
from commensura.sheets.vocabulary.concepts import ARM, OUTCOME
from commensura.sheets.vocabulary.words import is_control, terms_of, words_of
from commensura.wording import quoted

_MOST_ANALYSES = 20
_MOST_CHOICES = 6
_BESIDE_OUTCOME = {"name", "measure", "variable", "domain", "category", "label"}
_SIDES = ({"1", "2"}, {"x", "y"}, {"a", "b"})
_NO_NAMES = {"yes", "no", "y", "n", "true", "false", "low", "high", "unclear", "other", "none"}
_OF_VARIABLES = re.compile(r"\b(var|variable|construct|measure)\b")


def by_question(draft: Draft) -> list[Draft]:
    if not draft.checked.studies:
        return [draft]
    if pair := paired_labels(draft):
        if draft.metric_hint in ("r", "z") or draft.headers.keys() & {*CORRELATIONS}:
            return _divided(draft, pair, "pairs of variables")
        draft = _one_comparison(draft, pair)
    for header, texts in draft.own_texts.items():
        words = {*terms_of(header)}
        is_text = draft.checked.studies and draft.checked.studies.other[header].dtype.kind != "f"
        if (
            words & OUTCOME
            and words <= OUTCOME | _BESIDE_OUTCOME
            and is_text
            and len(set(texts)) > 1
        ):
            return _divided(draft, (header,), "outcomes")
    return [draft]


def paired_labels(draft: Draft) -> tuple[str, str] | None:
    """Two columns of names, one for each side of a correlation or a comparison: they share some
    of their names, or their headers differ only as var1 and var2 do."""
    names = {
        header: {text.casefold() for text in texts if text}
        for header, texts in draft.own_texts.items()
        if not draft.contents.is_numeric(header)
        if header in draft.contents.headers
    }
    names = {header: own for header, own in names.items() if own - _NO_NAMES}
    headers = list(names)
    for first, second in (
        (at, each) for i, at in enumerate(headers) for each in headers[i + 1 : i + 3]
    ):
        cells = zip(draft.own_texts[first], draft.own_texts[second], strict=True)
        never_alike = not any(a and a.casefold() == b.casefold() for a, b in cells)
        shared = (names[first] & names[second]) - _NO_NAMES
        are_shared = never_alike and 3 * len(shared) >= min(len(names[first]), len(names[second]))
        if _are_twins(first, second) or (
            are_shared and all(all(draft.own_texts[at]) for at in (first, second))
        ):
            return first, second
    return None


def _are_twins(first: str, second: str) -> bool:
    words = f"{' '.join(terms_of(first))} {words_of(first)}"
    differ_by_side = {*terms_of(first)} ^ {*terms_of(second)} in _SIDES
    return differ_by_side and bool(ARM.search(words) or _OF_VARIABLES.search(words))


def _studies_by(draft: Draft, headers: Sequence[str]) -> dict[tuple[str, ...], int]:
    """The number of studies for each combination of values, in the order of the sheet."""
    assert draft.checked.studies
    rows, found = draft.checked.studies.rows, defaultdict(set)
    values = zip(*(draft.own_texts[header] for header in headers), strict=True)
    for value, study, left_out in zip(values, rows["study"], rows["left_out"], strict=True):
        if not left_out:
            found[value].add(study)
    return {value: len(studies) for value, studies in found.items()}


def _where(headers: Sequence[str], values: Sequence[str]) -> dict[str, Any]:
    pairs = zip(headers, values, strict=True)
    return {"where": {header: value or {"blank": True} for header, value in pairs}}


def _divided(draft: Draft, headers: Sequence[str], what: str) -> list[Draft]:
    """An analysis for each value, if studies share them."""
    counts = _studies_by(draft, headers)
    sets: dict[frozenset[str], list[tuple[str, ...]]] = defaultdict(list)
    for values in counts:  # a with b is b with a
        sets[frozenset(values)].append(values)
    if len(sets) < 2:
        return [draft]
    found = f"There are {len(sets)} {what} in {quoted(headers)}"
    if len(sets) > _MOST_ANALYSES or (median(counts.values()) < 2 and len(sets) > 3):
        commonest = sorted(counts, key=lambda each: -counts[each])[:3]
        choices = (Choice(f"only {quoted(at)} is wanted", _where(headers, at)) for at in commonest)
        text = f"{found}, and few would make a review alone. They are pooled. Should they be?"
        return [draft.asking("outcomes", text, *choices)]
    every = {"where": {header: [*dict.fromkeys(draft.own_texts[header])] for header in headers}}
    pooled = Choice("they are one (then delete the other analyses)", every | {"title": None})
    if len(headers) == 1:
        text = f"{found}, and each has an analysis. Are they separate questions, or one?"
        draft = draft.asking("outcomes", text, pooled)
    drafts = []
    for values, *reversed_ in sets.values():
        title = " ".join(filter(None, (draft.name, " and ".join(values) or "Outcome not stated")))
        where = {"where": {at: list(values) for at in headers}} if reversed_ else None
        own = draft.having({"title": title} | (where or _where(headers, values)))
        drafts.append(replace(own, name=title))
    return drafts


def _one_comparison(draft: Draft, headers: tuple[str, str]) -> Draft:
    """Rows that compare different pairs of treatments answer different questions."""
    counts = _studies_by(draft, headers)
    treatments = {
        frozenset("" if is_control(at) else at.casefold() for at in each) for each in counts
    }
    if len(treatments) < 2 or all("" in each for each in treatments):
        return draft
    ranked = sorted(counts, key=lambda each: -counts[each])
    if len({second.casefold() for _, second in counts}) == 1:
        return draft
    text = (
        f"The rows compare {len(treatments)} different pairs of treatments in {quoted(headers)}. "
        "That is a network, which we do not fit."
    )
    if _are_twins(*headers):
        (first, second), *ranked = ranked
        draft = draft.having(_where(headers, (first, second)), "The commonest comparison.")
        text += f' Only "{first}" against "{second}" is pooled. Is that the comparison to pool?'
    else:
        text += " All are pooled as one. Should they be?"
    choices = (
        Choice(f'only "{at[0]}" against "{at[1]}" is wanted', _where(headers, at))
        for at in ranked[:_MOST_CHOICES]
    )
    return draft.asking("comparison", text, *choices)
