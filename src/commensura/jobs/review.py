"""Write the manuscript of the whole review: whichever of its files are named."""

import re
import shutil
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from commensura.history.layout import HISTORY
from commensura.history.ratings import Rated, record_ratings
from commensura.report.blocks import Document, Section
from commensura.report.figures.style import LINK_PREFIX
from commensura.report.results import Results
from commensura.report.review.composition import compose_review
from commensura.report.review.findings import findings_file
from commensura.report.review.outcomes import Entry, Outcome, Review, entries
from commensura.report.review.studies import flow_mismatch
from commensura.report.writers.exhibits import picture_files, write_figures
from commensura.report.writers.html import render_pages
from commensura.running import manuscript
from commensura.running.locks import history_lock
from commensura.settings.review import ReviewSettings
from commensura.storage import read_json, write_csv


def run(failed: list[str], figures: Path, **files: Path) -> None:
    """`failed` names the analyses to go without. The figures are written with `screen`."""
    listed = read_json(manuscript.LISTED)
    review = _load(listed, failed)
    if "screen" in files:
        document = compose_review(review)
        _gather_figures(document, review, listed["analyses"], figures)
        texts = (*render_pages(document, figures), flow_mismatch(review))
        for name, text in zip(("screen", "paper", "notices"), texts, strict=True):
            files[name].write_text(text, encoding="utf-8")
        write_csv(findings_file(review), files["findings"])
    if "html" in files:
        shutil.copyfile(files["screen"], files["html"])
    if "docx" in files:
        from commensura.report.writers.docx import write_docx

        write_docx(compose_review(review, with_gaps=True), figures, files["docx"])


def _load(listed: dict[str, Any], failed: Collection[str]) -> Review:
    settings, analyses = ReviewSettings(**listed["review"]), listed["analyses"]
    style = settings.style or next(iter(analyses.values()))["style"]
    titles = {name: own["title"] or name for name, own in analyses.items()}
    questions = {name: list(own["to_confirm"].values()) for name, own in analyses.items()}
    return Review(
        settings,
        [
            each if each.name in failed else _outcome(each, analyses[each.name] | {"style": style})
            for each in entries(titles, questions)
        ],
    )


def _outcome(entry: Entry, settings: dict[str, Any]) -> Outcome:
    results = Results.load(settings, manuscript.records(entry.name))
    outcome, version = Outcome(**vars(entry), results=results), results.changes.after.version
    today = {
        each.domain: Rated(given.rating, given.reason, version, each.suggestion)
        for each in outcome.evidence
        if (given := getattr(results.settings.certainty, each.domain))
    }
    with history_lock(entry.name):
        return replace(outcome, rated=record_ratings(HISTORY / entry.name, today))


def _gather_figures(
    document: Document, review: Review, analyses: dict[str, Any], folder: Path
) -> None:
    """An outcome's figures are copied from its own report, unless that is in another style."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    to_draw = {figure.key: figure for figure in document.figures()}
    for outcome in review.outcomes:
        own = manuscript.figures_of(outcome.name)
        if analyses[outcome.name]["style"] != outcome.results.settings.style:
            continue
        for key in [key for key in to_draw if key.startswith(outcome.prefix)]:
            plain = key.removeprefix(outcome.prefix)
            if pictures := [*picture_files(own, plain), *picture_files(own, plain, "svg")]:
                del to_draw[key]
                for file in (*pictures, own / f"{plain}.pdf"):
                    shutil.copyfile(file, folder / f"{outcome.prefix}{file.name}")
    write_figures(replace(document, sections=[Section("", "", [*to_draw.values()])]), folder)
    for file in folder.glob("*.svg"):  # the links lead to tables that only a single report has
        file.write_bytes(re.sub(f'<g id="{LINK_PREFIX}[^"]*"'.encode(), b"<g", file.read_bytes()))
