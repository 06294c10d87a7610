"""The methods and their references, in forms that go into a manuscript."""

import re

from commensura.report.notation import runs
from commensura.report.text.methods import MethodsText


def as_markdown(methods: MethodsText) -> str:
    references = [_as_text(reference.formatted()) for reference in methods.references]
    blocks = ["# Methods", *map(_as_text, methods.paragraphs), "## References", *references]
    return "\n\n".join(blocks) + "\n"


def as_bibtex(methods: MethodsText) -> str:
    return "\n".join(reference.bibtex() for reference in methods.references)


def _as_text(text: str) -> str:
    """Escape what Markdown would act on, since a moderator's name is the user's own."""
    escaped = re.sub(r"[\\`*_\[\]<>$~^@|{}]|&(?=\S)", r"\\\g<0>", " ".join(text.split()))
    return "".join(f"*{part}*" if is_italic else part for part, is_italic in runs(escaped))
