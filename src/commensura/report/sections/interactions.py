"""Each interaction of the joint regression: its finding, its figure and its table."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from commensura import number_formats as numbers
from commensura.models.records import Interaction, Moderator
from commensura.report.blocks import (
    Block,
    Figure,
    Paragraph,
    Table,
    count_column,
    number_column,
    text_column,
)
from commensura.report.figures.interval_layout import Column, Row
from commensura.report.figures.intervals import IntervalPlot
from commensura.report.figures.moderators import MOST_LINES, Series, interaction_plot
from commensura.report.results import Results
from commensura.report.sections.effects import (
    estimate_columns,
    result_row,
    sibling_columns,
    test_columns,
)
from commensura.report.text import interactions as words
from commensura.report.text.moderators import column_values
from commensura.report.text.names import capitalized


def _numbered(results: Results) -> Iterator[tuple[str, Moderator, Interaction]]:
    if regression := results.model.regression:
        for number, found in enumerate(regression.interactions or (), start=1):
            yield f"interaction-{number}", regression, found


def interaction_blocks(results: Results) -> Iterator[Block]:
    for key, regression, found in _numbered(results):
        yield Paragraph(
            words.verdict(results, regression, found),
            f"{capitalized(words.title(results, found))}.",
            see=[f"figure-{key}", f"table-{key}"],
            then=words.details(results, regression, found),
        )
        draw = _slopes_figure if found.slopes else _means_figure
        if figure := draw(results, key, regression, found):
            yield figure


def _others(regression: Moderator) -> str:
    return " The regression's other columns are at their averages." * (len(regression.columns) > 2)


def _slopes_figure(
    results: Results, key: str, regression: Moderator, found: Interaction
) -> Figure | None:
    if not any(found.lines) or len(found.lines) > MOST_LINES:
        return None
    values = {name: column_values(results, regression, name) for name in regression.columns}
    complete = np.all([each.notna() for each in values.values()], axis=0)
    x, by = values[found.along][complete].to_numpy(dtype=float), values[found.by][complete]
    y, name = results.effects["yi"][complete].to_numpy(), results.names.column(found.by)
    series = [] if found.by in regression.reference else [Series("", None, x, y)]
    for slope, line in zip(found.slopes, found.lines, strict=True):
        own = (by == slope.at).to_numpy() & (found.by in regression.reference)
        series.append(
            Series(f"{name}: {results.names.cell(found.by, slope.at)}", line, x[own], y[own])
        )
    along = results.names.column(found.along)
    caption = (
        f"Effects against {along}, with a fitted line and its {results.scale.percent} band for "
        f"{'each level of' if found.by in regression.reference else 'some values of'} {name}."
        f"{_others(regression)}"
    )
    draw = partial(interaction_plot, series, capitalized(along), results.scale)
    return Figure(key, caption, f"Scatter plot. {words.verdict(results, regression, found)}", draw)


def _means_figure(
    results: Results, key: str, regression: Moderator, found: Interaction
) -> Figure | None:
    rows, names = [], results.names
    known = (each for each in found.means if each.estimate is not None)
    for at, cells in groupby(known, lambda each: each.at):
        rows.append(
            Row("heading", f"{capitalized(names.column(found.by))}: {names.cell(found.by, at)}")
        )
        rows += [
            result_row(
                results, "point", results.names.level(found.along, x.level or ""), x, f"{x.k:,}"
            )
            for x in cells
        ]
    if found.p is None:
        return None
    along, after = results.names.column(found.along), [*sibling_columns(results), Column("Effects")]
    header = capitalized(along)[:40]
    plot = IntervalPlot(
        rows, results.scale, header, after=after, reference=results.overall, widest_label=180
    )
    caption = (
        f"The mean for each {results.names.column(found.by)} and {along}. The band is the overall "
        f"interval.{_others(regression)}"
    )
    return Figure(key, caption, words.verdict(results, regression, found), plot.draw)


def interaction_tables(results: Results) -> Iterator[Table]:
    for key, regression, found in _numbered(results):
        rows, scale = found.slopes or found.means, results.scale.finer
        by, along = results.names.column(found.by), results.names.column(found.along)
        columns = [
            text_column(capitalized(by), (results.names.cell(found.by, each.at) for each in rows))
        ]
        if found.slopes:
            show = numbers.aligned(each.se for each in rows if each.se)
            headers = {"estimate": "Slope", "ci_low": "Lower", "ci_high": "Upper", "se": "SE"}
            columns += [
                number_column(text, (getattr(x, name) for x in rows), show)
                for name, text in headers.items()
            ]
            columns += test_columns(results, rows)
            caption = f"The slope of the {scale.pooled_on} on {along}, by {by}"
        else:
            levels = (results.names.level(found.along, each.level or "") for each in rows)
            columns += [text_column(capitalized(along), levels), *estimate_columns(scale, rows)]
            caption = f"The mean for each {by} and {along}"
        if found.by in regression.reference:
            columns.append(count_column(results.notation.symbol("k"), (each.k for each in rows)))
        reasons = [each.reason for each in rows]
        columns += [text_column("Note", reasons)] * any(reasons)
        yield Table(
            key, f"{caption}, with {scale.percent} intervals.{_others(regression)}", columns
        )
