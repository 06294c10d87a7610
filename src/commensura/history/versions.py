"""Read the versions of one analysis. docs/history-format.md describes the files."""

import csv
import io
import json
import re
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, TypeVar

from commensura.errors import InputError
from commensura.history.layout import checksum, version_folder, version_numbers
from commensura.history.records import VersionResult, conclusion
from commensura.open_limits import reopened

Json: TypeAlias = dict[str, Any]  # the contents of a file, whose keys depend on its release
Status: TypeAlias = Literal["used", "left_out", "not_selected"]
Stored = TypeVar("Stored", "Sheet", "PreviousSettingsFit")

FORMAT = 1
FILES = ("version.json", "studies.json", "settings.json", "effects.csv", "model.json")
CHECKSUMS = "SHA256SUMS"
_FORMULA_GUARD = re.compile(r"^'(?=[=@+\-])")
# What git leaves where it cannot merge; the part after ||||||| is there in its diff3 style.
CONFLICT = re.compile(
    r"^<{7} [^\n]*\n(?P<ours>.*?)(?:^\|{7}[ \n].*?)?^={7}\n(?P<theirs>.*?)^>{7} [^\n]*\n",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Row:
    study: str
    cells: dict[str, str]
    other: dict[str, str]
    status: Status


@dataclass(frozen=True)
class Effect:
    study: str
    effect: str
    coefficient_type: str
    yi: float | None
    vi: float | None


@dataclass(frozen=True)
class Sheet:
    file: str
    tab: str | None
    sha256: str


@dataclass(frozen=True)
class PreviousSettingsFit:
    """What a version's sheets gave under the settings of the version before."""

    version: int
    estimate: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Snapshot:
    """What a version holds of the analysis, as the text of its files. Each is parsed on demand."""

    texts: dict[str, str]
    sheets: list[Sheet]

    @cached_property
    def rows(self) -> list[Row]:
        rows = json.loads(self.texts["studies.json"])
        return [Row(row["study"], row["cells"], row["other"], row["status"]) for row in rows]

    @cached_property
    def settings(self) -> Json:
        return dict(json.loads(self.texts["settings.json"]))

    @cached_property
    def effects(self) -> list[Effect]:
        return [
            Effect(
                _FORMULA_GUARD.sub("", row["study"]),
                _FORMULA_GUARD.sub("", row["effect"]),
                row["coefficient_type"],
                float(row["yi"]) if row["yi"] else None,
                float(row["vi"]) if row["vi"] else None,
            )
            for row in csv.DictReader(io.StringIO(self.texts["effects.csv"]))
        ]

    @cached_property
    def model(self) -> Json:
        return dict(json.loads(self.texts["model.json"], object_hook=reopened))


@dataclass(frozen=True)
class Version(Snapshot):
    number: int
    date: str
    software: str
    with_previous_settings: PreviousSettingsFit | None

    @classmethod
    def of(cls, number: int, texts: dict[str, str]) -> Self:
        about = json.loads(texts["version.json"], object_hook=reopened)
        midway = about["with_previous_settings"]
        return cls(
            texts,
            [_known_keys(Sheet, sheet) for sheet in about["sheets"]],
            number,
            about["date"],
            about["software"]["commensura"],
            midway and _known_keys(PreviousSettingsFit, midway),
        )

    @cached_property
    def result(self) -> VersionResult:
        names = ("k", "n_studies", "estimate", "se", "df", "p", "ci_low", "ci_high", "tau2", "i2")
        overall = self.model["overall"]
        if "z_interval" in overall and self.model["settings"]["test"] == "cr2":  # as it was shown
            overall = overall | overall["z_interval"] | {"df": None}
        return VersionResult(
            version=self.number,
            date=self.date,
            software=self.software,
            metric=self.settings["metric"],
            level=self.settings["model"]["level"],
            **{name: overall[name] for name in names},
            conclusion=conclusion(overall["ci_low"], overall["ci_high"], self.settings["metric"]),
        )


def _known_keys(kind: type[Stored], values: Json) -> Stored:
    """A later release may add keys within a format."""
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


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
            problems[number] = _damaged(path, str(damage))
        except _NewerFormatError as found:
            problems[number] = (
                f"{path} is in history format {found}, and this release reads up to format "
                f"{FORMAT}. It was left alone and not used. Upgrade commensura to read it."
            )
    return History(versions, problems)


def has_conflict(path: Path) -> bool:
    """Two versions never have the same checksums, so a merge always marks that file."""
    with suppress(_DamageError):
        return bool(CONFLICT.search(_text(path / CHECKSUMS)))
    return False


def _damaged(path: Path, damage: str) -> str:
    if has_conflict(path):
        return (
            f"{path} holds git's conflict markers: two people each recorded a version with this "
            "number. It was left alone and not used. `commensura history --repair` keeps both."
        )
    return (
        f"{path} is damaged: {damage}. It was left alone and not used. "
        "Restore it from git or from a backup."
    )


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
    return Version.of(number, texts)


def checksum_line(name: str, text: str) -> str:
    return f"{checksum(text.encode())}  {name}"


def _about(path: Path) -> Json:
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
