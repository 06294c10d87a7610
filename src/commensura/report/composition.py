"""Put the report's sections in order: what a paper would print, then the appendix."""

from dataclasses import replace
from datetime import date

from commensura import __version__
from commensura.report.blocks import Block, Document, Figure, Section, Table
from commensura.report.figures.lettering import find_fonts
from commensura.report.results import Results
from commensura.report.sections import changes
from commensura.report.sections.advice import warnings_and_advice
from commensura.report.sections.audit import audit
from commensura.report.sections.forest.figures import Forest
from commensura.report.sections.methods import methods, prisma
from commensura.report.sections.moderators import moderator_figures, moderator_tables, moderators
from commensura.report.sections.pooled_effect import absolute_table, model_table, pooled_effect
from commensura.report.sections.provenance import provenance
from commensura.report.sections.sensitivity import reporting_bias, sensitivity
from commensura.report.sections.studies import (
    MOST_STUDIES_IN_MAIN_PART,
    characteristics,
    included_studies,
)
from commensura.report.sections.summary import summary
from commensura.report.sections.variants import all_variants


def compose(results: Results) -> Document:
    settings, forest = results.settings, Forest(results)
    fonts, missing_letters = find_fonts(results.users_text)
    main_figures, other_figures = moderator_figures(results, forest)
    sections = [
        summary(results, forest, missing_letters),
        changes.changes(results),
        included_studies(results, forest),
        pooled_effect(results),
        moderators(results, main_figures),
        sensitivity(results),
        reporting_bias(results),
        *methods(results),
        warnings_and_advice(results, missing_letters),
        _full_results(results, forest, other_figures),
        all_variants(results),
        audit(results),
        changes.history(results),
        prisma(results),
        provenance(results),
    ]
    version = results.changes.after.version
    imprint = f"{date.today().isoformat()} · version {version} · commensura {__version__}"
    byline = list(filter(None, [", ".join(settings.authors), imprint]))
    kept = [_in_style(results, section) for section in sections if section.blocks]
    return Document(settings.title or results.name, byline, kept, fonts)


def _in_style(results: Results, section: Section) -> Section:
    if not results.notation.is_apa:
        return section
    opening = results.notation.symbol("Note.")
    blocks = [
        replace(each, note=f"{opening} {each.note}")
        if isinstance(each, Table) and each.note
        else each
        for each in section.blocks
    ]
    return replace(section, blocks=blocks)


def _full_results(results: Results, forest: Forest, figures: list[Figure]) -> Section:
    tables, behind_figures = moderator_tables(results)
    blocks: list[Block] = [model_table(results), *absolute_table(results), *tables, *figures]
    if results.overall.n_studies > MOST_STUDIES_IN_MAIN_PART:
        blocks += characteristics(results, forest)
    if forest.is_long:
        blocks.append(forest.figure())
    return Section("full-results", "Results in full", blocks, True, behind_figures)
