"""The user's own columns, which may serve as moderators: all numbers, or else text."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from commensura.findings import Finding
from commensura.sheets.values.cells import Cell, as_text, folded, is_absent, is_blank
from commensura.sheets.values.numbers import Numeral, plain, read_numeral
from commensura.wording import quoted


def with_numbers(cells: Sequence[Cell], sheet_mark: str) -> list[Cell]:
    """One table's column with its numbers read, unless it is mostly words or codes."""
    numerals = {cell: read_numeral(plain(cell)) for cell in set(cells) if isinstance(cell, str)}
    shown = {each.mark for each in numerals.values() if each and each.grouped is None} - {""}
    mark = shown.pop() if len(shown) == 1 else "" if shown else sheet_mark
    read: dict[Cell, Cell] = {
        cell: _value(numeral, cell, mark) for cell, numeral in numerals.items() if numeral
    }
    words = sum(cell not in read and not is_blank(cell) for cell in numerals)
    return list(cells) if words > len(read) else [read.get(cell, cell) for cell in cells]


def _value(numeral: Numeral, cell: str, mark: str) -> Cell:
    if not abs(numeral.value) < 1e15:  # a long identifier would lose digits
        return cell
    if numeral.grouped is None or numeral.mark == mark:
        return numeral.value
    return numeral.grouped if mark else cell


def own_column(header: str, cells: Sequence[Cell]) -> tuple[pd.Series, list[Finding]]:
    counts = Counter(cells)
    given = [cell for cell in counts if not is_blank(cell)]
    if given and all(isinstance(cell, float) and np.isfinite(cell) for cell in given):
        return pd.Series([np.nan if isinstance(c, str) else c for c in cells], dtype=float), []
    spelling, merged = _commonest_spellings(counts)
    levels = {cell: None if is_absent(cell) else as_text(spelling[cell]) for cell in counts}
    if "+" in counts:  # as in a risk of bias; then these are no blanks
        levels |= {cell: sign for cell in counts if (sign := folded(cell)) in ("-", "?")}
    message = (
        f'Column "{header}": values that differ only in letter case were read as one: '
        f"{quoted(merged, 5)}."
    )
    column = pd.Series([levels[cell] for cell in cells], dtype="str")
    return column, [Finding("note", message)] if merged else []


def _commonest_spellings(counts: Counter[Cell]) -> tuple[dict[Cell, Cell], list[str]]:
    """Low and low are one level. Codes as short as the genotypes Aa and aa are kept apart."""
    alike: dict[Cell, list[Cell]] = defaultdict(list)
    for cell in counts:
        word = folded(cell)
        is_word = isinstance(cell, str) and (len(word) > 2 or word == "no") and not is_absent(cell)
        alike[word if is_word else cell].append(cell)
    spelling: dict[Cell, Cell] = {}
    merged = []
    for variants in alike.values():
        commonest = min(variants, key=lambda cell: (-counts[cell], as_text(cell)))
        spelling.update(dict.fromkeys(variants, commonest))
        if len(variants) > 1:
            merged.append(as_text(commonest))
    return spelling, merged
