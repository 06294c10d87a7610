"""Tell what a file is by its content, since an export named .xls is often text, and the reverse."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from commensura.errors import InputError
from commensura.sheets.files.limits import MAX_UNPACKED_R_BYTES, check_bytes

ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_PROGRAMS = {
    "SPSS": rb"\$FL[23]@\(#\)",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "R": rb"RD[ABX][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
}

_EXPORT = "Export its table of studies as CSV or xlsx."
_COPY = "Copy its table of studies into a spreadsheet, and save that as CSV or xlsx."
_UNPACK = "Unpack it, and name the file that holds the studies."
# What is not read: how the file starts, or a name within the zip archive that it is.
_BY_START = {
    rb"%PDF": ("a PDF", _COPY),
    rb"\{\\rtf": ("an RTF document", _COPY),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("a picture", _COPY),
    rb"\0{12}\xc2\xea\x81\x60": ("a SAS data set", _EXPORT),
    rb"HEADER RECORD\*{7}LIB": ("a SAS transport file", _EXPORT),
    rb"(?s).{0,60}SPSS PORT FILE": ("an SPSS portable file", "Save it as .sav."),
    rb"PAR1[\0-\x1f]": ("a Parquet file", _EXPORT),
    rb"ARROW1\0|FEA1[\0-\x1f]": ("a Feather file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"\0\x01\0\0Standard (Jet|ACE) DB": ("an Access database", _EXPORT),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _EXPORT),
    rb"\x89HDF\r\n": ("an HDF5 file", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", _EXPORT),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a compressed archive", _UNPACK),
    rb"\s*(\[\s*)?\{\s*\"[^\"\n]*\"\s*:": ("JSON", _EXPORT),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file itself: git lfs pull."),
}
_BY_MEMBER = {
    r"word/document\.xml": ("a Word document", _COPY),
    r"ppt/presentation\.xml": ("a PowerPoint presentation", _COPY),
    r"Index/Document\.iwa": ("a file of Apple's Numbers or Pages", _EXPORT),
    r"xdata\.json|internal\.sqlite": ("a file of jamovi or JASP", _EXPORT),
}
_OF_WORKBOOKS = r"xl/.*|content\.xml|\[Content_Types\]\.xml"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _COMPOUND_FILE))


def is_revman_5(data: bytes) -> bool:
    start = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    return start.startswith(b"<") and bool(re.search(rb"(<|DOCTYPE )COCHRANE_REVIEW", start))


def statistics_program(data: bytes) -> str | None:
    """Which of SPSS, Stata and R saved the file, if any did."""
    start = _unpacked_start(data, 64) or data
    if start is not data:
        return "R" if re.match(_PROGRAMS["R"], start) else None
    return next((name for name, sign in _PROGRAMS.items() if re.match(sign, data)), None)


def unpacked(data: bytes, file: str) -> bytes:
    """R compresses its files as a whole."""
    content = _unpacked_start(data, MAX_UNPACKED_R_BYTES + 1)
    if content == b"":
        raise InputError(f"{file} is damaged: it cannot be unpacked. Save it again in R.")
    check_bytes(len(content or data), MAX_UNPACKED_R_BYTES, file, " unpacked")
    return content or data


def _unpacked_start(data: bytes, size: int) -> bytes | None:
    """None if the file is not compressed, and nothing if it is damaged."""
    for sign, opener in _COMPRESSED.items():
        if re.match(sign, data):
            try:
                return bytes(opener(io.BytesIO(data)).read(size))
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                return b""
    return None


def refuse_other_formats(data: bytes, file: str) -> None:
    """Name a format that is known and not read."""
    if known := _other_format(data, file):
        raise InputError(f"{file} is {known[0]}, which cannot be read as a sheet. {known[1]}")


def _other_format(data: bytes, file: str) -> tuple[str, str] | None:
    if data.startswith(ZIP):
        return _other_archive(data)
    if data.startswith(_COMPOUND_FILE) and "Workbook".encode("utf-16-le") not in data:
        is_word = "WordDocument".encode("utf-16-le") in data
        return ("a Word document", _COPY) if is_word else None
    if (start := _unpacked_start(data, 1)) is not None and not statistics_program(data):
        return ("a compressed archive" if start else "a damaged archive"), _UNPACK
    if file.casefold().endswith(".cma"):
        return "a file of Comprehensive Meta-Analysis", "Copy its data into a spreadsheet."
    return next((known for sign, known in _BY_START.items() if re.match(sign, data)), None)


def _other_archive(data: bytes) -> tuple[str, str] | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return None  # to be called a damaged workbook
    if b"opendocument.text" in data[:200]:
        return "an OpenDocument text", _COPY
    for member, known in _BY_MEMBER.items():
        if any(re.fullmatch(member, name) for name in names):
            return known
    is_sheet = any(re.fullmatch(_OF_WORKBOOKS, name, re.IGNORECASE) for name in names)
    return None if is_sheet else ("a zip archive", _UNPACK)
