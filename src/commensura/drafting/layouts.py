"""Draft an analysis for each outcome of a sheet that another program or a database wrote."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from commensura.drafting.draft import Outcome
from commensura.drafting.revman import revman_outcomes
from commensura.questions import Choice, Question
from commensura.settings import SheetSettings
from commensura.sheets.layouts.known import SCORES
from commensura.sheets.layouts.recognising import LaidOut, with_layout
from commensura.sheets.layouts.signs import against_the_rest, agreement, opposed_ready_made
from commensura.sheets.table import SheetTable
from commensura.wording import row_ranges

_MOST_OUTCOMES = 12
_LONGEST_NAME = 64
_HALF = Choice("it is 0.5", {"fill": {"r_within": 0.5}})


@dataclass(frozen=True)
class LayoutDraft:
    layout: str
    title: str
    shared: dict[str, Any]  # the settings of every analysis
    outcomes: tuple[Outcome, ...]
    remarks: tuple[str, ...]


def draft_outcomes(table: SheetTable) -> LayoutDraft | None:
    """None if the table has no known layout, or no study in it."""
    sheet = with_layout(table, SheetSettings()).layout
    if sheet is None:
        return None
    layout = sheet.layout
    drafted = list(_DRAFTERS[layout.name](sheet))
    outcomes = with_folder_names([each for each in drafted if isinstance(each, Outcome)])
    if not outcomes:
        return None
    shared = {"layout": layout.name} | ({"conventions": "revman"} if layout.estimates else {})
    count = "one analysis" if len(outcomes) == 1 else f"{len(outcomes)} analyses"
    remark = f"The sheet has the layout of {layout.title}, and gives {count}."
    passed_over = (each for each in drafted if isinstance(each, str))
    return LayoutDraft(layout.name, layout.title, shared, outcomes, (remark, *passed_over))


def with_folder_names(outcomes: list[Outcome]) -> tuple[Outcome, ...]:
    counts: Counter[str] = Counter({"validation": 1})  # that folder is the workflow's own
    named = []
    for outcome in outcomes:
        text = unicodedata.normalize("NFKC", outcome.name).casefold()
        name = "-".join(re.findall(r"\d+(?:\.\d+)+|\w+", text)) or "review"
        if len(name) > _LONGEST_NAME:
            name = name[:_LONGEST_NAME].rsplit("-", 1)[0].rstrip(".")
        counts[name] += 1
        named.append(replace(outcome, name=name + f"_{counts[name]}" * (counts[name] > 1)))
    return tuple(named)


def _by_outcome(sheet: LaidOut) -> Iterator[Outcome]:
    """Every effect is a standardized mean difference, and the outcomes may be many."""
    header = sheet.header(sheet.layout.outcome)
    names = compress(sheet.texts(sheet.layout.outcome), sheet.is_study())
    outcomes = list({name.casefold(): name for name in names}.values())
    if len(outcomes) == 1:
        yield Outcome(
            outcomes[0], {"metric": "d"} | ({"title": outcomes[0]} if outcomes[0] else {})
        )
    elif len(outcomes) > _MOST_OUTCOMES:
        text = (
            f'Column "{header}" names {len(outcomes)} outcomes, which are pooled. Should they be?'
        )
        choices = (Choice(f'only "{at}" is wanted', {"where": {header: at}}) for at in outcomes[:3])
        settings = {"metric": "d", "where": {header: {"blank": False}}}
        yield Outcome("all outcomes", settings, (Question("outcomes", text, tuple(choices)),))
    else:
        for name in outcomes:
            yield Outcome(name, {"title": name, "metric": "d", "where": {header: name}})


def _cma(sheet: LaidOut) -> Iterator[Outcome]:
    times = list(dict.fromkeys(filter(None, sheet.texts("Time point"))))
    note = (
        f"All time points are pooled. For one alone, add {sheet.header('Time point')}: "
        f'"{"".join(times[:1])}" under where.'
    )
    for outcome in _by_outcome(sheet):
        yield replace(outcome, notes=(note,) * (len(times) > 1))


def _metalab(sheet: LaidOut) -> Iterator[Outcome]:
    is_paired = np.array([kind.design == "paired" for kind in sheet.kinds])
    lacking = int((is_paired & np.isnan(sheet.numbers("corr"))).sum())
    guesses = Choice(
        "MetaLab's guesses will do", {"columns": {"r_within": ["corr", "corr_imputed"]}}
    )
    question = Question(
        "correlation",
        f"What is the correlation within pairs in the {lacking} paired rows that have no corr? "
        "They are left out until it is given.",
        (*[guesses] * bool(sheet.header("corr_imputed")), _HALF),
    )
    for outcome in _by_outcome(sheet):
        yield replace(outcome, questions=(*outcome.questions, *[question] * bool(lacking)))


def _metapsy(sheet: LaidOut) -> Iterator[Outcome]:
    outcomes = np.array(sheet.texts(sheet.layout.outcome), dtype=object)
    is_study = sheet.is_study()
    is_change = np.array([kind.name == "change" for kind in sheet.kinds])
    is_change &= np.isnan(sheet.numbers("baseline_sd_arm1") + sheet.numbers("baseline_sd_arm2"))
    for name in dict.fromkeys(outcomes[is_study]):
        chosen, where = is_study & (outcomes == name), {sheet.layout.outcome: name}
        for flag in ("primary_instrument", "primary_timepoint"):
            if (header := sheet.header(flag)) and (chosen & (sheet.numbers(flag) == 1)).any():
                chosen, where = chosen & (sheet.numbers(flag) == 1), {**where, header: 1}
        questions = []
        if (is_opposed := against_the_rest(sheet, chosen, opposed_ready_made(sheet))).any():
            rows = row_ranges(compress(sheet.typed.numbers, is_opposed))
            text = (
                f'By column ".g", these rows run the other way from the rest: {rows}. Do higher '
                'scores mean the opposite there? Then write yes for them in a column "reverse".'
            )
            questions.append(Question("direction", text))
        is_turned = opposed_ready_made(sheet)
        if name == SCORES and agreement(sheet)[chosen & ~is_turned].sum() < 0:
            text = (
                'The effects have the other sign than column ".g": ours are positive where arm 1 '
                "has the higher scores. Is that the way to show them?"
            )
            as_theirs = Choice('they are to run as ".g" does', {"fill": {"reverse": "yes"}})
            questions.append(
                Question("sign", text, (as_theirs,) * (not (chosen & is_turned).any()))
            )
        if count := int((chosen & is_change).sum()):
            text = (
                f"What is the correlation of scores before and after treatment? The {count} rows "
                "of change scores with no baseline SD need one."
            )
            questions.append(Question("correlation", text, (_HALF,)))
        metric, title = ("d", "Symptom scores") if name == SCORES else ("risk_ratio", name.title())
        settings = {"title": title, "metric": metric, "where": where}
        yield Outcome(name, settings, tuple(questions))


_DRAFTERS: dict[str, Callable[[LaidOut], Iterator[Outcome | str]]] = {
    "revman5": revman_outcomes,
    "revman_web": revman_outcomes,
    "cma": _cma,
    "metapsy": _metapsy,
    "metalab": _metalab,
}
