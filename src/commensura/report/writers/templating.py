"""The Jinja environment. Everything is escaped unless it is marked as markup."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from commensura.report.notation import ITALICS, runs, upright


def _with_italics(value: Any) -> Any:
    if type(value) is not str or not ITALICS.search(value):
        return value
    parts = (Markup("<i>%s</i>") % text if is_italic else text for text, is_italic in runs(value))
    return Markup().join(parts)


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("commensura.report.writers"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_with_italics,
    )
    templates.filters["kind"] = lambda block: type(block).__name__.lower()
    templates.filters["upright"] = upright
    return templates
