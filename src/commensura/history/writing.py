"""Add a version, whole or not at all."""

import json
import os
import shutil
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from commensura import __version__
from commensura.errors import InputError
from commensura.history.layout import version_folder
from commensura.history.versions import (
    CHECKSUMS,
    FILES,
    FORMAT,
    Json,
    PreviousSettingsFit,
    Snapshot,
    Version,
    checksum_line,
)
from commensura.open_limits import with_nulls

_UNFINISHED = ".unfinished"


def as_json(record: Json) -> str:
    return json.dumps(with_nulls(record), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def clear_unfinished(folder: Path) -> None:
    """Remove what a killed writer left. It never had a number, so it never was a version."""
    shutil.rmtree(folder / _UNFINISHED, ignore_errors=True)


def write_version(
    folder: Path, number: int, snapshot: Snapshot, midway: PreviousSettingsFit | None
) -> Version:
    """The caller holds the analysis's lock."""
    about = {
        "format": FORMAT,
        "version": number,
        "date": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "software": {"commensura": __version__},
        "sheets": [asdict(sheet) for sheet in snapshot.sheets],
        "with_previous_settings": asdict(midway) if midway else None,
    }
    texts = snapshot.texts | {"version.json": as_json(about)}
    write_texts(folder, number, texts)
    return Version.of(number, texts)


def write_texts(folder: Path, number: int, texts: dict[str, str]) -> None:
    checksums = "".join(f"{checksum_line(name, texts[name])}\n" for name in FILES)
    try:
        _publish(texts | {CHECKSUMS: checksums}, version_folder(folder, number))
    except OSError as error:
        clear_unfinished(folder)
        raise InputError(
            f"Version {number} cannot be written to {folder}: {error.strerror}. Check that the "
            "disk has room and that you may write there, and run again."
        ) from None


def _publish(texts: dict[str, str], target: Path) -> None:
    draft = target.with_name(_UNFINISHED)
    draft.mkdir(parents=True)
    for name, text in texts.items():
        (draft / name).write_bytes(text.encode())
        _flush(draft / name)
    _flush(draft)
    # A rename is atomic, and fails rather than replace a folder that holds anything.
    draft.rename(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    """Without this, a power cut could leave a version's name on disk and not its contents."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        if not path.is_dir():  # some network file systems cannot flush a folder
            raise
    finally:
        os.close(descriptor)
