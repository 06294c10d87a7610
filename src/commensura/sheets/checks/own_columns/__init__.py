"""Hold each row against what the user's own columns say of it."""

from collections.abc import Iterator

from commensura.findings import Finding
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.checks.own_columns.designs import design_findings
from commensura.sheets.checks.own_columns.inclusion import inclusion_findings
from commensura.sheets.checks.own_columns.levels import level_findings
from commensura.sheets.checks.own_columns.measures import measure_findings
from commensura.sheets.checks.own_columns.orientation import orientation_findings
from commensura.sheets.checks.own_columns.sizes import (
    pair_findings,
    size_findings,
    variance_findings,
)
from commensura.sheets.checks.own_columns.spreads import spread_findings
from commensura.sheets.detectors.designs import statements_of


def own_column_findings(rows: MappedRows) -> Iterator[Finding]:
    columns = statements_of(rows, rows.other)
    yield from design_findings(rows, columns)
    yield from spread_findings(rows, columns, statements_of(rows, rows.other_of_control))
    yield from measure_findings(rows, columns)
    yield from level_findings(rows, columns)
    yield from orientation_findings(rows, columns)
    yield from inclusion_findings(rows, columns)
    yield from size_findings(rows)
    yield from variance_findings(rows)
    yield from pair_findings(rows)
