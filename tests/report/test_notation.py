"""The two ways of writing statistics, and italics in each format."""

import re
import zipfile

import pytest
from pypdf import PdfReader

from commensura.report.blocks import Document, Figure, Paragraph, Section, Table, text_column
from commensura.report.figures.canvas import Canvas
from commensura.report.notation import Notation, runs, upright
from commensura.report.writers.docx import write_docx
from commensura.report.writers.exhibits import write_figures
from commensura.report.writers.html import render_pages
from commensura.report.writers.pdf import write_pdf

APA, MEDICAL = Notation(is_apa=True), Notation()
TYPED = "<i>a</i> *b* _c_ p\u00a0=\u00a00.5"


def plain(text):
    return upright(text).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("p", "apa", "medical"),
    [
        (0.0312, "p = .031", "p = 0.031"),
        (0.0004, "p < .001", "p < 0.001"),
        (0.0498, "p = .0498", "p = 0.0498"),
        (0.9999, "p > .999", "p = 1.000"),
    ],
)
def test_p_values(p, apa, medical):
    assert (plain(APA.p(p)), plain(MEDICAL.p(p))) == (apa, medical)


def test_only_latin_symbols_are_italic():
    text = APA.test("F", 0.5, 0.62, 2, 11.25)
    assert plain(text) == "F(2, 11.25) = 0.50, p = .620"
    assert [part for part, is_italic in runs(text) if is_italic] == ["F", "p"]
    assert APA.symbol("τ²") == "τ²"
    assert runs(APA.symbol("h") + "!") == [("h", True), ("!", False)]


@pytest.mark.parametrize(
    ("number", "shown"), [("−0.31", "−.31"), ("10.5", "10.5"), ("1.00", "1.00")]
)
def test_only_a_leading_zero_is_dropped(number, shown):
    assert APA.below_one(number) == shown


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    def draw():
        canvas = Canvas(480, 20)
        canvas.text(0, 10, f"Test: {APA.test('z', 2, 0.0455)}")
        return [canvas.finished()]

    blocks = [
        Paragraph(f"{TYPED}, {APA.p(0.03)}"),
        Table("one", "Caption.", [text_column(APA.symbol("SE"), [TYPED])]),
        Figure("one", "Caption.", APA.p(0.03), draw),
    ]
    document = Document("Title", [], [Section("results", "Results", blocks)])
    folder = tmp_path_factory.mktemp("italics")
    write_figures(document, folder)
    return document, folder, *render_pages(document, folder)


def test_html_has_italic_symbols_and_typed_markup_stays_text(written):
    screen = written[2]
    assert re.findall("<i>(.*?)</i>", screen) == ["p", "SE"]
    assert screen.count("&lt;i&gt;a&lt;/i&gt; *b* _c_ p\u00a0=\u00a00.5") == 2
    assert 'Test: <tspan font-style="italic">z</tspan> = 2.00, <tspan' in plain(screen)
    assert upright(screen) == screen


def test_word_has_italic_runs(written):
    document, folder, *_ = written
    write_docx(document, folder, folder / "report.docx")
    xml = zipfile.ZipFile(folder / "report.docx").read("word/document.xml").decode()
    assert re.findall(r"<w:i/></w:rPr><w:t[^>]*>(.*?)<", xml) == ["p", "SE"]
    assert upright(xml) == xml


def test_pdf_sets_symbols_in_italic_fonts(written):
    _, folder, _, paper = written
    write_pdf(paper, folder / "report.pdf")
    slanted = set()

    def note(text, _matrix, _text_matrix, font, _size):
        if font and re.search("Italic|Oblique", font["/BaseFont"]):
            slanted.add(text.strip())

    PdfReader(folder / "report.pdf").pages[0].extract_text(visitor_text=note)
    assert slanted - {""} == {"p", "SE", "z"}


def test_a_tall_figure_waits_for_the_end_of_a_table(tmp_path):
    def draw():
        canvas = Canvas(480, 600)
        canvas.text(0, 10, "Plate")
        return [canvas.finished()]

    rows = text_column("Study", [f"Invented{number}" for number in range(90)])
    blocks = [Figure("tall", "Tall.", "", draw), Table("long", "Long.", [rows])]
    _, paper = render_pages(Document("Title", [], [Section("results", "Results", blocks)]))
    write_pdf(paper, tmp_path / "report.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages]
    assert ["Invented" in page for page in pages] == [True, True, False]
    assert "Tall." in pages[2]


def test_no_line_breaks_inside_a_number_without_its_zero(tmp_path):
    # Each paragraph is a little longer, so that the line ends at every place in the numbers.
    result = f"{APA.p(0.26)} {APA.limits('−.43', '.14')}"
    blocks = [Paragraph(f"{'word ' * 12}{'i' * length} {result}") for length in range(1, 70)]
    _, paper = render_pages(Document("Title", [], [Section("results", "Results", blocks)]))
    write_pdf(paper, tmp_path / "report.pdf")
    text = "\n".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert [text.count(number) for number in (".260", ".43", ".14")] == [69] * 3
