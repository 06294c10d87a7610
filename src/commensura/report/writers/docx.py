"""Lay a document out as a Word file, with Word's own styles, so that it can be edited."""

import math
import re
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from docx.image.image import Image
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.text.paragraph import Paragraph as WordParagraph

from commensura.report.blocks import (
    Block,
    Checks,
    Document,
    Figure,
    Heading,
    Items,
    Paragraph,
    Table,
)
from commensura.report.figures.style import WIDTH
from commensura.report.notation import runs, upright
from commensura.report.writers.docx_styles import (
    PAGE_ROOM,
    add_field,
    blank_document,
    element,
    styled_run,
)
from commensura.report.writers.exhibits import picture_files
from commensura.report.writers.html import MOST_ROWS_ON_PAPER
from commensura.report.writers.table_widths import column_widths

_PARAGRAPH_STYLES = {
    "answer": "Finding",
    "aside": "Aside",
    "verbatim": "Verbatim",
    "gap": "Gap",
    "alert": "Finding",
}
_LIST_STYLES = {"references": "Bibliography", "footnotes": "Table Note"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHORT_TABLE = 10  # rows; such a table stays on one page
_CAPTION_ROOM = 70.0  # points

_Placed = tuple[Block, int]  # with the level of the heading that it stands under


def write_docx(document: Document, figures: Path, path: Path) -> None:
    """`figures` is the folder in which the document's figures have been saved."""
    writer = _Writer(document, figures)
    writer.paragraph(document.title, "Title")
    for line in document.byline:
        writer.paragraph(line, "Subtitle")
    main: list[_Placed] = []
    appendix: list[_Placed] = []
    for section in document.sections:
        part, depth = (appendix, 2) if section.appendix else (main, 1)
        part += [(Heading(section.title), depth - 1), *((each, depth) for each in section.blocks)]
    title_height = _text_height(document.title, 18) + 16 * len(document.byline)
    main = _first_page_filled(main, PAGE_ROOM - title_height, figures)
    for block, depth in [*main, *[(Heading("Appendix"), 0)] * bool(appendix), *appendix]:
        writer.block(block, depth)
    writer.save(path)


def _first_page_filled(placed: list[_Placed], room: float, figures: Path) -> list[_Placed]:
    """Word lets no text pass a picture, so one too tall for the first page waits for its end.

    Only Word knows where that is. Heights are overestimated, since text that ran over would stand
    nearly alone on the second page.
    """
    waiting, last = None, 0
    for at, (block, _) in enumerate(placed):
        height = _height(block, figures)
        if isinstance(block, Figure) and waiting is not None:
            break  # figures keep their order
        if height <= room:
            room -= height
            last = last if isinstance(block, Heading) else at
        elif isinstance(block, Figure):
            waiting = last = at
        else:
            break
    if waiting is None:
        return placed
    return [
        *placed[:waiting],
        *placed[waiting + 1 : last + 1],
        placed[waiting],
        *placed[last + 1 :],
    ]


def _height(block: Block, figures: Path) -> float:
    """Roughly, in points."""
    match block:
        case Paragraph():
            size = 12 if block.style == "answer" else 11
            return _text_height(f"{block.lead} {block.text} {block.then}", size) + 6
        case Checks():
            return sum(_text_height(f"{each.topic} {each.text}") + 2 for each in block.checks)
        case Heading():
            return 36
        case Items():
            return sum(_text_height(text) + 3 for text in block.texts)
        case Table():
            return _CAPTION_ROOM + 12 * len(block)
        case Figure():
            pictures = [Image.from_file(str(file)) for file in picture_files(figures, block.key)]
            return _CAPTION_ROOM + sum(WIDTH * each.px_height / each.px_width for each in pictures)


def _text_height(text: str, size: float = 11) -> float:
    """In letters as wide as those of the fonts that stand in for Times."""
    return 1.17 * size * math.ceil(0.55 * size * len(text) / WIDTH)


class _Writer:
    def __init__(self, document: Document, figures: Path):
        self._word = blank_document(_storable(document.title))
        self._document, self._names = document, document.names
        self._figures = figures

    def paragraph(self, text: str, style: str) -> WordParagraph:
        paragraph = self._word.add_paragraph()
        # By its id: given a name, python-docx searches all the styles each time.
        paragraph._p.style = style.replace(" ", "")
        _write(paragraph, text)
        return paragraph

    def block(self, block: Block, depth: int) -> None:
        match block:
            case Paragraph():
                paragraph = self.paragraph("", _PARAGRAPH_STYLES.get(block.style, "Body Text"))
                if block.lead:
                    _write(paragraph, f"{block.lead} ", "Strong")
                _write(paragraph, self._document.with_pointer(block))
            case Checks():
                for check in block.checks:
                    paragraph = self.paragraph("", "Check")
                    _write(paragraph, f"{check.mark}\t{check.topic}. ", "Strong")
                    _write(paragraph, self._document.with_pointer(check))
            case Heading():
                self.paragraph(block.text, f"Heading {depth + 1}")
            case Items():
                style = _LIST_STYLES.get(block.style, "List Bullet")
                for text in block.texts:
                    self.paragraph(text, style)
            case Table():
                self._table(block)
            case Figure():
                self._figure(block)

    def _caption(self, block: Table | Figure, text: str) -> WordParagraph:
        """The number is a field, so that Word renumbers it in the manuscript."""
        kind, number = self._names[block.anchor].split(" ")
        paragraph = self.paragraph("", "Caption")
        prefix = number.rstrip("0123456789")  # as in "Table A1", which is counted apart
        styled_run(paragraph, f"{kind} {prefix}", "Strong")
        add_field(paragraph, f"SEQ {kind}{prefix} \\* ARABIC", number[len(prefix) :], "Strong")
        styled_run(paragraph, ". ", "Strong")
        _write(paragraph, text)
        return paragraph

    def _table(self, block: Table) -> None:
        shown = min(len(block), MOST_ROWS_ON_PAPER)
        rest = (
            f" Only the first {shown} of {len(block)} rows are here; all are in {block.whole_in}."
        )
        caption = self._caption(block, block.caption + rest * (shown < len(block)))
        caption.paragraph_format.keep_with_next = True
        table = self._word.add_table(0, len(block.columns), "Report Table")
        table.autofit = False
        widths = [Pt(width) for width in column_widths(block, shown)]
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        cells = [
            (width.twips, "TableNumber" if column.numeric else "TableText")
            for column, width in zip(block.columns, widths, strict=True)
        ]
        headers = [column.header for column in block.columns]
        table._tbl.append(_row(headers, cells, is_header=True, keep_with_next=True))
        for row in range(shown):
            texts = [column.show(column.values[row]) for column in block.columns]
            is_at_an_end = shown <= _SHORT_TABLE or row in (0, shown - 2)
            keep = is_at_an_end if row < shown - 1 else bool(block.note)
            table._tbl.append(_row(texts, cells, is_header=False, keep_with_next=keep))
        # Even if it is empty, or Word would join the table to one that follows.
        self.paragraph(block.note, "Table Note")

    def _figure(self, block: Figure) -> None:
        pages = picture_files(self._figures, block.key)
        for number, file in enumerate(pages, start=1):
            picture = self.paragraph("", "Figure").add_run().add_picture(str(file))
            scale = min(
                1, Pt(WIDTH) / picture.width, Pt(PAGE_ROOM - _CAPTION_ROOM) / picture.height
            )
            picture.width = Pt(picture.width.pt * scale)
            picture.height = Pt(picture.height.pt * scale)
            picture._inline.docPr.set("descr", _storable(upright(block.alternative)))
            for side in ("distL", "distR"):  # or LibreOffice pushes it into the margin
                picture._inline.set(side, "0")
            if number == 1:
                self._caption(block, block.caption)
            else:
                caption = self.paragraph("", "Caption")
                styled_run(caption, f"{self._names[block.anchor]},", "Strong")
                caption.add_run(f" continued ({number} of {len(pages)}).")

    def save(self, path: Path) -> None:
        """Without the time of day that python-docx gives each part, so that a rerun is the same."""
        stream = BytesIO()
        self._word.save(stream)
        with zipfile.ZipFile(stream) as stamped, zipfile.ZipFile(path, "w") as plain:
            for name in stamped.namelist():
                plain.writestr(zipfile.ZipInfo(name), stamped.read(name), zipfile.ZIP_DEFLATED)


def _row(
    texts: list[str], cells: list[tuple[int, str]], is_header: bool, keep_with_next: bool
) -> Any:
    """Built as XML, since python-docx goes through the whole table to find each cell."""
    marks = [element("w:cantSplit"), *[element("w:tblHeader")] * is_header]
    row = element("w:tr", element("w:trPr", *marks))
    for text, (width, style) in zip(texts, cells, strict=True):
        parts = [_run(*run) for run in runs(" ".join(_storable(text).splitlines()))]
        layout = [element("w:pStyle", val=style), *[element("w:keepNext")] * keep_with_next]
        paragraph = element("w:p", element("w:pPr", *layout), *parts)
        size = element("w:tcPr", element("w:tcW", w=width, type="dxa"))
        row.append(element("w:tc", size, paragraph))
    return row


def _run(text: str, is_italic: bool) -> Any:
    content = OxmlElement("w:t", {qn("xml:space"): "preserve"})
    content.text = text
    return element("w:r", *[element("w:rPr", element("w:i"))] * is_italic, content)


def _write(paragraph: WordParagraph, text: str, style: str | None = None) -> None:
    for part, is_italic in runs(_storable(text)):
        run = styled_run(paragraph, part, style)
        if is_italic:
            run.italic = True


def _storable(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)
