"""An empty Word document with the report's page and styles."""

from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor
from docx.text.paragraph import Paragraph
from docx.text.run import Run

from commensura.report.figures.style import ACCENT, INK, WIDTH

_A4 = (595.3, 841.9)  # points
_MARGIN = 56.0
PAGE_ROOM = _A4[1] - 2 * _MARGIN
_SERIF, _SANS = "Times New Roman", "Arial"
_GREY = "#555555"

# Size, and the space before and after, in points; then what differs from plain serif text.
_STYLES: dict[str, tuple[float, float, float, dict[str, Any]]] = {
    "Normal": (11, 0, 0, {}),
    "Body Text": (11, 0, 6, {}),
    "Title": (18, 0, 5, {"bold": True}),
    "Subtitle": (11, 0, 2, {"colour": _GREY}),
    "Heading 1": (13.5, 15, 5, {"bold": True, "colour": ACCENT}),
    "Heading 2": (11.5, 11, 4, {"bold": True}),
    "Heading 3": (11, 9, 3, {"bold": True, "colour": _GREY}),
    "Check": (11, 0, 2, {}),
    "Finding": (12, 4, 8, {}),
    "Aside": (11, 0, 6, {"colour": _GREY}),
    "Gap": (11, 0, 6, {}),
    "Verbatim": (7, 0, 6, {"font": "Courier New"}),
    "List Bullet": (11, 0, 3, {}),
    "Bibliography": (10, 0, 2, {}),
    "Caption": (10, 5, 6, {}),
    "Figure": (11, 8, 0, {}),
    "Table Text": (7.5, 1.5, 1.5, {"font": _SANS}),
    "Table Number": (7.5, 1.5, 1.5, {"font": _SANS}),
    "Table Note": (8.5, 3, 5, {"colour": _GREY}),
    "Footer": (8, 0, 0, {"font": _SANS, "colour": _GREY}),
}


def element(tag: str, *children: Any, **attributes: object) -> Any:
    made = OxmlElement(tag, {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def styled_run(paragraph: Paragraph, text: str, style: str | None) -> Run:
    run = paragraph.add_run(text)
    if style:
        run._r.style = style
    return run


def add_field(paragraph: Paragraph, code: str, value: str, style: str | None = None) -> None:
    """A value that Word keeps up to date. `value` is shown until it does."""
    begin, separate, end = (
        element("w:fldChar", fldCharType=kind) for kind in ("begin", "separate", "end")
    )
    instruction = element("w:instrText")
    instruction.text = code
    for part in (begin, instruction, separate):
        styled_run(paragraph, "", style)._r.append(part)
    styled_run(paragraph, value, style)
    styled_run(paragraph, "", style)._r.append(end)


def blank_document(title: str) -> Document:
    word = docx.Document()
    _forget_template(word, title)
    for name, (size, before, after, others) in _STYLES.items():
        _define(word, name, size, before, after, **others)
    _finish_paragraph_styles(word.styles)
    _define_table_style(word.styles)
    page = word.sections[0]
    page.page_width, page.page_height = map(Pt, _A4)
    page.top_margin = page.bottom_margin = Pt(_MARGIN)
    page.left_margin = page.right_margin = Pt((_A4[0] - WIDTH) / 2)
    page.footer_distance = Pt(30)
    add_field(page.footer.paragraphs[0], "PAGE", "1")
    return word


def _forget_template(word: Document, title: str) -> None:
    """python-docx's template has its own author, dates and thumbnail, and is for Word 2010."""
    properties = word.core_properties
    properties._element.clear()
    properties.title, properties.language = title[:255], "en-GB"
    relations = word.part.package.rels
    for key in [key for key, to in relations.items() if to.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relations[key]
    for mode in word.settings.element.xpath('.//w:compatSetting[@w:name="compatibilityMode"]'):
        mode.set(qn("w:val"), "15")
    for language in word.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")


def _define(
    word: Document,
    name: str,
    size: float,
    before: float,
    after: float,
    font: str = _SERIF,
    bold: bool = False,
    colour: str = INK,
) -> None:
    styles: Any = word.styles
    if name not in styles:
        is_words_own = name == "Bibliography"
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, is_words_own).base_style = styles["Normal"]
    style = styles[name]
    # The template's theme fonts would override ours.
    for old in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
        old.getparent().remove(old)
    style.font.name, style.font.size = font, Pt(size)
    style.font.bold = bold or None
    style.font.color.rgb = RGBColor.from_string(colour[1:].upper())
    layout = style.paragraph_format
    layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
    layout.widow_control = True


def _finish_paragraph_styles(styles: Any) -> None:
    for name in ("Table Number", "Footer"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Figure"].paragraph_format.keep_with_next = True
    for name in ("Caption", "Finding"):
        styles[name].paragraph_format.keep_together = True
    for name in ("Bibliography", "Check"):
        hanging = styles[name].paragraph_format
        hanging.left_indent, hanging.first_line_indent = Pt(18), Pt(-18)
    shade = element("w:shd", val="clear", color="auto", fill="FFF2A8")
    styles["Gap"].element.pPr.find(qn("w:spacing")).addprevious(shade)
    styles["Finding"].paragraph_format.left_indent = Pt(9)
    rule = element("w:left", val="single", sz=24, space=6, color=ACCENT[1:])
    styles["Finding"].element.pPr.find(qn("w:spacing")).addprevious(element("w:pBdr", rule))


def _define_table_style(styles: Any) -> None:
    """Rules above and below the table and under its header, as journals print them."""

    def rule(side: str) -> Any:
        return element(f"w:{side}", val="single", sz=6, space=0, color=INK[1:])

    margins = [element(f"w:{side}", w=70, type="dxa") for side in ("left", "right")]
    whole = element(
        "w:tblPr",
        element("w:tblBorders", rule("top"), rule("bottom")),
        element("w:tblCellMar", *margins),
    )
    header = element(
        "w:tblStylePr",
        element("w:rPr", element("w:b")),
        element(
            "w:tcPr", element("w:tcBorders", rule("bottom")), element("w:vAlign", val="bottom")
        ),
        type="firstRow",
    )
    styles.add_style("Report Table", WD_STYLE_TYPE.TABLE).element.extend([whole, header])
