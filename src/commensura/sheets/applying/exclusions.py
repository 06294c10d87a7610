"""The rows that the user left out, by the `exclude` column or the `where` setting."""

import numpy as np

from commensura.errors import InputError
from commensura.findings import Finding
from commensura.settings.base import CellTest, Condition, Where
from commensura.sheets.conditions import Levels, find_column, in_words
from commensura.sheets.studies import Studies
from commensura.sheets.values.cells import as_cell, as_text
from commensura.wording import quoted


def reasons_to_leave_out(studies: Studies, where: Where) -> tuple[list[str], list[Finding]]:
    """A reason for each row, or "" to keep it; and warnings of values that match no row."""
    stated, earlier = (studies.rows[name].tolist() for name in ("exclude", "left_out"))
    reasons = [
        f"Excluded: {text}" if text else why for text, why in zip(stated, earlier, strict=True)
    ]
    findings = []
    for name, condition in where.items():
        levels = find_column(name, studies.rows, studies.other, studies.sources)
        met = levels.meet(condition)
        if not met.any():
            raise InputError(_no_match(name, condition, levels))
        listed = [] if isinstance(condition, CellTest) else condition
        if absent := [value for value in listed if not levels.meet([value]).any()]:
            findings.append(Finding("warning", _no_match(name, absent, levels)))
        reason = f"Not selected: {name} {in_words(condition, is_met=False)}"
        for position in np.flatnonzero(~met).tolist():
            reasons[position] = reasons[position] or reason
    if not studies.matches(where).any():
        raise InputError("Settings, where: no row meets all of these conditions at once.")
    # What a misaligned row holds under `exclude`, or under any other header, cannot be trusted.
    for finding in studies.findings:
        if finding.level == "invalid" and finding.column is None:
            for position in finding.rows.tolist():
                reasons[position] = ""
    return reasons, findings


def _no_match(name: str, condition: Condition, levels: Levels) -> str:
    setting = f"Settings, where > {name}"
    if isinstance(condition, CellTest):
        return f"{setting}: there is no row where it {in_words(condition)}.{levels.contents('')}"
    absent = [as_text(as_cell(value)) for value in condition]
    wanted = quoted(absent) or "a value to match"
    return f"{setting}: no row has {wanted}.{levels.contents(''.join(absent[:1]))}"
