"""The exact likelihood of counts beside inverse variances."""

from commensura.report.blocks import Paragraph, Section
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.tables import check_blocks, methods_compared

_NAMES = {"proportion": "Prevalence of", "odds_ratio": "Odds ratio, at a control risk of"}
_DESIGN = (
    "Studies, or each of their arms, have 20 to 500 people, and τ runs from 0 to 0.8. Prevalences "
    "come from 5 to 30 studies, and odds ratios of 0.5, 1 and 2 from 5 to 20 trials. A new review "
    "pools by the exact likelihood, and odds ratios only where their events are rare. The usual "
    "analysis adds 0.5 where a count is zero, and has REML and Knapp-Hartung. Bias is on the scale "
    "of the logit. A review with only one limit counts with its median unbiased estimate."
)


def section(evidence: Evidence) -> Section:
    table = evidence.tables["counts"]
    groups = {
        f"{name} {risk:.0%}": select(table, metric=metric, risk=risk)
        for metric, name in _NAMES.items()
        for risk in select(table, metric=metric)["risk"].unique()
    }
    blocks = [
        Paragraph(_DESIGN),
        methods_compared("counts", table, groups, ("new", "usual"), ("bias", "coverage")),
        *check_blocks(evidence, "counts", "Our aims."),
    ]
    return Section("counts", "Prevalences and rare events", blocks)
