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
    from commensura.models.records import Choices, Moderator

CELLS = ["events1", "nonevents1", "events2", "nonevents2"]
JOINED_CELLS = [f"joined_{name}" for name in CELLS]
CONTROL_COLUMNS = ["shared_control_id", "control_mean_loading", "control_sd_loading"]


@dataclass(frozen=True)
class TermColumn:
    """A term, and the column that it comes from: none for the intercept."""

    name: str
    column: str | None = None
    level: str | None = None  # of which it is the indicator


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
            values[name] = texts.where(texts != "")
            prefix = "" if moderator.kind == "categorical" else f"{name}: "
            levels = values[name].dropna().unique()
            terms += [TermColumn(prefix + level, name, level) for level in levels]
        else:
            values[name] = texts.map(_number, "ignore").astype(float)
            label = "intercept (column)" if name == "intercept" else name
            if label not in moderator.collinear:
                terms.append(TermColumn("slope" if moderator.kind == "numeric" else label, name))
    by_name = {term.name: term for term in terms if term.name not in moderator.collinear}
    in_order = [by_name[name] for name in moderator.terms if name in by_name]
    return ModeratorColumns(values, headers, in_order)


def shared_controls(effects: pd.DataFrame) -> Floats:
    """For each effect, its control's number and its two loadings; NaN where it shares none."""
    if not all(name in effects for name in CONTROL_COLUMNS):
        return np.full((len(effects), len(CONTROL_COLUMNS)), np.nan)
    return np.asarray(effects[CONTROL_COLUMNS].apply(pd.to_numeric, errors="coerce"), dtype=float)


def is_pooled_apart(moderator: "Moderator", settings: "Choices") -> bool:
    """Whether each level was pooled by itself, as in RevMan, and not in one regression."""
    by_convention = settings.pooling != "inverse_variance" or settings.conventions == "revman"
    by_convention &= settings.pooling != "glmm"
    has_levels = moderator.kind == "categorical" and len(moderator.terms) > 1
    is_plain = settings.test == "z" and moderator.dependence == "independent"
    return by_convention and has_levels and is_plain


def _header(effects: pd.DataFrame, name: str) -> str:
    by_folded = {str(header).strip().casefold(): header for header in effects.columns}
    return name if name in effects else by_folded[name.strip().casefold()]


def _number(text: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in text else math.nan
