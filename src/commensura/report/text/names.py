"""What readers call the types, levels and columns of a review."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from commensura.columns import COLUMNS
from commensura.effects.coefficient_types import COEFFICIENT_TYPES
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.number_formats import counted
from commensura.settings.reader_names import value_name

SUBGROUP = "subgroup"  # RevMan's column, whose values need no header before them


def capitalized(text: str) -> str:
    """With a capital first letter, unless that is a symbol such as r or d, or begins pH or mRNA."""
    return text if text[1:2] in ("", " ") or text[1].isupper() else text[0].upper() + text[1:]


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def studies(count: int) -> str:
    return counted(count, "study", "studies")


def some(names: list[str], most: int = 3, word: str = "and") -> str:
    more = len(names) - most
    *first, last = [*names[:most], f"{more:,} others"] if more > 1 else names
    return f"{', '.join(first)} {word} {last}" if first else last


def column_name(name: str) -> str:
    """The user's own headers stay as they are typed."""
    if name.casefold() == SUBGROUP:
        return SUBGROUP
    ours = name == COEFFICIENT_TYPE or name in COLUMNS
    return name.replace("_", " ") if ours else name


def level_name(column: str, level: str) -> str:
    if column == COEFFICIENT_TYPE:
        return COEFFICIENT_TYPES[level].label
    if column in COLUMNS and level in COLUMNS[column].choices:
        return value_name(column, level).replace("_", " ")
    return level


def cell_text(column: str, value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}".replace("-", "−")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return level_name(column, value) if isinstance(value, str) else ""


def _key(text: str) -> str:
    return " ".join(text.replace("−", "-").casefold().split())


def _forms(header: str) -> tuple[str, str, str]:
    """As typed; without RevMan's "(judgement)"; and with spaces where R has put dots for them."""
    name = re.sub(r"[\s.(]+judgement[.)]*$", "", header, flags=re.IGNORECASE)
    return header, name, name if name == header or " " in name else name.replace(".", " ")


class Names:
    """The same, where the `labels` setting gives no other name."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = {_key(name): label for name, label in labels.items()}

    def given(self, *keys: str) -> str:
        """The label of the first of these that has one."""
        return next(filter(None, (self._labels.get(_key(key)) for key in keys)), "")

    def unused(self, columns: Mapping[str, Iterable[Any]]) -> list[str]:
        """The labels that name none of these columns, and none of their values."""
        known = set()
        for header, values in columns.items():
            texts = {x if isinstance(x, str) else cell_text(header, x) for x in values}
            known |= {*_forms(header), *texts, *(f"{header}: {text}" for text in texts)}
        return sorted(self._labels.keys() - set(map(_key, known)))

    def of_value(self, column: str, value: str) -> str:
        return self.given(f"{column}: {value}", value)

    def column(self, name: str) -> str:
        return self.given(name) or column_name(name)

    def level(self, column: str, level: str) -> str:
        return self.of_value(column, level) or level_name(column, level)

    def cell(self, column: str, value: Any) -> str:
        text = cell_text(column, value)
        return text and (self.of_value(column, value if isinstance(value, str) else text) or text)

    def domain(self, header: str) -> str:
        return self.given(*_forms(header)) or _forms(header)[-1]

    def alone(self, column: str, value: Any) -> str:
        """A value away from its header. A code, a number or a yes says nothing without it."""
        text = self.cell(column, value)
        is_mute = len(text) < 3 or text.casefold() == "yes" or not re.search(r"[^\W\d]", text)
        is_labelled = text != cell_text(column, value)
        return f"{self.column(column)} {text}" if text and is_mute and not is_labelled else text
