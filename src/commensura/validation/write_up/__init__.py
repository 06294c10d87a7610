"""The validation report, built from the blocks that a review's report is made of."""

from commensura import __version__
from commensura.report.blocks import Document
from commensura.validation.evidence import Evidence
from commensura.validation.write_up import (
    counts,
    designs,
    hard_reviews,
    jacobs_viechtbauer,
    method,
    new_reviews,
    pustejovsky,
    random_effects,
    reviews,
    sanchez_meca,
    single_routes,
    summary,
)

_SECTIONS = (
    summary.section,
    new_reviews.correction,
    hard_reviews.section,
    counts.section,
    random_effects.section,
    reviews.section,
    new_reviews.verdicts,
    pustejovsky.section,
    jacobs_viechtbauer.section,
    sanchez_meca.section,
    single_routes.rosenthal_rubin,
    single_routes.mathur_vanderweele,
    single_routes.other_routes,
    designs.routes,
    designs.pooled,
    method.section,
    reviews.appendix,
    sanchez_meca.appendix,
)


def document(evidence: Evidence) -> Document:
    byline = [f"commensura {__version__}, simulations at the {evidence.size} size"]
    return Document("Validation by simulation", byline, [part(evidence) for part in _SECTIONS])
