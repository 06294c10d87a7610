"""What the columns of a table hold, as far as a guess needs it."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, is_blank
from commensura.sheets.values.compound import Shape, read_compound
from commensura.sheets.values.numbers import plain, read_numeral
from commensura.sheets.vocabulary.words import terms_of

_ROWS_LOOKED_AT = 2000
_NEARLY_ALL = 0.85  # a few slips in a column do not change what it is
_COMPOUND = re.compile(r"\W?[\d.,]+ ?(/|±|\+|\()")
_GROUPED_COUNT = re.compile(r"\d{1,3}(,\d{3})+")
_WITH_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


@dataclass(frozen=True)
class Part:
    """A column of numbers, or one of the numbers in cells such as 12.3 (4.5)."""

    header: str
    index: int = 0


@dataclass(frozen=True)
class _Read:
    shape: Shape | None  # of most cells; None for single numbers and for text
    numbers: Floats  # a column for each part
    is_numeric: bool


class Contents:
    """Reads a column only when asked, and a long table only at evenly spaced rows."""

    def __init__(self, table: SheetTable) -> None:
        self.headers = list(table.columns)
        self.words = set(map(terms_of, self.headers))
        self.word_sets = set(map(frozenset, self.words))
        self.repeated = {header for headers in table.repeated.values() for header in headers}
        self._table = table
        self._step = -(-len(table.numbers) // _ROWS_LOOKED_AT) or 1
        self._read: dict[str, _Read] = {}

    def __len__(self) -> int:
        return len(self._table.numbers[:: self._step])

    def texts(self, header: str) -> list[str]:
        """The cells, with "" for every kind of blank."""
        cells = self._table.columns[header][:: self._step]
        shown = {cell: "" if is_blank(cell) else as_text(cell) for cell in set(cells)}
        return [shown[cell] for cell in cells]

    def levels(self, header: str) -> Counter[str]:
        return Counter(filter(None, self.texts(header)))

    def may_be_compound(self, header: str) -> bool:
        """A quick look at the first cells, to spare most columns a reading."""
        cells = self._table.columns[header][:50]
        return any(isinstance(cell, str) and _COMPOUND.match(cell) for cell in cells)

    def shape(self, header: str) -> Shape | None:
        return self._column(header).shape

    def is_numeric(self, header: str) -> bool:
        return self._column(header).is_numeric

    def numbers(self, part: Part | str) -> Floats:
        part = Part(part) if isinstance(part, str) else part
        return self._column(part.header).numbers[:, part.index]

    def counts(self, part: Part | str) -> Floats:
        """The same, with 1,204 taken as thousands, as it is among people."""
        header = part if isinstance(part, str) else part.header
        numbers = self.numbers(part).copy()
        texts = self.texts(header)
        # So is 1.204, if the column has no other decimals.
        is_whole = [text.isdigit() for text in texts if text and not _WITH_POINTS.fullmatch(text)]
        patterns = [_GROUPED_COUNT, *[_WITH_POINTS] * (any(is_whole) and all(is_whole))]
        for at, text in enumerate(texts):
            if any(each.fullmatch(text) for each in patterns) and not text.endswith(",000"):
                numbers[at] = float(re.sub("[,.]", "", text))
        return numbers

    def are_counts(self, part: Part | str) -> bool:
        values = self.counts(part)
        return nearly_all((values >= 0) & (values == np.round(values)), values)

    def _column(self, header: str) -> _Read:
        if header not in self._read:
            self._read[header] = _read(list(self._table.columns[header][:: self._step]))
        return self._read[header]


def _read(cells: list[Cell]) -> _Read:
    parsed = {cell: _parts(cell) for cell in set(cells) if not is_blank(cell)}
    filled = [parsed[cell] for cell in cells if cell in parsed]
    shapes = Counter(shape for shape, numbers in filled if numbers)
    shape, _ = shapes.most_common(1)[0] if shapes else (None, 0)
    padded = {cell: [*numbers, *[np.nan] * 3][:3] for cell, (_, numbers) in parsed.items()}
    table = np.array([padded.get(cell, [np.nan] * 3) for cell in cells]).reshape(-1, 3)
    table[~np.isfinite(table)] = np.nan
    return _Read(shape, table, shapes.total() > 0.6 * len(filled))


def _parts(cell: Cell) -> tuple[Shape | None, list[float]]:
    if not isinstance(cell, str):
        return None, [cell]
    if numeral := read_numeral(plain(cell).strip("<>=%* ")):
        return None, [numeral.value]
    if compound := read_compound(cell):
        numerals = [read_numeral(part) for part in compound.parts]
        return compound.shape, [each.value if each else np.nan for each in numerals]
    return None, []


def given(*columns: Floats) -> Mask:
    """The rows that have all of these numbers."""
    return np.logical_and.reduce([~np.isnan(column) for column in columns])  # type: ignore[no-any-return]


def nearly_all(holds: Mask, *columns: Floats) -> bool:
    """Whether something holds in the rows that have these numbers, but for a slip or two."""
    tested = holds[given(*columns)]
    slips = len(tested) - tested.sum()
    return bool(len(tested)) and bool(
        slips <= max((1 - _NEARLY_ALL) * len(tested), len(tested) > 3)
    )


def typical(values: Floats) -> float:
    """The median of what is finite, or NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
