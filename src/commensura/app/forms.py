"""Forms that follow from the settings' declarations, and the changes that a sent form asks for."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from commensura.app import controls
from commensura.app.controls import Control, Form, Shape
from commensura.app.settings_file import Place, Values, copied, has, put, remove, value_at
from commensura.app.yaml_editing import as_read
from commensura.columns import COLUMNS
from commensura.columns.arms import ARM_COLUMNS
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.settings import Analysis, SheetSettings, checked
from commensura.settings.base import CellTest, Settings
from commensura.settings.described import inner_groups, plain_settings
from commensura.settings.reader_names import CHOICE_NAMES, value_name

# A type does not say that a text names a column. A setting that is missing here is typed instead.
_NAME_COLUMNS = (
    *("moderators", "regression", "random", "multivariate", "risk_of_bias", "group_by"),
    *("order_by", "columns", "column", "within", "study_within"),
)
_LABELS = CHOICE_NAMES | {
    "metric": "Effect measure",
    "where": "Outcome, or other rows to use",
    "sheet": "Tab",
    "level": "Confidence level",
    "on_invalid": "Invalid rows",
    "cases": "Rules for some rows",
}
_PARTS = {
    "axis_labels": ("Left end", "Right end"),
    "group_labels": ("Group 1", "Group 2"),
    "columns": ("Our name", "Your header"),
    "labels": ("Column or value", "What to call it"),
    "identified": ("Database", "Records"),
    "other_identified": ("Method", "Records"),
    "excluded": ("Reason", "Reports"),
    "other_excluded": ("Reason", "Reports"),
    "related": ("Column", "File"),
    "where": ("Column", "Condition"),
    "when": ("Column", "Condition"),
}


@dataclass(frozen=True)
class Setting:
    place: Place
    label: str
    description: str
    shape: Shape

    @property
    def name(self) -> str:
        return ".".join(self.place)


@dataclass(frozen=True)
class Field:
    setting: Setting
    control: Control
    was: str  # the stored value as the control sends it, by which a change is told
    error: str = ""


@dataclass(frozen=True)
class Known:
    """What the review offers to choose from."""

    columns: Sequence[str] = ()
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by a setting's key
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of columns with a few


def settings_of(group: type[Settings], known: Known, place: Place = ()) -> Iterator[Setting]:
    for each in plain_settings(group):
        declared = group.model_fields[each.name]
        shape = _shape(each.name, declared.annotation, known, declared)
        yield Setting(
            (*place, each.name), _label(each.name), each.description.replace("`", ""), shape
        )
    for name, inner in inner_groups(group).items():
        yield from settings_of(inner, known, (*place, name))


def _label(key: str) -> str:
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def _option(key: str, value: str) -> str:
    if key == "metric" and value in METRICS:
        noun = METRICS[value].noun
        return noun[0].upper() + noun[1:]
    named, plain = value_name(key, value), value.replace("_", " ")
    if named in (value, plain) or value in ("true", "false"):
        return {"true": "yes", "false": "no", "docx": "Word"}.get(named, named.replace("_", " "))
    is_plain = re.sub(r"\W", " ", named).casefold().startswith(plain)
    return named if is_plain else f"{named} ({value})"  # as descriptions call it


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for part in get_args(annotation) for each in _alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def _choices(kinds: list[Any]) -> list[str]:
    if kinds == [bool]:
        return ["true", "false"]
    is_fixed = all(get_origin(kind) is Literal for kind in kinds)
    return [as_read(each) for kind in kinds for each in get_args(kind)] if is_fixed else []


def _shape(key: str, annotation: Any, known: Known, declared: FieldInfo | None = None) -> Shape:
    kinds = _alternatives(annotation)
    default = None if declared is None or declared.is_required() else declared.default
    default = as_read(default) if isinstance(default, str | int | float) else None
    if CellTest in kinds:
        return controls.Test()
    if choices := _choices(kinds):
        blank = f"Default: {_option(key, default)}" if default else "Not set"
        return controls.Select({each: _option(key, each) for each in choices}, blank)
    for kind in kinds:
        if isinstance(kind, type) and issubclass(kind, Settings):
            return controls.Group(
                {
                    name: (_label(name), _shape(name, each.annotation, known, each))
                    for name, each in kind.model_fields.items()
                }
            )
        if get_origin(kind) is dict:
            return _entries(key, get_args(kind)[1], known)
        if get_origin(kind) is list:
            return _list(key, get_args(kind)[0], known)
    if key in _NAME_COLUMNS and known.columns:
        further = ["estimate", "weight"] * (key == "order_by")
        return controls.Select({each: each for each in (*known.columns, *further)}, "Not set")
    return controls.Text(
        default or "", known.options.get(key, ()), key in ("description", "reason")
    )


def _entries(key: str, value: Any, known: Known) -> Shape:
    ours = [*COLUMNS, *ARM_COLUMNS]
    by_key = {"columns": ours, "fill": ours, "set": [*ours, *known.columns]}
    keys = by_key.get(
        key, known.columns if key in ("where", "when", "recode", "labels", "related") else ()
    )
    first, second = _PARTS.get(key, ("Name", "Value"))
    pair = {
        "key": (first, controls.Text(suggestions=keys)),
        "value": (second, _shape({"subsets": "when"}.get(key, ""), value, known)),
    }
    return controls.Entries(controls.Group(pair), known.levels if key == "where" else {})


def _list(key: str, item: Any, known: Known) -> Shape:
    if choices := _choices(_alternatives(item)) or known.options.get(key):
        return controls.Ticks({each: _option(key, each) for each in choices})
    if key in _NAME_COLUMNS:
        return controls.Ticks({each: each for each in known.columns}, takes_others=True)
    if key.endswith("_labels") and key in _PARTS:
        return controls.Fixed(_PARTS[key])
    shape = _shape("", item, known)
    return controls.Lines() if isinstance(shape, controls.Text) else controls.Items(shape)


def changes_in(form: Form, settings: Sequence[Setting]) -> dict[Place, Any]:
    """Only what the user touched, so that nothing else is written."""
    sent = ((each, form.get(f"was:{each.name}")) for each in settings)
    read = ((each, json.loads(was), each.shape.read(each.name, form)) for each, was in sent if was)
    return {each.place: now for each, was, now in read if now != was}


def _as_sent(setting: Setting, value: Any) -> Any:
    control = setting.shape.show(setting.name, setting.label, value)
    return setting.shape.read(setting.name, Form(control.sent()))


@dataclass(frozen=True)
class Stored:
    typed: Values  # what the file says
    meant: Settings  # what that comes to, with the defaults

    @cached_property
    def _in_full(self) -> Values:
        return copied(self.meant.model_dump(mode="json"))

    def of(self, setting: Setting) -> tuple[Shape, Any]:
        """The shape and the value to show. A default may depend on the other settings."""
        shape, value = setting.shape, value_at(self._in_full, setting.place)
        if value_at(self.typed, setting.place) is not None or isinstance(shape, controls.Ticks):
            return shape, value
        if isinstance(shape, controls.Select) and value in shape.options:
            return replace(shape, blank=f"Default: {shape.options[value]}"), None
        return shape, None


def fields_for(
    settings: Sequence[Setting],
    stored: Stored,
    typed: Mapping[Place, Any],
    errors: Mapping[Place, str],
) -> list[Field]:
    """`typed` holds the changes that could not be saved."""
    fields = []
    for each in settings:
        shape, value = stored.of(each)
        control = shape.show(each.name, each.label, typed.get(each.place, value))
        was = json.dumps(_as_sent(each, value))
        fields.append(Field(each, control, was, errors.get(each.place, "")))
    return fields


def with_changes(
    stored: Stored, settings: Sequence[Setting], changes: Mapping[Place, Any]
) -> Values:
    values = copied(stored.typed)
    for each in (each for each in settings if each.place in changes):
        if (now := changes[each.place]) is None:
            remove(values, each.place)
        else:
            was = _as_sent(each, stored.of(each)[1])
            put(values, each.place, _patched(value_at(values, each.place), was, now))
    return values


def in_the_way(old: Values, new: Values) -> list[Setting]:
    """The untouched settings that must go back to their defaults if the new are to hold."""

    def is_valid_without(settings: list[Setting]) -> bool:
        values = copied(new)
        for each in settings:
            remove(values, each.place)
        with suppress(InputError):
            return bool(checked(Analysis, values))
        return False

    if is_valid_without([]):
        return []
    suspects = [
        each
        for each in settings_of(Analysis, Known())
        if each.place[0] not in ("studies", "metric", *SheetSettings.model_fields)
        if has(new, each.place) and value_at(old, each.place) == value_at(new, each.place)
    ]
    if not is_valid_without(suspects):
        return []
    for each in list(suspects):
        if is_valid_without(others := [at for at in suspects if at is not each]):
            suspects = others
    return suspects


def _patched(typed: Any, was: Any, now: Any) -> Any:
    """The new value, in which each part that is as it was stays as it was typed in the file."""
    if was == now and typed is not None:
        return typed
    if all(isinstance(each, dict) for each in (typed, was, now)):
        return {key: _patched(typed.get(key), was.get(key), now[key]) for key in now}
    if all(isinstance(each, list) for each in (typed, was, now)) and len(typed) == len(was):
        return [typed[was.index(each)] if each in was else each for each in now]
    return now


def errors_at(message: str, changes: Mapping[Place, Any]) -> dict[Place, str]:
    """Each fault at the changed setting that it names, or else at every changed setting."""
    errors: dict[Place, list[str]] = {}
    for line in message.splitlines():
        where, _, what = line.partition(": ") if line.startswith("Settings") else ("", "", line)
        named = [place for place in changes if f" {' > '.join(place)} " in f"{where} "]
        for place in named or changes:
            if isinstance(changes[place], controls.Unnamed):
                what = "Give each line a name of its own in the first box, or empty the line."
            errors.setdefault(place, []).append(what)
    return {place: " ".join(dict.fromkeys(lines)) for place, lines in errors.items()}
