"""A new review's config.yaml: every setting explained, and commented out unless it is needed."""

import textwrap
from collections.abc import Iterator

from commensura.cli.new_review.draft import Draft
from commensura.settings import Analysis, Config
from commensura.settings.base import Settings
from commensura.settings.described import Setting, as_yaml, inner_groups, plain_settings

_OPENING = """\
## The settings of this review. Lines that start with ## explain. To use a setting that starts with
## one #, delete the # and the space after it. What is shown is its default, or else an example.
## Indent with spaces. Paths start from the review's folder, the one that holds config/.
"""
_STEP = "  "


def settings_text(name: str, given: dict[str, str], draft: Draft) -> str:
    written = {key: [f"{key}: {as_yaml(value)}"] for key, value in given.items()}
    written.update(_drafted(draft))
    lines = [_OPENING, "analyses:", f"{_STEP}{as_yaml(name)}:"]
    lines += _group(Analysis, 2, written)
    lines += _group(Config, 0, {})
    return "\n".join(lines).rstrip() + "\n"


def _drafted(draft: Draft) -> dict[str, list[str]]:
    written = {}
    if draft.tab:
        written["sheet"] = [f"sheet: {as_yaml(draft.tab)}"]
    if draft.guessed:
        written["columns"] = ["columns:"] + [
            f"{_STEP}{name}: {as_yaml(header)}  ## a guess: check it"
            for name, header in draft.guessed.items()
        ]
    if draft.to_recode:
        written["recode"] = ["## Put what each value means in place of REPLACE.", "# recode:"]
        for name, values in draft.to_recode.items():
            written["recode"].append(f"# {_STEP}{name}:")
            written["recode"] += [f"# {_STEP * 2}{as_yaml(value)}: REPLACE" for value in values]
    return written


def _group(group: type[Settings], depth: int, written: dict[str, list[str]]) -> Iterator[str]:
    indent = _STEP * depth
    for setting in sorted(plain_settings(group), key=lambda each: not each.is_required):
        if setting.name != "analyses":
            yield from _explanation(_meaning(setting), indent)
            unused = f"# {setting.name}: {setting.default or setting.example or ''}".rstrip()
            yield from (indent + line for line in written.get(setting.name, [unused]))
            yield ""
    for name, inner in inner_groups(group).items():
        yield from _explanation(inner.__doc__ or "", indent)
        yield f"{indent}{name}:"
        yield from _group(inner, depth + 1, {})


def _meaning(setting: Setting) -> str:
    choices = f" One of: {', '.join(setting.choices)}." if setting.choices else ""
    return setting.description + choices


def _explanation(text: str, indent: str) -> list[str]:
    start = f"{indent}## "
    return textwrap.wrap(text, 100, initial_indent=start, subsequent_indent=start)
