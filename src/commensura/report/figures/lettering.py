"""Users' text in figures: its width, its line breaks, and fonts that have its letters."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any
from unicodedata import category

import numpy as np
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path

from commensura.arrays import Floats
from commensura.report.figures.style import FONT_SIZE
from commensura.report.fonts import sans_file
from commensura.report.notation import upright

_OUTLINE_SIZE = 100.0  # points; FreeType rounds the outlines of small letters
_INVISIBLE = ("Cc", "Cf", "Zs", "Zl", "Zp")  # Unicode's controls and spaces


@cache
def _own_font(bold: bool = False, size: float = FONT_SIZE) -> FT2Font:
    font = FT2Font(str(sans_file(bold)))
    font.set_size(size, 72)
    return font


@cache
def _advance(letter: str, bold: bool) -> float:
    font, letter = _own_font(bold), upright(letter)  # the oblique letters are as wide
    if not font.get_char_index(ord(letter)):
        return FONT_SIZE
    glyph = font.load_char(ord(letter), LoadFlags.NO_HINTING)
    return glyph.linearHoriAdvance / 2**16  # FreeType's fixed-point number


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    return sum(_advance(letter, bold) for letter in text)


@cache
def _outline(letter: str, bold: bool) -> tuple[Floats, Any]:
    """Its vertices, with y running down the page, and their codes."""
    font = _own_font(bold, _OUTLINE_SIZE)
    font.load_char(ord(letter), LoadFlags.NO_HINTING)
    vertices, codes = font.get_path()
    return np.reshape(vertices, (-1, 2)) * [1, -1] * FONT_SIZE / _OUTLINE_SIZE, codes


def outlines(lines: Iterable[tuple[float, float, str, bool]]) -> Path:
    """Lines of text as one path. Each has its start, its baseline, and whether it is bold."""
    shapes, places = [], []
    for x, y, text, bold in lines:
        for letter in text:
            shapes.append(_outline(letter, bold))
            places.append((x, y))
            x += _advance(letter, bold)
    vertices, codes = zip(*shapes, strict=True)
    offsets = np.repeat(places, list(map(len, codes)), axis=0)
    return Path(np.concatenate(vertices) + offsets, np.concatenate(codes))


def one_line(text: str) -> str:
    """Without line breaks and control characters, which SVG cannot hold."""
    return " ".join(re.sub("[\x00-\x1f\x7f\ufffe\uffff]", " ", text).split())


def wrapped(text: str, width: float, bold: bool = False, most_lines: int = 8) -> list[str]:
    """Break at spaces, and inside a word only if it is wider than a line."""
    lines: list[str] = []
    rest = one_line(text)
    while text_width(rest[:400], bold) > width:
        ends = accumulate(_advance(letter, bold) for letter in rest)
        fits = max(next(count for count, end in enumerate(ends) if end > width), 1)
        if len(lines) == most_lines - 1:
            return [*lines, f"{rest[: max(fits - 2, 1)].rstrip()}…"]
        cut = space if (space := rest.rfind(" ", 1, fits + 1)) > 0 else fits
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, rest]


def find_fonts(texts: Iterable[str]) -> tuple[list[str], str]:
    """Installed fonts for the letters that ours lack, and the letters that no font has."""
    letters = {c for c in set("".join(texts)) if category(c) not in _INVISIBLE}
    missing = {letter for letter in letters if not _own_font().get_char_index(ord(letter))}
    families = []
    for path in sorted(font_manager.findSystemFonts(), key=_plainest_first) if missing else []:
        try:
            font = FT2Font(path)
            covered = {letter for letter in missing if font.get_char_index(ord(letter))}
            if not covered or not font.scalable or "last" in font.family_name.casefold():
                continue
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError):
            continue  # a font that FreeType cannot use
        families.append(font.family_name)
        if not (missing := missing - covered):
            break
    return families, "".join(sorted(missing))


def _plainest_first(path: str) -> tuple[bool, bool, str]:
    name = path.casefold()
    return bool(re.search("bold|italic|oblique|light|thin|black", name)), "sans" not in name, name
