"""Write the report's pages, and its methods and references for a manuscript."""

from pathlib import Path
from typing import Any

from commensura.report.composition import compose
from commensura.report.figures.lettering import find_fonts
from commensura.report.results import Results
from commensura.report.sections.advice import font_warnings
from commensura.report.text.methods import methods_text
from commensura.report.writers.html import render_pages
from commensura.report.writers.manuscript import as_bibtex, as_markdown
from commensura.report.writers.templating import environment


def warm_up() -> None:
    Results.prepare_to_load()
    for name in environment().list_templates(["html", "css", "js"]):
        environment().get_template(name)


def run(
    settings: dict[str, Any],
    figures: Path,
    screen: Path,
    paper: Path,
    methods: Path,
    references: Path,
    notices: Path,
    **files: Path,
) -> None:
    results = Results.load(settings, files)
    written = methods_text(results)
    texts = (*render_pages(compose(results), figures), as_markdown(written), as_bibtex(written))
    for path, text in zip((screen, paper, methods, references), texts, strict=True):
        path.write_text(text, encoding="utf-8")
    _, missing_letters = find_fonts(results.users_text)
    notices.write_text("\n".join(font_warnings(missing_letters)), encoding="utf-8")
