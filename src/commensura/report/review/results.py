"""Each outcome's results in about a page, and what the appendix has to add to them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from commensura.report.blocks import Block, Heading, Items, Paragraph, Section
from commensura.report.results import Results
from commensura.report.review.certainty import certainty_level
from commensura.report.review.outcomes import Outcome
from commensura.report.sections.forest.figures import Forest
from commensura.report.sections.moderators import moderator_figures, moderator_tables, moderators
from commensura.report.sections.pooled_effect import pooled_effect
from commensura.report.sections.summary import robustness_checks
from commensura.report.text import finding
from commensura.report.text.names import some

_MOST_NAMED = 12  # studies


def outcome_results(outcome: Outcome) -> tuple[Section, list[Block]]:
    """Its section, and its part of the appendix."""
    results, forest = outcome.results, Forest(outcome.results)
    level = certainty_level(results.settings.certainty)
    figures, _ = moderator_figures(results, forest)
    blocks: list[Block] = [
        Paragraph(
            finding.answer(results), then=f"The certainty of the evidence is {level}." * bool(level)
        ),
        *[Paragraph(results.settings.description or "", style="aside")]
        * bool(results.settings.description),
        *pooled_effect(results).blocks,
        *([forest.overview()] if forest.needs_overview else []),
        *([] if forest.is_long else [forest.figure()]),
        *moderators(results, figures).blocks,
        *(Paragraph(each.text, f"{each.topic}.") for each in robustness_checks(results)),
    ]
    appendix = [
        *_rows(results),
        *moderator_tables(results)[0],
        *([forest.figure()] if forest.is_long else []),
    ]
    section = Section(f"outcome-{outcome.number}", outcome.title, outcome.adopted(blocks))
    return section, [Heading(outcome.title), *outcome.adopted(appendix)] if appendix else []


def _rows(results: Results) -> Iterator[Block]:
    left_out, effects = results.left_out, results.effects
    warnings = [*results.messages["invalid"], *results.messages["warning"]]
    warnings += [each.text for each in results.model.cautions if each.kind == "column"]
    lines = [
        *(f"Left out: {line}" for line in _by_text(left_out["study"], left_out["reason"])),
        *(f"Assumed: {line}" for line in _by_text(effects["study"], effects["assumptions"])),
        *(f"Warning: {text}" for text in warnings),
    ]
    if lines:
        yield Items(lines, "notes")


def _by_text(studies: Iterable[str], texts: Iterable[str]) -> list[str]:
    whose: dict[str, dict[str, None]] = defaultdict(dict)
    for study, text in zip(studies, texts, strict=True):
        if isinstance(text, str) and text:
            whose[text][study] = None
    return [f"{some(list(names), _MOST_NAMED)}. {text}" for text, names in whose.items()]
