"""Every detector, in the order in which they are asked. `init`, `check` and a run all come here."""

from collections.abc import Callable, Iterable

from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.applying.steps import arranged, mapped
from commensura.sheets.detectors import company, designs, meanings, names, printed, studies, units
from commensura.sheets.reading import Proposal, Reading
from commensura.sheets.table import SheetTable

# These need only the table and what has been decided.
_OF_HEADERS = (names.layout, names.arm_columns, names.known_names, names.half_a_long_layout)
# These look at the cells under the names that they have so far.
_OF_COLUMNS = (
    company.unfit_values,
    meanings.lettered_table,
    meanings.unpaired_arms,
    meanings.letters,
    meanings.fisher_z,
    meanings.wald_test,
    studies.kinds_of_study,
    studies.numbers_within_papers,
    printed.printed_columns,
)
# These look at each row once the cases, arms and recoding have had their say.
_OF_ROWS = (designs.own_designs, designs.designs_of_one_group, company.missing_company, units.risks)


def by_headers(table: SheetTable, settings: SheetSettings, metric: str | None = None) -> Reading:
    reading = Reading.of(settings, list(table.columns), metric)
    for detect in _OF_HEADERS:
        reading = reading.weighed(detect(table, reading))
    return reading


def by_columns(table: SheetTable, settings: SheetSettings, metric: str | None = None) -> MappedRows:
    return _settled(table, by_headers(table, settings, metric), mapped, _OF_COLUMNS)


def by_rows(table: SheetTable, reading: Reading) -> MappedRows:
    """The rows under the finished reading, which they carry."""
    rows = _settled(table, reading, arranged, _OF_ROWS)
    rows.reading = rows.reading.weighed(units.decimal_mark(rows))  # the cells stay as they are
    return rows


def _settled(
    table: SheetTable,
    reading: Reading,
    apply: Callable[[SheetTable, Reading], MappedRows],
    detectors: Iterable[Callable[[MappedRows], Iterable[Proposal]]],
) -> MappedRows:
    """Each detector sees the table as read so far, and that is never patched but applied anew."""
    rows = apply(table, reading)
    for detect in detectors:
        if (reading := rows.reading.weighed(detect(rows))) is not rows.reading:
            rows = apply(table, reading)
    return rows
