"""Find the words in the user's own columns that say something of a row's numbers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from commensura.arrays import Mask
from commensura.findings import Finding, Level
from commensura.sheets.values.cells import Cell, as_text, folded, is_blank
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.numbers import Distinct
from commensura.sheets.vocabulary.concepts import POLARITY
from commensura.sheets.vocabulary.words import words_of

_MOST_CODES = 5
_MOST_VALUES = 500
_MOST_WORDS = 8  # of a cell that is a term, and no sentence
# Such a column tells what the paper printed, and not what the sheet now holds.
_OF_THE_SOURCE = re.compile(
    r"\b(orig\w*|source|from|converted|conversion|derived|calc\w*|computed|imputed|raw)\b"
)
_OF_THE_STUDY = re.compile(
    r"\b(country|state|region|location|site|nation|language|outcome|variable|group|condition"
    r"|population|diagnosis|disease|treatment|intervention|response|status|split)\b"
)
_NOTES = re.compile(r"\b(notes?|comments?|remarks?)\b")


@dataclass(frozen=True)
class Statements:
    """One of the user's own columns, as its distinct cells."""

    header: str
    distinct: Distinct

    @cached_property
    def title(self) -> str:
        return words_of(self.header)

    @cached_property
    def texts(self) -> list[str]:
        """The words of each distinct cell; none for a blank."""
        return ["" if is_blank(cell) else words_of(cell) for cell in self.distinct.cells]

    @property
    def describes_source(self) -> bool:
        return bool(_OF_THE_SOURCE.search(self.title))

    @property
    def describes_study(self) -> bool:
        """Whether its abbreviations are those of places, people or outcomes."""
        return bool(_OF_THE_STUDY.search(self.title))

    @cached_property
    def is_notes(self) -> bool:
        return bool(_NOTES.search(self.title))

    @property
    def is_yes_or_no(self) -> bool:
        return all(read_choice("reverse", cell) is not None for cell in self.distinct.cells)

    @property
    def tells_polarity(self) -> bool:
        """Whether it has two values, and words that say which way a scale runs."""
        ways = {folded(cell) for cell in self.distinct.cells if not is_blank(cell)}
        if len(ways) == 1 and self.is_yes_or_no and len(self.distinct.cells) == 2:
            return bool(POLARITY.search(self.title))  # ticks among blanks
        in_cells = not self.is_notes and all(POLARITY.search(words_of(each)) for each in ways)
        return len(ways) == 2 and (in_cells or bool(POLARITY.search(self.title)))

    def mentions(self, patterns: Mapping[str, str]) -> list[str | None]:
        """For each distinct note, the first of these that it names, unless it tells of a change."""
        found = ((text, named_in(text, patterns)) for text in self.texts if self.is_notes)
        return [
            None if name and _OF_THE_SOURCE.search(text.replace("from", "")) else name
            for text, name in found
        ]

    def rows_with(self, meanings: Sequence[object], wanted: object) -> Mask:
        """The rows whose cell has a meaning, given that of each distinct cell."""
        return np.array([each == wanted for each in meanings], dtype=bool)[self.distinct.codes]

    def when(self, where: Mask) -> dict[str, Any]:
        """The condition of a case that chooses these rows."""
        cells = [as_text(self.distinct.cells[at]) for at in np.unique(self.distinct.codes[where])]
        return {self.header: cells[0] if len(cells) == 1 else cells}

    def case(self, where: Mask, **parts: Any) -> dict[str, Any]:
        """The settings that give these rows other `columns`, or `set` their values."""
        return {"cases": [{"when": self.when(where), **parts}]}

    def finding(self, level: Level, where: Mask, message: str, columns: Sequence[str]) -> Finding:
        """What to say of the rows whose effect is made from one of these columns of ours."""
        shown = [as_text(self.distinct.cells[code]) for code in self.distinct.codes[where]]
        text = f'column "{self.header}" says "{{value}}", {message}'
        positions = np.flatnonzero(where)
        return Finding(level, text, positions, None, shown, gravity="grave", if_used=tuple(columns))


def statements_in(
    columns: Mapping[str, Sequence[Cell]], skipped: Iterable[str]
) -> list[Statements]:
    found = (Statements(h, Distinct.of(columns[h])) for h in columns if h not in set(skipped))
    return [each for each in found if _may_say_something(each)]


def _may_say_something(column: Statements) -> bool:
    """A few codes may, or some words. Hundreds of values are labels, unless they are notes."""
    cells = column.distinct.cells
    if len(cells) > _MOST_VALUES:
        return column.is_notes or "design" in column.title
    has_letters = (isinstance(c, str) and c.lower() != c.upper() and not is_blank(c) for c in cells)
    return len(cells) <= _MOST_CODES or any(has_letters)


def meaning_of(text: str, patterns: Mapping[str, re.Pattern[str]]) -> str | None:
    """The name of the first pattern that all of a text matches."""
    if text.count(" ") > _MOST_WORDS:
        return None
    return next((name for name, each in patterns.items() if each.fullmatch(text)), None)


def named_in(text: str, patterns: Mapping[str, str]) -> str | None:
    """The name of the first pattern that some words of a text match."""
    return next((name for name, at in patterns.items() if re.search(rf"\b({at})\b", text)), None)
