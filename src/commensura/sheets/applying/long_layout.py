"""Sheets with one column for the kind of statistic and one for its value."""

import numpy as np

from commensura.arrays import Mask
from commensura.errors import suggestion
from commensura.findings import Finding
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import Cell, as_text, is_blank
from commensura.sheets.values.edits import loosely, setting_cell
from commensura.sheets.values.numbers import Distinct
from commensura.sheets.vocabulary.names import MOVABLE, statistic_named
from commensura.wording import quoted


def spread_long_layout(rows: MappedRows, settings: SheetSettings) -> None:
    """Move each value into the column that its statistic names."""
    if "value" not in rows.cells:
        return
    default = as_text(setting_cell(settings.fill.get("statistic"), None))
    rows.put(
        "statistic", rows.is_blank("statistic"), default, rows.headers.get("statistic", "statistic")
    )
    rows.marks["from_value"] = rows.repeated("")
    statistics, has_value = Distinct.of(rows.cells["statistic"]), ~rows.is_blank("value")
    targets = np.array([statistic_named(cell) or "" for cell in statistics.cells], dtype=object)
    for name in dict.fromkeys(targets[targets != ""]):
        _move(rows, name, has_value & (targets == name)[statistics.codes])
    messages = {code: _unknown(statistics.cells[code]) for code in np.flatnonzero(targets == "")}
    is_unknown = has_value & (targets == "")[statistics.codes]
    # Counts and means say what they are, whatever the paper went on to make of them.
    is_spare = is_unknown & rows.has_table_or_means()
    if is_spare.any():
        kinds = quoted(map(as_text, rows.cells["statistic"][is_spare]))
        message = f"{kinds} was not read in {rows.numbered(is_spare)}, beside counts or means."
        rows.remark("note", message)
    for position in np.flatnonzero(is_unknown & ~is_spare).tolist():
        message, shown = messages[statistics.codes[position]], rows.cells["statistic"][position]
        rows.findings.append(Finding.at("invalid", message, position, "statistic", as_text(shown)))


def _move(rows: MappedRows, name: str, where: Mask) -> None:
    values = rows.cells["value"]
    message = (
        f"{{value}} differs from the {name} that the row has in a column of its own. Keep one, or "
        f"set that column aside with columns: {{{name}: null}}."
    )
    for position in np.flatnonzero(where & ~rows.is_blank(name)).tolist():
        if loosely(rows.cells[name][position]) != loosely(values[position]):
            shown, where[position] = as_text(values[position]), False
            rows.findings.append(Finding.at("invalid", message, position, "value", shown))
    rows.put(name, where, values, rows.origins["value"])
    rows.marks["from_value"][where] = name


def _unknown(statistic: Cell) -> str:
    if is_blank(statistic):
        return "the row has a value but does not name its statistic. Name one, such as r or t."
    # Short names differ by a letter from others that they have nothing to do with.
    hint = suggestion(as_text(statistic), [name for name in MOVABLE if len(name) > 4])
    return (
        f'"{{value}}" is not a statistic that can be read.{hint} Translate it with the recode '
        'setting, or give a reason in the "exclude" column.'
    )
