"""A document's figures as files, and its tables as one workbook."""

from io import StringIO
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import png
import xlsxwriter
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages

from commensura.report.blocks import Document, Table
from commensura.report.figures.style import MARGIN, figure_style
from commensura.report.notation import ITALICS, upright


def write_figures(document: Document, folder: Path, with_png: bool = True) -> None:
    """SVG, PDF and PNG. A figure of several pages is one PDF, and numbered pictures."""
    folder.mkdir(parents=True, exist_ok=True)
    with figure_style(document.fallback_fonts):
        for figure in document.figures():
            with PdfPages(folder / f"{figure.key}.pdf", metadata={"CreationDate": None}) as pdf:
                for number, page in enumerate(figure.draw(), start=1):
                    name = _page_name(figure.key, number)
                    shared: dict[str, Any] = {
                        "dpi": 300,
                        "bbox_inches": page.bbox_inches.padded(MARGIN / 72),
                    }
                    pdf.savefig(page, **shared)
                    svg = StringIO()
                    page.savefig(svg, format="svg", metadata={"Date": None}, **shared)
                    (folder / f"{name}.svg").write_text(_with_italics(svg.getvalue()), "utf-8")
                    if with_png:
                        _QuickPicture(page).print_figure(folder / f"{name}.png", **shared)


def _with_italics(svg: str) -> str:
    """Inside one line of text, which so stays whole in whatever font it is shown."""
    return ITALICS.sub(lambda run: f'<tspan font-style="italic">{upright(run[0])}</tspan>', svg)


class _QuickPicture(FigureCanvasAgg):
    """Pillow tries five filters on each row of pixels, which triples the time and saves no room."""

    def print_png(self, filename_or_obj: Any, **_options: Any) -> None:
        self.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(self.buffer_rgba())  # type: ignore[no-untyped-call]
        (height, width, _), per_metre = pixels.shape, round(self.figure.dpi / 0.0254)
        writer = png.Writer(
            width,
            height,
            greyscale=False,
            alpha=True,
            compression=1,
            x_pixels_per_unit=per_metre,
            y_pixels_per_unit=per_metre,
            unit_is_meter=True,
        )
        with Path(filename_or_obj).open("wb") as file:
            writer.write_packed(file, (row.data for row in pixels.reshape(height, -1)))


def picture_files(folder: Path, key: str, form: str = "png") -> list[Path]:
    """The picture that was saved of each page of a figure."""
    names = (folder / f"{_page_name(key, number)}.{form}" for number in count(1))
    return list(takewhile(Path.exists, names))


def _page_name(key: str, number: int) -> str:
    return key if number == 1 else f"{key}-page-{number}"


def write_workbook(document: Document, path: Path) -> None:
    """One tab per table, with numbers at full precision. Text is never taken for a formula."""
    tables = [block for block in document.blocks() if isinstance(block, Table)]
    tables += [table for section in document.sections for table in section.workbook_only]
    with xlsxwriter.Workbook(path) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for table in tables:
            tab = workbook.add_worksheet(table.key[:31])
            tab.freeze_panes(1, 0)
            for place, column in enumerate(table.columns):
                tab.write_string(0, place, upright(column.header), bold)
                write = tab.write_number if column.numeric else tab.write_string
                for row, value in enumerate(column.values, start=1):
                    if value is not None:
                        write(row, place, value if column.numeric else upright(value))
                longest = 0 if column.numeric else max(map(len, column.values), default=0)
                tab.set_column(place, place, min(max(longest, len(column.header), 9) + 2, 60))
        captions = workbook.add_worksheet("captions")
        captions.set_column(0, 1, 24)
        for row, table in enumerate(tables):
            name = document.names.get(table.anchor, "Only here")
            for place, text in enumerate((name, table.key, table.caption, table.note)):
                captions.write_string(row, place, upright(text))
