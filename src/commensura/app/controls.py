"""The controls for a value of each declared type, and the value that they send back.

A shape gives None for a value that was left blank. Numbers stay text, as in the settings file.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from typing import Any

from werkzeug.datastructures import MultiDict

Form = MultiDict[str, str]
_BLANK_ROWS = 1


@dataclass(frozen=True)
class Control:
    kind: str  # text, area, select or ticks; or row and rows, which hold others
    name: str
    label: str
    values: Sequence[str] = ()
    options: Mapping[str, str] = field(default_factory=dict)  # for a text, only suggestions
    hint: str = ""
    parts: Sequence["Control"] = ()

    def sent(self) -> Iterator[tuple[str, str]]:
        """What a browser sends if nothing is touched."""
        yield from ((self.name, value) for value in self.values)
        for part in self.parts:
            yield from part.sent()


class Shape(ABC):
    @abstractmethod
    def show(self, name: str, label: str, value: Any) -> Control: ...

    @abstractmethod
    def read(self, name: str, form: Form) -> Any: ...


def _typed(name: str, form: Form) -> str:
    return form.get(name, "").replace("\r\n", "\n").strip()


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


@dataclass(frozen=True)
class Text(Shape):
    hint: str = ""
    suggestions: Sequence[str] = ()
    is_long: bool = False

    def show(self, name: str, label: str, value: Any) -> Control:
        kind = "area" if self.is_long or "\n" in (value or "") else "text"
        suggested = {each: each for each in self.suggestions}
        return Control(kind, name, label, [value or ""], suggested, self.hint)

    def read(self, name: str, form: Form) -> Any:
        return _typed(name, form) or None


@dataclass(frozen=True)
class Select(Shape):
    options: Mapping[str, str]
    blank: str = ""

    def show(self, name: str, label: str, value: Any) -> Control:
        options = {"": self.blank, **self.options}
        options.setdefault(value or "", value)
        return Control("select", name, label, [value or ""], options)

    def read(self, name: str, form: Form) -> Any:
        return form.get(name, "").replace("\r\n", "\n") or None


@dataclass(frozen=True)
class Ticks(Shape):
    """Some of the options. Those that are chosen come first, which keeps their order."""

    options: Mapping[str, str]
    takes_others: bool = False

    def show(self, name: str, label: str, value: Any) -> Control:
        chosen = {each: self.options.get(each, each) for each in _listed(value)}
        others = [Text().show(f"{name}/other", "Another", None)] * self.takes_others
        return Control("ticks", name, label, [*chosen], {**chosen, **self.options}, parts=others)

    def read(self, name: str, form: Form) -> Any:
        ticked = [each.replace("\r\n", "\n") for each in form.getlist(name)]
        return list(dict.fromkeys(filter(None, [*ticked, _typed(f"{name}/other", form)]))) or None


@dataclass(frozen=True)
class Lines(Shape):
    """One value or several."""

    hint: str = "One on each line"

    def show(self, name: str, label: str, value: Any) -> Control:
        text = "\n".join(each or "" for each in _listed(value))
        return Control("area", name, label, [text], hint=self.hint)

    def read(self, name: str, form: Form) -> Any:
        lines = [line.strip() for line in _typed(name, form).split("\n") if line.strip()]
        return lines[0] if len(lines) == 1 else lines or None


@dataclass(frozen=True)
class Fixed(Shape):
    """A list with one text for each label."""

    labels: Sequence[str]

    def show(self, name: str, label: str, value: Any) -> Control:
        values = dict(enumerate(_listed(value)))
        parts = [
            Text().show(f"{name}/{at}", own, values.get(at)) for at, own in enumerate(self.labels)
        ]
        return Control("row", name, label, parts=parts)

    def read(self, name: str, form: Form) -> Any:
        texts = [_typed(f"{name}/{at}", form) for at in range(len(self.labels))]
        return [text or None for text in texts] if any(texts) else None


@dataclass(frozen=True)
class Group(Shape):
    members: Mapping[str, tuple[str, Shape]]  # by key, each with its label

    def show(self, name: str, label: str, value: Any) -> Control:
        parts = [
            shape.show(f"{name}/{key}", own, (value or {}).get(key))
            for key, (own, shape) in self.members.items()
        ]
        is_deep = any(part.kind == "rows" for part in parts)
        return Control("rows" if is_deep else "row", name, label, parts=parts)

    def read(self, name: str, form: Form) -> Any:
        read = {key: shape.read(f"{name}/{key}", form) for key, (_, shape) in self.members.items()}
        return {key: value for key, value in read.items() if value is not None} or None


@dataclass(frozen=True)
class Items(Shape):
    """A list of any length, with a blank item to add another."""

    item: Shape

    def show(self, name: str, label: str, value: Any) -> Control:
        parts = [
            self.item.show(f"{name}/{at}", f"{label}, {at + 1}", each)
            for at, each in enumerate([*_listed(value), *[None] * _BLANK_ROWS])
        ]
        return Control("rows", name, label, parts=parts)

    def read(self, name: str, form: Form) -> Any:
        sent = {key[len(name) + 1 :].split("/")[0] for key in form if key.startswith(f"{name}/")}
        numbers = takewhile(sent.__contains__, map(str, count()))
        items = (self.item.read(f"{name}/{number}", form) for number in numbers)
        return [item for item in items if item is not None] or None


class Unnamed(list[Any]):
    """Entries with a key missing or repeated. As a list they are refused, and shown again."""


@dataclass(frozen=True)
class Entries(Shape):
    """Keys of the user's choosing, each with a value."""

    pair: Group  # of "key" and "value"
    offered: Mapping[str, Sequence[str]] = field(default_factory=dict)  # to pick with one click

    def show(self, name: str, label: str, value: Any) -> Control:
        is_dict = isinstance(value, dict)
        pairs = [{"key": key, "value": at} for key, at in value.items()] if is_dict else value
        rows = Items(self.pair).show(name, label, pairs)
        picks = {
            json.dumps([key, each]): f"{key}: {each}"
            for key, own in self.offered.items()
            for each in own
        }
        pick = Select(picks, "Choose, or type below").show(f"{name}/pick", "From the sheet", None)
        return replace(rows, parts=[pick, *rows.parts]) if picks else rows

    def read(self, name: str, form: Form) -> Any:
        pairs = Items(self.pair).read(name, form) or []
        entries = {pair["key"]: pair.get("value") for pair in pairs if "key" in pair}
        if len(entries) < len(pairs):
            return Unnamed(pairs)
        picked = form.get(f"{name}/pick")
        return entries | dict([json.loads(picked)] if picked else []) or None


_TESTS = {
    "is": "is",
    "not": "is not",
    "contains": "contains",
    "at_least": "is at least",
    "at_most": "is at most",
    "blank": "is blank",
    "filled": "is not blank",
}


@dataclass(frozen=True)
class Test(Shape):
    """A condition on a cell. One of several parts is shown whole, and can be kept or replaced."""

    def show(self, name: str, label: str, value: Any) -> Control:
        options, test, values = dict(_TESTS), "is", value
        if isinstance(value, dict):
            (test, values), *more = value.items()
            if more or isinstance(values, dict):
                test, values = json.dumps(value, ensure_ascii=False), None
                options[test] = f"meets {test}"
            elif test == "blank":
                test, values = "blank" if values == "true" else "filled", None
        parts = [
            Control("select", f"{name}/test", "Test", [test], options),
            Lines("One a line").show(f"{name}/values", "Values", values),
        ]
        return Control("row", name, label, parts=parts)

    def read(self, name: str, form: Form) -> Any:
        test, values = form.get(f"{name}/test", "is"), Lines().read(f"{name}/values", form)
        if test in ("blank", "filled"):
            return {"blank": "true" if test == "blank" else "false"}
        if test not in _TESTS:
            return json.loads(test)
        return values if test == "is" or values is None else {test: values}
