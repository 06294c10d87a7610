"""Check a row's other statistics against the one that is used, allowing for rounding."""

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.checks.signs import Signs, signs_of
from commensura.effects.plan import Plan
from commensura.effects.readers import STATISTICS, Statistic
from commensura.effects.readers.tables import reported_cells
from commensura.effects.routes import ROUTES
from commensura.effects.rows import Rows, first_given, half_unit
from commensura.findings import Finding

_EXACT = (
    "n",
    "n1",
    "n2",
    "df",
    "tails",
    "events1",
    "nonevents1",
    "events2",
    "nonevents2",
    "events",
)
_SAME_SCALE = {"equivalent": "correlation", "table": "odds_ratio"}
# These answer another question than the row's other statistics do, and may differ even in sign.
_ADJUSTED = ("pre_post", "change", "raw_change", "adjusted", "partial")
_SCORED = ("two_group", "table", "correlation", "equivalent", "spearman", "kendall")
_SLACK = 0.01  # papers compute from unrounded data, by formulas that differ a little from ours
_ROUGHLY = 1.5  # standard errors


@np.errstate(all="ignore")
def disagreements(plan: Plan, used: Mask) -> list[Finding]:
    reported = np.zeros(len(plan.rows), dtype=int)
    for rows, _ in plan.readings.values():
        reported[rows.positions] += 1
    several = used & (reported > 1)
    if not several.any():
        return []
    rounding = np.zeros(len(plan.rows))
    for name, statistic in STATISTICS.items():
        if len(rows := plan.rows.take(several & (plan.rows["statistic"] == name))):
            rounding[rows.positions] = _rounding(statistic, rows)
    findings = [_against_bare_means(plan.rows.take(several))]
    for name, (rows, reading) in plan.readings.items():
        rivals = several[rows.positions] & (plan.rows["statistic"][rows.positions] != name)
        if not rivals.any():
            continue
        first = plan.rows.take(rows.positions[rivals])
        signs = signs_of(name, plan.rows, rows, reading)
        is_turned = _turned(signs, plan.rows["reverse"])
        findings.append(_other_convention(name, plan.rows, signs.opposite & is_turned & used))
        other = first.replaced(
            kind=np.broadcast_to(reading.kind, len(rows))[rivals],
            value=reading.value[rivals] * np.where(is_turned[first.positions], -1, 1),
            given_variance=np.broadcast_to(reading.variance, len(rows))[rivals],
        )
        differ = _differ(STATISTICS[name], first, other, rounding[first.positions])
        for winner in dict.fromkeys(first["statistic"][differ]):
            text = (
                f"the {STATISTICS[winner].words} and the {STATISTICS[name].words} disagree beyond "
                "rounding. The first is used; check both in the paper."
            )
            where = differ & (first["statistic"] == winner)
            finding = first.finding(where, "warning", text, STATISTICS[name].columns[0], "disagree")
            findings.append(finding.ranked("grave"))
    return findings


def _turned(signs: Signs, reverse: Mask) -> Mask:
    """Where a statistic is signed the other way: after `reverse`, or by the sheet's own rule."""
    reversed_already = reverse & signs.run_the_other_way(reverse, at_least=1)
    return reversed_already | (~reverse & signs.run_the_other_way(~reverse))


def _other_convention(name: str, rows: Rows, where: Mask) -> Finding:
    text = (
        f"the {STATISTICS[name].words} and the numbers that are used disagree in sign in most "
        "rows. Here, positive means that group 1 is higher: check which group is which, and use "
        "the reverse column if low scores are better."
    )
    where = where & ~rows["reverse"]
    return rows.finding(where, "warning", text, STATISTICS[name].columns[0], "sign").ranked("grave")


def _against_bare_means(rows: Rows) -> Finding:
    """Means without SDs give no effect, but they do give its sign."""
    spreads = rows.given("sd1", "sd2") | rows.given("se1", "se2")
    bare = ~(spreads | rows.given("sd_pooled") | rows.given("sd_total"))
    text = (
        "the means point one way and the statistic that is used the other. Papers often print a "
        "test without its sign: check it, and set direction to + if group 1 is higher, else to -."
    )
    return rows.finding(
        bare & ((rows["m1"] - rows["m2"]) * rows["value"] < 0), "warning", text, "m1"
    ).ranked("grave")


def _rounding(statistic: Statistic, rows: Rows) -> Floats:
    """How far the rounding of its printed numbers could move a statistic's value."""
    value = statistic.read(rows).value
    total = np.zeros(len(rows))
    for name in (*statistic.columns, *statistic.companions):
        if name not in _EXACT and rows.given(name).any():
            step = half_unit(rows, name)
            moved = [statistic.read(rows.replaced(**{name: rows[name] + s})) for s in (step, -step)]
            total += np.nan_to_num(np.fmax(*(np.abs(other.value - value) for other in moved)))
    return total


def _differ(statistic: Statistic, first: Rows, other: Rows, first_rounding: Floats) -> Mask:
    alike = _SAME_SCALE | {"supplied": ROUTES[first["sheet_metric"][0]].ready_made_as}
    scales = [np.array([alike.get(kind, kind) for kind in rows["kind"]]) for rows in (first, other)]
    # A ready-made effect may have been corrected for small samples.
    slack = np.where((first["kind"] == "supplied") | (other["kind"] == "supplied"), 0.1, _SLACK)
    same_scale = scales[0] == scales[1]
    other_rounding = _rounding(statistic, other)
    # Different kinds of statistic agree only roughly, so they are compared as test statistics.
    x, y = (np.where(same_scale, rows["value"], _score(rows)) for rows in (first, other))
    size = np.fmax(np.abs(x), np.abs(y))
    allowed = np.where(
        same_scale, first_rounding + other_rounding + slack * size, _ROUGHLY + size / 4
    )
    excess = np.abs(x) - np.abs(y)
    relation = other["p_relation"] if statistic.sign == "by_tails" else np.full(len(other), "=")
    apart = ((excess > allowed) & (relation != "<")) | ((-excess > allowed) & (relation != ">"))
    opposite = (
        (first["value"] * other["value"] < 0)
        & (np.abs(first["value"]) > first_rounding)
        & (np.abs(other["value"]) > other_rounding)
        & ~statistic.unsigned_in(other)
        & (same_scale | ~(np.abs(x - y) < _ROUGHLY))
    )
    adjusted = np.isin(first["kind"], _ADJUSTED) | np.isin(other["kind"], _ADJUSTED)
    differ: Mask = (apart | opposite) & (same_scale | ~adjusted)
    return differ


def _score(rows: Rows) -> Floats:
    """Roughly, the effect over its standard error."""
    value, kind = rows["value"], rows["kind"]
    cells = formulas.continuity_corrected(*reported_cells(rows))
    r_pb = formulas.point_biserial_from_d(value, rows["n1"], rows["n2"])
    r = np.select([kind == "two_group", kind == "table"], [r_pb, formulas.phi(*cells)], value)
    by_size = np.where(np.isin(kind, _SCORED), r, np.nan)
    return first_given(value / np.sqrt(rows["given_variance"]), by_size * np.sqrt(rows["n"]))
