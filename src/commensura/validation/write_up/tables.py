"""Tables and forms of numbers that the sections share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from commensura import number_formats as numbers
from commensura.report.blocks import Block, Paragraph, Table, TableColumn, count_column, text_column
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence


def figures_column(header: str, texts: Iterable[str]) -> TableColumn:
    """Numbers that are already written out, such as a value with its error."""
    return TableColumn(header, list(texts), numeric=True)


def level_column(header: str, levels: Iterable[Any]) -> TableColumn:
    values = list(levels)
    if all(isinstance(value, str) for value in values):
        return text_column(header, values)
    return TableColumn(header, values, lambda level: f"{level:g}", numeric=True)


def shown(measure: str, value: float) -> str:
    if measure.startswith(
        ("coverage", "false_positives", "sensitive", "caught", "inconclusive", "reassured")
    ):
        return numbers.percent(100 * value)
    return numbers.fixed(value, 2 if measure == "variance_ratio" else 3)


def extent(rows: pd.DataFrame) -> str:
    """The range of one measure."""
    if rows.empty:
        return numbers.BLANK
    measure = rows["measure"].iloc[0]
    return f"{shown(measure, rows['value'].min())} to {shown(measure, rows['value'].max())}"


def worst(rows: pd.DataFrame) -> str:
    """The bias that is furthest from zero."""
    if rows.empty:
        return numbers.BLANK
    value = rows["value"].iloc[int(rows["value"].abs().argmax())]
    return f"{'+' if value > 0 else ''}{numbers.fixed(value)}"


def largest_errors(rows: pd.DataFrame, names: Mapping[str, str]) -> str:
    errors = rows.groupby("measure")["error"].max()
    parts = (f"{shown(measure, errors[measure])} for {words}" for measure, words in names.items())
    return f"Monte Carlo errors are at most {numbers.listed(parts)}."


def methods_compared(
    key: str,
    rows: pd.DataFrame,
    groups: Mapping[Any, pd.DataFrame],
    methods: Sequence[str],
    measures: Sequence[str],
) -> Table:
    """A line for each group of `rows`, and a column for each method's bias or coverage."""
    summaries = {"bias": ("Worst bias", worst), "coverage": ("Coverage", extent)}
    columns = [text_column("Review", map(str, groups))]
    for measure in measures:
        title, summary = summaries[measure]
        for method in methods:
            cells = (summary(select(x, measure=measure, method=method)) for x in groups.values())
            columns.append(figures_column(f"{title}, {method}", cells))
    errors = largest_errors(rows, {measure: measure for measure in measures})
    return Table(key, f"Over all conditions. {errors}", columns)


def spread_out(
    rows: pd.DataFrame, keys: Mapping[str, str], across: Mapping[str, Mapping[str, Any]]
) -> list[TableColumn]:
    """A line for each combination of `keys`, and a column for each selection in `across`."""
    lines = pd.MultiIndex.from_frame(rows[list(keys)].drop_duplicates())
    columns = [level_column(header, lines.get_level_values(key)) for key, header in keys.items()]
    for header, where in across.items():
        chosen = rows[(rows[list(where)] == pd.Series(where)).all(axis=1)]
        values = chosen.set_index(list(keys))["value"].reindex(lines)
        columns.append(figures_column(header, (shown(where["measure"], x) for x in values)))
    return columns


def in_words(rows: pd.DataFrame, column: str, names: Mapping[str, str]) -> pd.DataFrame:
    """The rows with these levels, named for readers and in the order given."""
    ordered = pd.concat(rows[rows[column] == level] for level in names)
    return ordered.assign(**{column: ordered[column].map(names)})


def _stated(low: float, high: float) -> str:
    if np.isnan(low):
        return numbers.BLANK
    text = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    text = f"≤ {high:g}" if np.isinf(low) else f"≥ {low:g}" if np.isinf(high) else text
    return text.replace("-", "−")


def _found(low: float, high: float) -> str:
    return numbers.fixed(low) + (f" to {numbers.fixed(high)}" if high > low else "")


def check_blocks(evidence: Evidence, simulation: str, caption: str) -> Sequence[Block]:
    """The statements beside our values, and then what is known of each disagreement."""
    checks = evidence.checks[evidence.checks["simulation"] == simulation]
    numbering = range(1, len(checks) + 1)
    columns = [
        count_column("No.", numbering),
        text_column("Statement", checks["statement"] + " [" + checks["source"] + "]"),
        figures_column("Stated", map(_stated, checks["stated_low"], checks["stated_high"])),
        figures_column("Ours", map(_found, checks["lowest"], checks["highest"])),
        figures_column("Error", (numbers.fixed(error, 4) for error in checks["error"])),
        figures_column("Apart", map(apart, checks["beyond_errors"], checks["values"])),
        text_column("Verdict", checks["verdict"]),
    ]
    legend = (
        "Ours is the range over the conditions, and Error the larger Monte Carlo error of its two "
        f"ends. Apart counts the values that miss by over {checks['most_errors'].max():g} errors."
    )
    notes = [
        Paragraph(text, f"No. {number}.")
        for number, text in zip(numbering, checks["explanation"], strict=True)
        if isinstance(text, str) and text
    ]
    return [Table(f"{simulation}-checks", f"{caption} {legend}", columns), *notes]


def apart(beyond: float, values: int) -> str:
    return f"{beyond:.0f} of {values:,}" if values else numbers.BLANK
