"""What the reader's own stops and doubts propose, and what the rows that are lost would need."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from commensura.columns import ROW_RESULTS
from commensura.drafting.checked import Checked
from commensura.drafting.draft import Draft
from commensura.drafting.metric import with_metric
from commensura.findings import Finding, marked
from commensura.number_formats import counted
from commensura.questions import Choice, Question
from commensura.settings.sheet import SheetSettings
from commensura.sheets.checks.own_columns.sizes import WITHIN_PAIRS
from commensura.sheets.reading import merged
from commensura.wording import with_remedies

_MOST_REPAIRS = 8
_MANY_LOST = 0.25
_DESIGNS = {
    "dichotomized": "a continuous measure was split in two",
    "extreme_groups": "they are its two extremes",
    "experiment": "they were assigned",
    "natural": "they are natural kinds",
}


def repaired(draft: Draft, only_if_unread: bool = False) -> Draft:
    """Take the choice that a stop suggests, where it does help, and ask whether it is right."""
    seen: set[str] = set()
    for _ in range(_MOST_REPAIRS):
        stop = next((each for each in _stops(draft.checked) if each.text not in seen), None)
        if not stop or (only_if_unread and draft.checked.studies):
            break
        seen.add(stop.text)
        taken = next((each for each in stop.choices if each.is_suggested), None)
        trial = draft.tried(taken.settings, f"Taken to be so: {taken.label}.") if taken else None
        if taken and trial and _faults(trial.checked) < _faults(draft.checked):
            draft = _confirming(trial, stop, taken)
        elif not only_if_unread and not (draft.checked.error and draft.questions):
            draft = draft.asking(stop.key, f"{stop.text} What is right?", *stop.choices)
    return draft


def _confirming(draft: Draft, stop: Question, taken: Choice) -> Draft:
    """A later case overrides the one that was taken, but its columns must be undone."""
    undone = {
        "columns": {name: None for name, at in taken.settings.get("columns", {}).items() if at}
    }
    others = (
        Choice(each.label, merged(undone if undone["columns"] else {}, each.settings))
        for each in stop.choices
        if each is not taken
    )
    text = f"{stop.text} The settings take it that {taken.label}. Is that right?"
    return draft.asking(stop.key, text, *others)


def _stops(checked: Checked) -> Iterator[Question]:
    if checked.error and checked.error.choices:
        text = str(checked.error).removesuffix(with_remedies("", checked.error.choices))
        text = text.replace(checked.tables[0].place, "The sheet", 1).removeprefix("The sheet: ")
        text = text[0].upper() + text[1:]
        yield Question("columns", text, checked.error.choices)
    for finding in checked.findings:
        if finding.choices and finding.level == "invalid":
            yield _as_question(checked, finding)


def _as_question(checked: Checked, finding: Finding) -> Question:
    """It is named for what its first choice changes."""
    assert checked.studies
    (text,) = checked.studies.describe([replace(finding, message=finding.statement)])
    text = text.removeprefix(checked.studies.sources[0].place).lstrip(",: ")
    settings = finding.choices[0].settings
    changed = settings.get("cases", [settings])[0]
    name = next(iter(changed.get("set") or changed.get("columns") or changed))
    key = {"sd": "spreads", "se": "spreads", "n": "sizes"}.get(name.rstrip("12"), name)
    return Question(key.replace("_", "-"), text[0].upper() + text[1:], finding.choices)


def _faults(checked: Checked) -> tuple[bool, int]:
    faults = (at for at in checked.findings if at.level == "invalid")
    return checked.error is not None, sum(len(each.rows) for each in faults)


def with_warnings_asked(draft: Draft) -> Draft:
    """A doubt about the sign or the size of effects, where a setting would settle it."""
    for finding in draft.checked.findings:
        is_grave = finding.level == "warning" and finding.gravity == "grave"
        if is_grave and len(finding.rows) and finding.choices and finding.topic != WITHIN_PAIRS:
            asked = _as_question(draft.checked, finding)
            draft = draft.asking(asked.key, f"{asked.text} What is right?", *asked.choices)
    return draft


def without_misread_columns(draft: Draft) -> Draft:
    """A column that makes many rows invalid, which would do without it, is something else."""
    checked = with_metric(draft).checked
    faults = [at for at in checked.findings if at.level == "invalid" and not at.choices]
    for name in dict.fromkeys(at.column for at in faults if at.column in draft.headers):
        own = [each for each in faults if each.column == name]
        is_invalid = marked(own, len(checked.fates), "invalid")
        # A sign that contradicts the means says how a scale runs, however seldom it does.
        is_a_sign = name == "direction" and len(draft.contents.levels(draft.headers[name])) == 2
        if not name or not (is_a_sign or is_invalid.sum() > max(1, _MANY_LOST * len(is_invalid))):
            continue
        header = draft.headers[name]
        reason = f'"{header}" cannot be our {name} in {draft.named_rows(is_invalid)}.'
        trial = draft.having({"columns": {name: None}}, reason, "numbers").answered(name)
        if with_metric(trial).checked.count("used") > checked.count("used"):
            text = f"{reason} So it is read in none. Is it something else?"
            back = Choice(f"it is {name}, and those rows are wrong", {"columns": {name: header}})
            return trial if is_a_sign else trial.asking("columns", text, back)
    return draft


def without_multiplier(draft: Draft) -> Draft:
    """1 and −1 that add nothing to the rows' own signs may be what to multiply them by."""
    header = draft.headers.get("direction")
    if not header or set(draft.contents.levels(header)) != {"1", "-1"}:
        return draft
    trial = draft.having({"columns": {"direction": None}}, "The rows have signs of their own.")
    one, other = (with_metric(each).checked.conversion for each in (draft, trial))
    return trial if one and other and one.effects["yi"].equals(other.effects["yi"]) else draft


def with_lost_rows_asked(draft: Draft) -> Draft:
    """Each remedy rests on something that only the user knows, so it is asked and never set."""
    checked = draft.checked
    if not checked.studies or not checked.conversion:
        return draft
    used, before = checked.count("used"), len(draft.questions)
    for question in _remedies(draft):
        trial = draft.tried(question.choices[0].settings)
        if trial and (gain := trial.checked.count("used") - used) > 0:
            text = f"{question.text} It would add {counted(gain, 'row')}."
            draft = draft.asking(question.key, text, *question.choices)
    rows = checked.studies.rows
    is_lost = (checked.fates == "left out") & (rows["left_out"] == "").to_numpy()
    is_lost &= rows[list(ROW_RESULTS)].notna().any(axis=1).to_numpy()
    if is_lost.sum() > _MANY_LOST * (used + is_lost.sum()) and len(draft.questions) == before:
        reason = checked.conversion.left_out["reason"][np.flatnonzero(is_lost)].mode()[0]
        text = f"Is it right to leave out {draft.named_rows(is_lost)}? The usual reason: {reason}"
        draft = draft.asking("rows", text)
    if checked.count("invalid") and used:
        label = "you want to run before the invalid rows are mended, which the report then lists"
        draft = draft.offering(Choice(label, {"on_invalid": "exclude"}))
    return draft


def _remedies(draft: Draft) -> Iterator[Question]:
    checked = draft.checked
    assert checked.studies
    lost = checked.studies.rows[np.isin(checked.fates, ("left out", "invalid"))]
    lost = lost[lost["left_out"] == ""]
    if (lost["design"] == "").any() and checked.count("invalid"):
        choices = tuple(Choice(how, _with_design(draft, name)) for name, how in _DESIGNS.items())
        yield Question("design", "How were the two groups made?", choices)
    if ((lost["design"] == "paired") | lost["change_m1"].notna() | lost["pre_m1"].notna()).any():
        text = "What is the correlation within pairs, or of before and after?"
        choices = tuple(Choice(f"it is {r}", {"fill": {"r_within": r}}) for r in (0.5, 0.7))
        yield Question("correlation", text, choices)
    if (lost["n1"].notna() & lost["n2"].isna() & lost["n"].isna()).any():
        text = f'Is "{draft.headers.get("n1")}" the whole sample where n2 is blank?'
        yield Question("sizes", text, (Choice("it is", {"n1_is_total": True}),))
    if "r2" in draft.headers and len(lost):
        text = f'Is the sign in "{draft.headers["r2"]}" the direction of each effect?'
        yield Question("signs", text, (Choice("it is", {"signed_r2": True}),))


def _with_design(draft: Draft, design: str) -> dict[str, Any]:
    """Filled into every row, a design would turn the test of a correlation into one of groups."""
    everywhere = {"fill": {"design": design}}
    before, after = draft.checked.conversion, draft.having(everywhere).checked.conversion
    if before and after and (header := draft.headers.get("n2")):
        types = before.effects["coefficient_type"]
        if (types != after.effects["coefficient_type"].reindex(types.index)).any():
            return {"cases": [{"when": {header: {"blank": False}}, "set": {"design": design}}]}
    return everywhere


def _problems(draft: Draft) -> list[tuple[str, list[int]]]:
    invalid = (each for each in draft.checked.findings if each.level == "invalid")
    return [(each.message, each.rows.tolist()) for each in invalid]


def with_inferences_pinned(draft: Draft) -> Draft:
    """What rests on today's rows is written as a setting, so that a new row cannot change it."""
    studies = draft.checked.studies
    for each in studies.readings[0].inferences() if studies else ():
        reason = each.reason[0].upper() + re.split(r"(?<=[\w\")])\. (?=[A-Z])", each.reason)[0][1:]
        reason, settings, other = reason.rstrip(".") + ".", each.settings, each.otherwise
        if settings == {"study_within": None} and other:  # the label was only our guess
            settings, other = other, {"study_within": None}
            reason = f'The studies\' numbers start again for each "{settings["study_within"]}".'
            draft = draft.having(settings, reason, "numbers")
        elif each.source == "numbers" and settings.keys() <= SheetSettings.model_fields.keys():
            pinned = draft.having(settings, reason, "numbers")
            # A setting also ends the doubts about cells, which only the user may do.
            draft = pinned if _problems(pinned) == _problems(draft) else draft
        if each.told == "warning" and other and "study_within" not in other:
            draft = draft.asking("columns", f"{reason} Is that right?", Choice("not", dict(other)))
    return draft
