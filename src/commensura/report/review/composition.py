"""Put the manuscript's sections in the order of a paper."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from commensura import __version__
from commensura.report.blocks import Block, Document, Items, Paragraph, Section, Table, text_column
from commensura.report.figures.lettering import find_fonts
from commensura.report.review import findings, news, studies
from commensura.report.review.certainty import certainty_level
from commensura.report.review.methods import methods
from commensura.report.review.outcomes import Entry, Outcome, Review, named
from commensura.report.review.plain_words import plain_sentence
from commensura.report.review.results import outcome_results
from commensura.report.sections.advice import font_warnings
from commensura.report.text import finding
from commensura.report.text.names import capitalized, some

_MOST_QUESTIONS = 6
# What PRISMA 2020 asks for, and no sheet can tell.
_GAPS = {
    "Abstract": "Sum up the question, the search, the findings and their limits.",
    "Introduction": "Say why the review was needed, and what it set out to answer.",
    "Eligibility": "Say which studies could be included.",
    "Search": "Name each source, the day it was last searched, and the full strategy.",
    "Selection and extraction": "Say who did each, and how disagreements were settled.",
    "Judging risk of bias": "Name the tool, and say who applied it.",
    "Flow of studies": "Give the counts under review > flow in the settings, for a PRISMA diagram.",
    "Certainty": "Rate all five domains of each outcome, with the worksheet in the appendix.",
    "Discussion": "Interpret the findings, give their limits, and say what follows from them.",
    "Registration, funding and interests": "Give the registration and the protocol, any departures "
    "from it, the funding, and competing interests.",
    "Included studies": "Add a reference for each.",
}


def compose_review(review: Review, with_gaps: bool = False) -> Document:
    """`with_gaps` is for a file that the authors will complete."""

    def gaps(*topics: str) -> list[Block]:
        return [
            Paragraph(f"[For the authors. {at}: {_GAPS[at]}]", style="gap")
            for at in topics
            if with_gaps
        ]

    settings, outcomes = review.settings, review.outcomes
    texts = [
        settings.model_dump_json(),
        *(text for each in outcomes for text in each.results.users_text),
    ]
    fonts, missing_letters = find_fonts(texts)
    method_blocks, references = methods(review)
    included, long_table = studies.included_studies(review)
    parts = [outcome_results(each) for each in outcomes]
    is_rated = all(certainty_level(each.results.settings.certainty) for each in outcomes)
    search = list(studies.search(review)) or gaps("Flow of studies")
    sections = [
        Section(
            "summary",
            "Main findings",
            [
                *_cautions(review, missing_letters),
                *_main_findings(review),
                *gaps(*["Certainty"] * (not is_rated)),
            ],
        ),
        news.what_changed(review),
        findings.summary_of_findings(review),
        Section("abstract", "Abstract", gaps("Abstract")),
        Section("introduction", "Introduction", gaps("Introduction")),
        Section(
            "methods",
            "Methods",
            [
                *gaps("Eligibility", "Search", "Selection and extraction", "Judging risk of bias"),
                *method_blocks,
            ],
        ),
        Section("studies", "Included studies", [*search, *included]),
        studies.bias_across_outcomes(review),
        *(section for section, _ in parts),
        Section(
            "discussion", "Discussion", gaps("Discussion", "Registration, funding and interests")
        ),
        Section(
            "references",
            "References",
            [*gaps("Included studies"), *[references] * bool(references.texts)],
        ),
        findings.worksheet(review),
        Section("all-studies", "Table of studies", long_table, appendix=True),
        Section(
            "details",
            "Details of each outcome",
            [b for _, own in parts for b in own],
            appendix=True,
        ),
        _provenance(review),
    ]
    imprint = [date.today().isoformat(), f"commensura {__version__}"]
    byline = list(filter(None, [", ".join(settings.authors), " · ".join(imprint)]))
    kept = [section for section in sections if section.blocks]
    return Document(settings.title or "Systematic review", byline, kept, fonts)


def _cautions(review: Review, missing_letters: str) -> Iterator[Block]:
    if failed := review.failed:
        text = (
            f"The analysis of {named(failed)} did not finish, so no number, count or method here "
            f"includes {'them' if failed[1:] else 'it'}. OUT-OF-DATE.txt, in the analysis's folder "
            "of reports, says why."
        )
        yield Paragraph(text, "Incomplete.", "alert")
    asked: dict[str, list[Entry]] = defaultdict(list)
    for entry in review.entries:
        for question in entry.to_confirm:
            asked[question].append(entry)
    if asked:
        yield Paragraph(
            "The results may change once these questions are answered.", "Provisional.", "alert"
        )
        lines = [
            f"{capitalized(named(whose))}: " * (len(whose) < len(review.entries)) + question
            for question, whose in asked.items()
        ]
        more = len(lines) - _MOST_QUESTIONS
        rest = [f"The outcomes' own reports have {more:,} more."] * (more > 0)
        yield Items([*lines[:_MOST_QUESTIONS], *rest], "warnings")
    if doubts := list(
        filter(
            None,
            [
                studies.flow_mismatch(review),
                *map(_doubt, review.outcomes),
                *font_warnings(missing_letters),
            ],
        )
    ):
        yield Items(doubts, "warnings")


def _doubt(outcome: Outcome) -> str:
    doubts = outcome.results.doubts
    parts = (
        [f"values that cannot be right were found in {some(doubts.invalid)}"]
        if doubts.invalid
        else []
    )
    parts += (
        [f"the sign or size of an effect may be wrong in {some(doubts.grave)}"]
        if doubts.grave
        else []
    )
    return f"In {named([outcome])}, {', and '.join(parts)}; see the appendix." if parts else ""


def _main_findings(review: Review) -> Iterator[Block]:
    if review.outcomes:
        text = f"These findings rest on {studies.extent(review)}."
        yield Paragraph(text, see=["table-findings"])
    for entry in review.entries:
        text = (
            _finding(entry)
            if isinstance(entry, Outcome)
            else "Missing: its analysis did not finish."
        )
        yield Paragraph(text, f"{entry.title.removesuffix('.')}.")


def _finding(outcome: Outcome) -> str:
    results = outcome.results
    level = certainty_level(results.settings.certainty)
    certainty = f"; {level.replace(' ', '-')}-certainty evidence" if level else ""
    effect = "The result is " * (not results.metric.has_null) + findings.effect_in_full(results)
    return f"{plain_sentence(results)} {effect}, from {finding.evidence(results)}{certainty}."


def _provenance(review: Review) -> Section:
    outcomes = review.outcomes
    versions = [each.results.changes.after for each in outcomes]
    columns = [
        text_column("Outcome", (each.mark for each in outcomes)),
        text_column("Analysis", (each.name for each in outcomes)),
        text_column("Version", (f"{each.version} ({each.day})" for each in versions)),
        text_column(
            "Sheets", ("; ".join(at.place for at in each.results.sources) for each in outcomes)
        ),
    ]
    note = "Each one's own report has all its rows, settings and sensitivity analyses."
    table = Table("versions", "The analyses behind this manuscript.", columns, note=note)
    return Section("provenance", "Provenance", [table] * bool(outcomes), appendix=True)
