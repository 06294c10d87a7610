"""Further random effects, modelled and ignored."""

from commensura.report.blocks import Paragraph, Section
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.tables import check_blocks, in_words, methods_compared

_STRUCTURES = {
    "crossed": "One level, crossed with studies",
    "two_crossed": "Two levels, crossed with each other",
    "nested": "One level that contains studies",
    "related": "Species in a tree",
}
_DESIGN = (
    "Each review has 10 or 30 groups of very unequal size, or in a tree up to 100, and three times "
    "as many studies, with one to six effects each. "
    "True effects have an SD of 0.2 between studies, 0.1 within them, and "
    "0 to 0.3 between groups; a random tree adds 0.2. The interval of the mean is the default one: "
    "cluster-robust where the groups contain the studies, and otherwise on t. “Ignored” is the "
    "multilevel model of studies and effects alone."
)


def section(evidence: Evidence) -> Section:
    table = evidence.tables["random_effects"]
    groups = dict(iter(in_words(table, "structure", _STRUCTURES).groupby("structure", sort=False)))
    blocks = [
        Paragraph(_DESIGN),
        methods_compared("random-effects", table, groups, ("modelled", "ignored"), ("coverage",)),
        *check_blocks(evidence, "random_effects", "Our aims."),
    ]
    return Section("random-effects", "Further random effects", blocks)
