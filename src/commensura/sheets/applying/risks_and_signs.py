"""Columns whose cells can only be read together: risks, and R² that carry a sign."""

import re

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import as_text
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.numbers import plain

_SIZES = {"risk1": "n1", "risk2": "n2", "proportion": "n"}
_SIGNED_R2 = (
    "{value} is negative, which no square can be: the sheet seems to give R² the sign of the "
    "effect. If so, set signed_r2: true. An adjusted R² cannot be used."
)
_SIGNS_DIFFER = '"{value}" contradicts the sign of the R². Correct one of them.'
_SHARE_OR_PERCENTAGE = (
    '"{value}" could be a share or a percentage. Put a % sign after each percentage, or make all '
    'the risks alike and end their headers with "(%)" or "(share)".'
)
_FORMATTED = (
    '"{value}" could be a percentage, or a share that the workbook shows as one. End the header '
    'with "(share)" if 0.25 means 25%; otherwise type the cell as text, with its % sign.'
)


def read_signed_r2(rows: MappedRows, settings: SheetSettings) -> None:
    if "r2" not in rows.cells:
        return
    typed, values = rows.cells["r2"].copy(), rows.rough_numbers("r2")
    is_negative, origins = values < 0, rows.origins["r2"]
    if not (settings.signed_r2 or settings.sign == "direction"):
        _invalid(rows, "r2", is_negative, _SIGNED_R2)
        return
    rows.cells["r2"][is_negative] = [
        plain(cell).lstrip("- ") if isinstance(cell, str) else -cell for cell in typed[is_negative]
    ]
    if settings.sign == "statistic":
        signs = np.where(is_negative, "-", "+").astype(object)
        rows.put("direction", (np.abs(values) > 0) & rows.is_blank("direction"), signs, origins)
        stated = np.array([read_choice("direction", cell) for cell in rows.cells["direction"]])
        _invalid(rows, "direction", is_negative & (stated == "+"), _SIGNS_DIFFER)


def bare_risks(rows: MappedRows) -> dict[str, Floats]:
    """The risks that were typed without a % sign; NaN for the others."""
    return {
        name: np.where(_have_signs(rows, name), np.nan, rows.rough_numbers(name))
        for name in _SIZES
        if name in rows.cells
    }


def _have_signs(rows: MappedRows, name: str) -> Mask:
    return np.array(["%" in plain(as_text(cell)) for cell in rows.cells[name]])


def mark_percentages(rows: MappedRows) -> None:
    """Put a % after each risk that is a percentage, by the settings, its header or the reading."""
    bare, stated = bare_risks(rows), rows.settings.risks_in
    in_percent = rows.reading.value("risks_in") == "percent"
    has_signs = any(_have_signs(rows, name).any() for name in bare)
    for name, values in bare.items():
        says_percent = _header_says(rows, name, r"%|per ?cent|\bpct\b") & (stated != "share")
        # A column headed "proportion" is as often in percent as not.
        words = "share|fraction" + "|proportion" * (name != "proportion")
        says_share = _header_says(rows, name, words) & ~says_percent
        says_share = np.full(len(rows), stated == "share") if stated else says_share
        is_small = (values > 0) & (values <= 1)
        if rows.table.tab and not in_percent:
            _invalid(rows, name, is_small & says_percent, _FORMATTED)
        if in_percent or has_signs:
            # Among percentages, 0.3 is one too only if its group is large enough to have an event.
            has_event = values / 100 * rows.rough_numbers(_SIZES[name]) >= 0.5
            is_doubtful = is_small & ~(in_percent & has_event) & ~says_percent & ~says_share
            _invalid(rows, name, is_doubtful, _SHARE_OR_PERCENTAGE)
        is_bare = ~np.isnan(values) & (rows.cells[name] != "")
        is_percent = is_bare & ~says_share & (says_percent | in_percent)
        rows.cells[name][is_percent] = [f"{as_text(c)}%" for c in rows.cells[name][is_percent]]
        if is_bare.any():
            unit = "percentages" if is_percent.any() else "shares of 1"
            rows.remark("note", f"{name} was read as {unit}.")
    if "proportion" in bare:
        _precision_as_shares(rows)


def _precision_as_shares(rows: MappedRows) -> None:
    """The SE and the limits of a percentage are percentages too."""
    of_percentage = _have_signs(rows, "proportion")
    for name in filter(rows.cells.__contains__, ("se", "ci_low", "ci_high")):
        values = rows.rough_numbers(name)
        where = (of_percentage | _have_signs(rows, name)) & ~np.isnan(values)
        rows.cells[name][where] = [float(f"{value / 100:.12g}") for value in values[where]]


def _header_says(rows: MappedRows, name: str, pattern: str) -> Mask:
    headers = set(rows.origins[name])
    saying = [each for each in headers if re.search(pattern, each.casefold().replace("_", " "))]
    return np.isin(rows.origins[name], saying)


def _invalid(rows: MappedRows, name: str, where: Mask, message: str) -> None:
    """Report cells, and clear them so that they are not reported again."""
    if where.any():
        rows.findings.append(rows.finding("invalid", where, name, message))
        rows.cells[name][where] = ""
