"""Choose each row's statistic and route, or the reason that it has none."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Ints, Mask
from commensura.columns import ARTIFACTS, RESULTS
from commensura.effects.checks.relevance import conflicts_in_use
from commensura.effects.checks.signs import doubted_signs
from commensura.effects.checks.stated_metric import on_another_metric
from commensura.effects.comparisons import (
    ONE_SAMPLE,
    PAIRED,
    WITHIN,
    doubted_comparisons,
    with_comparison,
)
from commensura.effects.corrections import clusters
from commensura.effects.readers import STATISTICS, Statistic, opposes, signed_reading
from commensura.effects.readers.reading import Reading
from commensura.effects.readers.within import R_MAY_BE_WITHIN
from commensura.effects.routes import ROUTES
from commensura.effects.routes.designs import OF_GROUPS
from commensura.effects.rows import Rows
from commensura.effects.sizes import with_sizes
from commensura.findings import UNUSABLE, Finding, marked, restricted
from commensura.settings import MetricName
from commensura.sheets.row_table import as_arrays
from commensura.sheets.studies import Studies

NO_ROUTE = -1
_NEEDS_DESIGN = ("two_group", "table", "odds_ratio", *OF_GROUPS)
_READY_MADE = "Compute the effect, and fill in yi and vi."
_NEEDS_RISK = ("risk_ratio", "risk_difference")
_RATIOS = ("risk_ratio", "risk_difference", "hazard_ratio")
_TESTS_OF_RATIOS = ("p", "z", "chi2")
_WHAT_WOULD_HELP = {
    "two_group": "Give the design that made the two groups.",
    "table": "A table needs the design dichotomized, experiment or natural.",
    "odds_ratio": "An odds ratio needs the design dichotomized or experiment; or give the table.",
    "r_tet": "A tetrachoric correlation goes only to r or z, when dichotomized. Give the table.",
}


@dataclass(frozen=True)
class Plan:
    """What does not depend on the conversion settings.

    `rows` is the whole sheet, with the chosen `statistic`, its `kind`, `value` and
    `given_variance`, and the index of its `route`. `readings` holds every statistic of every row.
    """

    metric: MetricName
    rows: Rows
    findings: list[Finding]
    readings: dict[str, tuple[Rows, Reading]]
    artifact_faults: list[Finding]  # they count only where artifacts are corrected for


@np.errstate(all="ignore")  # incomplete rows give NaN here, and a finding that says why
def plan_conversion(studies: Studies, metric: MetricName) -> Plan:
    size = len(studies.rows)
    columns = as_arrays(studies.rows)
    as_typed = Rows(columns | {"sheet_metric": np.full(size, metric)}, np.arange(size))
    sheet = with_sizes(with_comparison(as_typed))
    candidates = sheet["left_out"] == ""
    candidates[list(studies.invalid_reasons(studies.findings))] = False
    readings = {
        name: (rows, signed_reading(statistic, rows))
        for name, statistic in _in_order(metric).items()
        if len(rows := sheet.take(candidates & statistic.reported_in(sheet)))
    }
    chosen, findings = _choose(readings, metric, size)
    planned = sheet.replaced(**chosen)
    objections = [
        *conflicts_in_use(studies.findings, planned.take(chosen["route"] != NO_ROUTE), size),
        *doubted_signs(studies, planned, readings),
        *on_another_metric(planned.take(chosen["route"] != NO_ROUTE)),
    ]
    chosen["route"][marked(objections, size, "invalid")] = NO_ROUTE
    findings += objections
    findings += _without_statistic(sheet.take(candidates & (chosen["statistic"] == "")))
    routed = planned.take(chosen["route"] != NO_ROUTE)
    findings += [*clusters.incomplete(routed), *doubted_comparisons(routed)]
    opposed = sheet["sign_from_direction"] & opposes(sheet["direction"], chosen["value"])
    faults = [
        replace(each, level="invalid")
        for each in studies.findings
        if each.level == "conflict" and each.column in ARTIFACTS
    ]
    rows = sheet.replaced(**chosen, reverse=sheet["reverse"] ^ opposed)
    return Plan(metric, rows, findings, readings, faults)


def _in_order(metric: MetricName) -> dict[str, Statistic]:
    routes = ROUTES[metric]
    usual = [name for name, statistic in STATISTICS.items() if not statistic.on_request]
    return {name: STATISTICS[name] for name in (*routes.first, *usual * routes.reads_others)}


def _choose(
    readings: dict[str, tuple[Rows, Reading]], metric: MetricName, size: int
) -> tuple[dict[str, NDArray[Any]], list[Finding]]:
    """Take the most direct usable statistic; failing that, report on the most direct one."""
    chosen: dict[str, NDArray[Any]] = {
        "statistic": np.full(size, "", dtype=object),
        "kind": np.full(size, "", dtype=object),
        "value": np.full(size, np.nan),
        "given_variance": np.full(size, np.nan),
        "route": np.full(size, NO_ROUTE),
    }
    settled, said = np.zeros(size, dtype=bool), {}
    earlier: list[Finding] = []
    for name, (rows, reading) in readings.items():
        kind = np.broadcast_to(reading.kind, len(rows))
        rows = rows.replaced(kind=kind, statistic=np.full(len(rows), name))
        route, at = _route_of(rows, metric), rows.positions
        own = _first_obstacles(
            [*_within(rows, route), *reading.findings, *_unrouted(rows, route)], size
        )
        usable = ~marked(own, size, *UNUSABLE)[at]
        decisive = (usable | marked(own, size, "invalid")[at]) & ~_barred(name, earlier, size)[at]
        first = chosen["statistic"][at] == ""
        # A p that gives nothing alone is the test of the ratio beside it, which has the reason.
        is_its_test = np.isin(chosen["statistic"][at], _TESTS_OF_RATIOS) & (name in _RATIOS)
        taken = ~settled[at] & (decisive | first | is_its_test)
        instead = f"A more direct statistic could not be used, so the {STATISTICS[name].words} is."
        said[name] = [*own, rows.finding(taken & ~first & decisive, "assumption", instead)]
        values = name, kind, reading.value, reading.variance, np.where(usable, route, NO_ROUTE)
        for column, value in zip(chosen.values(), values, strict=True):
            column[at[taken]] = np.broadcast_to(value, len(rows))[taken]
        settled[at] |= decisive
        earlier += own
    findings = [r for name in said for r in restricted(said[name], chosen["statistic"] == name)]
    return chosen, findings


def _barred(name: str, earlier: list[Finding], size: int) -> Mask:
    """Skip p when its test has no route, and all but yi when the outcome did not vary."""
    if name == "yi":
        return np.zeros(size, dtype=bool)
    return marked(
        earlier,
        size,
        "unsound"
        if STATISTICS[name].columns == ("p",) and name != "log_rank_p"
        else "no_variation",
    )


def _route_of(rows: Rows, metric: MetricName) -> Ints:
    chosen, kinds = np.full(len(rows), NO_ROUTE), set(rows["kind"].tolist())
    for index, route in enumerate(ROUTES[metric].routes):
        if route.kind in kinds:
            chosen[(chosen == NO_ROUTE) & route.takes(rows)] = index
    return chosen


def _within(rows: Rows, route: Ints) -> list[Finding]:
    """With no route at all, what such a row lacks is beside the point."""
    unrouted, routes = route == NO_ROUTE, ROUTES[rows["sheet_metric"][0]].routes
    findings = []
    for design, called in ((PAIRED, "a paired design"), (ONE_SAMPLE, "one sample")):
        has_routes = any(design in each.designs and "" not in each.designs for each in routes)
        fix = "Give its means with their SDs." if has_routes else _READY_MADE
        text = f"No route to this metric from the {_words(rows)} of {called}. {fix}"
        findings.append(rows.finding(unrouted & (rows["design"] == design), "unsound", text))
    return findings


def _words(rows: Rows) -> str:
    return STATISTICS[rows["statistic"][0]].words


def _without_statistic(rows: Rows) -> list[Finding]:
    if not len(rows):
        return []
    if not (routes := ROUTES[rows["sheet_metric"][0]]).reads_others:
        return [rows.finding(True, "lacking", f"No statistic for this metric. {routes.advice}")]
    is_paired, is_within = rows["design"] == PAIRED, np.isin(rows["design"], WITHIN)
    has_other = is_within & rows.any_given(*RESULTS)
    other = f"No route from this statistic in a paired or one-sample design. {_READY_MADE}"
    unpaired = "m_diff is the mean difference within pairs. Set the design to paired, or use md."
    texts = {
        f"No statistic. {R_MAY_BE_WITHIN}": is_paired & rows.given("r"),
        other: has_other,
        unpaired: rows.any_given("m_diff", "d_z"),
        "No statistic. Fill in what the paper reported.": np.ones(len(rows), dtype=bool),
    }
    chosen = np.select(list(texts.values()), range(len(texts)))
    return [rows.finding(chosen == index, "lacking", text) for index, text in enumerate(texts)]


def _unrouted(rows: Rows, route: Ints) -> list[Finding]:
    unrouted, blank = route == NO_ROUTE, rows["design"] == ""
    no_design = (
        "the design is blank, but two groups give a different correlation under each design. "
        "Put dichotomized, extreme_groups, experiment or natural here, or set it for all rows "
        "with `fill: {design: ...}`."
    )
    needs_design = unrouted & blank & np.isin(rows["kind"], _NEEDS_DESIGN)
    no_route = f"No route from the {_words(rows)} to this metric."
    no_risk = f"{no_route} It goes to d beside the control risk, as risk2 or as events2 and n2."
    if advice := ROUTES[rows["sheet_metric"][0]].advice:
        return [rows.finding(unrouted, "unsound", f"{no_route} {advice}")]
    return [
        rows.finding(needs_design, "invalid", no_design, "design"),
        *(
            rows.finding(
                unrouted & (rows["kind"] == kind), "unsound", f"No route for this design. {fix}"
            )
            for kind, fix in _WHAT_WOULD_HELP.items()
        ),
        rows.finding(unrouted & np.isin(rows["kind"], _NEEDS_RISK), "unsound", no_risk),
        rows.finding(unrouted, "unsound", no_route),
    ]


def _first_obstacles(findings: list[Finding], size: int) -> list[Finding]:
    """Keep one reason for a row to be unusable, since the later ones follow from it."""
    clear = np.ones(size, dtype=bool)
    kept = []
    for finding in findings:
        if finding.level in UNUSABLE:
            kept += restricted([finding], clear)
            clear[finding.rows] = False
        elif len(finding.rows):
            kept.append(finding)
    return kept
