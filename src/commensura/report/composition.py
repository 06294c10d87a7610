"""Put the report's sections in order."""

from datetime import date

from commensura import __version__
from commensura.report.blocks import Document
from commensura.report.figures.lettering import find_fonts
from commensura.report.results import Results
from commensura.report.sections.audit import audit
from commensura.report.sections.changes import changes
from commensura.report.sections.forest import forest
from commensura.report.sections.methods import methods
from commensura.report.sections.moderators import moderators
from commensura.report.sections.provenance import provenance
from commensura.report.sections.sensitivity import sensitivity
from commensura.report.sections.summary import summary


def compose(results: Results) -> Document:
    settings = results.settings
    fonts, missing = find_fonts(results.users_text())
    warnings = [
        *results.messages["invalid"],
        *results.messages["warning"],
        *results.model["warnings"],
    ]
    if missing:
        codes = ", ".join(f"U+{ord(letter):04X}" for letter in missing[:8])
        warnings.insert(
            0,
            f"No installed font has a glyph for some characters ({codes}), so they are missing "
            "from the PDF and the saved figures. Install a font that has them, such as Noto Sans "
            "CJK, and run again with --forcerun pages exhibits.",
        )
    # A first version has no news to put before the forest plot.
    is_update = results.changes["details"]["before"] or results.changes["details"]["problems"]
    sections = [
        summary(results, warnings),
        *(section(results) for section in ((changes, forest) if is_update else (forest, changes))),
        moderators(results),
        sensitivity(results),
        audit(results, warnings),
        methods(results),
        provenance(results),
    ]
    byline = [", ".join(settings.authors), f"{date.today().isoformat()} · commensura {__version__}"]
    return Document(settings.title or results.name, list(filter(None, byline)), sections, fonts)
