"""Read the effects out of a table, and say in which row one is impossible."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.effects.curves import CURVE_COLUMN
from commensura.effects.far_rows import FAR_COLUMN
from commensura.effects.rows import first_given
from commensura.effects.shared_controls.correlation import CONTROL_COLUMNS, SharedControls
from commensura.effects.shared_controls.empty_arms import JOINED_CELLS
from commensura.effects.shared_controls.groups import NONE
from commensura.errors import InputError, suggestion
from commensura.metrics import METRICS
from commensura.models.methods import method_for
from commensura.models.sample import Columns, Sample, Tables
from commensura.settings import ModelSettings
from commensura.wording import quoted

_MOST_LISTED = 8


def read_sample(
    effects: pd.DataFrame, settings: ModelSettings, metric: str | None = None
) -> Sample:
    """The effects of a table. With no `study` column, each row is a study named by its index.

    Only the pooling of 2x2 tables needs the metric, which may also be in the table's `attrs`.
    """
    if not isinstance(effects, pd.DataFrame):
        raise InputError(f"The effects must be a DataFrame, not a {type(effects).__name__}.")
    y, v = _numbers(effects, "yi"), _numbers(effects, "vi")
    if not len(y):
        raise InputError("There are no effects to pool: the table has no rows.")
    _refuse(effects, "yi", ~np.isfinite(y), "an effect must be a finite number")
    _refuse(effects, "vi", ~(np.isfinite(v) & (v > 0)), "a variance must be a number above 0")
    metric = metric or effects.attrs.get("metric")
    uses_tables = method_for(settings).uses_tables
    tables = _read_tables(effects, settings, metric) if uses_tables else None
    by_row = _of_the_conversion(effects, settings) | asked_for(effects, settings, metric)
    if find_column(effects, "study") is None:
        return replace(Sample.of(y, v, None, tables, **by_row), labels=effects.index.to_numpy())
    labels = _labels(effects, "study")
    return Sample.of(y, v, labels, tables, _read_controls(effects, labels), **by_row)


def asked_for(effects: pd.DataFrame, settings: ModelSettings, metric: str | None) -> dict[str, Any]:
    """The further groupings and the counts that the method needs, as fields of a `Sample`."""
    method = method_for(settings)
    groupings = {name: _labels(effects, name) for name in method.grouping_columns(settings)}
    counts = {
        name: _counts(effects, name) for name in method.count_columns(METRICS.get(metric or ""))
    }
    found = {"groupings": groupings, "counts": counts}
    return {name: Columns(columns) for name, columns in found.items() if columns}


def _of_the_conversion(effects: pd.DataFrame, settings: ModelSettings) -> dict[str, Any]:
    """What only a table from `convert` says of its effects."""
    if "route" not in effects:
        return {}
    found: dict[str, Any] = {}
    if FAR_COLUMN in effects:
        found["far"] = effects[FAR_COLUMN].eq(True).to_numpy()
    if CURVE_COLUMN in effects:
        found["curves"] = effects[CURVE_COLUMN].to_numpy(dtype=object, na_value="")
    at_level = effects.attrs.get("level") == settings.level
    if at_level and "ci_low" in effects and "ci_high" in effects:
        found["own_limits"] = np.column_stack([_numbers(effects, x) for x in ("ci_low", "ci_high")])
    return found


def _read_controls(effects: pd.DataFrame, studies: NDArray[Any]) -> SharedControls | None:
    if not all(name in effects for name in CONTROL_COLUMNS):
        return None
    ids, *loadings = (_numbers(effects, name) for name in CONTROL_COLUMNS)
    shares = ~np.isnan(ids)
    possible = np.hypot(*loadings) < 1
    _refuse(
        effects,
        CONTROL_COLUMNS[1],
        shares & ~possible,
        "the squares of a row's two loadings must sum to less than 1",
    )
    # Tables that were converted apart, and then joined, use the same numbers.
    group = pd.factorize(ids)[0] * len(studies) + pd.factorize(studies)[0]
    return SharedControls(np.where(shares, group, NONE), np.column_stack(loadings))


def _read_tables(effects: pd.DataFrame, settings: ModelSettings, metric: str | None) -> Tables:
    if metric not in METRICS:
        raise InputError(
            f"pooling: {settings.pooling} must know what the effects are. Take them from "
            'convert(), or set effects.attrs["metric"], as to "odds_ratio".'
        )
    if obstacle := settings.unsuited_to(METRICS[metric]):
        raise InputError(f"{obstacle}.")

    counts = partial(_counts, effects)
    a, c = counts("events1"), counts("events2")
    b = first_given(counts("nonevents1"), counts("n1") - a)
    d = first_given(counts("nonevents2"), counts("n2") - c)
    cells, measure = np.column_stack([a, b, c, d]), METRICS[metric].table_measure or ""
    cells += np.nan_to_num(np.column_stack([counts(name) for name in JOINED_CELLS]))
    usable = np.isfinite(cells).all(axis=1) & (cells >= 0).all(axis=1) & (a + b > 0) & (c + d > 0)
    if not usable.all():
        _refuse_rows(
            f"pooling: {settings.pooling} needs a 2x2 table in every row. Fill in events1, n1, "
            "events2 and n2 in these rows, leave them out, or set pooling: inverse_variance:",
            ~usable,
            lambda position: _place(effects, position),
        )
    if measure == "OR" and (constant := (a + c) * (b + d) == 0).any():
        heading = "A table with no events, or nothing else, has no odds ratio. Remove these rows:"
        _refuse_rows(heading, constant, lambda position: _place(effects, position))
    return Tables(cells, measure)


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


def _counts(effects: pd.DataFrame, name: str) -> Floats:
    return _numbers(effects, name) if name in effects else np.full(len(effects), np.nan)


def _labels(effects: pd.DataFrame, name: str) -> NDArray[Any]:
    labels = np.asarray(column(effects, name))
    blank = pd.isna(labels)
    if labels.dtype == object and not blank.any():
        tidy = [label.strip() if isinstance(label, str) else label for label in labels.tolist()]
        labels = np.fromiter(tidy, dtype=object, count=len(tidy))
        blank = labels == ""
    _refuse(effects, name, blank, f"every effect needs the label of its {name}")
    return labels


def _refuse(effects: pd.DataFrame, name: str, wrong: Mask, rule: str) -> None:
    if not wrong.any():
        return
    values = column(effects, name)
    _refuse_rows(
        f'Column "{name}": {rule}. Correct or remove these rows:',
        wrong,
        lambda position: f"{_place(effects, position)}: {_shown(values.iloc[position])}",
    )


def _refuse_rows(heading: str, wrong: Mask, line: Callable[[int], str]) -> None:
    positions = np.flatnonzero(wrong)
    lines = [line(position) for position in positions[:_MOST_LISTED].tolist()]
    if len(positions) > _MOST_LISTED:
        lines.append(f"and {len(positions) - _MOST_LISTED} more")
    raise InputError("\n  ".join([heading, *lines]))


def _place(effects: pd.DataFrame, position: int) -> str:
    has_row = "row" in effects.columns
    place = (
        f"row {effects['row'].iloc[position]}" if has_row else f"index {effects.index[position]}"
    )
    if "source_file" in effects.columns:
        place = f"{effects['source_file'].iloc[position]}, {place}"
    if find_column(effects, "study") is None:
        return place
    study = _shown(column(effects, "study").iloc[position])
    return place if study == "blank" else f"{place} ({study})"


def _shown(value: Any) -> str:
    return "blank" if pd.isna(value) or not str(value).strip() else str(value)
