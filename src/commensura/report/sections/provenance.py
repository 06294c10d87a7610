"""What is needed to get the same numbers again."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import yaml

from commensura import __version__
from commensura.report.blocks import Block, Paragraph, Section, Table, text_column
from commensura.report.results import Results
from commensura.settings import Presentation

_LIBRARIES = ("snakemake", "numpy", "scipy", "pandas", "matplotlib", "weasyprint")


def provenance(results: Results) -> Section:
    presentation = set(Presentation.model_fields) - {"risk_of_bias", "baseline_risk"}
    settings = results.settings.model_dump(mode="json", exclude=presentation)
    text = yaml.safe_dump(
        _without_blanks(settings),
        allow_unicode=True,
        sort_keys=False,
        default_flow_style=None,
        width=95,
    )
    settled = results.model.settings
    sheets = [text_column("Sheet", (source.place for source in results.sources))]
    # The file of an analysis that reads only a part of it may change while this report stands.
    if not (results.settings.where or results.settings.sheet):
        sheets.append(text_column("SHA-256", (source.sha256 for source in results.sources)))
    own_rows = f"The SHA-256 of this analysis's own rows, as read, is {results.checksum}."
    blocks: list[Block] = [
        Paragraph(_software(), "Software."),
        Table("sheets", "The sheets that were read.", sheets, note=own_rows),
        Paragraph(
            f"The model ran with test: {settled.test} and dependence: {settled.dependence}.",
            "Settings.",
        ),
        Paragraph(text, style="verbatim"),
    ]
    return Section("provenance", "Provenance", blocks, appendix=True)


@cache
def _software() -> str:
    software = [f"commensura {__version__}", f"Python {platform.python_version()}"]
    software += [f"{name} {version(name)}" for name in _LIBRARIES]
    return f"{', '.join(software)}."


def _without_blanks(settings: dict[str, Any]) -> dict[str, Any]:
    groups = {
        name: _without_blanks(settings[name])
        for name in ("model", "sensitivity")
        if name in settings
    }
    return {
        name: value for name, value in (settings | groups).items() if value not in (None, {}, [])
    }
