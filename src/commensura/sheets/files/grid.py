"""The cells of a file or tab, before anything is known of what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from commensura.sheets.values.cells import Cell


@dataclass
class Grid:
    """The rows that are not empty, each with the number that a spreadsheet shows for it."""

    rows: list[list[Cell]]
    numbers: list[int]
    tab: str | None = None
    separator: str | None = None  # of a text file
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    has_fixed_header: bool = False  # the format itself names the columns, in the first row
    # For each column that is a scale: the labels of the values that were kept as numbers.
    anchors: dict[int, dict[Cell, Cell]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # on how the file was read


def has_content(row: Sequence[Cell]) -> bool:
    return row.count("") < len(row)
