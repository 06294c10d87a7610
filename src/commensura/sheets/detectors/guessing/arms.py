"""Recognise a sheet with one row for each arm, and which arm is the control."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate, combinations
from typing import Any
from unicodedata import normalize

from commensura.sheets.detectors.contents import Contents
from commensura.sheets.vocabulary.concepts import ARM, OUTCOME, TIME
from commensura.sheets.vocabulary.words import is_control, terms_of, words_of

_MOST_SEPARATORS = 4


@dataclass(frozen=True)
class ArmColumn:
    column: str
    controls: list[str]
    others: list[str]
    within: list[str]
    is_named: bool  # whether words name the control; else it is the commonest arm, or the last
    is_supported: bool  # whether any word shows that the rows are arms at all
    without_control: dict[str, int]  # the studies, each with its number of arms
    misspelt: dict[str, str]  # for some of those, the label one slip away that has a control

    @property
    def settings(self) -> dict[str, Any]:
        return self.with_control(self.controls if self.controls[1:] else self.controls[0])

    def with_control(self, control: str | list[str]) -> dict[str, Any]:
        within = {"within": self.within} if self.within else {}
        return {"arms": {"column": self.column, "control": control} | within}


def arm_column(
    contents: Contents, labels: Mapping[str, str], results: Collection[str]
) -> ArmColumn | None:
    """`labels` has the headers of the study or author, and of the year."""
    if not (label := labels.get("study") or labels.get("author")):
        return None
    years = contents.texts(labels["year"]) if "year" in labels else [""] * len(contents)
    studies = _carried_down(contents.texts(label))
    free = [at for at in contents.headers if at not in (label, labels.get("year"), *results)]
    separators = [at for at in free if names_an_outcome(at)][:_MOST_SEPARATORS]
    free = [header for header in free if header not in separators]
    found = []
    for count in range(len(separators) + 1):
        for within in combinations(separators, count):
            sets = defaultdict(list)
            for at, key in enumerate(
                zip(studies, years, *map(contents.texts, within), strict=True)
            ):
                sets[key].append(at)
            members = list(sets.values())
            for column in _differing(contents, free, members):
                found.append(_described(contents, column, list(within), members, studies))
                if found[-1].is_supported:
                    return found[-1]
    return found[0] if found else None


def names_an_outcome(header: str) -> bool:
    words = {*terms_of(header)}
    return bool(words & {*OUTCOME, "measure", "scale"}) or any(map(TIME.fullmatch, words))


def _carried_down(labels: list[str]) -> list[str]:
    """A study is often named only in the row of its first arm."""
    carried = accumulate(labels, lambda above, own: own or above, initial="")
    return list(carried)[1:]


def _differing(contents: Contents, headers: list[str], sets: list[list[int]]) -> Iterator[str]:
    """The columns that differ between the rows of each study, with values that recur."""
    several = [rows for rows in sets if len(rows) > 1]
    for header in headers if 2 * sum(map(len, several)) >= len(contents) else ():
        if contents.is_numeric(header) and not contents.are_counts(header):
            continue
        texts = contents.texts(header)
        distinct = sum(len({texts[at] for at in rows} - {""}) == len(rows) for rows in several)
        ((_, commonest),) = Counter(texts).most_common(1)
        recurs = commonest > 1 if _is_named(header, texts) else 2 * commonest > len(sets) > 1
        if distinct >= 0.8 * len(several) and (recurs or len(sets) == 1):
            yield header


def _is_named(header: str, texts: list[str]) -> bool:
    return bool(ARM.search(words_of(header))) or any(map(is_control, set(texts)))


def _described(
    contents: Contents, column: str, within: list[str], sets: list[list[int]], studies: list[str]
) -> ArmColumn:
    texts, levels = contents.texts(column), contents.levels(column)
    named = [text for text, _ in levels.most_common() if is_control(text) or text == "0"]
    controls: list[str] = []
    for text in named:  # two names for the control must never meet in a study
        if all(sum(texts[at] in (*controls, text) for at in rows) < 2 for rows in sets):
            controls.append(text)
    controls = controls or [Counter(dict(reversed(levels.items()))).most_common(1)[0][0]]
    has_control, has_other = (
        dict.fromkeys(studies[at] for at, text in enumerate(texts) if (text in controls) == side)
        for side in (True, False)
    )
    lacking = Counter(study for study in studies if study and study not in has_control)
    return ArmColumn(
        column,
        controls,
        [text for text in levels if text not in controls],
        within,
        bool(named),
        _is_named(column, texts),
        dict(lacking),
        dict(_misspelt(lacking, list(has_control), has_other)),
    )


def _misspelt(
    lacking: Iterable[str], with_control: list[str], with_other: Collection[str]
) -> Iterator[tuple[str, str]]:
    """The same but for case and signs, or nearly the same and with nothing but a control."""
    by_words = {words_of(normalize("NFKC", each)): each for each in with_control}
    alone = [each for each in with_control if each not in with_other]
    for study in lacking:
        near = by_words.get(words_of(normalize("NFKC", study)))
        if near := near or next(iter(get_close_matches(study, alone, 1, 0.8)), None):
            yield study, near
