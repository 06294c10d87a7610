"""Refuse to pool what a layout keeps apart, unless the settings ask for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from commensura.arrays import Mask
from commensura.errors import InputError
from commensura.findings import Finding
from commensura.questions import Choice
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.layout import is_mapped_by_hand
from commensura.sheets.layouts.recognising import LaidOut
from commensura.sheets.layouts.signs import against_the_rest, opposed_ready_made
from commensura.sheets.table import SheetTable
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted, refusal, row_ranges


def check_outcomes(
    rows: pd.DataFrame, tables: Sequence[SheetTable], settings: SheetSettings
) -> list[Finding]:
    """`rows` already have their reasons to be left out."""
    findings = []
    kept = rows[rows["left_out"] == ""]
    for source, table in enumerate(tables):
        if (sheet := table.layout) is None:
            continue
        own = kept[kept["source"] == source]
        is_used = np.isin(table.numbers, own["row"]) & sheet.is_study()
        is_reversed = np.isin(table.numbers, own["row"][own["reverse"]])
        findings += _several_outcomes(sheet, is_used, settings)
        _check_overlap(sheet, is_used)
        findings += _never_pooled(sheet, is_used)
        if not is_mapped_by_hand(settings) and sheet.layout.oriented_by:
            _check_directions(sheet, is_used, is_reversed & ~opposed_ready_made(sheet))
            findings += _opposed_scores(sheet, against_the_rest(sheet, is_used, is_reversed))
    return findings


def _distinct(sheet: LaidOut, named: str, is_used: Mask) -> list[str]:
    texts = np.array(sheet.texts(named), dtype=object)[is_used]
    return list({text.casefold(): text for text in texts}.values())


def _several_outcomes(sheet: LaidOut, is_used: Mask, settings: SheetSettings) -> list[Finding]:
    layout = sheet.layout
    outcomes = _distinct(sheet, layout.outcome, is_used)
    if len(outcomes) < 2 or _is_asked_for(sheet, is_used, settings):
        return []
    header = sheet.header(layout.outcome)
    message = (
        f"{sheet.typed.place} holds {len(outcomes)} outcomes: {quoted(outcomes, 6)}. Give each an "
        f'analysis of its own, as in where: {{{header}: "{outcomes[0]}"}}; `commensura init '
        f"--from` drafts them. To pool them, list them there, or write where: {{{header}: "
        "{blank: false}}."
    )
    # In RevMan, outcomes are separate analyses. Elsewhere it is common to pool them on purpose.
    if is_mapped_by_hand(settings) and not layout.estimates:
        return [Finding("warning", message)]
    raise InputError(message)


def _is_asked_for(sheet: LaidOut, is_used: Mask, settings: SheetSettings) -> bool:
    """Whether `where` chooses by columns that tell the outcomes apart."""
    layout, chosen = sheet.layout, set(map(key, settings.where))
    parts = [named for named in (layout.outcome, *layout.outcome_parts) if key(named) in chosen]
    outcomes = np.array(sheet.texts(layout.outcome), dtype=object)[is_used]
    told = [np.array(sheet.texts(named), dtype=object)[is_used] for named in parts]
    combinations = set(zip(*told, strict=True))
    return len(combinations) == len(set(zip(outcomes, *told, strict=True)))


def _rows(sheet: LaidOut, where: Mask) -> str:
    return row_ranges(np.array(sheet.typed.numbers)[where].tolist())


def _check_overlap(sheet: LaidOut, is_used: Mask) -> None:
    if not (overlapping := sheet.layout.overlapping):
        return
    parts, wholes = (is_used & sheet.meets(conditions) for conditions in overlapping)
    if parts.any() and wholes.any():
        [(header, values)] = overlapping[0].items()
        raise refusal(
            f"{sheet.typed.place}: the people of rows {_rows(sheet, wholes)} are counted again in "
            f"rows {_rows(sheet, parts)}, which are meant for subgroups only.",
            Choice("those are to be left out", {"where": {header: {"not": values}}}, True),
        )


def _never_pooled(sheet: LaidOut, is_used: Mask) -> list[Finding]:
    is_apart = is_used & (np.array([each.casefold() for each in sheet.texts("Totals")]) == "no")
    if not sheet.layout.estimates or is_apart.sum() < 2:
        return []
    message = (
        f"{sheet.typed.place}: the review in RevMan shows rows {_rows(sheet, is_apart)} without "
        "any total, and here they are pooled. Check that they belong together."
    )
    return [Finding("warning", message)]


def _opposed_scores(sheet: LaidOut, is_opposed: Mask) -> list[Finding]:
    if not is_opposed.any():
        return []
    message = (
        f'{sheet.typed.place}: by column "{sheet.header(sheet.layout.oriented_by)}", these rows '
        f"run the other way from the rest: {_rows(sheet, is_opposed)}. If higher scores "
        'mean the opposite there, write yes for them in a column "reverse".'
    )
    return [Finding("warning", message, gravity="grave")]


def _check_directions(sheet: LaidOut, is_used: Mask, is_reversed: Mask) -> None:
    if not (opposed := sheet.layout.opposed):
        return
    is_opposed = sheet.meets(opposed)
    is_mixed = (is_used & is_opposed).any() and (is_used & ~is_opposed).any()
    if is_mixed and not is_reversed.any():
        reversed_ = {"cases": [{"when": dict(opposed), "set": {"reverse": "yes"}}]}
        raise refusal(
            f"{sheet.typed.place}: in rows {_rows(sheet, is_used & is_opposed)} more events are "
            "better, and in the others higher scores are worse, so their effects would cancel.",
            Choice("they are to be pooled, with one kind reversed", reversed_, True),
        )
