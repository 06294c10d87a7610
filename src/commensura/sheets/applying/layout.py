"""Give each row of a layout the columns of its kind, unless the settings say otherwise."""

import numpy as np

from commensura.arrays import Mask
from commensura.columns import RESULTS
from commensura.findings import Finding
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.layouts.declaration import RowKind
from commensura.sheets.layouts.recognising import LaidOut
from commensura.sheets.layouts.signs import opposed_ready_made
from commensura.sheets.layouts.stored_estimates import possible_metrics
from commensura.sheets.table import SheetTable
from commensura.sheets.vocabulary.names import find_header


def is_mapped_by_hand(settings: SheetSettings) -> bool:
    """Whether the settings choose a statistic, which a layout's own might then outrank."""
    named = {name for name, header in settings.columns.items() if header}
    return settings.layout == "auto" and not named.isdisjoint((*RESULTS, "value"))


def reserved_headers(table: SheetTable, settings: SheetSettings) -> set[str]:
    """The headers that must not be read by their names alone."""
    if table.layout is None:
        return set()
    settled = set() if is_mapped_by_hand(settings) else table.layout.headers
    return (settled | table.layout.remarks) - _named_in(settings, table)


def apply_layout(rows: MappedRows, settings: SheetSettings) -> None:
    if (sheet := rows.table.layout) is None:
        return
    rows.marks["left_out"] = np.array([kind.left_out for kind in sheet.kinds], dtype=object)
    layout = sheet.layout
    if is_mapped_by_hand(settings):
        rows.remark(
            "note",
            f"the layout is that of {layout.title}, but the columns setting names the statistic, "
            f"so none of the layout's columns was added. layout: {layout.name} adds the rest.",
        )
        return
    rows.remark("note", f"it was read in the layout of {layout.title}.")
    taken = _named_in(settings, rows.table)
    for kind in layout.kinds:
        is_of_kind = np.array([each is kind for each in sheet.kinds])
        if not is_of_kind.any():
            continue
        if kind.design and "design" not in settings.columns:
            rows.put("design", is_of_kind, kind.design, _deciding_header(sheet, kind))
        if kind.doubt:
            header, message = kind.doubt
            doubted = np.flatnonzero(is_of_kind & (np.array(sheet.texts(header)) != ""))
            rows.findings += [Finding("warning", message, doubted, gravity="grave")] * bool(
                doubted.size
            )
        for name, named in kind.columns.items():
            _read(rows, name, sheet.header(named), is_of_kind, settings, taken)
    for name, named in layout.columns.items():
        _read(rows, name, sheet.header(named), np.ones(len(rows), dtype=bool), settings, taken)
    if layout.oriented_by and "g" not in settings.columns:
        _give_one_sign(rows, sheet)
    if layout.estimates and "yi" in rows.cells and "yi" not in settings.columns:
        rows.marks["possible_metrics"] = np.array(possible_metrics(sheet), dtype=object)


def _give_one_sign(rows: MappedRows, sheet: LaidOut) -> None:
    """A row that the sheet itself marks under `reverse` stays as it is marked."""
    turned = opposed_ready_made(sheet) & rows.is_blank("reverse")
    if turned.any():
        header = sheet.header(sheet.layout.oriented_by) or ""
        rows.put("reverse", turned, "yes", header)
        rows.remark(
            "note",
            f'column "{header}" shows that the ready-made effects of {rows.numbered(turned)} have '
            "the other sign than the differences of the means, so they were reversed.",
        )


def _read(
    rows: MappedRows,
    name: str,
    header: str | None,
    where: Mask,
    settings: SheetSettings,
    taken: set[str],
) -> None:
    if header is None or name in settings.columns or (header in taken and name != "study"):
        return
    if header in rows.reading.set_aside:
        return
    rows.headers.setdefault(name, header)
    if name != "control_group":  # which is a usual moderator too
        rows.other.pop(header, None)
    rows.put(name, where, rows.typed(header), header)


def _named_in(settings: SheetSettings, table: SheetTable) -> set[str]:
    wanted = (named for name in settings.columns for named in settings.headers_for(name))
    return {header for named in wanted if (header := find_header(named, list(table.columns)))}


def _deciding_header(sheet: LaidOut, kind: RowKind) -> str:
    return sheet.header(next(iter(kind.when))) or ""
