"""Where versions are kept. The Snakefile imports this, so it needs only the standard library."""

import hashlib
from pathlib import Path

HISTORY = Path("history")


def version_folder(folder: Path, number: int) -> Path:
    return folder / f"{number:04d}"


def version_numbers(folder: Path) -> list[int]:
    """The numbers that are taken, whether or not their versions can be read."""
    names = [entry.name for entry in folder.iterdir()] if folder.is_dir() else []
    return sorted(
        int(name)
        for name in names
        if name.isdecimal() and int(name) > 0 and name == version_folder(folder, int(name)).name
    )


def checksum(content: bytes) -> str:
    """SHA-256 with Unix line endings, since git may change them on another system."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def history_digest(folder: Path) -> str:
    """A hash that changes when a version is added, removed, damaged or restored."""
    try:
        numbers = version_numbers(folder)
    except OSError:
        return "unreadable"  # the history job will say why, and stop only its own analysis
    lines = []
    for number in numbers:
        lines.append(str(number))
        for file in sorted(version_folder(folder, number).glob("[!.]*")):
            try:
                lines.append(f"{file.name} {checksum(file.read_bytes())}")
            except OSError:
                lines.append(f"{file.name} unreadable")
    return checksum("\n".join(lines).encode("utf-8", "replace"))[:16]
