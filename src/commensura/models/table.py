"""Reading a table of effects, and saying what is wrong with one."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.errors import InputError, suggestion
from commensura.models.sample import Sample
from commensura.wording import quoted

_MOST_LISTED = 8


def read_sample(effects: pd.DataFrame) -> Sample:
    """The effects of a table. With no `study` column, each row is a study named by its index."""
    if not isinstance(effects, pd.DataFrame):
        raise InputError(f"The effects must be a DataFrame, not a {type(effects).__name__}.")
    y, v = _numbers(effects, "yi"), _numbers(effects, "vi")
    if not len(y):
        raise InputError("There are no effects to pool: the table has no rows.")
    _refuse(effects, "yi", ~np.isfinite(y), "an effect must be a finite number")
    _refuse(effects, "vi", ~(np.isfinite(v) & (v > 0)), "a variance must be a number above 0")
    if find_column(effects, "study") is None:
        return replace(Sample.of(y, v, None), labels=effects.index.to_numpy())
    return Sample.of(y, v, _study_labels(effects))


def find_column(effects: pd.DataFrame, name: str) -> Hashable | None:
    """The column of that name, or else the one that differs only in case and outer spaces."""
    names = effects.columns.tolist()
    matches = [found for found in names if found == name] or [
        found for found in names if str(found).strip().casefold() == name.strip().casefold()
    ]
    if len(matches) > 1:
        raise InputError(f'Several columns are named "{name}". Rename all but one.')
    return matches[0] if matches else None


def column(effects: pd.DataFrame, name: str) -> "pd.Series[Any]":
    found = find_column(effects, name)
    if found is None:
        names = [str(known) for known in effects.columns]
        hint = suggestion(name.strip(), names) or f" The columns are {quoted(names, 30)}."
        raise InputError(f'The effects have no column "{name}".{hint if names else ""}')
    values: pd.Series[Any] = effects[found]
    return values


def _numbers(effects: pd.DataFrame, name: str) -> Floats:
    values = column(effects, name)
    if values.dtype != np.float64:
        values = pd.to_numeric(values, errors="coerce")
    return values.to_numpy(dtype=float, na_value=np.nan)


def _study_labels(effects: pd.DataFrame) -> NDArray[Any]:
    labels = np.asarray(column(effects, "study"))
    blank = pd.isna(labels)
    if labels.dtype == object and not blank.any():
        tidy = [label.strip() if isinstance(label, str) else label for label in labels.tolist()]
        labels = np.fromiter(tidy, dtype=object, count=len(tidy))
        blank = labels == ""
    _refuse(effects, "study", blank, "every effect needs the label of its study")
    return labels


def _refuse(effects: pd.DataFrame, name: str, wrong: Mask, rule: str) -> None:
    if not wrong.any():
        return
    positions = np.flatnonzero(wrong)
    values = column(effects, name)
    lines = [
        f"{_place(effects, position)}: {_shown(values.iloc[position])}"
        for position in positions[:_MOST_LISTED].tolist()
    ]
    if len(positions) > _MOST_LISTED:
        lines.append(f"and {len(positions) - _MOST_LISTED} more")
    heading = f'Column "{name}": {rule}. Correct or remove these rows:'
    raise InputError("\n  ".join([heading, *lines]))


def _place(effects: pd.DataFrame, position: int) -> str:
    has_row = "row" in effects.columns
    place = (
        f"row {effects['row'].iloc[position]}" if has_row else f"index {effects.index[position]}"
    )
    if find_column(effects, "study") is None:
        return place
    study = _shown(column(effects, "study").iloc[position])
    return place if study == "blank" else f"{place} ({study})"


def _shown(value: Any) -> str:
    return "blank" if pd.isna(value) or not str(value).strip() else str(value)
