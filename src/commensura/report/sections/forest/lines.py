"""The lines of a forest plot: one for each effect or study, in their groups and order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from commensura.errors import InputError
from commensura.formulas.normal import critical_value
from commensura.models import fit_model
from commensura.models.aggregation import aggregated
from commensura.models.effects_table import read_sample
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import Moderator, Term
from commensura.report.results import Results
from commensura.report.scale import Estimate
from commensura.report.sheet_columns import SheetColumns
from commensura.report.text.names import SUBGROUP, capitalized, cell_text
from commensura.settings import ModelSettings
from commensura.settings.presentation import ForestSettings

_MOST_GROUPS = 60
_GROUP = "forest group"


@dataclass(frozen=True)
class Line:
    positions: list[int]  # of its effects
    label: str
    result: Estimate
    weight: float


@dataclass(frozen=True)
class Group:
    title: str
    lines: list[Line]
    mean: Term | None = None
    empty: Sequence[int] = ()  # the positions, after the effects', of tables that give no effect

    @property
    def positions(self) -> list[int]:
        return [at for line in self.lines for at in line.positions]


def grouped_lines(
    results: Results, column: str | None, by_study: bool
) -> tuple[list[Group], Moderator | None]:
    """The groups that a column makes, and the fit that compares them."""

    def group(title: str, positions: Sequence[int], mean: Term | None) -> Group:
        own = [int(at) for at in positions if at < len(results.effects)]
        lines = (_of_studies if by_study else _of_effects)(results, own) if own else []
        return Group(title, _sorted(results, lines), mean, list(positions[len(own) :]))

    if column is None:
        return [group("", range(len(results.studies)), None)], None
    levels, titles, fit = _levels(results, column)
    members: dict[Any, Any] = levels.groupby(levels).indices
    return [group(title, members[x], fit.terms.get(x)) for x, title in titles.items()], fit


def _levels(results: Results, column: str) -> tuple["pd.Series[str]", dict[str, str], Moderator]:
    """Each row's level, each level's title in order, and the levels as a moderator."""
    values = results.whole_column(column, "forest.group_by")
    if column == COEFFICIENT_TYPE:
        fit = results.model.moderators[column]
        titles = {name: capitalized(results.names.cell(column, name)) for name in fit.terms}
        titles |= {"": "Without an estimate"} if results.not_estimable else {}
        return values.fillna(""), titles, fit
    texts, distinct = _group_texts(values, column)
    # Any column can group the plot, so this is fitted here. Words keep numbers from a slope.
    names = {text: f"level {number}" if text else "" for number, text in enumerate(distinct)}
    levels = pd.Series([names[text] for text in texts])
    table = results.effects.drop(columns=COEFFICIENT_TYPE)
    table[_GROUP] = levels.iloc[: len(table)].array
    settings = results.settings.model.changed(moderators=[_GROUP], regression=[], multivariate=None)
    fit = fit_model(table, settings, results.metric.name).result.moderators[_GROUP].as_shown()
    header = "" if column.casefold() == SUBGROUP else f"{results.names.column(column)}: "
    shown = {x: results.names.cell(column, y) for x, y in zip(texts, values.tolist(), strict=True)}
    titles = {name: capitalized(header + (shown[x] or "not stated")) for x, name in names.items()}
    return levels, titles, fit


def _group_texts(values: "pd.Series[Any]", column: str) -> tuple[list[str], list[str]]:
    """Each effect's group, and the groups in order."""
    texts = [cell_text(column, value) for value in values.tolist()]
    order = _order_of(values.reset_index(drop=True))
    if column.casefold() == SUBGROUP:  # the review's authors put them in order
        order.sort(key=lambda at: (not texts[at], at))
    distinct = list(dict.fromkeys(texts[at] for at in order))
    if len(distinct) > _MOST_GROUPS:
        raise InputError(
            f'forest.group_by: "{column}" has {len(distinct):,} different values, and the plot '
            f"has room for {_MOST_GROUPS} groups. Use it under order_by instead."
        )
    return texts, distinct


def require_columns(forest: ForestSettings, columns: SheetColumns) -> None:
    """Refuse now what drawing the plot would refuse."""
    if forest.group_by:
        _group_texts(columns.values(forest.group_by, "forest.group_by"), forest.group_by)
    if forest.order_by and forest.order_by not in ("weight", "estimate"):
        columns.values(forest.order_by, "forest.order_by")
    for name in forest.columns:
        columns.values(name, "forest.columns")


def _of_effects(results: Results, positions: list[int]) -> list[Line]:
    values = (
        results.effects.assign(yi=results.observed)[["yi", "ci_low", "ci_high"]].to_numpy().tolist()
    )
    marks = [" †" * each for each in results.data["sign_reversed"]]
    return [
        Line([at], results.labels[at] + marks[at], Estimate(*values[at]), results.weights[at])
        for at in positions
    ]


def _of_studies(results: Results, positions: list[int]) -> list[Line]:
    effects, choices = results.effects.iloc[positions], results.model.settings
    members, critical = effects.groupby("study").indices, critical_value(choices.level)
    combined = aggregated(read_sample(effects, ModelSettings()), choices.rho)
    lines = []
    for y, margin, study in zip(
        combined.y, critical * combined.v**0.5, combined.labels, strict=True
    ):
        own = [positions[at] for at in members[study]]
        weight = sum(results.weights[at] for at in own)
        lines.append(Line(own, study, Estimate(y, y - margin, y + margin), weight))
    return lines


def _sorted(results: Results, lines: list[Line]) -> list[Line]:
    if not (name := results.settings.forest.order_by):
        return lines
    if name == "weight" and name not in results.own_columns:
        return sorted(lines, key=lambda line: -line.weight)
    if name == "estimate" and name not in results.own_columns:
        return sorted(lines, key=lambda line: line.result.estimate or 0)
    order = _order_of(results.column(name, "forest.order_by"))
    ranks = {position: rank for rank, position in enumerate(order)}
    return sorted(lines, key=lambda line: ranks[line.positions[0]])


def _order_of(values: "pd.Series[Any]") -> list[int]:
    """Positions with numbers by size, then words by the alphabet, then blanks."""
    texts = values.astype(object).fillna("").astype(str).str.casefold()
    numbers = pd.to_numeric(values, errors="coerce")
    keys = pd.DataFrame({"number": numbers, "blank": texts == "", "text": texts})
    return keys.sort_values(list(keys.columns), kind="stable").index.tolist()
