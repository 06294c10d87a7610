"""Hold each row against what the user's own columns say of it."""

from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.layout import reserved_headers
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.checks.own_columns.designs import weigh_designs
from commensura.sheets.checks.own_columns.inclusion import weigh_inclusion
from commensura.sheets.checks.own_columns.levels import weigh_levels
from commensura.sheets.checks.own_columns.measures import weigh_measures, weigh_named_headers
from commensura.sheets.checks.own_columns.orientation import weigh_orientation
from commensura.sheets.checks.own_columns.sizes import weigh_sizes
from commensura.sheets.checks.own_columns.spreads import weigh_spreads
from commensura.sheets.vocabulary.names import key
from commensura.sheets.vocabulary.statements import statements_in


def weigh_own_columns(rows: MappedRows, settings: SheetSettings) -> None:
    """A column that `columns` sets aside, as with design: null, has no say. Nor has one that
    the layout has dealt with."""
    unwanted = {name for name, header in settings.columns.items() if header is None}
    skipped = {header for header in rows.other if key(header) in unwanted}
    skipped |= reserved_headers(rows.table, settings)
    columns = statements_in(rows.other, skipped)
    weigh_designs(rows, columns)
    weigh_spreads(rows, columns, statements_in(rows.other_of_control, skipped))
    weigh_measures(rows, columns)
    weigh_levels(rows, columns)
    weigh_orientation(rows, columns, settings)
    weigh_inclusion(rows, columns, settings)
    weigh_sizes(rows, settings)
    weigh_named_headers(rows)
