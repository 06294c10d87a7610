"""Find the files that a `studies` setting names. This module does not import pandas."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from commensura.errors import InputError, suggestion
from commensura.sheets.files.limits import MAX_FILE_BYTES, check_bytes
from commensura.sheets.files.package_files import files_in_folder, zipped

PathLike: TypeAlias = str | os.PathLike[str]

_OF_SPREADSHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (*_OF_SPREADSHEETS, ".sav", ".zsav", ".dta", ".rds", ".rda", ".rdata", ".rm5")


def sheet_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Each file once, in the order given, with a folder replaced by its sheets in name order.

    An unpacked package of RevMan Web is one sheet, and stays a folder.
    """
    found: dict[Path, Path] = {}
    for path in as_paths(paths):
        try:
            if parts := package_in(path):
                check_bytes(sum(each.stat().st_size for each in parts), MAX_FILE_BYTES, str(path))
                found.setdefault(path.resolve(), path)
                continue
            for file in _sheets_in(path) if path.is_dir() else [path]:
                check_file(file)
                found.setdefault(file.resolve(), file)
        except OSError as error:
            raise unreadable(path, error) from None
    if not found:
        raise InputError("No sheet was given. Name a file, a list of files or a folder.")
    return list(found.values())


def files_read(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The same, with a package replaced by its files: all that a result depends on."""
    return [file for sheet in sheet_files(paths) for file in package_in(sheet) or [sheet]]


def package_in(path: Path) -> list[Path]:
    """The files of RevMan Web's package, if this is the folder that it was unpacked in."""
    if not path.is_dir():
        return []
    has_sheets = any(entry.suffix.lower() in SUFFIXES for entry in _entries(path))
    return files_in_folder(path, depth=0 if has_sheets else 2)


def sheet_content(sheet: Path) -> tuple[str, bytes]:
    """A sheet as one file, with a name for it. An unpacked package is zipped."""
    try:
        if parts := package_in(sheet):
            return f"{sheet.resolve().name}.zip", zipped(parts)
        return sheet.name, sheet.read_bytes()
    except OSError as error:
        raise unreadable(sheet, error) from None


def passed_over(folder: Path) -> list[str]:
    """The names in a folder that are not read as sheets."""
    parts = {folder / part.relative_to(folder).parts[0] for part in package_in(folder)}
    sheets = parts or set(_sheets_in(folder))
    return [entry.name for entry in _entries(folder) if entry not in sheets]


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes)
    found = []
    for path in paths if several else [paths]:  # type: ignore[union-attr]
        if not isinstance(path, str | os.PathLike) or not str(path).strip() or "\0" in str(path):
            raise InputError(
                f"{path!r:.60} does not name a sheet. Give a file, a folder or a DataFrame."
            )
        found.append(_as_meant(os.fspath(path)))
    return found


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be read: {error.strerror}. Check that you can open it, and that no "
        "other program has locked it."
    )


def _as_meant(typed: str) -> Path:
    """Expand ~, and accept the backslashes of settings that were written on Windows."""
    path = os.path.expanduser(typed)  # noqa: PTH111 (Path.expanduser raises on "~$studies.xlsx")
    forward = path.replace("\\", "/")
    exists = os.path.lexists
    return Path(forward if not exists(path) and exists(forward) else path)


def _entries(folder: Path) -> list[Path]:
    # Excel and LibreOffice keep a lock file beside a workbook that is open.
    return sorted(entry for entry in folder.iterdir() if not entry.name.startswith(("~$", ".")))


def _sheets_in(folder: Path) -> list[Path]:
    """Beside spreadsheets, another program's file is usually a copy of them, and is not read."""
    files = [entry for entry in _entries(folder) if not entry.is_dir()]
    for suffixes in (_OF_SPREADSHEETS, SUFFIXES):
        if sheets := [file for file in files if file.suffix.lower() in suffixes]:
            return sheets
    raise InputError(
        f"The folder {folder} holds no sheet. Put in a file that ends in {', '.join(SUFFIXES)}."
    )


def check_file(path: Path) -> None:
    if not path.is_file():
        beside = [entry.name for entry in _entries(path.parent)] if path.parent.is_dir() else []
        start = "" if path.is_absolute() else f" Paths start from {Path.cwd()}."
        hint = suggestion(path.name, [name for name in beside if name != path.name])
        raise InputError(f"{path} was not found.{hint}{start}")
    check_bytes(path.stat().st_size, MAX_FILE_BYTES, str(path))
