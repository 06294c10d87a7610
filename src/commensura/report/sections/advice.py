"""For the authors: the warnings, the gravest first, and the settings that would serve better."""

from collections.abc import Iterator
from typing import Any

from commensura.report.blocks import Block, Heading, Items, Section, Table, text_column
from commensura.report.results import Results
from commensura.report.text.advice import in_full
from commensura.wording import quoted

_MOST_LISTED = 30


def warnings_and_advice(results: Results, missing_letters: str) -> Section:
    warnings = [*results.messages["invalid"], *results.messages["warning"], *results.model.warnings]
    warnings += [*_unused_labels(results), *font_warnings(missing_letters)]
    blocks = list(_warnings(warnings))
    if advice := [in_full(results, each) for each in results.sensitivity.advice]:
        blocks += [Heading("Better settings"), Items(advice)]
    return Section("advice", "Warnings and advice", blocks, appendix=True)


def _unused_labels(results: Results) -> Iterator[str]:
    if not results.settings.labels:
        return
    headers = [header for source in results.sources for header in source.headers.values()]
    columns: dict[str, list[Any]] = {name: [] for name in (*headers, *results.own_columns)}
    for table in (results.effects, results.empty_rows):
        for name, values in table.items():
            columns.setdefault(str(name), []).extend(values.drop_duplicates().tolist())
    if unused := results.names.unused(columns):
        yield (
            f"labels: no column or value in this analysis is called {quoted(unused)}. Check the "
            "spelling, unless the label is meant for another analysis."
        )


def font_warnings(missing_letters: str) -> list[str]:
    codes = ", ".join(f"U+{ord(letter):04X}" for letter in missing_letters[:8])
    warning = (
        f"No installed font has a glyph for some characters ({codes}), so they are missing "
        "from the PDF and the saved figures. Install a font that has them, such as Noto Sans "
        "CJK, and run again with --forcerun exhibits."
    )
    return [warning] if missing_letters else []


def _warnings(warnings: list[str]) -> Iterator[Block]:
    if len(warnings) > _MOST_LISTED:
        caption = "Warnings, the gravest first."
        yield Table("warnings", caption, [text_column("Warning", warnings)])
    elif warnings:
        yield Items(warnings, "warnings")
