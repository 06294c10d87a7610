"""Say what is wrong with a file that is not YAML, in its lines' terms and not the parser's."""

import re

import yaml

_QUOTE_IT = "Put single quotation marks around the whole value."
_KEY = re.compile(r"""\s*(- +)*("[^"]*"|'[^']*'|[^'"\s#][^:#]*):(\s|$)""")
_FENCE = re.compile(r"\s*(```|~~~)[`~]* ?\w*\s*")
_CLOSING = {"flow sequence": ("[", "]"), "flow mapping": ("{", "}")}


def explain(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    """The number of the line at fault, and what to do about it."""
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if fence := _FENCE.fullmatch(line):
            return number, (
                f"{fence[1]} marks an example in a web page or a chat, and is no setting. Delete "
                "this line, and any other like it."
            )
    problem, context = error.problem or "", error.context or ""
    mark = error.problem_mark
    at, column = (min(mark.line, len(lines) - 1), mark.column) if mark else (0, 0)
    opened = min(error.context_mark.line, at) if error.context_mark else at
    starts_line = not lines[at][:column].strip()
    if lines[at][column : column + 1] == "\t":
        return at + 1, "this line has a tab. Indent with spaces, and put spaces for other tabs."
    if "escape" in problem:
        return at + 1, "a backslash has a meaning inside double quotation marks. Use single ones."
    if "quoted scalar" in context:
        return opened + 1, "a quotation mark is opened here and never closed."
    for kind, (opening, closing) in _CLOSING.items():
        if kind in context:
            return opened + 1, (
                f"the {opening} is not closed by {closing}, or a comma is missing inside. If it is "
                "part of some text, put single quotation marks around that."
            )
    if "could not find expected ':'" in problem:
        return opened + 1, _no_colon(lines[opened])
    if "single document" in context:
        return at + 1, "--- starts a second document. Remove it."
    if "mapping values" in problem:
        key = _KEY.match(lines[at])
        if key and column < key.end():  # its own colon, so it was taken to go on from above
            return _out_of_place(lines, at)
        return at + 1, f"the value holds a colon. {_QUOTE_IT}"
    if starts_line and ("block end" in problem or "document start" in problem):
        return _out_of_place(lines, at)
    if "block end" in problem:
        return at + 1, f"something follows a closing quotation mark or bracket. {_QUOTE_IT}"
    return at + 1, f"a sign such as - * ! @ % > or {{ has a meaning where it stands. {_QUOTE_IT}"


def _out_of_place(lines: list[str], at: int) -> tuple[int, str]:
    for before in _above(lines, at)[:1]:
        is_bare = not _KEY.match(lines[before]) and not lines[before].lstrip().startswith("- ")
        if is_bare and _indent(lines[before]) <= _indent(lines[at]):
            return before + 1, _no_colon(lines[before])
    return at + 1, _misaligned(lines, at)


def _no_colon(line: str) -> str:
    if ":" in line:
        return f"{_shown(line)} needs a space after its colon."
    return f"{_shown(line)} has no colon. Write `name: value`, or put # before a comment."


def _misaligned(lines: list[str], at: int) -> str:
    """Name the lines above, on either side, that this one might have been meant to line up with."""
    own, enclosing, least = _indent(lines[at]), list[int](), 10**6
    for number in _above(lines, at):
        if _indent(lines[number]) < least:
            enclosing.append(number)
            least = _indent(lines[number])
    if level := [number for number in enclosing if _indent(lines[number]) == own]:
        return (
            f"{_shown(lines[at])} lines up with line {level[0] + 1} ({_shown(lines[level[0]])}), "
            "but only one of them is an entry of a list. Indent one, or start both with a dash."
        )
    deeper = [number for number in enclosing if _indent(lines[number]) > own][-1:]
    shallower = [number for number in enclosing if _indent(lines[number]) < own][:1]
    others = " or ".join(
        f"line {number + 1} ({_shown(lines[number])}, {_spaces(lines[number])})"
        for number in deeper + shallower
    )
    return (
        f"{_shown(lines[at])} is indented by {_spaces(lines[at])}, and does not line up with "
        f"{others or 'the lines above'}. Indent settings that belong together by the same amount."
    )


def _above(lines: list[str], at: int) -> list[int]:
    """The lines that hold something, the nearest first."""
    return [number for number in reversed(range(at)) if lines[number].strip()[:1] not in ("", "#")]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def _spaces(line: str) -> str:
    return "1 space" if _indent(line) == 1 else f"{_indent(line)} spaces"


def _shown(line: str) -> str:
    text = line.strip().partition(": ")[0].removesuffix(":")
    return f'"{text[:40]}"'
