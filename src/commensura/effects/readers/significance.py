"""Read test statistics and p values."""

from typing import TypeAlias

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.readers.reading import LARGEST_R, Reading, everywhere, se_owner
from commensura.effects.rows import Rows, first_given
from commensura.effects.sizes import TWO_GROUP_DESIGNS, group_findings, total_findings
from commensura.findings import Finding

P_BOUND = "p is only a bound, so the size of this effect is a lower bound."
TWO_TAILED = "p is taken as two-tailed."
_AS_IF_NORMAL = 1e7  # degrees of freedom, where the sizes are unknown


AsT: TypeAlias = tuple[Floats, list[Finding]]


def several_groups(rows: Rows) -> Finding:
    text = "A test on more than one degree of freedom compares no single pair of groups."
    return rows.finding(rows["df1"] > 1, "unsound", f"{text} Extract one comparison.")


def t(rows: Rows) -> AsT:
    return rows["t"], []


def f(rows: Rows) -> AsT:
    return np.sqrt(rows["f"]), [several_groups(rows)]


def z(rows: Rows) -> AsT:
    return formulas.t_from_z(rows["z"], rows["test_df"]), []


def eta2(rows: Rows) -> AsT:
    alone = "Eta squared is taken as partial, or as that of the model's only term."
    findings = [several_groups(rows), rows.finding(True, "assumption", alone)]
    return formulas.t_from_eta2(rows["eta2"], rows["test_df"]), findings


def p(rows: Rows) -> AsT:
    relation, tails = rows["p_relation"], first_given(rows["tails"], 2)
    not_significant = "Reported only as not significant. Fill in an exact p or a test statistic."
    undirected = (rows["direction"] == "") | rows.filled("direction")
    one_tailed = "The one-tailed p is taken to test for a positive effect."
    return formulas.t_from_p(rows["p"], rows["test_df"], tails), [
        several_groups(rows),
        rows.finding(_not_significant(rows), "lacking", not_significant),
        rows.finding(relation == "<", "assumption", P_BOUND, topic="p_bound"),
        rows.finding(~rows.given("tails"), "assumption", TWO_TAILED),
        rows.finding((tails == 1) & undirected, "assumption", one_tailed),
    ]


def _not_significant(rows: Rows) -> Mask:
    relation, tails = rows["p_relation"], first_given(rows["tails"], 2)
    silent: Mask = np.isin(relation, ("ns", ">")) | ((relation == "<") & (rows["p"] > tails / 2))
    return silent


def standard_error(
    rows: Rows,
    estimate: Floats,
    owners: tuple[str, ...],
    needed: Mask | bool = True,
    bounds: bool = True,
) -> tuple[Floats, list[Finding]]:
    """The SE of an estimate, from `se`, its interval or its test, in the rows where `needed`.

    `se` and the interval are its own if they belong to one of `owners`. An interval that belongs
    to no statistic is its own too, if the estimate is at its middle.
    """
    df, estimate = first_given(rows["test_df"], _AS_IF_NORMAL), np.where(needed, estimate, np.nan)
    owner, low, high = se_owner(rows), rows["ci_low"], rows["ci_high"]
    is_own = np.isin(owner, owners) & needed
    centred = (owner == "") & (np.abs(estimate - (low + high) / 2) < 0.1 * (high - low))
    stated = np.where(is_own, rows["se"], np.nan)
    of_interval = np.where(
        (is_own & (owner != "")) | centred, formulas.se_from_interval(low, high, df), np.nan
    )
    of_statistic = first_given(
        rows["t"],
        np.sqrt(rows["f"]),
        formulas.t_from_eta2(rows["eta2"], rows["test_df"]),
        rows["z"],
    )
    usable_p = ~_not_significant(rows) & (bounds | (rows["p_relation"] != "<"))
    of_p = formulas.t_from_p(
        np.where(usable_p, rows["p"], np.nan), df, first_given(rows["tails"], 2)
    )
    implied = np.abs(estimate / first_given(of_statistic, of_p))
    implied[~np.isfinite(implied) | (implied == 0) | (rows["df1"] > 1)] = np.nan
    by_interval = np.isnan(stated) & ~np.isnan(of_interval)
    by_test = np.isnan(stated) & np.isnan(of_interval) & ~np.isnan(implied)
    by_p, sized = by_test & np.isnan(of_statistic), rows.given("test_df")
    ownerless = "se is taken as the standard error of the difference."
    return first_given(stated, of_interval, implied), [
        rows.finding(~np.isnan(stated) & (owner == ""), "assumption", ownerless),
        rows.finding(
            by_interval & sized, "assumption", "The interval is taken as a 95% t interval."
        ),
        rows.finding(
            by_interval & ~sized, "assumption", "The interval is taken as normal, at 95%."
        ),
        rows.finding(by_test, "assumption", "The standard error is the estimate over its test."),
        rows.finding(by_p & (rows["p_relation"] == "<"), "assumption", P_BOUND, topic="p_bound"),
        rows.finding(by_p & ~rows.given("tails"), "assumption", TWO_TAILED),
    ]


def unexpected_df(rows: Rows) -> Finding:
    expected = rows["expected_df"]
    text = "{value} is far from what this design and these sizes give. Check all three."
    return rows.finding(np.abs(rows["df"] - expected) > 0.25 * expected, "warning", text, "df")


def plain_test(rows: Rows, t: Floats) -> Reading:
    """A t is of two groups, of a correlation, or of neither that we know."""
    design, df = rows["design"], rows["test_df"]
    grouped = np.isin(design, TWO_GROUP_DESIGNS) | ((design == "") & rows["groups_stated"])
    kind = np.select([grouped, design == "continuous"], ["two_group", "correlation"], "equivalent")
    correlation = np.clip(formulas.r_from_t(t, df), -LARGEST_R, LARGEST_R)
    value = np.where(grouped, formulas.d_from_t(t, rows["n1"], rows["n2"]), correlation)
    expected = np.where(grouped, rows["n1"] + rows["n2"], rows["n"]) - 2
    other_test = (
        "{value} is far from n − 2. The test is used as one of independent observations without "
        "covariates. If it was paired, set the design to paired; otherwise check df and the sizes."
    )
    far = rows.finding(
        rows.given("df") & (np.abs(df - expected) > 0.25 * expected), "warning", other_test, "df"
    )
    of_one_sample = (
        "df is n − 1, as in a paired or a one-sample test and in none of two groups. Set the "
        "design to paired or one_sample, or correct df or n."
    )
    # Beside a t or an F, the checks of the sheet stop at this, and let a case overrule them.
    unchecked = (design != "continuous") & ~rows.any_given("t", "f") & ~rows["groups_stated"]
    one_less = rows.finding(unchecked & (rows["df"] == rows["n"] - 1), "unsound", of_one_sample)
    sizes = [*group_findings(rows, grouped), *total_findings(rows, ~grouped)]
    return Reading(kind, value, [*sizes, one_less, far])


def _of_a_table(rows: Rows, value: Floats, *findings: Finding) -> Reading:
    """A coefficient of a table that is not given, which must have been 2x2."""
    own_df = rows.given("chi2") & ~rows.given("t") & ~rows.given("f")
    omnibus = several_groups(
        rows.replaced(df1=np.fmax(rows["df1"], np.where(own_df, rows["df"], 1)))
    )
    return Reading(
        "equivalent", value, [omnibus, *total_findings(rows, everywhere(rows)), *findings]
    )


def chi2(rows: Rows) -> Reading:
    value = formulas.r_from_chi2(rows["chi2"], first_given(rows["n1"] + rows["n2"], rows["n"]))
    too_large = "{value} is not below n, as a chi² of a 2x2 table must be. Correct it or n."
    return _of_a_table(rows, value, rows.finding(value >= 1, "invalid", too_large, "chi2"))


def phi(rows: Rows) -> Reading:
    return _of_a_table(rows, rows["phi"])
