"""Sheets of kinds of review that we do not fit: what each is, and what can be done with it."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.questions import Choice, Question
from commensura.sheets.detectors.contents import Contents, typical
from commensura.sheets.vocabulary.concepts import FACTS, PRECISIONS
from commensura.sheets.vocabulary.words import terms_of, words_of
from commensura.wording import as_setting, quoted

_DIAGNOSTIC = {
    "events1": "tp|true ?pos",
    "nonevents1": "fn|false ?neg",
    "events2": "fp|false ?pos",
    "nonevents2": "tn|true ?neg",
}
_LEAST_PEOPLE = 8  # in a study, for its rows to be taken for people


def other_kind(contents: Contents) -> Question | None:
    return _diagnostic(contents) or doses(contents) or _people(contents)


def _diagnostic(contents: Contents) -> Question | None:
    cells = {
        name: header
        for name, pattern in _DIAGNOSTIC.items()
        for header in contents.headers
        if re.fullmatch(rf"(n )?({pattern})(itives?|atives?)?", words_of(header))
    }
    if len(cells) < len(_DIAGNOSTIC):
        return None
    text = (
        f"{quoted(cells.values())} are the cells of a diagnostic test. We do not fit the bivariate "
        "model of sensitivity and specificity, but can pool the diagnostic odds ratio, with "
        f"{as_setting({'columns': cells})} on the metric odds_ratio."
    )
    settings = {"columns": cells, "metric": "odds_ratio"}
    return Question("kind", text, (Choice("the diagnostic odds ratio will do", settings),))


def _blocks(contents: Contents) -> tuple[str, list[Ints]] | None:
    """The first column whose values each fill a run of rows, as the labels of studies do."""
    for header in contents.headers[:4]:
        texts = contents.texts(header)
        runs = [np.array(list(rows)) for _, rows in groupby(range(len(texts)), texts.__getitem__)]
        if 1 < len(runs) == len(set(texts)) <= len(texts) / 2:
            return header, runs
    return None


def doses(contents: Contents) -> Question | None:
    """Each study has rising doses, and ratios against its first row, or counts for each."""
    if not (blocks := _blocks(contents)) or typical(np.array(list(map(len, blocks[1])))) < 3:
        return None
    label, runs = blocks
    numeric = {at: contents.numbers(at) for at in contents.headers if contents.is_numeric(at)}

    def in_most(holds: Callable[[Floats], Any]) -> Iterator[str]:
        for header, values in numeric.items():
            if header != label and np.mean([bool(holds(values[rows])) for rows in runs]) >= 0.8:
                yield header

    rising = list(in_most(lambda values: (np.diff(values) > 0).all()))
    named = [at for at in rising if re.search(r"dos(e|age)|exposure|intake", at.casefold())]
    ratios = list(in_most(lambda own: own[0] in (0, 1) and (own[1:] % 1 > 0).any()))
    ratios = [at for at in ratios if at not in named]
    has_reference = any(in_most(lambda own: not own[0] > 1e-4 and (own[1:] > 1e-4).all()))
    if not (named or (ratios and has_reference and set(rising) - {*ratios[:1]})):
        return None
    dose = (named or [at for at in rising if at != ratios[0]])[0]
    return Question(
        "kind",
        f'Each "{label}" has a row for each of several doses in "{dose}". We fit no dose-response '
        "curve. Each dose can be compared with the lowest, by the arms setting or by a ratio with "
        f'its interval, and "{dose}" can then be a moderator.',
    )


def _people(contents: Contents) -> Question | None:
    """Many rows for each study, and nothing that summarises a group."""
    summaries = ("n", "sd", "se", "ci_low")
    words = {word for header in contents.headers for word in terms_of(header) if len(word) > 1}
    has_summary = any({*FACTS.get(at, ())} & {*summaries} or at in PRECISIONS for at in words)
    if has_summary or ("n",) in contents.words or not (blocks := _blocks(contents)):
        return None
    if typical(np.array(list(map(len, blocks[1])))) < _LEAST_PEOPLE:
        return None
    return Question(
        "kind",
        f'Each "{blocks[0]}" has many rows and no size, so the sheet seems to have one row for '
        "each person. We pool summaries: give each study a row with each group's size and its mean "
        "and SD or its events, or with an estimate and its standard error.",
    )
