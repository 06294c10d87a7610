"""Signs of a slip in the extraction. These warn, and never change a value."""

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.plan import Plan
from commensura.effects.readers import STATISTICS
from commensura.effects.readers.reading import (
    INTERVAL_WIDTH,
    RAW,
    SE_OWNERS,
    STANDARDIZED,
    se_owner,
)
from commensura.effects.rows import Rows, first_given, half_unit
from commensura.findings import Finding, marked
from commensura.metrics import METRICS

_LARGE_D = METRICS["d"].plausible
_LARGE_R = METRICS["r"].plausible
_RATIOS = ("odds_ratio", "risk_ratio", "hazard_ratio", "rate_ratio")
_LARGE = {
    **dict.fromkeys(STANDARDIZED, _LARGE_D),
    **dict.fromkeys(RAW, np.inf),
    **dict.fromkeys(("table", "o_minus_e", "log_rank", *_RATIOS), METRICS["odds_ratio"].plausible),
}
# Times n: four equal cells for an odds ratio, and an event in everyone for a hazard ratio.
_LEAST_VARIANCE = {"odds_ratio": 16, "log_odds_ratio": 16, "hazard_ratio": 4, "risk_ratio": 0}
_PER_UNIT_SE = 0.02  # an odds ratio of two groups needs 40,000 people for this
_CENTRED_ON: dict[str, list[np.ufunc]] = {
    **{name: [np.log] for name in _RATIOS},
    "r": [np.arctanh, np.positive],
}


@np.errstate(all="ignore")
def doubts(plan: Plan, used: Mask) -> list[Finding]:
    rows = plan.rows.take(used)
    swapped = _se_typed_as_sd(rows.take((rows["statistic"] == "means") & rows.given("sd1", "sd2")))
    unexplained = ~marked(swapped, len(plan.rows), "warning")[rows.positions]
    with_interval = rows.take(rows.given("ci_low", "ci_high"))
    with_error = rows.take(rows.given("se") | rows.given("ci_low", "ci_high"))
    return [
        *swapped,
        *_implausible(rows.take(unexplained), plan),
        *_misfits(with_interval),
        *_errors_in_doubt(with_error),
        *_too_precise(rows),
    ]


def _se_typed_as_sd(rows: Rows) -> list[Finding]:
    if not len(rows):
        return []
    m1, m2, sd1, sd2, n1, n2 = (rows[name] for name in ("m1", "m2", "sd1", "sd2", "n1", "n2"))
    d = np.abs(rows["value"])
    if_errors = np.abs(formulas.d_from_means(m1, m2, sd1 * np.sqrt(n1), sd2 * np.sqrt(n2), n1, n2))
    # Studies on other scales have other SDs, so an SD is judged against its mean as well.
    spread, level = formulas.pooled_sd(sd1, sd2, n1, n2), (np.abs(m1) + np.abs(m2)) / 2
    same_scale = np.abs(np.log(level / np.median(level))) < np.log(2)
    too_small = same_scale & (spread < np.median(spread) / 3) & (d > 1)
    where = too_small | (d > _LARGE_D)
    text = (
        "these SDs are small enough to be SEs ({value}). Check the paper, and if they are standard "
        "errors, move them to se1 and se2."
    )
    both = [
        f"d {a:.2f}, or {b:.2f} if they are standard errors"
        for a, b in zip(d[where], if_errors[where], strict=True)
    ]
    return [Finding("warning", text, rows.positions[where], "sd1", both, gravity="grave")]


def _implausible(rows: Rows, plan: Plan) -> list[Finding]:
    limits = {name: each.plausible for name, each in METRICS.items()} | _LARGE
    limits["supplied"] = limits[plan.metric]
    large = np.abs(rows["value"]) > [limits.get(kind, _LARGE_R) for kind in rows["kind"].tolist()]
    if not large.any():
        return []
    text = "this gives an implausibly large effect. It is used; check it against the paper."
    return [
        rows.finding(
            large & (rows["statistic"] == name), "warning", text, statistic.columns[0]
        ).ranked("grave")
        for name, statistic in STATISTICS.items()
    ]


def _too_precise(rows: Rows) -> list[Finding]:
    """A ratio per year or per milligram has a far narrower interval than any of two groups."""
    variance = rows["given_variance"]
    if np.isnan(variance).all():
        return []
    text = (
        "{value} has too narrow an interval for a comparison of two groups, and may be per unit "
        "of a continuous predictor. It outweighs other studies; if it is per unit, exclude it."
    )
    outweighs = (variance < _PER_UNIT_SE**2) & (100 * variance < np.nanmax(variance))
    findings = []
    for name, statistic in STATISTICS.items():
        if (least := _LEAST_VARIANCE.get(statistic.columns[0])) is not None:
            by_size = 2 * variance < least / rows["n"]
            where = (rows["statistic"] == name) & np.where(rows.given("n"), by_size, outweighs)
            findings.append(
                rows.finding(where, "warning", text, statistic.columns[0]).ranked("grave")
            )
    return findings


def _errors_in_doubt(rows: Rows) -> list[Finding]:
    """An SE or interval that could be another statistic's, or that the sizes contradict."""
    if not len(rows):
        return []
    rivals = sum(rows.given(name) for name in SE_OWNERS) - rows.given(
        "odds_ratio", "log_odds_ratio"
    ).astype(int)
    shared = (rivals > 1) & rows.given("given_variance") & (rows["statistic"] != "yi")
    whose = (
        "the SE or interval could belong to either of two statistics. It is taken for this "
        "one's; if not, remove this one."
    )
    owner, r, d = se_owner(rows), rows["r"], rows["value"]
    variances = {
        "r": formulas.pearson_variance(r, rows["n"]),
        "fisher_z": formulas.fisher_z_variance(rows["n"]),
    }
    variances |= dict.fromkeys("dg", formulas.d_variance(d, rows["n1"], rows["n2"]))
    stated = first_given(rows["se"], (rows["ci_high"] - rows["ci_low"]) / INTERVAL_WIDTH)
    rounding = np.where(rows.given("se"), half_unit(rows, "se"), half_unit(rows, "ci_low") / 2)
    unused = (
        "its SE or interval does not fit the sample size, which is what is used. If the paper's "
        "is the right one, as for a clustered design, remove the sizes."
    )
    findings = [
        rows.finding(shared & (owner == name), "warning", whose, name) for name in SE_OWNERS
    ]
    for name, variance in variances.items():
        apart = np.abs(stated - np.sqrt(variance)) - rounding > 0.25 * np.sqrt(variance)
        applies = (owner == name) & (rows["statistic"] == name) & ~rows.given("given_variance")
        findings.append(rows.finding(applies & apart, "warning", unused, name))
    return findings


def _misfits(rows: Rows) -> list[Finding]:
    """An interval should be centred on its estimate, and as wide as an SE beside it implies."""
    if not len(rows):
        return []
    findings = []
    owners = se_owner(rows)
    for name in sorted(set(owners) - {""}):
        own = rows.take(owners == name)
        scales = _CENTRED_ON.get(name, [np.positive])
        misfit = np.logical_and.reduce([_off_centre(own, name, scale) for scale in scales])
        text = (
            f"the interval from {{value}} is not centred on the {STATISTICS[name].words} beside "
            "it. Check the estimate and both limits, and that they belong together."
        )
        findings.append(own.finding(misfit, "warning", text, "ci_low", "off_centre"))
        low, high = (scales[-1](own[limit]) for limit in ("ci_low", "ci_high"))
        excess = np.abs((high - low) / INTERVAL_WIDTH - own["se"]) - half_unit(own, "se")
        text = "{value} does not fit the 95% interval beside it. Check both."
        findings.append(own.finding(excess > 0.2 * own["se"], "warning", text, "se"))
    return findings


def _off_centre(rows: Rows, name: str, scale: np.ufunc) -> Mask:
    def scaled(column: str) -> tuple[Floats, Floats]:
        value = scale(rows[column])
        return value, np.abs(value - scale(rows[column] - half_unit(rows, column)))

    (centre, centre_error), (low, low_error), (high, high_error) = map(
        scaled, (name, "ci_low", "ci_high")
    )
    allowed = centre_error + (low_error + high_error) / 2 + 0.05 * (high - low)
    return np.greater(np.abs(centre - (low + high) / 2), allowed)
