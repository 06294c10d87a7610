"""One row in words, so that a wrong column or a wrong sign is seen."""

from collections.abc import Iterable

import pandas as pd

from commensura.drafting.checked import Checked
from commensura.effects.readers import STATISTICS
from commensura.metrics import METRICS
from commensura.sheets.applying.compound_cells import group_of
from commensura.sheets.origins import Origins
from commensura.wording import shortened

_CALLED = {"m": "mean", "sd": "SD", "se": "SE", "sei": "SE", "vi": "variance", "yi": "effect"}


def row_in_words(checked: Checked) -> str:
    """Of the first rows, the one whose effect is clearest; empty if no row is used."""
    if not (checked.studies and checked.conversion) or checked.conversion.effects.empty:
        return ""
    effects, rows = checked.conversion.effects.head(5), checked.studies.rows
    at = int(
        effects.index[
            (effects["yi"].abs() / effects["vi"] ** 0.5).fillna(0).to_numpy().argmax().item()
        ]
    )
    metric, origins = METRICS[checked.analysis.metric], Origins(rows, checked.studies.sources)
    statistic = STATISTICS[checked.conversion.plan.rows["statistic"][at]]
    row, y = rows.loc[at], float(effects["yi"][at])

    def cells(names: Iterable[str]) -> str:
        said = []
        for name in (name for name in dict.fromkeys(names) if pd.notna(row.get(name))):
            stem, header = name.removesuffix(group_of(name)), origins.of(name, at).header
            source = f' ("{header}")' * (header not in ("", name))
            said.append(f"{_CALLED.get(stem, stem)} {row[name]:g}{source}")
        return ", ".join(said)

    names = (*statistic.columns, *statistic.companions)
    of_groups = [[name for name in names if group_of(name) == group] for group in "12"]
    has_groups = any(group_of(name) for name in statistic.columns) and all(map(cells, of_groups))
    said = cells(names)
    if has_groups:
        said = f"group 1 has {cells(of_groups[0])}, and group 2 has {cells(of_groups[1])}"
    effect = f"{metric.symbol} = {metric.to_display(y):.3g}"
    is_reversed = bool(checked.conversion.plan.rows["reverse"][at])
    way = ""
    if has_groups and y:
        way = f", as group 1 is {'higher' if (y > 0) != is_reversed else 'lower'}"
    reversed_ = " and the row is reversed" if way else ", after it is reversed"
    return (
        f"Row {row['row']} ({shortened(str(row['study']))}): {said}. So {effect}{way}"
        f"{reversed_ * is_reversed}."
    )
