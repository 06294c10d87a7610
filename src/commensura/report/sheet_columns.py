"""The columns of the sheet that the report's settings name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from commensura.errors import InputError, suggestion
from commensura.models.effects_table import find_column
from commensura.sheets.source import Source
from commensura.wording import quoted


@dataclass(frozen=True)
class SheetColumns:
    effects: pd.DataFrame
    sources: Sequence[Source]
    own: Sequence[str]  # the user's, which the conversion does not read

    def values(self, name: str, setting: str = "") -> "pd.Series[Any]":
        """A column of the sheet, by the user's header or by our name, for each effect."""
        ours = {header: our for source in self.sources for our, header in source.headers.items()}
        own = next((each for each in self.own if each.casefold() == name.casefold()), None)
        # A user's column takes a prefix if its name is one that every table of effects has.
        headers = list(self.effects.columns)
        is_taken = own in headers[: headers.index("reported") + 1]
        for candidate in (f"reported_{own}" if is_taken else name, ours.get(name, name)):
            if (found := find_column(self.effects, candidate)) is not None:
                values: pd.Series[Any] = self.effects[found]
                return values
        present = [*ours, *self.own]
        hint = suggestion(name, present) or f" The columns are {quoted(present, 30)}."
        raise InputError(f'{setting}: no row that is used has a column "{name}".{hint}')
