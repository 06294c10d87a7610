"""The recommended settings beside the usual analysis, where one effect does not fit every row."""

from commensura.report.blocks import Paragraph, Section
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.tables import check_blocks, in_words, methods_compared

_STRUCTURES = {
    "subgroups": "The smaller of two subgroups",
    "pretests": "Trials that enrol on the pretest",
    "wild_row": "One study's SDs too small",
}
_DESIGN = (
    "Each review is analysed with the settings of a new review, and in the usual way: Pearson's r "
    "or Hedges' g of the posttests, each study's own variance, REML and Knapp-Hartung. In the "
    "first kind, 4 studies at 0.2 stand beside 12 at r = 0.8 or d = 1.5. In the second, 6 to 30 "
    "trials enrol the highest half or fifth on a pretest, and every other trial gives it. In the "
    "third, one of 5 to 30 studies has SDs that are 3, 10 or 30 times too small. The true d of the "
    "last two is 0.5."
)


def section(evidence: Evidence) -> Section:
    table = evidence.tables["hard_reviews"]
    groups = dict(iter(in_words(table, "structure", _STRUCTURES).groupby("structure", sort=False)))
    blocks = [
        Paragraph(_DESIGN),
        methods_compared("hard-reviews", table, groups, ("new", "usual"), ("bias", "coverage")),
        *check_blocks(evidence, "hard_reviews", "Our aims."),
    ]
    return Section("hard-reviews", "Subgroups, selected pretests and a wild row", blocks)
