"""The steps that bring each cell into the column in which it is read, in the manual's order."""

import numpy as np

from commensura.sheets.applying.arms import pair_arms
from commensura.sheets.applying.cases import apply_cases, apply_fallbacks
from commensura.sheets.applying.compound_cells import split_compound_cells
from commensura.sheets.applying.layout import apply_layout
from commensura.sheets.applying.long_layout import spread_long_layout
from commensura.sheets.applying.printed_results import split_results, take_printed_columns
from commensura.sheets.applying.risks_and_signs import mark_percentages, read_signed_r2
from commensura.sheets.applying.rows import Cells, MappedRows
from commensura.sheets.reading import Reading
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import as_text
from commensura.sheets.values.choices import read_label
from commensura.sheets.values.edits import recoded
from commensura.sheets.vocabulary.names import find_header


def mapped(table: SheetTable, reading: Reading) -> MappedRows:
    """Each column under our name for it, before any rule for single rows."""
    rows = MappedRows.of(table, reading)
    apply_layout(rows, reading.stated)
    apply_fallbacks(rows, reading.stated)
    _put_paper_before_study(rows)
    take_printed_columns(rows, reading.stated)
    return rows


def arranged(table: SheetTable, reading: Reading) -> MappedRows:
    rows, settings = mapped(table, reading), reading.stated
    apply_cases(rows, settings)
    _recode(rows)
    _give_designs(rows)
    pair_arms(rows, settings)
    split_compound_cells(rows, settings)
    spread_long_layout(rows, settings)
    split_results(rows)
    _give_designs_of_one_group(rows)
    read_signed_r2(rows, settings)
    mark_percentages(rows)
    return rows


def _put_paper_before_study(rows: MappedRows) -> None:
    named = rows.reading.value("study_within")
    if not (named and "study" in rows.cells and (header := rows.header_named(named))):
        return
    papers, studies = (map(read_label, each) for each in (rows.typed(header), rows.cells["study"]))
    labels = [
        f"{'Paper ' * paper.isdigit()}{paper}, {'study ' * study[0].isdigit()}{study}"
        if paper and study
        else ""
        for paper, study in zip(papers, studies, strict=True)
    ]
    rows.cells["study"] = np.array(labels, dtype=object)


def _recode(rows: MappedRows) -> None:
    for named, replacements in rows.settings.recode.items():
        if (name := rows.our_name(named)) in rows.cells:
            rows.cells[name][:] = recoded(rows.cells[name], replacements, name)
        header = rows.headers.get(name or "") or find_header(named, list(rows.other))
        if header in rows.other:
            rows.other[header] = recoded(rows.other[header], replacements, None)


def _give_designs(rows: MappedRows) -> None:
    """A crossover trial is paired, whatever words the other rows of a `design` column use."""
    if (decision := rows.reading.decisions.get("designs")) and decision.header:
        designs = _looked_up(rows, decision.header, decision.value)
        rows.put("design", (designs != "") & ~rows.by_case("design"), designs, decision.header)


def _give_designs_of_one_group(rows: MappedRows) -> None:
    for header, by_cell in rows.reading.under("one_group").items():
        designs = _looked_up(rows, header, by_cell)
        taken = (designs != "") & rows.may_be_one_group()
        rows.put("design", taken, designs, header)
        for design in sorted(set(designs[taken])):
            numbers = rows.numbered(taken & (designs == design))
            rows.remark("note", f'column "{header}" gives {numbers} the design {design}.')


def _looked_up(rows: MappedRows, header: str, by_cell: dict[str, str]) -> Cells:
    return np.array([by_cell.get(as_text(cell), "") for cell in rows.other[header]], dtype=object)
