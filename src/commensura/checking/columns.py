"""What a refit needs from the table of effects, beside the effects.

Moderators are read afresh. The record of the fit says which held levels, and which terms it kept.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask

if TYPE_CHECKING:
    from commensura.models.records import FittedModel, Moderator, OverallResult

CELLS = ["events1", "nonevents1", "events2", "nonevents2"]
JOINED_CELLS = [f"joined_{name}" for name in CELLS]
CONTROL_COLUMNS = ["shared_control_id", "control_mean_loading", "control_sd_loading"]


@dataclass(frozen=True)
class TermColumn:
    """A term, and the column that it comes from: none for the intercept."""

    name: str
    column: str | None = None
    level: str | None = None  # of which it is the indicator
    parts: tuple["TermColumn", ...] = ()  # of which it is the product


@dataclass(frozen=True)
class ModeratorColumns:
    """`values` has numbers or levels for every effect, and NaN where one is missing."""

    values: dict[str, "pd.Series[Any]"]
    headers: dict[str, str]  # as the table spells them
    terms: list[TermColumn]

    @property
    def complete(self) -> Mask:
        return np.asarray(np.all([values.notna() for values in self.values.values()], axis=0))

    def matrix(self) -> Floats:
        """A column for each term, and a row for each complete effect."""
        return np.column_stack([self._column(term) for term in self.terms])[self.complete]

    def _column(self, term: TermColumn) -> Floats:
        if term.parts:
            return np.asarray(np.prod([self._column(part) for part in term.parts], axis=0))
        if term.column is None:
            return np.ones(len(self.complete))
        values = self.values[term.column]
        return np.asarray(values if term.level is None else values == term.level, dtype=float)


def moderator_columns(effects: pd.DataFrame, moderator: "Moderator") -> ModeratorColumns:
    values, terms = {}, [] if moderator.kind == "categorical" else [TermColumn("intercept")]
    headers = {name: _header(effects, name) for name in moderator.columns}
    for name, header in headers.items():
        texts = (
            effects[header].astype(object).map(lambda cell: " ".join(str(cell).split()), "ignore")
        )
        if moderator.kind == "categorical" or name in moderator.reference:
            # The numbers of a multivariate column are levels, and are named without a ".0".
            known = {*moderator.terms, f"{name}: {moderator.reference.get(name)}"}
            prefix = "" if moderator.kind == "categorical" else f"{name}: "
            texts = texts.replace(
                {x: x[:-2] for x in texts.dropna() if x[-2:] == ".0" and prefix + x not in known}
            )
            values[name] = texts.where(texts != "")
            levels = values[name].dropna().unique()
            terms += [TermColumn(prefix + level, name, level) for level in levels]
        else:
            values[name] = texts.map(_number, "ignore").astype(float)
            label = "intercept (column)" if name == "intercept" else name
            if moderator.kind != "numeric" or label not in moderator.collinear:
                terms.append(TermColumn("slope" if moderator.kind == "numeric" else label, name))
    by_name = {term.name: term for term in terms}
    for name, term in moderator.terms.items():
        if term.parts:
            by_name[name] = TermColumn(name, parts=tuple(by_name[part] for part in term.parts))
    kept = (name for name in moderator.terms if name in by_name and name not in moderator.collinear)
    return ModeratorColumns(values, headers, [by_name[name] for name in kept])


def own_test(moderator: "Moderator", level: str) -> str:
    """That of a level which was pooled by itself, and may have had too few studies for another."""
    return "z" if moderator.terms[level].df is None else moderator.test


def shared_controls(effects: pd.DataFrame) -> Floats:
    """For each effect, its control's number and its two loadings; NaN where it shares none."""
    if not all(name in effects for name in CONTROL_COLUMNS):
        return np.full((len(effects), len(CONTROL_COLUMNS)), np.nan)
    return np.asarray(effects[CONTROL_COLUMNS].apply(pd.to_numeric, errors="coerce"), dtype=float)


def is_general(ours: "OverallResult | Moderator", model: "FittedModel") -> bool:
    """Whether its covariance has more in it than one variance between and one within studies."""
    return bool(model.random_effects or getattr(ours, "structure", None))


def _header(effects: pd.DataFrame, name: str) -> str:
    by_folded = {str(header).strip().casefold(): header for header in effects.columns}
    return name if name in effects else by_folded[name.strip().casefold()]


def _number(text: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in text else math.nan
