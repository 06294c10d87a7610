"""A column read as a moderator: numbers or levels, and what is missing."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats
from commensura.models.effects_table import column
from commensura.wording import quoted

COEFFICIENT_TYPE = "coefficient_type"

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_DECIMAL_COMMA = re.compile(r"[+\-−]?\d*,\d+")


@dataclass(frozen=True)
class Variable:
    """One value per row of the table: a number, or the index of a level; NaN where missing."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    warnings: tuple[str, ...] = ()


def moderator_values(effects: pd.DataFrame, name: str, as_levels: bool = False) -> "pd.Series[Any]":
    """A moderator as the model uses it: floats or text, with NaN where a row is left out."""
    variable = (read_levels if as_levels else read_variable)(effects, name)
    if variable.levels is None:
        return pd.Series(variable.values, index=effects.index, name=name)
    codes = np.nan_to_num(variable.values, nan=-1).astype(int)
    text = np.array([*variable.levels, np.nan], dtype=object)[codes]
    return pd.Series(text, index=effects.index, name=name, dtype="str")


def read_variable(effects: pd.DataFrame, name: str) -> Variable:
    cells = column(effects, name)
    if cells.dtype.kind in "iuf":
        numbers = cells.to_numpy(dtype=float, na_value=np.nan)
        return Variable(name, np.where(np.isfinite(numbers), numbers, np.nan))
    if isinstance(cells.dtype, pd.CategoricalDtype):
        texts = [_tidy(level) for level in cells.cat.categories]
        return _categorical(name, cells.cat.codes.to_numpy(), texts, texts, ())
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    texts = [_tidy(cell) for cell in distinct]
    if name == COEFFICIENT_TYPE:
        counts = Counter(dict(zip(texts, np.bincount(codes[codes >= 0]).tolist(), strict=True)))
        commonest_first = sorted(counts, key=lambda text: (-counts[text], text))
        return _categorical(name, codes, texts, commonest_first, ())
    return _from_text(name, codes, texts)


def read_levels(effects: pd.DataFrame, name: str) -> Variable:
    """A column whose every value is a level, as the numbers of waves or months are."""
    variable = read_variable(effects, name)
    if variable.levels is not None:
        return variable
    codes, distinct = pd.factorize(np.asarray(column(effects, name), dtype=object))
    texts = [_tidy(cell).removesuffix(".0") for cell in distinct]
    order = sorted(texts, key=lambda text: (np.nan_to_num(_number(text), nan=np.inf), text))
    return _categorical(name, codes, texts, order, ())


def _from_text(name: str, codes: Any, texts: list[str]) -> Variable:
    """Numeric if there are at least as many distinct numbers as distinct words."""
    parsed = {text: _number(text) for text in sorted(texts, key=_alphabetical) if text}
    words = [text for text, number in parsed.items() if np.isnan(number)]
    if len(words) > len(parsed) - len(words):
        return _categorical(name, codes, texts, list(parsed), _doubts(name, parsed))
    values = np.array([parsed.get(text, np.nan) for text in [*texts, ""]])[codes]
    warning = (
        f'"{name}" has text among its numbers: {quoted(words)}. It was read as numeric, with '
        "those cells as missing. To compare categories instead, write every value as a word."
    )
    return Variable(name, values, warnings=(warning,) if words else ())


def _categorical(
    name: str, codes: Any, texts: list[str], order: list[str], warnings: tuple[str, ...]
) -> Variable:
    levels = tuple(level for level in dict.fromkeys(order) if level)
    index = {level: float(number) for number, level in enumerate(levels)}
    # A missing cell has code −1, which picks the blank at the end.
    values = np.array([index.get(text, np.nan) for text in [*texts, ""]])[codes]
    return Variable(name, values, levels, warnings)


def _doubts(name: str, parsed: dict[str, float]) -> tuple[str, ...]:
    """Signs that the levels of a categorical moderator are not what the reviewer meant."""
    doubts = []
    numbers = [
        text
        for text, number in parsed.items()
        if not np.isnan(number) or _DECIMAL_COMMA.fullmatch(text)
    ]
    if numbers:
        words = [text for text, number in parsed.items() if np.isnan(number)]
        doubts.append(
            f'"{name}" was read as categorical, although {quoted(numbers)} could be numbers, '
            f"because it holds {quoted(words)}. To fit a slope, leave only plain numbers in it."
        )
    spellings = Counter(text.casefold() for text in parsed)
    twins = [text for text in parsed if spellings[text.casefold()] > 1]
    if twins:
        doubts.append(
            f'"{name}" has levels that differ only in letter case: {quoted(twins)}. '
            "They were kept apart. Spell them alike if they are one level."
        )
    return tuple(doubts)


def _tidy(cell: object) -> str:
    return " ".join(str(cell).split())


def _number(text: str) -> float:
    text = text.replace("−", "-")
    return float(text) if _NUMBER.fullmatch(text) else np.nan


def _alphabetical(text: str) -> tuple[str, str]:
    return text.casefold(), text
