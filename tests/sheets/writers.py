"""Write invented tables in each format, with libraries other than the one that reads them."""

from pathlib import Path

import openpyxl
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet


def write_workbook(path: Path, **tabs) -> Path:
    """Each keyword is a tab, and its value a list of rows; None is an empty cell."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, tabs)
    return path


def _xlsx(path, tabs):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in tabs.items():
        tab = workbook.create_sheet(name)
        for row in rows:
            tab.append(row)
    workbook.save(path)


def _xls(path, tabs):
    workbook = xlwt.Workbook()
    for name, rows in tabs.items():
        tab = workbook.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is not None:
                    tab.write(number, column, value)
    workbook.save(str(path))


def _ods(path, tabs):
    document = OpenDocumentSpreadsheet()
    for name, rows in tabs.items():
        tab = table.Table(name=name)
        for row in rows:
            cells = table.TableRow()
            for value in row or [None]:
                cells.addElement(_ods_cell(value))
            tab.addElement(cells)
        document.spreadsheet.addElement(tab)
    document.save(str(path))


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell
