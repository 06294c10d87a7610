"""A review's settings file. A write is checked first, is atomic, and can be undone.

Like the rest of the program, this works in the review's folder.
"""

import codecs
import fcntl
import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, TypeAlias

from ruamel.yaml.error import YAMLError

from commensura.app.yaml_editing import as_read, rewritten
from commensura.errors import InputError
from commensura.running.locks import STATE
from commensura.running.parameters import config_from_values
from commensura.settings import DEFAULT_CONFIG, Config, read_yaml
from commensura.settings.defaults import validated_with_defaults
from commensura.sheets.files.paths import as_paths, files_read

Values: TypeAlias = dict[str, Any]  # as in YAML
Place: TypeAlias = tuple[str, ...]

_STEPS = STATE / "undo"
_MOST_STEPS = 100
_WHOLE_ENTRIES = ("where", "subsets", "arms")  # an analysis overrides each entry whole


class ConflictError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The settings were changed meanwhile, in an editor or in another tab, so nothing was "
            "saved. The page now shows them as they are. Check them, and try again."
        )


@dataclass(frozen=True)
class Step:
    """One write, with the file's bytes before and after it, as Latin-1."""

    what: str
    before: str
    after: str


@dataclass(frozen=True)
class SettingsFile:
    content: bytes

    @staticmethod
    def now() -> "SettingsFile":
        require_inside(DEFAULT_CONFIG)
        return _file(DEFAULT_CONFIG.read_bytes())

    @cached_property
    def version(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:16]

    @cached_property
    def values(self) -> Values:
        with NamedTemporaryFile() as copy:
            copy.write(self.content)
            copy.flush()
            try:
                return read_yaml(Path(copy.name)) or {}
            except InputError as error:
                raise InputError(str(error).replace(copy.name, str(DEFAULT_CONFIG))) from None

    @cached_property
    def config(self) -> Config:
        return config_from_values(self.values, str(DEFAULT_CONFIG))

    def require_version(self, version: str | None) -> None:
        if version != self.version:
            raise ConflictError

    def save(self, values: Values, what: str, remark: str = "") -> None:
        """Replace this version of the file, and no other."""
        values = as_read(values)
        if values == self.values:
            return
        config = config_from_values(values, "Settings")
        if config.on_change != self.config.on_change:
            raise InputError(f"on_change runs a command, so it is set only in {DEFAULT_CONFIG}.")
        for path in _paths(config) - _paths(self.config):
            require_inside(*(named := as_paths(path)))
            require_inside(*(files_read(path) if named[0].is_dir() else ()))
        self._replace(self._holding(values, remark).content, what)

    def _holding(self, values: Values, remark: str) -> "SettingsFile":
        is_utf16 = self.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        typed = self.content.decode("utf-16" if is_utf16 else "utf-8-sig")
        with suppress(YAMLError, InputError, LookupError):
            plain = re.sub(r"\r\n?", "\n", typed.replace("\u00a0", " "))
            text = rewritten(plain, self.values, values, remark)
            new = _file((text.replace("\n", "\r\n") if "\r\n" in typed else text).encode())
            if new.values == values:
                return new
        raise InputError(
            f"{DEFAULT_CONFIG} is written in a way that the app cannot change safely here, so "
            "nothing was saved. Make this change in a text editor."
        )

    def _replace(self, content: bytes, what: str | None) -> None:
        """`what` is None when the last step is being undone."""
        target = DEFAULT_CONFIG.resolve()
        with _lock(), NamedTemporaryFile(dir=target.parent, prefix=".", delete=False) as new:
            try:
                new.write(content)
                new.flush()
                os.fsync(new.fileno())
                shutil.copymode(target, new.name)
                if target.read_bytes() != self.content:
                    raise ConflictError
                Path(new.name).replace(target)
            finally:
                Path(new.name).unlink(missing_ok=True)
            steps = _step_files()
            if what is None:
                steps[-1].unlink()
                return
            step = Step(what, self.content.decode("latin-1"), content.decode("latin-1"))
            number = int(steps[-1].stem) + 1 if steps else 1
            (_STEPS / f"{number:08}.json").write_text(json.dumps(asdict(step)))
            for old in steps[:-_MOST_STEPS]:
                old.unlink()

    @property
    def last_step(self) -> Step | None:
        """None if the file was edited elsewhere since, because undoing would lose that edit."""
        step = last_saved()
        return step if step and step.after.encode("latin-1") == self.content else None

    def undo(self) -> None:
        if not (step := self.last_step):
            raise ConflictError
        self._restore(step.before, None)

    def go_back(self) -> None:
        """To what the app saved last, when an edit elsewhere has left the file unreadable."""
        if step := last_saved():
            self._restore(step.after, "Went back to the settings that the app saved last")

    def _restore(self, text: str, what: str | None) -> None:
        other = _file(text.encode("latin-1"))
        if _command_lines(other.content) - _command_lines(self.content):
            raise InputError(f"That would set on_change, which is set only in {DEFAULT_CONFIG}.")
        self._replace(other.content, what)


def _command_lines(content: bytes) -> set[bytes]:
    """By the text, since a file that is gone back from may not be YAML."""
    return {line.strip() for line in content.splitlines() if b"on_change" in line}


_file = lru_cache(8)(SettingsFile)


def last_saved() -> Step | None:
    with suppress(OSError, ValueError, TypeError, IndexError):
        return Step(**json.loads(_step_files()[-1].read_bytes()))
    return None


def _step_files() -> list[Path]:
    return sorted(_STEPS.glob(f"{'[0-9]' * 8}.json"))


@contextmanager
def _lock() -> Iterator[None]:
    """Against another `commensura open` in the same folder."""
    _STEPS.mkdir(parents=True, exist_ok=True)
    with (_STEPS / "lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def require_inside(*paths: Path) -> None:
    for path in paths:
        if not path.resolve().is_relative_to(Path.cwd().resolve()):
            raise InputError(
                f"{path} is outside the review's folder, and the app opens nothing there. Upload "
                "a copy, or move the file into the folder."
            )


def _paths(config: Config) -> set[str]:
    related = (each.model.related for each in config.analyses.values())
    sheets = {path for each in config.analyses.values() for path in each.studies}
    return sheets | {str(path) for each in related for path in each.values()}


def copied(values: Values) -> Values:
    """Unlike a deep copy, it also parts what an alias has joined."""
    copy: Values = as_read(values)
    return copy


def analyses_in(values: Values) -> dict[str, Values]:
    """Each analysis with what it takes from `defaults`, and without its empty groups."""
    merged = validated_with_defaults(values, lambda given: given)["analyses"]
    return {
        name: {key: as_read(value) for key, value in own.items() if value is not None}
        for name, own in merged.items()
    }


def with_analysis(values: Values, name: str, settings: Values) -> Values:
    """The file's values when this analysis, old or new, has these settings and no other changes."""
    values = copied(values)
    values["analyses"][name] = own = values["analyses"].get(name) or {}
    before = analyses_in(values)
    for place, value in _differences(before.pop(name), as_read(settings), ()):
        if value is not ...:
            put(own, place, value)
            continue
        remove(own, place)
        if has(values.get("defaults"), place):  # the other analyses go on as they were
            for other, theirs in before.items():
                values["analyses"][other] = values["analyses"][other] or {}
                if has(theirs, place):
                    put(values["analyses"][other], place, value_at(theirs, place))
            remove(values["defaults"], place)
    return values


def _differences(old: Values, new: Values, place: Place) -> Iterator[tuple[Place, Any]]:
    """Each place with its new value, which is `...` if it has none."""
    for key in {**old, **new}:
        was, now = old.get(key, ...), new.get(key, ...)
        is_whole = bool(place) and place[-1] in _WHOLE_ENTRIES
        if isinstance(was, dict) and isinstance(now, dict) and not is_whole:
            yield from _differences(was, now, (*place, key))
        elif was != now:
            yield (*place, key), now


def value_at(values: Any, place: Place, otherwise: Any = None) -> Any:
    for key in place:
        if not isinstance(values, dict) or key not in values:
            return otherwise
        values = values[key]
    return values


def has(values: Any, place: Place) -> bool:
    return value_at(values, place, ...) is not ...


def put(values: Values, place: Place, value: Any) -> None:
    for key in place[:-1]:
        if not isinstance(values.get(key), dict):
            values[key] = {}
        values = values[key]
    values[place[-1]] = as_read(value)


def remove(values: Values, place: Place) -> None:
    """A group that this leaves empty goes too."""
    if has(values, place):
        group = value_at(values, place[:-1])
        del group[place[-1]]
        if not group and place[:-1]:
            remove(values, place[:-1])
