"""A CSV or TSV file as cells, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

from commensura.errors import InputError
from commensura.findings import Finding
from commensura.sheets.files.grid import Grid, has_content
from commensura.sheets.files.limits import HEADER_SEARCH_ROWS, check_columns, check_rows
from commensura.sheets.files.table import holds_figures
from commensura.sheets.values.cells import Cell, tidy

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
    is_western = encoding == "cp1252"
    if is_western and _is_from_old_mac(data):
        encoding = "mac_roman"
    text, first = _decoded(data, encoding), _decoded(legacy[0], encoding)
    name = encoding.replace("cp125", "Windows-125").replace("mac_roman", "Mac Roman")
    example = re.search(r'[^,;\t"]{0,20}[^\x00-\x7f][^,;\t"]{0,20}', first)
    message = (
        f"{file} is not UTF-8, and was read as {name}. If "
        f'"{example[0].strip() if example else first.strip()}" is not what you typed, save it as '
        "CSV UTF-8, or name its encoding in the encoding setting."
    )
    return text, [Finding("note" if is_western else "warning", message)]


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


def _is_from_old_mac(data: bytes) -> bool:
    """Its lines end in bare carriage returns, and Mac Roman makes small letters of its accents."""
    if data.count(b"\r") <= 2 * data.count(b"\r\n"):
        return False
    within_words = b"".join(re.findall(rb"(?<=[A-Za-z])[\x80-\xff](?=[a-z]{2})", data))
    mac, windows = (
        sum(map(str.islower, within_words.decode(encoding, "replace")))
        for encoding in ("mac_roman", "cp1252")
    )
    return mac > windows


def _legacy_encoding(data: bytes) -> str:
    """Windows-1252 unless it is plainly not, since detectors often err on a few accents."""
    if not _OTHER_SCRIPT.search(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:100_000], cp_isolation=_LIKELY_ENCODINGS).best()
    return best.encoding if best else "cp1252"


_SEPARATORS = ("\t", ";", ",", "|")
# Excel obeys this first line, and neither shows nor numbers it.
_DECLARATION = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)
_SAMPLE_CHARACTERS = 200_000
_CONTROLS = re.compile(r"[\0-\x08\x0e-\x1f]")  # one byte in ten of a file that is not text


def split(
    text: str, file: str, header_score: Callable[[list[Cell]], int], separator: str | None = None
) -> Grid:
    """The cells between the separators, which are detected unless one is given."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _check_is_table(text, file)
    if declared := _DECLARATION.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    elif separator is None:
        separator = max(_SEPARATORS, key=lambda each: _fit(text, each, header_score))
    grid = Grid([], [], separator=separator)
    tidied = cache(tidy)  # most cells repeat, and then share one string
    for number, record in enumerate(_checked_records(text, separator, file), start=1):
        check_columns(len(record) - record.count(""), file)
        row: list[Cell] = list(map(tidied, record))
        if has_content(row):
            grid.rows.append(row)
            grid.numbers.append(number)
            check_rows(len(grid.rows), file, allowance=HEADER_SEARCH_ROWS)
    return grid


def _check_is_table(text: str, file: str) -> None:
    fix = "Open it in a spreadsheet program and save it as xlsx or CSV."
    sample, before = text[:_SAMPLE_CHARACTERS], text.partition("\0")[0]
    is_text = len(_CONTROLS.findall(sample)) < max(len(sample) / 100, 4)
    if before and before != text and is_text:
        lines = re.split(r"\r\n?|\n", before)
        place = f'after "{tidy(lines[-1])[-30:]}"' if tidy(lines[-1]) else "at its start"
        raise InputError(
            f"{file}, line {len(lines)}: there is an invisible NUL character {place}, where "
            "some text may have been lost. Type that cell again, or delete the character in a "
            "text editor."
        )
    if "\0" in text:
        raise InputError(f"{file} is damaged, or is neither text nor a workbook. {fix}")
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text, re.IGNORECASE):
        raise InputError(f"{file} is a web page or XML, whatever its name says. {fix}")


def _records(lines: io.StringIO, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(
    text: str, separator: str, header_score: Callable[[list[Cell]], int]
) -> tuple[bool, int, int, int]:
    """Evidence for a separator, the strongest first: a plain header of ours, even rows under a
    header, some of our names, and rows that are split at all.
    """
    sample = io.StringIO(text[:_SAMPLE_CHARACTERS], newline="")
    try:
        records = (row for row in _records(sample, separator) if any(row))
        rows = [[tidy(cell) for cell in row] for row in islice(records, HEADER_SEARCH_ROWS)]
    except csv.Error:
        return False, -1, 0, 0
    split_rows = [row for row in rows if len(row) > 1]
    widths = Counter(map(len, split_rows))
    of_words = [row for row in split_rows if not _is_mostly_numbers(row)]
    scores = [header_score(list(row)) for row in of_words]
    # A list of authors has "R.", "D." and "T." between its commas, and the true separator too.
    others = set(_SEPARATORS) - {separator}
    is_plain = any(
        score > 2 and others.isdisjoint("".join(row))
        for row, score in zip(of_words, scores, strict=True)
    )
    even = max((widths[len(row)] for row in of_words), default=0)
    return is_plain, even * (even > max(len(rows) / 2, 1)), max(scores, default=0), len(split_rows)


def _is_mostly_numbers(row: list[str]) -> bool:
    return 2 * sum(map(holds_figures, row)) > len(row) - row.count("")


def _checked_records(text: str, separator: str, file: str) -> Iterator[list[str]]:
    """Records, unless a quotation mark that is never closed would swallow the rows after it."""
    lines = io.StringIO(text, newline="")
    number = start = 0
    try:
        for record in _records(lines, separator):
            typed, start = text[start : lines.tell()], lines.tell()
            if '"' in typed and any("\n" in cell or "\r" in cell for cell in record):
                # Only a cell of several lines must be quoted strictly; spaces after it are fine.
                closed = re.sub(f'" +(?={re.escape(separator)}|\\s*$)', '"', typed)
                next(_records(io.StringIO(closed, newline=""), separator, strict=True))
            number += 1
            yield record
    except csv.Error:
        raise InputError(
            f'{file}, row {number + 1}: a quotation mark (") opens a cell and is not closed, or '
            "the cell is far too long. Close the quotation or remove the mark."
        ) from None
