"""Read the versions of one analysis. docs/history-format.md describes the files."""

import csv
import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from commensura.errors import InputError
from commensura.history.layout import checksum, version_folder, version_numbers

Record: TypeAlias = dict[str, Any]

FORMAT = 1
FILES = ("version.json", "studies.json", "settings.json", "effects.csv", "model.json")
CHECKSUMS = "SHA256SUMS"


@dataclass(frozen=True)
class Snapshot:
    """What a version holds of the analysis, as the text of its files. Each is parsed on demand."""

    texts: dict[str, str]

    @cached_property
    def rows(self) -> list[Record]:
        return list(json.loads(self.texts["studies.json"]))

    @cached_property
    def settings(self) -> Record:
        return dict(json.loads(self.texts["settings.json"]))

    @cached_property
    def effects(self) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.texts["effects.csv"])))

    @cached_property
    def model(self) -> Record:
        return dict(json.loads(self.texts["model.json"]))


@dataclass(frozen=True)
class Version(Snapshot):
    number: int

    @cached_property
    def about(self) -> Record:
        return dict(json.loads(self.texts["version.json"]))

    def result(self) -> Record:
        """The overall result, with what is needed to put it in words."""
        names = ("k", "n_studies", "estimate", "se", "df", "p", "ci_low", "ci_high", "tau2", "i2")
        overall = self.model["overall"]
        return {
            "version": self.number,
            "date": self.about["date"],
            "software": self.about["software"]["commensura"],
            "metric": self.settings["metric"],
            "level": self.settings["model"]["level"],
            **{name: overall[name] for name in names},
            "conclusion": conclusion(overall),
        }


@dataclass(frozen=True)
class History:
    """The versions that can be read, in order, and a message for each of the others."""

    versions: list[Version]
    problems: dict[int, str]

    @property
    def last_number(self) -> int:
        return max([0, *self.problems, *(version.number for version in self.versions)])


class _DamageError(Exception):
    pass


class _NewerFormatError(Exception):
    pass


def read_history(folder: Path) -> History:
    versions, problems, expected = [], {}, 1
    for number in _numbers(folder):
        if number > expected:
            problems[expected] = _missing(folder, expected, number - 1)
        expected, path = number + 1, version_folder(folder, number)
        try:
            versions.append(_read_version(path, number))
        except _DamageError as damage:
            problems[number] = (
                f"{path} is damaged: {damage}. It was left alone and not used. "
                "Restore it from git or from a backup."
            )
        except _NewerFormatError as found:
            problems[number] = (
                f"{path} is in history format {found}, and this release reads up to format "
                f"{FORMAT}. It was left alone and not used. Upgrade commensura to read it."
            )
    return History(versions, problems)


def _numbers(folder: Path) -> list[int]:
    try:
        return version_numbers(folder)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read: {error.strerror}. Check that you can open it."
        ) from None


def _missing(folder: Path, first: int, last: int) -> str:
    which = f"version {first} is" if first == last else f"versions {first} to {last} are"
    return f"In {folder}, {which} missing. Restore the folder from git or from a backup."


def _read_version(path: Path, number: int) -> Version:
    # The format comes first: a later one may have other files, or check them in another way.
    about = _about(path)
    if about["format"] > FORMAT:
        raise _NewerFormatError(about["format"])
    listed = _text(path / CHECKSUMS).splitlines()
    texts = {name: _text(path / name) for name in FILES}
    for name, text in texts.items():
        if checksum_line(name, text) not in listed:
            raise _DamageError(f"{name} does not match its checksum")
    if about.get("version") != number:
        raise _DamageError(f"it holds version {about.get('version')}")
    return Version(texts, number)


def checksum_line(name: str, text: str) -> str:
    return f"{checksum(text.encode())}  {name}"


def _about(path: Path) -> Record:
    try:
        about = json.loads(_text(path / "version.json"))
    except (ValueError, RecursionError):
        raise _DamageError("version.json is not valid JSON") from None
    if not isinstance(about, dict) or not isinstance(about.get("format"), int):
        raise _DamageError("version.json has no format number")
    return about


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8")
    except OSError as error:
        raise _DamageError(f"{file.name} cannot be read ({error.strerror})") from None
    except UnicodeDecodeError:
        raise _DamageError(f"{file.name} is not UTF-8 text") from None


def conclusion(overall: Record) -> str:
    if overall["ci_low"] > 0:
        return "above_zero"
    return "below_zero" if overall["ci_high"] < 0 else "includes_zero"
