"""From the paper form of a page to a PDF."""

import sys
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from commensura.errors import InputError
from commensura.report.fonts import FACES, ITALIC_FACES, font_folder
from commensura.report.writers.pdf_figures import apart_from_drawings, place_drawings

_INSTALL_PANGO = {
    "darwin": "brew install pango",
    "linux": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0"
    "    (Debian, Ubuntu)\n    sudo dnf install pango    (Fedora)",
}
_FOOTER_STYLE = """<style>
@page {
  size: A4; margin: 52pt 57.5pt;
  @bottom-right {
    content: "Page " counter(page) " of " counter(pages); font: 7.5pt "Report Sans"; color: #555;
  }
}
div + div { break-before: page; }
</style>"""


def write_pdf(html: str, path: Path) -> None:
    weasyprint = _weasyprint()
    needed = [*FACES, *ITALIC_FACES * ("<i>" in html)]  # each takes time to load
    faces = [((font_folder() / file).as_uri(), *rest) for file, *rest in needed]
    allowed = {face[0] for face in faces}

    class FontsOnly(weasyprint.URLFetcher):  # type: ignore[misc, name-defined]
        """Whatever a sheet holds, nothing is loaded but our fonts and the page's own pictures."""

        def fetch(self, url: str, headers: Any = None) -> Any:
            if url not in allowed and not url.startswith("data:"):
                raise ValueError(f"{url} is not part of the report")
            return super().fetch(url, headers)

    rules = "".join(
        f'@font-face {{ src: url("{url}"); font-family: "{family}"; '
        f"font-weight: {weight}; font-style: {style} }}"
        for url, family, weight, style in faces
    )
    fonts, fetcher = weasyprint.text.fonts.FontConfiguration(), FontsOnly()
    stylesheet = weasyprint.CSS(string=rules, font_config=fonts, url_fetcher=fetcher)
    html, drawings = apart_from_drawings(html)

    def laid_out(markup: str) -> Any:
        page = weasyprint.HTML(string=markup, url_fetcher=fetcher)
        return page.render(stylesheets=[stylesheet], font_config=fonts)

    document = laid_out(html)
    pages = _in_order(document.pages)
    numbers = laid_out(_FOOTER_STYLE + "<div></div>" * len(pages)).pages
    numbered = document.copy(list(map(_Overprinted, pages, numbers)))
    numbered.write_pdf(path, finisher=partial(place_drawings, drawings))


def _in_order(pages: list[Any]) -> list[Any]:
    """CSS cannot let text run on past a figure, so tall ones are laid out last and moved here."""
    plates = {
        key: [
            page
            for page in pages
            if any(name.rpartition("-")[0] == f"drawing-{key}" for name in page.anchors)
        ]
        for page in pages
        for key in _calls(page)
    }
    moved = [page for own in plates.values() for page in own]
    text = [page for page in pages if page not in moved]
    ordered, waiting = [], []
    for page, following in zip_longest(text, text[1:]):
        ordered.append(page)
        waiting += [plate for key in _calls(page) for plate in plates[key]]
        if not (following and _tables(page) & _tables(following)):  # a figure splits no table
            ordered += waiting
            waiting = []
    return ordered


def _tables(page: Any) -> set[str]:
    return {name for name in page.anchors if name.startswith("table-")}


def _calls(page: Any) -> list[str]:
    return [name.removeprefix("call-") for name in page.anchors if name.startswith("call-")]


class _Overprinted:
    """One of WeasyPrint's pages, with another printed over it."""

    def __init__(self, page: Any, over: Any) -> None:
        self._page, self._over = page, over

    def __getattr__(self, name: str) -> Any:
        return getattr(self._page, name)

    def paint(self, stream: Any, scale: float = 1) -> None:
        self._page.paint(stream, scale)
        self._over.paint(stream, scale)


def _weasyprint() -> Any:
    try:
        import weasyprint
    except OSError:  # it loads Pango as it is imported
        command = _INSTALL_PANGO.get(sys.platform, "pacman -S mingw-w64-x86_64-pango    (MSYS2)")
        raise InputError(
            "The PDF needs the Pango library, which is not installed. The HTML report does not.\n"
            f"Install Pango with\n    {command}\nand run again, or set `formats: [html]`."
        ) from None
    return weasyprint
