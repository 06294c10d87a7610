"""Headers such as "icc" or "events", which are ours only beside the columns that they need.

They are common names for other things. So they are never a fault unless they are used, and each
also stays among the user's own columns, as it was typed.
"""

from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.columns import ARTIFACTS, COLUMNS, RESULTS
from commensura.findings import Finding, restricted
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.numbers import is_possible
from commensura.wording import as_setting

_STAND_ALONE = [name for name in RESULTS if not COLUMNS[name].beside and name not in ("m1", "m2")]
_DESIGN_FACTS = [name for name, column in COLUMNS.items() if column.group == "design facts"]
# Facts that would change an effect, so that it matters if they go unread.
_PARTNERS = {
    "cluster_size": "icc",
    "icc": "cluster_size",
    "n_covariates": "r2_covariates",
    "r2_covariates": "n_covariates",
}


def on_trial(rows: MappedRows, settings: SheetSettings) -> list[str]:
    """The columns that need company, and that nothing but their header makes ours."""
    stated = {*settings.columns, *settings.given_by_cases()}
    needy = (name for name in rows.headers if name in COLUMNS and COLUMNS[name].beside)
    return [name for name in needy if name not in stated and rows.headers[name] in rows.other]


def set_aside_foreign(rows: MappedRows, settings: SheetSettings) -> None:
    """Give back a header over words, or over impossible numbers that no row needs."""
    for name in on_trial(rows, settings):
        if COLUMNS[name].is_number and name not in map(rows.our_name, settings.recode):
            is_given = rows.has_any(name)
            values = rows.rough_numbers(name)[is_given]
            is_spare = name not in _DESIGN_FACTS and _has_other_result(rows)[is_given].all()
            fits = is_possible(values, COLUMNS[name]) if is_spare else ~np.isnan(values)
            if 2 * fits.sum() < len(values):
                rows.set_aside(name)


def _has_other_result(rows: MappedRows) -> Mask:
    return rows.has_any(*_STAND_ALONE) | rows.has_table_or_means()


def set_aside_lone(rows: MappedRows, settings: SheetSettings) -> None:
    """Give back each header that lacks its company; another may then lack it in turn."""
    filled = {rows.our_name(named) for named in rows.fill}
    present = {name for name in rows.cells if rows.has_any(name).any()} | filled
    present |= {f"design={each}" for each in (*set(rows.designs()), rows.fill.get("design"))}
    candidates = on_trial(rows, settings)
    while lone := [
        name for name in candidates if not any(present >= set(s) for s in COLUMNS[name].beside)
    ]:
        for name in lone:
            if name in _PARTNERS and name in present:
                _remark_on_partner(rows, name)
            rows.set_aside(name)
            candidates.remove(name)
            present.discard(name)


def _remark_on_partner(rows: MappedRows, name: str) -> None:
    partner = _PARTNERS[name]
    message = (
        f'column "{rows.headers[name]}" changes no effect, since there is no {partner} beside it. '
        f"To use it, add that column, or assume a value with fill: {{{partner}: ...}}. If it is "
        f"something else, {as_setting({'columns': {name: None}})} ends this message."
    )
    rows.remark("warning" if name == "cluster_size" else "note", message)


def without_spare_faults(rows: MappedRows, names: list[str]) -> list[Finding]:
    """The findings, but a fault in such a column is one only in a row that has no other result."""
    spare = set(names) - set(_DESIGN_FACTS)
    findings = [
        # Whether these are used depends on the conversion's settings.
        replace(each, level="conflict").if_made_from(each.column)
        if each.level == "invalid" and each.column and each.column in set(names) & set(ARTIFACTS)
        else each
        for each in rows.findings
    ]
    if not any(each.level == "invalid" and each.column in spare for each in findings):
        return findings
    has_other = _has_other_result(rows)
    kept = []
    for finding in findings:
        if finding.level == "invalid" and finding.column in spare:
            kept += restricted([finding], ~has_other)
            message = '"{value}" could not be read, so the row\'s other statistics are used.'
            kept += restricted([replace(finding, level="note", message=message)], has_other)
        else:
            kept.append(finding)
    return kept
