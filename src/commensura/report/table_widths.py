"""Column widths for tables on paper. WeasyPrint's own measuring takes longer than the layout."""

import numpy as np

from commensura.report.blocks import Column, Table
from commensura.report.figures.lettering import text_width
from commensura.report.figures.style import FONT_SIZE, WIDTH

_SCALE = 7 / FONT_SIZE  # tables are set in 7pt
_PADDING = 12.0
_SHORT = 110.0  # a column no wider than this keeps its cells on one line


def column_widths(table: Table, rows: int) -> list[float]:
    """In points, for the first rows. Short columns get what they need, and long ones the rest."""
    needed, typical = np.array([_measure(column, rows) for column in table.columns]).T
    widths = np.minimum(needed, _SHORT * 0.7)
    widths[needed <= _SHORT] = needed[needed <= _SHORT]
    while (spare := WIDTH - widths.sum()) > 0.1 and (wanting := widths < needed).any():
        claims = np.where(wanting, typical, 0)
        widths = np.minimum(widths + spare * claims / claims.sum(), needed)
    stretched: list[float] = np.round(widths * WIDTH / widths.sum(), 1).tolist()
    return stretched


def _measure(column: Column, rows: int) -> tuple[float, float]:
    cells = [text_width(column.show(value)[:500]) for value in column.values[:rows]]
    widest = max([text_width(column.header, bold=True), *cells])
    return widest * _SCALE + _PADDING, sum(cells) / max(sum(map(bool, cells)), 1) + _PADDING
