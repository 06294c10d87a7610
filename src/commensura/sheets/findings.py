"""Where rows come from, and what was found in them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["invalid", "warning", "note"]

CORRECT_OR_EXCLUDE = 'Correct it, or give a reason in the "exclude" column.'


def place(file: str, tab: str | None) -> str:
    """How a message names a table."""
    return f"{file}, tab {tab}" if tab else file


@dataclass(frozen=True)
class Source:
    """One table that was read: a file, or one tab of a workbook."""

    file: str
    tab: str | None
    sha256: str
    headers: dict[str, str]  # our column -> the header that the user sees

    @property
    def place(self) -> str:
        return place(self.file, self.tab)


@dataclass(frozen=True)
class Finding:
    """One problem, doubt or remark. Findings with the same message are shown together."""

    level: Level
    message: str  # what and how to fix; "{value}" stands for the value
    position: int | None = None  # index into Studies.rows; None if it concerns no single row
    column: str | None = None  # our name for it
    value: str = ""
