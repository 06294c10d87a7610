"""Settings as lines of YAML, in which a user's headers and values stay the text that they are."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

STEP = "  "
_PLAIN = re.compile(r"[A-Za-z][\w ./-]*(?<! )", re.ASCII)


def flow(value: Any) -> str:
    """A value on one line. Text is quoted unless it could be nothing else."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{flow(key)}: {flow(each)}' for key, each in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    if not isinstance(value, str):
        return yaml.safe_dump([value], default_flow_style=True).strip()[1:-1]
    if _PLAIN.fullmatch(value) and yaml.safe_load(value) == value:
        return value
    quote = "'" if '"' in value and value.isprintable() else '"'
    return yaml.safe_dump(
        value, default_style=quote, allow_unicode=True, width=float("inf")
    ).strip()


def block_lines(settings: Mapping[str, Any]) -> Iterator[str]:
    """A line for each setting, and for each case."""
    for name, value in settings.items():
        if name == "cases":
            yield from ("cases:", *(f"{STEP}- {flow(case)}" for case in value))
        else:
            yield f"{name}: {flow(value)}"


def explanation(text: str, indent: str = "", hanging: str = "") -> list[str]:
    """Comment lines. No character of the text can end the comment, or make the file unreadable."""
    printable = "".join(each if each.isprintable() else " " for each in text)
    start = f"{indent}## "
    return textwrap.wrap(
        printable,
        100,
        initial_indent=start,
        subsequent_indent=start + hanging,
        break_on_hyphens=False,
    )
