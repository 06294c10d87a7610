"""effects.csv and left_out.csv, each indexed by the rows' positions in the sheets."""

from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS
from commensura.effects.computing import Effects
from commensura.effects.curves import CURVE_COLUMN, Curves
from commensura.effects.far_rows import FAR_COLUMN
from commensura.effects.output import audit
from commensura.effects.rows import Rows, first_given, has_value
from commensura.effects.shared_controls.correlation import SharedControls
from commensura.findings import Finding
from commensura.metrics import METRICS, Counted
from commensura.settings import ConversionSettings
from commensura.sheets.studies import Studies

_IDENTITY = ("row", "study", "effect")


def effects_table(
    studies: Studies,
    sheet: Rows,
    estimates: Effects,
    findings: list[Finding],
    level: float,
    uncorrected: Effects | None,
    controls: SharedControls | None,
    for_models: dict[str, Any],
) -> pd.DataFrame:
    low, high = estimates.intervals(level)
    columns = {
        **{name: sheet[name] for name in _IDENTITY},
        "coefficient_type": estimates.types(),
        "yi": estimates.y,
        "vi": estimates.v,
        "ci_low": low,
        "ci_high": high,
        **(
            {"yi_uncorrected": uncorrected.y, "vi_uncorrected": uncorrected.v}
            if uncorrected
            else {}
        ),
        "route": audit.routes(sheet, estimates),
        "assumptions": audit.assumptions(sheet, findings),
        "reported": audit.reported(sheet),
        **_file_column(studies, sheet),
        **(table := table_columns(sheet, estimates)),
        **(controls.columns() if controls else {}),
    }
    for name, values in _carried_columns(studies, sheet):
        if name in table and _repeats(values, table[name], estimates.used):
            continue
        while name in columns or name in for_models:
            name = f"reported_{name}"
        columns[name] = values
    columns |= for_models
    used = np.flatnonzero(estimates.used)
    return pd.DataFrame({name: values[used] for name, values in columns.items()}, index=used)


def columns_for_models(estimates: Effects, settings: ConversionSettings) -> dict[str, Any]:
    """What the models must know of variances that are at the pooled estimate."""
    columns: dict[str, Any] = {FAR_COLUMN: estimates.is_far} if estimates.is_far.any() else {}
    if curves := Curves.of(estimates, settings.small_sample_correction):
        columns[CURVE_COLUMN] = curves.column()
    return columns


def table_columns(sheet: Rows, estimates: Effects) -> dict[str, Floats]:
    """The table behind each effect, for the ways of pooling that need its counts."""
    metric = METRICS[estimates.metric]
    if not metric.table_measure:
        return _counts(metric.counted, estimates.cells) if metric.counted else {}
    a, b, c, d = estimates.cells.T
    n1, n2 = sheet.stated("n1"), sheet.stated("n2")
    return {
        "events1": a,
        "nonevents1": b,
        "n1": first_given(a + b, np.where(sheet["reverse"], n2, n1)),
        "events2": c,
        "nonevents2": d,
        "n2": first_given(c + d, np.where(sheet["reverse"], n1, n2)),
    }


def _counts(counted: Counted, cells: Floats) -> dict[str, Floats]:
    if counted.likelihood == "binomial":
        cells = cells.cumsum(axis=1)  # n, in place of the non-events
    return dict(zip(counted.columns, cells.T, strict=True))


def _repeats(stated: Any, in_table: Floats, used: Mask) -> bool:
    return bool((pd.isna(stated) | (stated == in_table))[used].all())


def _carried_columns(studies: Studies, sheet: Rows) -> list[tuple[str, Any]]:
    """The user's own columns, then ours that are not blank, so that any can be a moderator."""
    # A header such as icc is ours and the user's own at once.
    twice = {
        at for each in studies.sources for at in each.headers.items() if at[1] in studies.other
    }
    present = set(studies.rows.columns.tolist())
    ours = (
        name
        for name in COLUMNS
        if name in present and name not in _IDENTITY and (name, name) not in twice
    )
    return [
        *((str(name), column.array) for name, column in studies.other.items()),
        *((name, sheet.stated(name)) for name in ours if has_value(sheet.stated(name)).any()),
    ]


def _file_column(studies: Studies, rows: Rows) -> dict[str, Any]:
    """Each row's file, where a row number alone would not find it."""
    files = np.array([source.file for source in studies.sources], dtype=object)
    return {"source_file": files[rows["source"]]} if len(files) > 1 else {}


def left_out_table(
    studies: Studies, unused: Rows, findings: list[Finding], reported: list[Finding]
) -> pd.DataFrame:
    """The user's own reason comes first, then a fault, then what the row lacks."""
    reasons = studies.rows["left_out"].to_numpy(dtype=object, copy=True)
    for position, reason in studies.invalid_reasons(reported).items():
        reasons[position] = reasons[position] or reason
    for finding in findings:
        if finding.level in ("lacking", "unsound"):
            reasons[finding.rows[reasons[finding.rows] == ""]] = finding.message
    columns = {
        "row": unused["row"],
        "study": unused["study"],
        "reason": reasons[unused.positions],
        "effect": unused["effect"],
        **_file_column(studies, unused),
    }
    return pd.DataFrame(columns, index=unused.positions)
