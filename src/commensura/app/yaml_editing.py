"""Bring a settings file to new values, and keep its comments, its order and its spellings."""

import io
import re
from difflib import SequenceMatcher
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.resolver import VersionedResolver

from commensura.drafting.yaml_text import explanation, flow

_NEEDS_NO_QUOTES = re.compile(r"-?\d+(\.\d+)?|true|false")
_DEEPEST_BLOCK = 3  # analyses > name > columns; what lies deeper stands on one line


class _AsTyped(VersionedResolver):
    """Like the reader of settings, it takes `no`, `2.10` and `007` for the text that they are."""

    def add_version_implicit_resolver(self, version: Any, tag: Any, *rest: Any) -> None:
        if tag.endswith((":null", ":merge")):
            super().add_version_implicit_resolver(version, tag, *rest)


def as_read(value: Any) -> Any:
    """A value as the reader of settings would give it back: every number and truth as text."""
    if isinstance(value, dict):
        return {as_read(key): as_read(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_read(each) for each in value]
    return value if value is None or isinstance(value, str) else flow(value)


def rewritten(text: str, old: dict[str, Any], new: dict[str, Any], remark: str = "") -> str:
    """`old` is what the text holds. The remark becomes a comment above the first new line."""
    yaml = _yaml()
    indent = re.search(r"^analyses:.*\n(?:\s*#.*\n|\s*\n)*( +)", text, re.MULTILINE)
    step = len(indent[1]) if indent else 2
    yaml.indent(mapping=step, sequence=step + 2, offset=step)
    tree, written = yaml.load(text), io.StringIO()
    _update_mapping(tree, old, new, 0)
    yaml.dump(tree, written)
    # The reader takes a no-break space for a space, unless it is escaped.
    return _with_comments(text, written.getvalue().replace("\u00a0", "\\_"), remark)


def _yaml() -> YAML:
    yaml = YAML()
    yaml.Resolver = _AsTyped
    yaml.preserve_quotes, yaml.width = True, 10**6
    yaml.representer.add_representer(type(None), _null)
    return yaml


def _null(representer: Any, _: None) -> Any:
    return representer.represent_scalar("tag:yaml.org,2002:null", "null")


def _updated(node: Any, old: Any, new: Any, depth: int) -> Any:
    # What has an anchor may stand in other places too, which must not change with it.
    is_collection = isinstance(node, CommentedMap | CommentedSeq)
    if not is_collection or node.anchor.value or getattr(node, "merge", None) or not (old and new):
        return _node(new, depth)
    if isinstance(old, dict) and isinstance(new, dict):
        _update_mapping(node, old, new, depth)
        return node
    if isinstance(old, list) and isinstance(new, list) and new[: len(old)] == old:
        node.extend(_node(each, _DEEPEST_BLOCK + 1) for each in new[len(old) :])
        return node
    return _node(new, depth)


def _update_mapping(node: Any, old: dict[str, Any], new: dict[str, Any], depth: int) -> None:
    for key in old.keys() - new.keys():
        del node[key]
    for key, value in new.items():
        if key not in old:
            node[_node(key, depth)] = _node(value, depth + 1)
        elif value != old[key]:
            before = node[key]
            after = _updated(before, old[key], value, depth + 1)
            if after is not before:
                if not (_is_on_one_line(before) and _is_on_one_line(after)):
                    node.ca.items.pop(key, None)  # they would land inside the new value
                node[key] = None  # or else the new text takes the quotes of the old
                node[key] = after


def _is_on_one_line(node: Any) -> bool:
    if isinstance(node, CommentedMap | CommentedSeq):
        return bool(node.fa.flow_style())
    return node is not None and "\n" not in node


def _node(value: Any, depth: int) -> Any:
    node: CommentedMap | CommentedSeq
    if isinstance(value, dict):
        node = CommentedMap((_node(key, 0), _node(at, depth + 1)) for key, at in value.items())
        is_block = depth <= _DEEPEST_BLOCK
    elif isinstance(value, list):
        node = CommentedSeq(_node(each, _DEEPEST_BLOCK + 1) for each in value)
        is_block = depth <= _DEEPEST_BLOCK and any(isinstance(each, dict) for each in value)
    elif value is None or _NEEDS_NO_QUOTES.fullmatch(value):
        return value
    else:
        return _yaml().load(flow(value))
    node.fa.set_block_style() if is_block and value else node.fa.set_flow_style()
    return node


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _with_comments(before: str, after: str, remark: str) -> str:
    """ruamel.yaml ties a comment to the line above it, and drops it with that line.

    So the comments are put back, and a new line goes above those that introduce the next.
    """
    # It would write `null` after each group that is empty.
    old, new = before.splitlines(), after.splitlines()
    empty = {f"{line} null": line for line in old if line.endswith(":")}
    new = [empty.get(line, line) for line in new]
    present, lines = {line.strip() for line in new}, list[str]()
    for kind, start, end, first, last in SequenceMatcher(None, old, new, False).get_opcodes():
        added, at = new[first:last], len(lines)
        if kind != "equal" and remark and added:
            indent = added[0][: len(added[0]) - len(added[0].lstrip())]
            added, remark = [*explanation(remark, indent), *added], ""
        while kind == "insert" and at and (_is_comment(lines[at - 1]) or not lines[at - 1].strip()):
            at -= 1
        lines[at:at] = added
        lost = old[start:end] if kind != "equal" else []
        lines += [
            line
            for line in lost
            if (
                _is_comment(line)
                and (line.strip() not in present or not any(map(_is_comment, added)))
            )
            or (not line.strip() and "" not in added)
        ]
    return "\n".join(lines).rstrip() + "\n"
