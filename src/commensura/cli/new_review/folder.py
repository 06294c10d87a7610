"""Put a new review's files in its folder."""

import os
import re
import shlex
from pathlib import Path

from commensura.cli.new_review.draft import Draft, draft_from
from commensura.cli.new_review.settings_file import settings_text
from commensura.cli.new_review.template import template_workbook
from commensura.errors import InputError
from commensura.settings import DEFAULT_CONFIG, Config, checked


def start_review(
    folder: Path, sheet: Path | None, tab: str | None, metric: str | None
) -> list[str]:
    """Write the settings and the sheet, and return what to tell the user."""
    draft = draft_from(sheet, tab) if sheet else Draft()
    files: dict[Path, bytes] = {}
    if sheet and sheet.resolve().is_relative_to(folder.resolve()):
        studies = sheet.resolve().relative_to(folder.resolve())
    else:
        studies = DEFAULT_CONFIG.with_name(sheet.name if sheet else "studies.xlsx")
        files[folder / studies] = sheet.read_bytes() if sheet else template_workbook()
    given = {"studies": studies.as_posix(), "metric": metric or draft.metric}
    files[folder / DEFAULT_CONFIG] = settings_text(_name(folder), given, draft).encode()
    _write_new(files)

    lines = [f"Wrote {path}" for path in files]
    if not sheet:
        lines.append(f"Enter your studies in {folder / studies}. Each header has a note.")
    elif folder / studies in files:
        lines.append("That is a copy of your sheet. The review reads the copy, so edit that one.")
    return [
        *lines,
        *draft.remarks(),
        f"The effects will be pooled as {given['metric']}; the metric setting changes that.",
        f"Then: cd {shlex.quote(str(folder))}, commensura check, and commensura run.",
    ]


def _name(folder: Path) -> str:
    """The folder's name, as far as it can name an analysis."""
    name = "-".join(re.findall(r"\w+", folder.resolve().name.casefold()))
    try:
        checked(Config, {"analyses": {name: {"studies": "studies.xlsx", "metric": "r"}}})
    except InputError:
        return "review"
    return name


def _write_new(files: dict[Path, bytes]) -> None:
    if present := [str(path) for path in files if os.path.lexists(path)]:
        raise InputError(
            f"{' and '.join(present)} would be overwritten, so nothing was written. Choose "
            "another folder, or move what is there."
        )
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Choose another folder."
            ) from None
