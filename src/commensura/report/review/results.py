"""Each outcome's results in about a page, and what the appendix has to add to them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from commensura.report.blocks import Block, Figure, Heading, Items, Paragraph, Section
from commensura.report.results import Results
from commensura.report.review.certainty import certainty_level
from commensura.report.review.outcomes import Outcome
from commensura.report.review.plain_words import plain_sentence
from commensura.report.sections.forest.figures import Forest
from commensura.report.sections.moderators import moderator_figures, moderator_tables, moderators
from commensura.report.sections.pooled_effect import pooled_effect
from commensura.report.sections.summary import robustness_checks
from commensura.report.text import finding
from commensura.report.text.names import sentences, some

_MOST_NAMED = 12  # studies


def outcome_results(outcome: Outcome) -> tuple[Section, list[Block]]:
    """Its section, and its part of the appendix."""
    results, forest = outcome.results, Forest(outcome.results)
    figures, _ = moderator_figures(results, forest)
    description = results.settings.description
    blocks: list[Block] = [
        *([forest.overview()] if forest.needs_overview else []),
        *([] if forest.is_long else [forest.figure()]),
        *([Paragraph(description, style="aside")] if description else []),
        Paragraph(_opening(results)),
        *pooled_effect(results).blocks,
        *moderators(results, figures).blocks,
        *(Paragraph(each.text, f"{each.topic}.") for each in robustness_checks(results)),
    ]
    # The figures come last, since Word lets no text pass one that waits for a new page.
    blocks.sort(key=lambda block: isinstance(block, Figure))
    appendix = [
        *_rows(results),
        *moderator_tables(results)[0],
        *([forest.figure()] if forest.is_long else []),
    ]
    section = Section(f"outcome-{outcome.number}", outcome.title, outcome.adopted(blocks))
    return section, [Heading(outcome.title), *outcome.adopted(appendix)] if appendix else []


def _opening(results: Results) -> str:
    """What the paragraphs on the pooled effect leave unsaid."""
    level, scale = certainty_level(results.settings.certainty), results.scale
    certainty = f"The certainty of the evidence is {level}." * bool(level)
    if not results.metric.has_null:
        return sentences(finding.answer(results), certainty)
    parts = [f"The analysis included {finding.evidence(results)}.", finding.not_estimable(results)]
    if sibling := scale.sibling:
        effect = sibling.effect(scale.on_sibling(results.overall))
        parts.append(f"As a {sibling.metric.noun}, the result is {effect}.")
    if level or not finding.meaning(results):
        parts.append(plain_sentence(results, "The outcome"))
    return sentences(*parts, certainty)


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
