"""The settings that change cells before they are read."""

from collections.abc import Collection, Mapping

from commensura.columns import COLUMNS
from commensura.sheets.values.cells import Cell, as_cell, folded
from commensura.sheets.values.numbers import plain, read_numeral


def setting_cell(value: object, name: str | None) -> Cell:
    """A value in the settings as a cell. A number there has a decimal point, whatever the sheet."""
    cell = as_cell(value)
    if isinstance(cell, str) and name in COLUMNS and COLUMNS[name].is_number and name != "p":
        numeral = read_numeral(plain(cell))
        if numeral and "," not in cell:
            return numeral.value
    return cell


def recoded(
    cells: Collection[Cell], replacements: Mapping[str, object], name: str | None
) -> list[Cell]:
    """Cells with each listed value replaced: as typed, else in another case or number format."""
    new = {as_cell(old): setting_cell(value, name) for old, value in replacements.items()}
    alike = {loosely(old): value for old, value in new.items()}
    result = {cell: new.get(cell, alike.get(loosely(cell), cell)) for cell in set(cells)}
    return [result[cell] for cell in cells]


def loosely(cell: Cell) -> Cell:
    numeral = read_numeral(plain(cell)) if isinstance(cell, str) else None
    if numeral and numeral.grouped is None:
        return numeral.value
    return folded(cell) if isinstance(cell, str) else cell
