"""Products of two moderators: how they are asked for, tested and unfolded for a reader."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.errors import InputError
from commensura.models.effects_table import find_column
from commensura.models.moderators.design_matrices import Pair
from commensura.models.moderators.fit import ModeratorFit
from commensura.models.moderators.variables import Variable
from commensura.models.records import Contrast, Interaction, Simple
from commensura.wording import quoted

_SIGN = re.compile("[:*×]")
_UNSUPPORTED = "The effects do not cover this combination, so it cannot be estimated."


def _splits(entry: str) -> list[tuple[str, str]]:
    return [(entry[: x.start()].strip(), entry[x.end() :].strip()) for x in _SIGN.finditer(entry)]


def _product(effects: pd.DataFrame, entry: str) -> tuple[str, str] | None:
    def has(*names: str) -> bool:
        return all(find_column(effects, name) is not None for name in names)

    return next((parts for parts in _splits(entry) if has(*parts) and not has(entry)), None)


def is_product(effects: pd.DataFrame, entry: str) -> bool:
    return _product(effects, entry) is not None


def parts_of(effects: pd.DataFrame, entry: str) -> tuple[str, ...]:
    """The column that an entry of `regression` names, or else the two that it multiplies."""
    if parts := _product(effects, entry):
        if find_column(effects, parts[0]) == find_column(effects, parts[1]):
            raise InputError(
                f'regression: "{entry}" multiplies a column by itself. For a curve, put its square '
                "in a column of the sheet."
            )
        return parts
    if not (splits := _splits(entry)) or find_column(effects, entry) is not None:
        return (entry,)
    if len(splits) > 1:
        raise InputError(
            f'regression: "{entry}" is neither a column nor a product of two. An interaction takes '
            'two columns, as in "dose:setting".'
        )
    return splits[0]  # reading them will say which is missing


def round_centre(values: Floats) -> float:
    """The mean, to about a tenth of the range."""
    return _rounded(float(values.mean()), values)


def _rounded(value: float, values: Floats) -> float:
    spread = float(np.ptp(values))
    digits = 1 - math.floor(math.log10(spread)) if spread else 12
    return float(np.clip(round(value, digits), values.min(), values.max()))


def interaction(model: ModeratorFit, pair: Pair) -> Interaction:
    """A number's slope at each value of the other column, or the mean of each pair of levels."""
    along, by = sorted(
        pair, key=lambda x: (x.levels is not None, _count(model, x) if x.levels else 0)
    )
    result = Interaction(along=along.name, by=by.name, **_test(model, pair))
    x = along.values[model.sample.rows]
    simple, differences, lines = [], [], []
    for label, code, members in _values(model, by):

        def mean_at(value: float, code: float = code) -> Floats:
            return model.design.mean_at({along.name: value, by.name: code})

        if along.levels is None:
            low, high = float(x.min()), float(x.max())
            slope = (mean_at(high) - mean_at(low)) / (high - low or 1)
            simple.append(_simple(model, slope, members, label))
            ends = float(x[members].min()), float(x[members].max())
            known = simple[-1].se is not None and ends[0] < ends[1]
            lines.append(model.line(ends, np.array([*map(mean_at, ends)])) if known else None)
            continue
        cells = _values(model, along)
        simple += [
            _simple(model, mean_at(own), members & rows, label, str(name))
            for name, own, rows in cells
        ]
        if len(cells) == 2:
            difference = mean_at(cells[1][1]) - mean_at(cells[0][1])
            differences.append(_simple(model, difference, members, label))
    if along.levels is None:
        return replace(result, slopes=simple, lines=lines)
    return replace(result, means=simple, differences=differences)


def _count(model: ModeratorFit, variable: Variable) -> int:
    return len(np.unique(variable.values[model.sample.rows]))


def _values(model: ModeratorFit, variable: Variable) -> list[tuple[str | float, float, Mask]]:
    """Each level with its code and rows; of a number, its mean and one SD to each side."""
    values = variable.values[model.sample.rows]
    if variable.levels is not None:
        return [(variable.levels[int(x)], float(x), values == x) for x in np.unique(values)]
    points = np.unique(values)
    if len(points) > 3:
        steps = values.mean() + values.std(ddof=1) * np.array([-1, 0, 1])
        points = np.unique([_rounded(float(step), values) for step in steps])
    return [(x, x, np.ones(len(values), dtype=bool)) for x in points.tolist()]


def _simple(
    model: ModeratorFit, contrast: Floats, members: Mask, at: str | float, level: str | None = None
) -> Simple:
    is_known = members.any() and contrast.any() and model.is_estimable(contrast)
    found = model.contrasts(contrast[None])[0] if is_known else Contrast(reason=_UNSUPPORTED)
    studies = len(np.unique(model.sample.studies.codes[members]))
    return Simple(at=at, level=level, k=int(members.sum()), n_studies=studies, **vars(found))


def _test(model: ModeratorFit, pair: Pair) -> dict[str, Any]:
    """That all the products' coefficients are zero."""
    columns, design = {each.name for each in pair}, model.design
    own = [j for j in model.kept if {each.column for each in design.terms[j]} == columns]
    if not own:
        both = quoted(each.name for each in pair).replace('", "', '" and "')
        return {"reason": f"The effects do not vary enough in {both} to show an interaction."}
    contrasts = np.eye(len(design.names))[own]
    reasons = [each.reason for each in model.contrasts(contrasts) if each.reason]
    return {"reason": reasons[0]} if reasons else model.jointly(contrasts)
