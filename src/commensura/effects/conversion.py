"""Convert a sheet, and account for every row of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Mask
from commensura.columns import COLUMNS
from commensura.effects import audit
from commensura.effects.agreement import disagreements
from commensura.effects.doubts import doubts
from commensura.effects.estimates import Estimates, estimate_effects
from commensura.effects.plan import Plan, plan_conversion
from commensura.effects.routes import DIRECT_TYPE, OTHER_ESTIMANDS
from commensura.effects.rows import Remark, Rows, restricted
from commensura.errors import InputError
from commensura.settings import ConversionSettings, Metric
from commensura.sheets.studies import Finding, Studies

_IDENTITY = ("study", "effect")


@dataclass(frozen=True)
class Conversion:
    """The tables effects.csv and left_out.csv, each indexed by position in the sheets."""

    effects: pd.DataFrame
    left_out: pd.DataFrame
    findings: list[Finding]
    plan: Plan
    estimates: Estimates


def convert_studies(
    studies: Studies, metric: Metric, settings: ConversionSettings, level: float = 0.95
) -> Conversion:
    """Convert what can be converted. Invalid rows are left out, and are among the findings."""
    plan = plan_conversion(studies, metric)
    estimates = estimate_effects(plan, settings)
    used = estimates.used
    remarks = [*plan.remarks, *estimates.remarks, *disagreements(plan, used), *doubts(plan, used)]
    shown = [r for r in remarks if r.level == "invalid"]
    shown += restricted((r for r in remarks if r.level == "warning"), used)
    findings = [*studies.findings, *(f for remark in shown for f in _findings(remark, plan.rows))]
    effects = _effects_table(studies, plan, estimates, remarks, level)
    findings += _mixed_estimands(set(effects["coefficient_type"]), metric)
    left_out = _left_out_table(studies, ~used, remarks, findings)
    return Conversion(effects, left_out, findings, plan, estimates)


def require_usable(studies: Studies, conversion: Conversion) -> None:
    """Stop at invalid rows, unless the settings say to exclude them, and if no row is left."""
    if studies.on_invalid == "stop":
        studies.raise_invalid(conversion.findings)
    if conversion.effects.empty:
        files = ", ".join(source.file for source in studies.sources)
        reasons = conversion.left_out["reason"].value_counts().head(10)
        lines = [f"  {count} of {len(studies)}: {reason}" for reason, count in reasons.items()]
        raise InputError("\n".join([f"{files}: no row can be used.", *lines]))


def _findings(remark: Remark, rows: Rows) -> list[Finding]:
    return [
        Finding(
            "invalid" if remark.level == "invalid" else "warning",
            remark.text,
            position,
            remark.column,
            audit.cell_text(rows[remark.column][position]) if remark.column else "",
        )
        for position in remark.positions.tolist()
    ]


def _mixed_estimands(types: set[str], metric: Metric) -> list[Finding]:
    other = [name for name in OTHER_ESTIMANDS if name in types]
    if not other or not types - {*other, "supplied"} or DIRECT_TYPE[metric] != "pearson":
        return []
    message = (
        f"Effects of type {', '.join(other)} do not estimate the correlation of two continuous "
        "variables, yet are pooled with types that do. The sensitivity analysis "
        "gives the result without each."
    )
    return [Finding("warning", message)]


def _identity(studies: Studies, chosen: Mask) -> pd.DataFrame:
    return studies.rows.loc[chosen, ["row", *_IDENTITY]]


def _with_file(table: pd.DataFrame, studies: Studies) -> pd.DataFrame:
    """Name each row's file, where a row number alone would not find it."""
    if len(studies.sources) == 1:
        return table
    files = np.array([source.file for source in studies.sources])
    return table.assign(source_file=files[studies.rows["source"][table.index]])


def _effects_table(
    studies: Studies, plan: Plan, estimates: Estimates, remarks: list[Remark], level: float
) -> pd.DataFrame:
    used = estimates.used
    low, high = estimates.intervals(level)
    results = {
        "coefficient_type": estimates.types(),
        "yi": estimates.y,
        "vi": estimates.v,
        "ci_low": low,
        "ci_high": high,
        "route": audit.routes(plan.rows, estimates),
        "assumptions": audit.assumptions(plan.rows, remarks),
        "reported": audit.reported(plan.rows),
    }
    table = _identity(studies, used).assign(**{k: column[used] for k, column in results.items()})
    table = _with_file(table, studies)
    return pd.concat([table, _carried_columns(studies, used, set(table))], axis=1)


def _carried_columns(studies: Studies, used: Mask, taken: set[Any]) -> pd.DataFrame:
    """The sheet's columns, ours and the user's, so that any of them can be a moderator."""
    ours = studies.rows[
        [name for name in COLUMNS if name in studies.rows and name not in _IDENTITY]
    ]
    ours = ours.loc[:, [_has_values(ours[name]) for name in ours]]
    carried = pd.concat([studies.other, ours], axis=1)[used]
    names: list[str] = []
    for name in carried.columns:
        while name in taken:
            name = f"reported_{name}"
        taken.add(name)
        names.append(name)
    return carried.set_axis(names, axis=1)


def _has_values(column: "pd.Series[Any]") -> bool:
    if column.dtype == bool:
        return bool(column.any())
    return bool((column.notna() & (column != "")).any())


def _left_out_table(
    studies: Studies, unused: Mask, remarks: list[Remark], findings: list[Finding]
) -> pd.DataFrame:
    reasons = studies.rows["left_out"].to_numpy(dtype=object, copy=True)
    for position, reason in studies.invalid_reasons(findings).items():
        reasons[position] = reasons[position] or reason
    for remark in remarks:
        if remark.level in ("lacking", "unsound"):
            reasons[remark.positions[reasons[remark.positions] == ""]] = remark.text
    table = _identity(studies, unused).assign(reason=reasons[unused])
    return _with_file(table[["row", "study", "reason", "effect"]], studies)
