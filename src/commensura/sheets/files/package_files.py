"""Find the files of RevMan Web's data package, zipped or unpacked. This does not import pandas."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from commensura.errors import InputError
from commensura.sheets.files.limits import MAX_FILE_BYTES, check_bytes
from commensura.wording import quoted

# How the names of its files end. The download of a whole review holds the package as an archive.
ROWS, SETTINGS, RISK_OF_BIAS = (
    "data-rows.csv",
    "overall-estimates-and-settings.csv",
    "risk-of-bias.csv",
)
_INNER_ARCHIVE = "-data.zip"
_PARTS = (ROWS, SETTINGS, RISK_OF_BIAS)
_UNREADABLE = (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, OSError, EOFError)


def _is_part(name: str, *endings: str) -> bool:
    """macOS adds a hidden twin of each file to an archive."""
    return name.endswith(endings) and not PurePosixPath(name).name.startswith((".", "~$"))


def files_in_folder(folder: Path, depth: int) -> list[Path]:
    """Those of a package, at most so many folders down; none if there is no package."""
    levels = (folder.glob("*/" * level + "*") for level in range(depth + 1))
    files = sorted(path for level in levels for path in level if path.is_file())
    if all(any(_is_part(path.name, part) for path in files) for part in (ROWS, SETTINGS)):
        return [path for path in files if _is_part(path.name, *_PARTS)]
    downloads = (path for path in files if depth and path.parent.name.endswith("-files"))
    return [path for path in downloads if _is_part(path.name, _INNER_ARCHIVE)]


def zipped(files: list[Path]) -> bytes:
    """An archive whose bytes depend on the files' names and contents alone."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in files:
            member = zipfile.ZipInfo(f"{path.parent.name}/{path.name}")
            member.create_system = 3  # as on Unix, wherever it is written
            archive.writestr(member, path.read_bytes())
    return content.getvalue()


def parts_of(data: bytes, file: str, is_inner: bool = False) -> dict[str, bytes]:
    """The contents of an archive's files by how their names end; none if it is no package."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _UNREADABLE:
        return {}
    if any(_is_part(name, ROWS) for name in archive.namelist()):
        return {each: content for each in _PARTS if (content := _member(archive, each, file))}
    return {} if is_inner else parts_of(_member(archive, _INNER_ARCHIVE, file), file, is_inner=True)


def _member(archive: zipfile.ZipFile, ending: str, file: str) -> bytes:
    members = [each for each in archive.infolist() if _is_part(each.filename, ending)]
    if len(members) > 1:
        raise InputError(
            f"{file} holds several files that end in {ending}: "
            f"{quoted(each.filename for each in members)}. Name the package of one review."
        )
    if not members:
        return b""
    check_bytes(members[0].file_size, MAX_FILE_BYTES, f"{file}, {members[0].filename}", " unpacked")
    try:
        with archive.open(members[0]) as member:
            return member.read(MAX_FILE_BYTES)
    except _UNREADABLE:
        raise InputError(
            f"{file} is damaged or protected by a password: {members[0].filename} cannot be "
            "unpacked. Download it again."
        ) from None
