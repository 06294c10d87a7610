"""Read ratios and differences of risks that come without their table, and log-rank results."""

from dataclasses import replace

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.readers.reading import Reading, plain_variance, ratio_variance
from commensura.effects.readers.significance import (
    P_BOUND,
    TWO_TAILED,
    several_groups,
    standard_error,
)
from commensura.effects.readers.tables import MEASURES_OF_RISK
from commensura.effects.rows import Rows, first_given
from commensura.findings import Finding
from commensura.formulas import normal

_ANY_PRECISION = "se, ci_low and ci_high, or an exact p"


def _z_of_p(rows: Rows) -> Floats:
    """NaN where p says only that the result was not significant."""
    relation, tails = rows["p_relation"], first_given(rows["tails"], 2)
    z = -normal.quantile(rows["p"] / tails)
    return np.where((relation == ">") | ((relation == "<") & (z <= 0)), np.nan, z)


def _or_from_test(rows: Rows, kind: str, value: Floats, variance: Floats, needs: str) -> Reading:
    """Failing a variance, the estimate over its z is its standard error (Altman & Bland 2011)."""
    statistic = first_given(rows["z"], np.sqrt(np.where(rows["df"] > 1, np.nan, rows["chi2"])))
    implied = (value / first_given(statistic, _z_of_p(rows))) ** 2
    tested = np.isnan(variance) & np.isfinite(implied) & (implied > 0)
    by_p = tested & np.isnan(statistic)
    variance = np.where(tested, implied, variance)
    null = "An estimate of no effect has no standard error that a test could give."
    wald = "The standard error is the estimate over the z of its test."
    bound = "p is only a bound, so the standard error is too large."
    findings = [
        rows.finding(
            np.isnan(variance) & (value == 0) & rows.given("p"),
            "lacking",
            f"{null} Fill in se, or ci_low and ci_high.",
        ),
        rows.finding(np.isnan(variance), "lacking", f"No measure of precision. Fill in {needs}."),
        rows.finding(tested, "assumption", wald),
        rows.finding(by_p & (rows["p_relation"] == "<"), "assumption", bound, topic="p_bound"),
        rows.finding(by_p & ~rows.given("tails"), "assumption", TWO_TAILED),
    ]
    return Reading(kind, value, findings, variance)


def has_only_a_test(rows: Rows) -> Mask:
    """Where an odds ratio has no SE or interval, but has a test."""
    variance = first_given(
        ratio_variance(rows, "odds_ratio"), plain_variance(rows, "log_odds_ratio")
    )
    return np.isnan(variance) & (rows.given("p") | rows.given("z") | rows.given("chi2"))


def tested_odds_ratio(rows: Rows) -> Reading:
    value = first_given(np.log(rows["odds_ratio"]), rows["log_odds_ratio"])
    return _or_from_test(rows, "odds_ratio", value, np.full(len(rows), np.nan), _ANY_PRECISION)


def risk_ratio(rows: Rows) -> Reading:
    value, variance = np.log(rows["risk_ratio"]), ratio_variance(rows, "risk_ratio")
    return _or_from_test(rows, "risk_ratio", value, variance, _ANY_PRECISION)


def rate_ratio(rows: Rows) -> Reading:
    value, variance = np.log(rows["rate_ratio"]), ratio_variance(rows, "rate_ratio")
    return _or_from_test(rows, "rate_ratio", value, variance, _ANY_PRECISION)


def coefficient(rows: Rows) -> Reading:
    """A ready-made effect whose precision may also come from its test, on any df that are given."""
    stated = first_given(rows["vi"], rows["sei"] ** 2)
    on_df = rows.replaced(test_df=rows["df"], z=first_given(rows["z"], np.sqrt(rows["chi2"])))
    se, findings = standard_error(on_df, rows["yi"], ("yi",), np.isnan(stated))
    variance = first_given(stated, se**2)
    lacking = "No measure of precision. Fill in vi, sei, ci_low and ci_high, t, z or an exact p."
    missing = rows.finding(np.isnan(variance), "lacking", lacking)
    return Reading("supplied", rows["yi"], [missing, *findings], variance)


def risk_difference(rows: Rows) -> Reading:
    value, variance = rows["risk_difference"], plain_variance(rows, "risk_difference")
    reading = _or_from_test(rows, "risk_difference", value, variance, _ANY_PRECISION)
    in_points = (
        "{value} has a standard error or an interval too large for a difference of shares. "
        "If these are percentage points, divide each by 100."
    )
    fault = rows.finding(variance > 0.25, "invalid", in_points, "risk_difference")
    return replace(reading, findings=[fault, *reading.findings])


def _all_events(rows: Rows) -> Floats:
    return first_given(rows["events"], rows["events1"] + rows["events2"])


def has_log_rank_variance(rows: Rows) -> Mask:
    return rows.given("o_minus_e_variance") | ~np.isnan(_all_events(rows))


def _log_rank_variance(rows: Rows, needed: Mask | bool = True) -> tuple[Floats, list[Finding]]:
    """V as reported, or else from the events and the allocation."""
    n1, n2 = (np.where(rows["groups_stated"], rows[name], 1) for name in ("n1", "n2"))
    estimated = formulas.log_rank_variance(_all_events(rows), n1, n2)
    from_events = needed & ~rows.given("o_minus_e_variance") & ~np.isnan(estimated)
    approximate = "The variance is estimated from the number of events."
    return first_given(rows["o_minus_e_variance"], estimated), [
        rows.finding(from_events & (estimated == 0), "unsound", "No events, so no hazard ratio."),
        rows.finding(from_events, "assumption", approximate),
        rows.finding(
            from_events & ~rows["groups_stated"], "assumption", "Equal groups are assumed."
        ),
    ]


def hazard_ratio(rows: Rows) -> Reading:
    """The events come before a test, whose p is rounded and says little of a ratio near 1."""
    own = ratio_variance(rows, "hazard_ratio")
    information, findings = _log_rank_variance(rows, np.isnan(own))
    value, variance = np.log(rows["hazard_ratio"]), first_given(own, 1 / information)
    reading = _or_from_test(rows, "hazard_ratio", value, variance, f"events, {_ANY_PRECISION}")
    return replace(reading, findings=[*findings, *reading.findings])


def o_minus_e(rows: Rows) -> Reading:
    information, findings = _log_rank_variance(rows)
    value, variance = formulas.log_ratio_from_o_minus_e(rows["o_minus_e"], information)
    text = "O−E without its variance. Fill in o_minus_e_variance, or events."
    lacking = rows.finding(np.isnan(information), "lacking", text)
    return Reading("o_minus_e", value, [lacking, *findings], variance)


def _log_rank(rows: Rows, z: Floats, *own: Finding) -> Reading:
    information, findings = _log_rank_variance(rows)
    value, variance = formulas.log_hazard_ratio_from_z(z, information)
    assumed = rows.finding(True, "assumption", "The test is taken to be a log-rank test.")
    text = (
        "Beside an odds ratio, a risk ratio or a risk difference, a test is not taken for a "
        "log-rank test. If it is one, clear that cell."
    )
    of_risks = rows.finding(rows.any_given(*MEASURES_OF_RISK), "unsound", text)
    return Reading("log_rank", value, [of_risks, *own, *findings, assumed], variance)


def _of_several_groups(rows: Rows) -> Finding:
    return several_groups(rows.replaced(df1=np.fmax(rows["df"], rows["df1"])))


def log_rank_z(rows: Rows) -> Reading:
    return _log_rank(rows, rows["z"])


def log_rank_chi2(rows: Rows) -> Reading:
    return _log_rank(rows, np.sqrt(rows["chi2"]), _of_several_groups(rows))


def log_rank_p(rows: Rows) -> Reading:
    z = _z_of_p(rows)
    not_significant = "Reported only as not significant. Fill in an exact p or the hazard ratio."
    no_direction = "A one-tailed p does not say which group fared better. Put + or - in direction."
    return _log_rank(
        rows,
        z,
        _of_several_groups(rows),
        rows.finding(np.isnan(z), "lacking", not_significant),
        rows.finding((rows["tails"] == 1) & (rows["direction"] == ""), "lacking", no_direction),
        rows.finding(rows["p_relation"] == "<", "assumption", P_BOUND, topic="p_bound"),
        rows.finding(~rows.given("tails"), "assumption", TWO_TAILED),
    )
