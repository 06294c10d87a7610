"""The cells of one file or tab, as they were typed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from commensura.findings import Finding
from commensura.sheets.source import place
from commensura.sheets.values.cells import Cell

if TYPE_CHECKING:
    from commensura.sheets.layouts.recognising import LaidOut


@dataclass(frozen=True)
class OtherTab:
    """A tab that was not read, though it looks like a table of studies too."""

    name: str
    headers: tuple[str, ...]
    row_count: int


@dataclass
class SheetTable:
    """Columns under distinct headers. Findings count positions from this table's first row."""

    file: str
    tab: str | None
    sha256: str
    columns: dict[str, Sequence[Cell]]
    numbers: list[int]
    separator: str | None = None
    repeated: dict[str, list[str]] = field(default_factory=dict)  # header -> its numbered forms
    findings: list[Finding] = field(default_factory=list)
    layout: "LaidOut | None" = None  # set by `with_layout`, if another program wrote the table
    other_tabs: tuple[OtherTab, ...] = ()  # none where the settings name the tab

    @property
    def place(self) -> str:
        return place(self.file, self.tab)
