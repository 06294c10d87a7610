"""The text of a file, whatever encoding it was saved in."""

import codecs
import re

from commensura.errors import InputError
from commensura.sheets.findings import Finding

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has accents here and there; other scripts have long runs of bytes beyond ASCII.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_LIKELY_ENCODINGS = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"),
    *("cp932", "gb18030", "cp949", "big5", "mac_roman"),
]


def decode(data: bytes, encoding: str | None, file: str) -> tuple[str, list[Finding]]:
    """Decode by the file's own mark, else as UTF-8, else by the setting, else by a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or _unmarked_utf16(data):
        return _strictly(data, known, file), []
    try:
        return data.decode("utf-8"), []
    except UnicodeDecodeError:
        return (_strictly(data, encoding, file), []) if encoding else _guess(data, file)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:1000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    return None


def _strictly(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"{file} cannot be read as {encoding} text. Save it again as CSV UTF-8 or as xlsx."
        ) from None


def _guess(data: bytes, file: str) -> tuple[str, list[Finding]]:
    legacy = [line for line in data.splitlines() if not _is_utf8(line)]
    encoding = _legacy_encoding(b"\n".join(legacy))
    text, first = _decoded(data, encoding), _decoded(legacy[0], encoding)
    example = re.search(r"[^,;\t]{0,20}[^\x00-\x7f][^,;\t]{0,20}", first)
    message = (
        f"{file} is not UTF-8, and was read as {encoding.replace('cp125', 'Windows-125')}. If "
        f'"{example[0].strip() if example else first.strip()}" is not what you typed, save it as '
        "CSV UTF-8, or name its encoding in the encoding setting."
    )
    return text, [Finding("note" if encoding == "cp1252" else "warning", message)]


def _decoded(data: bytes, encoding: str) -> str:
    if encoding != "cp1252":
        return data.decode(encoding, "replace")
    # Only the bytes that are not UTF-8, since cells may have been pasted in from another file.
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(data: bytes) -> str:
    """Windows-1252 unless it is plainly not, since detectors often err on a few accents."""
    if not _OTHER_SCRIPT.search(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:100_000], cp_isolation=_LIKELY_ENCODINGS).best()
    return best.encoding if best else "cp1252"
