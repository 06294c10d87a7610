"""The audit trail: what became of every row."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from commensura import number_formats as numbers
from commensura.report.blocks import (
    Block,
    Heading,
    Items,
    Paragraph,
    Section,
    Table,
    TableColumn,
    count_column,
    number_column,
    text_column,
)
from commensura.report.results import Results, effect_anchor
from commensura.report.sections.effects import effect_column, scale_note

_MOST_NOT_SELECTED = 20  # rows; a file of many outcomes has hundreds that belong to the others


def audit(results: Results) -> Section:
    used, others = len(results.effects), results.not_selected
    unused = pd.concat([results.left_out, others]).sort_index()
    introduction = (
        f"{numbers.counted(used + len(unused), 'row')} read: {used:,} used and {len(unused):,} "
        "left "
        "out. Rows are numbered as the spreadsheet numbers them."
    )
    blocks: list[Block] = [Paragraph(introduction)]
    if len(others) > _MOST_NOT_SELECTED:
        counts = others["reason"].value_counts().head(_MOST_NOT_SELECTED).items()
        blocks += [
            Paragraph(
                f"Of those, {len(others):,} are outside this analysis; left_out.csv lists them."
            ),
            Items([f"{numbers.counted(count, 'row')}. {why}" for why, count in counts], "notes"),
        ]
        unused = results.left_out
    blocks += [*_left_out(results, unused), *_conversions(results), *_reading(results)]
    return Section("audit", "Audit trail", blocks, appendix=True)


def _place(results: Results, table: pd.DataFrame) -> list[TableColumn]:
    files = [text_column("File", table["source_file"])] if len(results.sources) > 1 else []
    return [*files, number_column("Row", table["row"], str)]


def _left_out(results: Results, rows: pd.DataFrame) -> Iterator[Block]:
    if len(rows):
        columns = [
            *_place(results, rows),
            text_column("Study", rows["study"]),
            text_column("Reason", rows["reason"]),
        ]
        yield Table(
            "left-out", "The rows that were left out, and why.", columns, whole_in="left_out.csv"
        )


def _conversions(results: Results) -> Iterator[Block]:
    effects, scale = results.effects, results.scale.finer
    by_route = effects.groupby(["coefficient_type", "route"], sort=False)
    routes, number = by_route.size().reset_index(name="k"), by_route.ngroup() + 1
    yield Table(
        "routes",
        "The routes from what was reported to an effect.",
        [
            count_column("Route", range(1, len(routes) + 1)),
            text_column(
                "Type",
                (
                    results.names.level("coefficient_type", name)
                    for name in routes["coefficient_type"]
                ),
            ),
            count_column(results.notation.symbol("k"), routes["k"]),
            text_column("Conversion", routes["route"]),
        ],
        anchors=[f"route-{place}" for place in range(1, len(routes) + 1)],
    )
    assumed = (effects["assumptions"] != "").any()
    yield Table(
        "effects",
        "Each effect: what the study reported, its route in the table above, and the result.",
        [
            *_place(results, effects),
            text_column("Study", results.labels),
            text_column("Reported", effects["reported"]),
            TableColumn(
                "Route", number.tolist(), numeric=True, links=[f"route-{n}" for n in number]
            ),
            *[text_column("Assumptions", effects["assumptions"])] * bool(assumed),
            effect_column(scale.header, scale, results.observed),
            number_column(
                results.notation.symbol("SE"),
                np.sqrt(effects["vi"]),
                lambda se: numbers.fixed(se, scale.decimals),
            ),
        ],
        anchors=[effect_anchor(position) for position in range(len(effects))],
        whole_in="effects.csv",
        note=scale_note(scale, "The SE is"),
    )


def _reading(results: Results) -> Iterator[Block]:
    yield Heading("How the sheets were read")
    read = []
    for source in results.sources:
        same = [ours for ours, theirs in source.headers.items() if ours == theirs]
        renamed = [
            f'"{theirs}" as {ours}' for ours, theirs in source.headers.items() if ours != theirs
        ]
        parts = [f"read {numbers.listed(renamed)}" if renamed else ""]
        parts.append(f"read {numbers.listed(same)} under those names" if same else "")
        read.append(f"{source.place}: {'; '.join(filter(None, parts))}.")
    yield Items([*read, *results.messages["note"]])
