"""Write a table as a workbook, for those whose file no spreadsheet program can edit."""

import io
import math

import xlsxwriter

from commensura.errors import InputError
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text

_LONGEST_TEXT = 32_767  # that Excel holds in a cell


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to be read back the same."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def editable_workbook(table: SheetTable) -> bytes:
    """An .xlsx file of one tab, "Studies", that is read back as the same headers and cells."""
    typed = {name: header for header, names in table.repeated.items() for name in names}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        tab = workbook.add_worksheet("Studies")
        # As text, a cell such as "=1" or "3-4" also stays what it is when it is edited.
        text = workbook.add_format({"num_format": "@"})
        heading = workbook.add_format({"num_format": "@", "bold": True})
        tab.freeze_panes(1, 0)
        for column, (header, cells) in enumerate(table.columns.items()):
            tab.set_column(column, column, min(max(len(header) + 2, 10), 40))
            tab.write_string(0, column, _text(typed.get(header, header), table, header), heading)
            for row, cell in enumerate(cells, start=1):
                if isinstance(cell, float) and math.isfinite(cell):
                    tab.write_number(row, column, _Exact(cell))
                elif cell != "":
                    tab.write_string(row, column, _text(cell, table, header), text)
    return content.getvalue()


def _text(cell: Cell, table: SheetTable, header: str) -> str:
    text = as_text(cell)
    # XlsxWriter would take this for markup of its own. Reading drops the space.
    text += " " * text.endswith("</r>")
    if len(text) > _LONGEST_TEXT:
        raise InputError(
            f'{table.place}: column "{header:.60}" has a cell of more than {_LONGEST_TEXT:,} '
            "characters, which a workbook cannot hold. Shorten it, or delete the column."
        )
    return text
