"""Convert a sheet, and account for every row of it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commensura.effects.checks.agreement import disagreements
from commensura.effects.checks.relevance import about_what_is_used
from commensura.effects.checks.slips import doubts
from commensura.effects.coefficient_types import COEFFICIENT_TYPES, other_estimands
from commensura.effects.computing import Effects, estimate_effects
from commensura.effects.not_estimable import left_out_as_in_revman
from commensura.effects.output import audit
from commensura.effects.output.study_data import NotEstimable, not_estimable
from commensura.effects.output.tables import columns_for_models, effects_table, left_out_table
from commensura.effects.plan import Plan, plan_conversion
from commensura.effects.readers.one_group import HALF_ADDED
from commensura.effects.routes.risks import as_peto
from commensura.effects.rows import Rows
from commensura.effects.shared_controls.correlation import shared_controls
from commensura.effects.shared_controls.empty_arms import JOINED_CELLS, joined_cells
from commensura.effects.shared_controls.groups import control_findings, control_groups
from commensura.effects.standardizer import about_the_sd_used
from commensura.effects.steps import Methods
from commensura.errors import InputError
from commensura.findings import Finding, restricted
from commensura.metrics import METRICS
from commensura.number_formats import listed
from commensura.settings import ConversionSettings, MetricName
from commensura.sheets.studies import Studies

_JOINED = (
    "Another arm with this control group gives no effect by itself. In pooling, its people are "
    "added to this arm."
)


@dataclass(frozen=True)
class Conversion:
    """The tables effects.csv and left_out.csv, each indexed by position in the sheets."""

    effects: pd.DataFrame
    left_out: pd.DataFrame
    findings: list[Finding]
    plan: Plan
    methods: Methods
    not_estimable: NotEstimable | None


def convert_studies(
    studies: Studies,
    metric: MetricName,
    settings: ConversionSettings,
    level: float = 0.95,
    pooling: str = "inverse_variance",
) -> Conversion:
    """Convert what can be converted. Invalid rows are left out, and are among the findings."""
    if settings.follows_revman:
        studies = left_out_as_in_revman(studies, METRICS[metric])
    plan = plan_conversion(studies, metric)
    estimates = estimate_effects(plan, settings)
    used = estimates.used
    groups = control_groups(plan.rows, used)
    findings = [
        *about_the_sd_used(plan.findings, plan.rows, settings),
        *estimates.findings,
        *disagreements(plan, used),
        *doubts(plan, used),
        *control_findings(plan.rows, used, groups),
    ]
    controls = shared_controls(plan.rows, groups, estimates, settings)
    uncorrected = _uncorrected(plan, settings)
    for_models = columns_for_models(estimates, settings)
    joined = (
        joined_cells(plan, estimates, settings)
        if pooling not in ("inverse_variance", "auto")
        else None
    )
    if joined is not None:
        for_models |= dict(zip(JOINED_CELLS, joined.T, strict=True))
        findings.append(plan.rows.finding(joined.sum(axis=1) > 0, "assumption", _JOINED))
    if pooling == "glmm":
        findings = [_only_for_show(each) for each in findings]
    if pooling == "peto":
        for_models |= {"yi_ordinary": estimates.y, "vi_ordinary": estimates.v}
        estimates, uncorrected = _by_peto(estimates), uncorrected and _by_peto(uncorrected)
        findings = [each for each in findings if each.topic not in ("zero_cell", "half_added")]
    shown = [r for r in findings if r.level == "invalid"]
    shown += restricted((r for r in findings if r.level == "warning"), used)
    reported = [
        *about_what_is_used(studies.findings, plan.rows.take(used), len(used)),
        *(_with_values(each, plan.rows) for each in shown if len(each.rows)),
    ]
    effects = effects_table(
        studies, plan.rows, estimates, findings, level, uncorrected, controls, for_models
    )
    effects.attrs["level"] = level  # of its intervals
    reported += _mixed_estimands(set(estimates.types()[used]))
    left_out = left_out_table(studies, plan.rows.take(~used), findings, reported)
    methods, empty = audit.methods(estimates, findings), not_estimable(plan, used, left_out)
    return Conversion(effects, left_out, reported, plan, methods, empty)


@np.errstate(all="ignore")  # in the rows that are not used
def _by_peto(effects: Effects) -> Effects:
    y, v, parts = effects.y.copy(), effects.v.copy(), []
    for route, positions, estimate in effects.parts:
        own = estimate if estimate.cells is None else as_peto(estimate)
        if own is not estimate:
            y[positions], v[positions] = own.y * effects.sign[positions] + 0.0, own.v
        parts.append((route, positions, own))
    return replace(effects, y=y, v=v, parts=parts)


def _only_for_show(finding: Finding) -> Finding:
    is_added = finding.topic in ("zero_cell", "half_added")
    return replace(finding, message=HALF_ADDED, topic="zero_count") if is_added else finding


def _uncorrected(plan: Plan, settings: ConversionSettings) -> Effects | None:
    """Each study's effect from its own numbers alone, if a setting has corrected it."""
    if not (settings.small_sample_correction or settings.artifacts):
        return None
    plain = settings.changed(small_sample_correction=False, artifacts=False, variance_at="study")
    return estimate_effects(plan, plain)


def require_usable(studies: Studies, conversion: Conversion) -> None:
    """Stop at invalid rows, unless the settings say to exclude them, and if no row is left."""
    if studies.on_invalid == "stop":
        studies.raise_invalid(conversion.findings)
    if conversion.effects.empty:
        files = ", ".join(source.file for source in studies.sources)
        reasons = conversion.left_out["reason"].value_counts().head(10)
        lines = [f"  {count} of {len(studies)}: {reason}" for reason, count in reasons.items()]
        raise InputError("\n".join([f"{files}: no row can be used.", *lines]))


def _with_values(finding: Finding, rows: Rows) -> Finding:
    if not finding.column or finding.values:
        return finding
    cells = rows[finding.column][finding.rows].tolist()
    return replace(finding, values=[audit.cell_text(cell) for cell in cells])


def _mixed_estimands(types: set[str]) -> list[Finding]:
    if not (other := [COEFFICIENT_TYPES[name].label for name in other_estimands(types)]):
        return []
    message = (
        f"The {listed(other)} do not estimate quite what the other effects do, yet are "
        "pooled with them. The sensitivity analysis gives the result without each."
    )
    return [Finding("warning", message)]
