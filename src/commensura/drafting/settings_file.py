"""A new review's config.yaml: what it uses, what it asks, and where the other settings are."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from commensura.drafting.yaml_text import STEP, explanation, flow
from commensura.questions import Choice, Question
from commensura.sheets.reading import NESTED, Decision, flattened

_HOW_TO_EDIT = (
    "To use a line that starts with one #, delete the # and the space after it. Paths start from "
    "the folder that holds config/. Every other setting is in commensura's docs/settings.md."
)
_TO_CONFIRM = "Answer each, then delete its line. Until then the reports say Provisional."
_REVIEW = (
    "One manuscript, in reports/review.html, .pdf and .docx. docs/manuscript.md says how to add "
    "GRADE ratings and the PRISMA diagram."
)
_ORDER = (
    *("title", "studies", "sheet", "layout", "conventions", "metric", "where", "arms"),
    *("group_labels", "study_within", "columns", "cases", "recode", "n1_is_total", "fill"),
)


@dataclass(frozen=True)
class Entry:
    """One analysis, as it is written."""

    name: str
    decisions: Sequence[Decision]
    questions: Sequence[Question] = ()
    offers: Sequence[Choice] = ()
    comments: Sequence[str] = ()  # these follow its lines


class _Line(NamedTuple):
    name: str
    key: str  # under it, if it is a group
    value: Any
    remark: str  # stands above it
    is_used: bool = True  # or else it is written as a comment


def settings_text(opening: Sequence[str], entries: Sequence[Entry]) -> str:
    text = [*(line for each in (*opening, _HOW_TO_EDIT) for line in explanation(each)), ""]
    text += _review([entry.name for entry in entries])
    lines = [_lines(entry) for entry in entries]
    shared = _shared(lines) if entries[1:] else []
    text += ["defaults:", *_written(shared, STEP), ""] * bool(shared) + ["analyses:"]
    for entry, own in zip(entries, lines, strict=True):
        text.append(f"{STEP}{flow(entry.name)}:")
        text += _written([line for line in own if line not in shared], STEP * 2)
        text += [line for each in entry.comments for line in explanation(each, STEP * 2, STEP)]
        text.append("")
    return "\n".join(text).rstrip() + "\n"


def _review(names: list[str]) -> list[str]:
    """A summary of findings is of one comparison, and RevMan numbers its analyses by comparison."""
    numbered = [match[1] for name in names if (match := re.match(r"(\d+)\.\d+-", name))]
    first = []
    if len(numbered) == len(names) and len(set(numbered)) > 1:
        first = [name for name, at in zip(names, numbered, strict=True) if at == numbered[0]]
    chosen = explanation("Those of the first comparison. Without this list, all are shown.", STEP)
    chosen += [f"{STEP}outcomes:", *(f"{STEP * 2}- {flow(name)}" for name in first)]
    return [
        *explanation(_REVIEW),
        "review:",
        f"{STEP}title: Systematic review",
        *chosen * bool(first),
        "",
    ]


def _shared(lines: list[list[_Line]]) -> list[_Line]:
    """What every analysis has. A list is replaced whole, so the cases are shared only whole."""
    cases = [[line for line in own if line.name == "cases"] for own in lines]
    return [
        line
        for line in lines[0]
        if all(line in own for own in lines)
        if line.name != "cases" or all(each == cases[0] for each in cases)
    ]


def _lines(entry: Entry) -> list[_Line]:
    """A choice stands as a comment in its place, or under its question if it replaces a line."""
    lines = [_line(each.setting, each.value, each.reason) for each in entry.decisions]

    def placed(choice: Choice, start: str) -> bool:
        new = [
            _line(*each, f"{start}If {choice.label}:", False) for each in flattened(choice.settings)
        ]
        held = {(at.name, at.key) for at in lines if at.name != "cases"}
        new = [at for at in new if at._replace(remark="", is_used=True) not in used]
        if not held.isdisjoint((at.name, at.key) for at in new):
            return False
        lines.extend(new)
        return True

    used = [line._replace(remark="") for line in lines]
    for question in entry.questions:
        others = [each for each in question.choices if not placed(each, f"({question.key}) ")]
        remarks = (f"If {at.label}, set {_in_a_line(at)}" for at in others)
        lines.append(_Line("to_confirm", question.key, question.text, "\n".join(remarks)))
    for offer in entry.offers:
        placed(offer, "")
    return lines


def _in_a_line(choice: Choice) -> str:
    return " and ".join(f"{name}: {flow(value)}" for name, value in choice.settings.items())


def _line(setting: str, value: Any, remark: str, is_used: bool = True) -> _Line:
    name, _, key = setting.partition(".")
    return _Line(name, "" if name == "cases" else key, value, remark, is_used)


def _written(lines: Iterable[_Line], indent: str) -> Iterator[str]:
    """A group's name is never a comment, so that one line of it can be used by one edit."""
    by_name: dict[str, list[_Line]] = {name: [] for name in _ORDER}
    for line in sorted(lines, key=lambda each: each.name == "to_confirm"):
        by_name.setdefault(line.name, []).append(line)
    for name, own in by_name.items():
        is_group, said = name in (*NESTED, "cases", "to_confirm"), ""
        if own and is_group:
            yield from explanation(_TO_CONFIRM * (name == "to_confirm"), indent)
            yield f"{indent}{name}:"
        inner = indent + STEP * is_group
        for line in own:
            start = "- " if name == "cases" else f"{flow(line.key or name)}: "
            entry = f"{inner}{'' if line.is_used else '# '}{start}{flow(line.value)}"
            remarks = line.remark.splitlines() if line.remark != said else []
            remark, said = [at for each in remarks for at in explanation(each, inner)], line.remark
            yield from (entry, *remark) if name == "to_confirm" else (*remark, entry)
