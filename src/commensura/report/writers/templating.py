"""The Jinja environment. Everything is escaped unless it is marked as markup."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from commensura.report.notation import ITALICS, runs, upright


def _with_italics(value: Any) -> Any:
    if type(value) is not str or not ITALICS.search(value):
        return value
    return Markup().join(
        Markup("<i>%s</i>") % text if is_italic else _unbroken(text)
        for text, is_italic in runs(value)
    )


def _unbroken(text: str) -> Markup:
    """On paper, a line would break after the point of a number that has no leading zero."""
    parts = enumerate(re.split(r"(?<![\w.])(\.\d+)", text))
    whole = Markup('<span class="whole">%s</span>')
    return Markup().join(whole % part if at % 2 else part for at, part in parts)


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
