"""The fonts that come with matplotlib, so that a PDF looks the same on every machine."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# File, family, weight and style. Between them they cover Latin, Greek, Cyrillic and mathematics.
FACES = (
    ("STIXGeneral.ttf", "Report Serif", "normal", "normal"),
    ("STIXGeneralBol.ttf", "Report Serif", "bold", "normal"),
    ("DejaVuSans.ttf", "Report Sans", "normal", "normal"),
    ("DejaVuSans-Bold.ttf", "Report Sans", "bold", "normal"),
)
ITALIC_FACES = (
    ("STIXGeneralItalic.ttf", "Report Serif", "normal", "italic"),
    ("STIXGeneralBolIta.ttf", "Report Serif", "bold", "italic"),
    ("DejaVuSans-Oblique.ttf", "Report Sans", "normal", "italic"),
    ("DejaVuSans-BoldOblique.ttf", "Report Sans", "bold", "italic"),
)
COMMON_LETTERS = "".join(map(chr, range(0x20, 0x180))) + "–—‘’“”†…←→−∞≤≥ρτχ"
_COMMON_FAMILY = "Figure Sans"


def font_folder() -> Path:
    spec = find_spec("matplotlib")  # importing it would cost the PDF job a second
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def sans_file(bold: bool) -> Path:
    return font_folder() / f"DejaVuSans{'-Bold' * bold}.ttf"


@cache
def figure_families() -> tuple[str, ...]:
    """DejaVu Sans, behind a copy of it that has only the common letters.

    Each figure's PDF embeds the letters that it uses, and cutting them from the whole font takes
    longer than drawing the figure. The copy is kept in matplotlib's cache.
    """
    import matplotlib as mpl
    from matplotlib import font_manager

    for bold in (False, True):
        name = f"commensura-{mpl.__version__}-{len(COMMON_LETTERS)}-{sans_file(bold).name}"
        path = Path(mpl.get_cachedir()) / name
        try:
            if not path.exists():
                _write_common_letters(sans_file(bold), path)
        except OSError:
            return ("DejaVu Sans",)
        entry = font_manager.FontEntry(
            str(path), name=_COMMON_FAMILY, weight=700 if bold else 400, size="scalable"
        )
        font_manager.fontManager.ttflist.append(entry)
    return (_COMMON_FAMILY, "DejaVu Sans")


def _write_common_letters(source: Path, path: Path) -> None:
    from fontTools import subset

    options = subset.Options(hinting=False, glyph_names=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=COMMON_LETTERS)
    unfinished = path.with_suffix(f".{os.getpid()}")  # another job may be writing it too
    with subset.load_font(source, options) as font:
        subsetter.subset(font)
        subset.save_font(font, unfinished, options)
    unfinished.replace(path)
