"""Draft the settings that read a user's own sheet."""

from dataclasses import dataclass, replace
from pathlib import Path

from commensura.cli.new_review.columns import with_columns
from commensura.cli.new_review.drafted import Drafted
from commensura.cli.new_review.outcome import Outcome
from commensura.cli.new_review.outcomes import draft_outcomes, with_folder_names
from commensura.cli.new_review.recommended import recommended
from commensura.cli.new_review.trials import offer_remedies, repaired, with_metric
from commensura.errors import InputError
from commensura.settings import SheetSettings
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.paths import sheet_files
from commensura.sheets.files.tabs import SeveralTabsError
from commensura.sheets.vocabulary.words import terms_of

_MOST_OUTCOMES = 20
_OUTCOME = {"outcome", "outcomes", "endpoint", "dv"}
_BESIDE_OUTCOME = {"name", "measure", "variable", "domain", "category", "label"}


@dataclass(frozen=True)
class Draft:
    analyses: list[Drafted]
    remarks: tuple[str, ...] = ()


def draft_from(sheet: Path, tab: str | None, studies: str, metric: str | None) -> Draft:
    """`studies` is the sheet's path as the settings will give it."""
    try:
        table = read_table(sheet_files(sheet)[0], SheetSettings(sheet=tab))
    except SeveralTabsError as error:
        raise InputError(f"{error} Here, give it with --tab NAME.") from None
    if not table.numbers:
        raise InputError(f"{table.place} has no rows under its header. Add a row for each effect.")
    start = Drafted("", replace(table, file=studies))
    start.add({"studies": studies} | ({"sheet": table.tab} if table.tab else {}))
    if layout := draft_outcomes(table):
        start.add(layout.shared)
        drafts = [_of_a_layout(start, outcome) for outcome in layout.outcomes]
    else:
        # What stops a row depends on the metric, which is not chosen yet.
        readable = [repaired(draft, only_if_unread=True) for draft in with_columns(start)]
        drafts = [each for draft in readable for each in _by_outcome(draft)]
        names = with_folder_names([Outcome(draft.name, {}) for draft in drafts])
        drafts = [replace(draft, name=at.name) for draft, at in zip(drafts, names, strict=True)]
    return Draft([_finished(draft, metric) for draft in drafts], layout.remarks if layout else ())


def _of_a_layout(start: Drafted, outcome: Outcome) -> Drafted:
    draft = start.having(outcome.settings)
    questions = [outcome.question] if outcome.question else []
    return replace(draft, name=outcome.name, questions=questions, notes=[*outcome.notes])


def _by_outcome(draft: Drafted) -> list[Drafted]:
    """An analysis for each value of a column that names the outcome, if studies share them."""
    studies = draft.checked.studies
    if studies is None:
        return [draft]
    headers = (at for at in map(str, studies.other) if _OUTCOME & set(terms_of(at)))
    header = next((at for at in headers if set(terms_of(at)) <= _OUTCOME | _BESIDE_OUTCOME), None)
    if header is None or studies.other[header].dtype.kind == "f":
        return [draft]
    is_kept = studies.rows["left_out"] == ""
    column = studies.other.loc[is_kept, header].fillna("")
    counts = studies.rows.loc[is_kept, "study"].groupby(column, sort=False).nunique()
    if len(counts) < 2:
        return [draft]
    if len(counts) > _MOST_OUTCOMES or (counts.median() < 2 and len(counts) > 3):
        draft.questions.append(
            f'Should the {len(counts)} outcomes of column "{header}" be pooled? Few would have a '
            f'review of their own. To choose, add where: {{"{header}": ["{counts.idxmax()}"]}}.'
        )
        return [draft]
    drafts = []
    for outcome in map(str, counts.index):
        title = " ".join(filter(None, (draft.name, outcome or "Outcome not stated")))
        own = draft.having({"title": title, "where": {header: outcome or {"blank": True}}})
        drafts.append(replace(own, name=title))
    return drafts


def _finished(draft: Drafted, metric: str | None) -> Drafted:
    if metric:
        draft = draft.tried({"metric": metric}) or draft
    elif "metric" not in draft.settings():
        draft = with_metric(draft)
    draft = repaired(draft)
    analysis, conversion = draft.checked.analysis, draft.checked.conversion
    if analysis.conventions != "revman":
        is_multilevel = conversion is not None and not conversion.effects["study"].is_unique
        offer_remedies(draft)
        for settings, remark in recommended(analysis.metric, is_multilevel):
            draft.add(settings, remark)
    return draft
