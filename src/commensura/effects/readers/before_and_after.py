"""Read two groups that were each measured before and after."""

from dataclasses import dataclass

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.comparisons import GAINS
from commensura.effects.readers.reading import Reading, everywhere, from_fill
from commensura.effects.readers.significance import standard_error, unexpected_df
from commensura.effects.readers.summaries import group_sd
from commensura.effects.readers.two_groups import has_means_and_sds
from commensura.effects.readers.within import HOW_TO_GIVE_R, typed_r
from commensura.effects.rows import Rows, first_given
from commensura.effects.sizes import group_findings
from commensura.findings import Finding

_MUCH_WIDER = 1.5
_NO_SD = (
    "Changes without SDs. Fill in change_sd1 and change_sd2, pre_sd1 and pre_sd2, or the test of "
    "the changes."
)
_NO_R = f"Changes need the correlation of pretest and posttest. {HOW_TO_GIVE_R}"


@dataclass(frozen=True)
class Changes:
    difference: Floats  # group 1's change less group 2's
    sd1: Floats  # of the changes, as reported or as the difference's precision implies
    sd2: Floats
    from_precision: list[Finding]
    pretest_sd: Floats
    change_sd: Floats
    from_sds: Mask  # where the SDs of changes and pretests stand in for the correlation
    r: Floats


def _stated_sd(rows: Rows, group: str) -> Floats:
    of_se = rows[f"change_se{group}"] * np.sqrt(rows[f"n{group}"])
    return first_given(rows[f"change_sd{group}"], of_se)


def _change(rows: Rows, group: str) -> Floats:
    return first_given(rows[f"change_m{group}"], rows[f"m{group}"] - rows[f"pre_m{group}"])


def changes_of(rows: Rows) -> Changes:
    n1, n2 = rows["n1"], rows["n2"]
    sd1, sd2 = _stated_sd(rows, "1"), _stated_sd(rows, "2")
    # Only where there are no posttests can a test be nothing but that of the changes.
    tested = np.isnan(sd1 + sd2) & (rows["comparison"] == GAINS)
    difference = _change(rows, "1") - _change(rows, "2")
    difference = np.where(tested, first_given(rows["md"], difference), difference)
    se, assumed = standard_error(rows, difference, ("md",), tested)
    sd1, sd2 = (np.where(tested, se / np.sqrt(1 / n1 + 1 / n2), sd) for sd in (sd1, sd2))
    change_sd = formulas.pooled_sd(sd1, sd2, n1, n2)
    pretest_sd = formulas.pooled_sd(rows["pre_sd1"], rows["pre_sd2"], n1, n2)
    # The r for which 2(1 − r) is the changes' variance in pretest units. It gives the right
    # variance even if the scores spread out after the pretest, and may then be below −1.
    implied = formulas.r_within_from_sds(pretest_sd, pretest_sd, change_sd)
    r = first_given(typed_r(rows), implied, rows["r_within"])
    from_sds = np.isnan(typed_r(rows)) & ~np.isnan(implied)
    return Changes(difference, sd1, sd2, assumed, pretest_sd, change_sd, from_sds, r)


def overrides_posttests(rows: Rows) -> Mask:
    """Where the pretests are complete, with the correlation or what stands in for it."""
    has_r = rows.given("r_within") | ~np.isnan(_stated_sd(rows, "1") + _stated_sd(rows, "2"))
    return rows.given("m1", "m2", "pre_m1", "pre_m2", "pre_sd1", "pre_sd2") & has_r


def stands_alone(rows: Rows) -> Mask:
    return (
        ~overrides_posttests(rows)
        & ~has_means_and_sds(rows)
        & ~rows.any_given("median1", "median2")
    )


def _findings(rows: Rows, found: Changes, needs_r: Mask) -> list[Finding]:
    incomplete = (
        "Fill in both groups' changes: change_m1 and change_m2, or pre_m1, pre_m2, m1 and m2."
    )
    return [
        rows.finding(np.isnan(found.difference), "lacking", incomplete),
        *group_findings(rows, everywhere(rows)),
        rows.finding(np.isnan(found.pretest_sd) & np.isnan(found.change_sd), "lacking", _NO_SD),
        rows.finding(needs_r & np.isnan(found.r), "lacking", _NO_R),
        from_fill(rows, "r_within", needs_r & ~found.from_sds),
        *found.from_precision,
        unexpected_df(rows),
    ]


def _spread_out(rows: Rows, found: Changes) -> list[Finding]:
    """Morris's d takes the posttest's SD to be the pretest's. In trials it is often far larger."""
    after = formulas.pooled_sd(group_sd(rows, "1"), group_sd(rows, "2"), rows["n1"], rows["n2"])
    # Changes can be that much more varied than pretests only if r is negative, or posttests are.
    wider = (first_given(after, found.change_sd) / found.pretest_sd) > _MUCH_WIDER
    text = (
        "the scores spread out after the pretest, as they do where people were selected on it. "
        "This d is over the pretest SD, and so larger than a d of posttests. Give sd1 and sd2, "
        "and set `conversion: {standardizer: posttest}`. To use the rescaled changes instead, set "
        "`columns: {pre_sd1: null, pre_sd2: null}`."
    )
    too_precise = "The variance takes the two SDs as equal, and is too small. Give change SDs."
    return [
        rows.finding(wider, "warning", text, "pre_sd1", "pretest_sd").ranked("grave"),
        rows.finding(wider & ~found.from_sds, "assumption", too_precise, topic="pretest_sd"),
    ]


def changes(rows: Rows) -> Reading:
    found = changes_of(rows)
    has_pretests = ~np.isnan(found.pretest_sd)
    rescaled = formulas.d_from_d_z(found.difference / found.change_sd, found.r)
    by_sds = "The variance comes from the SDs of the changes, so no r_within is needed."
    equal = "Pretest and posttest are taken to have the same SD."
    findings = [
        *_findings(rows, found, everywhere(rows)),
        *_spread_out(rows, found),
        rows.finding(found.from_sds, "assumption", by_sds),
        rows.finding(~found.from_sds, "assumption", equal, topic="pretest_sd"),
    ]
    value = np.where(has_pretests, found.difference / found.pretest_sd, rescaled)
    return Reading(np.where(has_pretests, "pre_post", "change"), value, findings)


def change_sds(rows: Rows) -> tuple[Floats, Floats]:
    """Each group's SD of changes: as reported, or from its two SDs and the correlation."""
    found = changes_of(rows)

    def implied(group: str) -> Floats:
        before = rows[f"pre_sd{group}"]
        return formulas.sd_of_differences(
            before, first_given(group_sd(rows, group), before), found.r
        )

    return first_given(found.sd1, implied("1")), first_given(found.sd2, implied("2"))


def raw_changes(rows: Rows) -> Reading:
    found = changes_of(rows)
    return Reading(
        "raw_change", found.difference, _findings(rows, found, np.isnan(found.change_sd))
    )
