"""Effects as columns of a table and as rows of a figure. Ratios are ratios in the workbook too."""

from collections.abc import Iterable, Sequence
from typing import Any

from commensura import number_formats as numbers
from commensura.models.records import Contrast, OverallResult
from commensura.report.blocks import TableColumn, number_column
from commensura.report.figures.interval_layout import Column, Kind, Row
from commensura.report.results import Results
from commensura.report.scale import Estimated, Scale
from commensura.report.text.finding import statistic_of


def effect_column(
    header: str, scale: Scale, values: Iterable[float | None], is_limit: bool = False
) -> TableColumn:
    show = scale.rounded_limit if is_limit else scale.rounded
    return number_column(header, map(scale.shown, values), show)


def estimate_columns(
    scale: Scale, results: Sequence[Estimated | None], header: str = ""
) -> list[TableColumn]:
    headers = {"estimate": header or scale.header, "ci_low": "Lower", "ci_high": "Upper"}
    return [
        effect_column(
            text, scale, (getattr(each, name, None) for each in results), name != "estimate"
        )
        for name, text in headers.items()
    ]


def test_columns(results: Results, tested: Sequence[Contrast | OverallResult]) -> list[TableColumn]:
    """The p values, and in the APA's style the statistics behind them."""
    notation = results.notation
    p = number_column(notation.symbol("p"), (each.p for each in tested), notation.p_value)
    if not notation.is_apa:
        return [p]
    has_df = any(each.df for each in tested)
    header = notation.symbol("t" if has_df else "z")
    columns = [number_column(header, map(statistic_of, tested), lambda x: numbers.fixed(x, 2))]
    df = number_column(
        notation.symbol("df"),
        (each.df for each in tested),
        lambda df: numbers.degrees(df) if df else numbers.BLANK,
    )
    return [*columns, *[df] * has_df, p]


def scale_note(scale: Scale, subject: str) -> str:
    """Where some of a table's numbers are logarithms and others are not."""
    return f"{subject} on the scale of the {scale.pooled_on}." if scale.metric.link.undoes else ""


def sibling_columns(results: Results) -> list[Column]:
    """Where readers get each result on a second metric too."""
    sibling = results.scale.sibling
    return [Column(sibling.symbol)] if sibling else []


def result_row(
    results: Results, kind: Kind, label: str, result: Estimated, *after: str, **others: Any
) -> Row:
    if sibling := results.scale.sibling:
        after = (sibling.number(results.scale.on_sibling(result).estimate), *after)
    return Row(kind, label, result, after=after, **others)
