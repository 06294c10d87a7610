"""Draft the settings that read a user's own sheet. The steps are in `_of_a_plain_sheet`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from commensura.drafting.columns import with_columns
from commensura.drafting.doubts import with_doubts, with_pairs
from commensura.drafting.draft import Draft, Outcome, Trials
from commensura.drafting.layouts import draft_outcomes, with_folder_names
from commensura.drafting.metric import with_metric
from commensura.drafting.other_effects import with_other_effects_asked
from commensura.drafting.outcomes import by_question
from commensura.drafting.own_effects import (
    with_own_effects,
    with_precision_checked,
    without_computed_r,
)
from commensura.drafting.recommended import recommended
from commensura.drafting.remedies import (
    repaired,
    with_inferences_pinned,
    with_lost_rows_asked,
    with_warnings_asked,
    without_misread_columns,
    without_multiplier,
)
from commensura.errors import InputError, suggestion
from commensura.number_formats import counted, listed
from commensura.questions import Choice
from commensura.sheets.detectors.kinds import doses, other_kind
from commensura.sheets.table import SheetTable
from commensura.sheets.vocabulary.words import words_of
from commensura.wording import quoted

_MOST_MODERATORS = 6
_IS_NO_MEASURE = re.compile(r"\b(id|no|nr|n|row|obs|pmid|se|sd|var|v|ci|p|column|x)\b")
_LEAST_STUDIES = 3  # at each level of a moderator, and thrice as many for a number


@dataclass(frozen=True)
class ReviewDraft:
    analyses: list[Draft]
    remarks: tuple[str, ...] = ()


def draft_review(
    table: SheetTable, metric: str | None = None, outcomes: Sequence[str] = ()
) -> ReviewDraft:
    """The table's file is the path that the settings will give."""
    if not table.numbers:
        raise InputError(f"{table.place} has no rows under its header. Add a row for each effect.")
    start = Draft(Trials(table)).having({"studies": table.file}, source="user")
    start = _about_tabs(start.having({"sheet": table.tab} if table.tab else {}))
    if layout := draft_outcomes(table):
        start = start.having(layout.shared, source="layout")
        drafts = [_of_a_layout(start, outcome) for outcome in layout.outcomes]
        chosen = ((each.tried({"metric": metric}) or each) if metric else each for each in drafts)
        drafts = [repaired(each) for each in _chosen(list(chosen), outcomes)]
    else:
        drafts = _of_a_plain_sheet(start.having({"metric": metric} if metric else {}), outcomes)
    return ReviewDraft(list(map(_finished, drafts)), layout.remarks if layout else ())


def _of_a_plain_sheet(start: Draft, outcomes: Sequence[str]) -> list[Draft]:
    # What stops a row depends on the metric, which is not chosen yet.
    readable = [repaired(each, only_if_unread=True) for each in with_columns(start)]
    divided = [each for draft in readable for each in by_question(with_inferences_pinned(draft))]
    names = with_folder_names([Outcome(draft.name, {}) for draft in divided])
    named = [replace(draft, name=at.name) for draft, at in zip(divided, names, strict=True)]
    steps = (
        without_misread_columns,
        without_multiplier,
        without_computed_r,
        with_pairs,
        with_own_effects,
        with_metric,
        repaired,
        with_precision_checked,
        with_warnings_asked,
        with_doubts,
        with_lost_rows_asked,
        with_other_effects_asked,
        _about_its_kind,
        _with_moderators,
    )
    return [
        reduce(lambda draft, step: step(draft), steps, each) for each in _chosen(named, outcomes)
    ]


def _of_a_layout(start: Draft, outcome: Outcome) -> Draft:
    draft = replace(start.having(outcome.settings, source="layout"), name=outcome.name)
    for each in outcome.questions:
        draft = draft.asking(each.key, each.text, *each.choices)
    return replace(draft, notes=outcome.notes)


def _chosen(drafts: list[Draft], outcomes: Sequence[str]) -> list[Draft]:
    """By name or title; failing that by its first words, as 1.2; failing that by a part."""
    names = [(each.name, str(each.settings.get("title", "")).casefold()) for each in drafts]
    chosen: set[int] = set()
    for wanted in (each.strip().casefold() for each in outcomes):
        for pattern in (r"^{}$", r"^{}(?![\w.])", "{}"):
            matches = re.compile(pattern.format(re.escape(wanted))).search
            if found := {at for at, own in enumerate(names) if any(map(matches, own))}:
                chosen |= found
                break
        else:
            known = [name for name, _ in names]
            raise InputError(
                f'--outcome: the sheet has no analysis "{wanted}".{suggestion(wanted, known)} '
                f"It gives {quoted(known, 50)}."
            )
    return [drafts[at] for at in sorted(chosen)] or drafts


def _about_tabs(draft: Draft) -> Draft:
    table = draft.trials.table
    if not table.other_tabs:
        return draft
    others = listed([f'"{at.name}" ({counted(at.row_count, "row")})' for at in table.other_tabs])
    text = f'The tab "{table.tab}" is read, but {others} may hold studies too. Is this the one?'
    choices = (Choice(f'it is "{at.name}"', {"sheet": at.name}) for at in table.other_tabs)
    return draft.asking("tab", text, *choices)


def _about_its_kind(draft: Draft) -> Draft:
    find = doses if draft.checked.count("used") else other_kind
    if kind := find(draft.contents):
        return draft.asking(kind.key, kind.text, *kind.choices)
    if draft.checked.count("used") or draft.questions:
        return draft
    contents = draft.contents
    numeric = [at for at in contents.headers if contents.is_numeric(at)]
    text = (
        f"No row gives an effect. Which of {quoted(numeric or contents.headers, 20)} hold the "
        "results? Name them under columns: an effect with its standard error or its sample size, "
        "or each group's size with its mean and SD or its events."
    )
    return draft.asking("columns", text)


def _with_moderators(draft: Draft) -> Draft:
    """The user's own columns that enough studies have, at a few levels or as a number."""
    studies, is_used = draft.checked.studies, draft.checked.fates == "used"
    if not studies or is_used.sum() < 2 * _LEAST_STUDIES:
        return draft
    effects = {at for each in draft.own_effects for at in each.columns.values()}
    labels, found = studies.rows["study"][is_used], []
    for header, column in studies.other[is_used].items():
        counts = labels.groupby(column).nunique()
        is_number = column.dtype.kind == "f"
        if is_number and _IS_NO_MEASURE.search(words_of(str(header))):
            continue
        is_varied = is_number and counts.sum() >= 3 * _LEAST_STUDIES and len(counts) > 2
        has_levels = (
            1 < len(counts) <= _MOST_MODERATORS and counts.nlargest(2).min() >= _LEAST_STUDIES
        )
        if header not in effects and column.notna().mean() > 0.7 and (has_levels or is_varied):
            found.append((not has_levels, str(header)))
    if not found:
        return draft
    moderators = [header for _, header in sorted(found, key=lambda each: each[0])]
    label = "some of these were planned as moderators"
    return draft.offering(Choice(label, {"model": {"moderators": moderators[:_MOST_MODERATORS]}}))


def _finished(draft: Draft) -> Draft:
    checked = draft.checked
    if checked.analysis.conventions == "revman":
        return draft
    if "layout" in draft.settings and not draft.asked("correlation"):
        draft = with_lost_rows_asked(draft)
    effects = checked.conversion.effects if checked.conversion else None
    for settings, reason in recommended(checked.analysis.metric, effects):
        draft = draft.having(settings, reason)
    return draft
