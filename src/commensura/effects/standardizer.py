"""Changes over the posttest's SD in place of the pretest's.

Where people are enrolled for a high pretest, its SD is too small, and a d over it too large. The
posttest's SD is the one that trials without a pretest are divided by.
"""

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.readers import before_and_after, within
from commensura.effects.readers.summaries import group_sd
from commensura.effects.rows import Rows
from commensura.findings import Finding, restricted
from commensura.settings import ConversionSettings


def over_posttest(rows: Rows, settings: ConversionSettings) -> Mask:
    """The rows that were read over their pretest SD, and are to be over their posttest's."""
    if settings.standardizer == "pretest":
        return np.zeros(len(rows), dtype=bool)
    of_pairs, of_groups = rows["kind"] == "paired_pretest", rows["kind"] == "pre_post"
    if not (of_pairs | of_groups).any():
        return np.zeros(len(rows), dtype=bool)
    return np.asarray(
        (group_sd(rows, "1") > 0) & (of_pairs | of_groups & (group_sd(rows, "2") > 0))
    )


def restandardized(rows: Rows) -> Rows:
    """Such rows, of one kind, with their new `value` and with `r_over_posttest`.

    That is the r for which 2(1 − r) is the changes' variance in posttest units, so the usual
    variance holds without taking the two SDs as equal.
    """
    before, after, of_changes = _sds(rows)
    r = formulas.r_within_from_sds(after, after, of_changes)
    return rows.replaced(value=rows["value"] * before / after, r_over_posttest=r)


def _sds(rows: Rows) -> tuple[Floats, Floats, Floats]:
    """Of the pretests, the posttests and the changes."""
    if rows["kind"][0] == "paired_pretest":
        pairs = within.pairs(rows)
        return pairs.sd2, pairs.sd1, formulas.sd_of_differences(pairs.sd1, pairs.sd2, pairs.r)
    sizes = rows["n1"], rows["n2"]
    return (
        before_and_after.changes_of(rows).pretest_sd,
        formulas.pooled_sd(group_sd(rows, "1"), group_sd(rows, "2"), *sizes),
        formulas.pooled_sd(*before_and_after.change_sds(rows), *sizes),
    )


def about_the_sd_used(
    findings: list[Finding], rows: Rows, settings: ConversionSettings
) -> list[Finding]:
    """What was said of a pretest SD does not hold for a row that is no longer over it."""
    if not (moved := over_posttest(rows, settings)).any():
        return findings
    return [
        kept
        for each in findings
        for kept in (restricted([each], ~moved) if each.topic == "pretest_sd" else [each])
    ]
