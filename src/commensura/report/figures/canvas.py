"""A drawing without axes, in points from its upper left corner.

A forest plot has hundreds of labels and marks. Here they make a few artists between them, which
is several times as quick to save as an artist for each.
"""

from collections import defaultdict
from typing import Any, Literal, NamedTuple, TypeAlias

from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, IdentityTransform

from commensura.report.figures.lettering import outlines, text_width
from commensura.report.figures.style import FONT_SIZE, INK, LINK_PREFIX, drawing
from commensura.report.fonts import COMMON_LETTERS
from commensura.report.notation import runs

Point: TypeAlias = tuple[float, float]
Alignment: TypeAlias = Literal["left", "center", "right"]
_COMMON = frozenset(COMMON_LETTERS)
_SHARE_LEFT_OF_ANCHOR = {"left": 0.0, "center": 0.5, "right": 1.0}


class _Label(NamedTuple):
    x: float
    baseline: float
    text: str
    alignment: Alignment
    colour: str
    bold: bool
    link: str | None

    @property
    def start(self) -> float:
        return self.x - _SHARE_LEFT_OF_ANCHOR[self.alignment] * text_width(self.text, self.bold)


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self._page = drawing(height, width)
        upside_down = Affine2D().scale(1 / width, -1 / height).translate(0, 1)
        self._points = upside_down + self._page.transFigure
        self._lettering = _Lettering()
        self._lettering.set(transform=self._points, zorder=5)
        self._lines: defaultdict[tuple[str, float, bool], list[list[Point]]] = defaultdict(list)
        self._shapes: defaultdict[tuple[str, str, int], list[list[Point]]] = defaultdict(list)
        self._markers: defaultdict[tuple[Any, ...], list[tuple[Point, float]]] = defaultdict(list)

    def text(
        self,
        x: float,
        middle: float,
        text: str,
        alignment: Alignment = "left",
        colour: str = INK,
        bold: bool = False,
        link: str | None = None,
    ) -> None:
        if text:
            baseline = middle + 0.35 * FONT_SIZE
            self._lettering.labels.append(_Label(x, baseline, text, alignment, colour, bold, link))

    def line(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        colour: str,
        thickness: float,
        dashed: bool = False,
    ) -> None:
        self._lines[colour, thickness, dashed].append([(x1, y1), (x2, y2)])

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        """A rectangle behind everything else."""
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self._shapes[colour, "none", 0].append(corners)

    def shape(self, corners: list[Point], face: str, edge: str) -> None:
        self._shapes[face, edge, 3].append(corners)

    def marker(
        self, x: float, y: float, form: str, area: float, face: str, edge: str, name: str = ""
    ) -> None:
        self._markers[form, face, edge, name].append(((x, y), area))

    def finished(self) -> Drawing:
        add = self._page.add_artist
        shared: dict[str, Any] = {"transform": self._points}
        for (colour, thickness, dashed), segments in self._lines.items():
            look: dict[str, Any] = {"linewidths": thickness, "linestyles": "--" if dashed else "-"}
            add(LineCollection(segments, colors=colour, zorder=1, **look, **shared))
        for (face, edge, layer), shapes in self._shapes.items():
            look = {"facecolors": face, "edgecolors": edge, "linewidths": 0.8, "zorder": layer}
            add(PolyCollection(shapes, **look, **shared))
        for (form, face, edge, name), markers in self._markers.items():
            style, (places, areas) = MarkerStyle(form), zip(*markers, strict=True)
            look = {"facecolors": face, "edgecolors": edge, "linewidths": 0.6, "zorder": 3}
            look |= {"offsets": places, "offset_transform": self._points, "gid": name or None}
            outline = style.get_path().transformed(style.get_transform())
            add(PathCollection([outline], areas, transform=IdentityTransform(), **look))
        add(self._lettering)
        return self._page


class _Lettering(Artist):
    """Single lines of text. Their widths are known, so matplotlib need not lay them out."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[_Label] = []

    def draw(self, renderer: RendererBase) -> None:
        as_text: list[_Label] = []
        as_outlines: defaultdict[str, list[_Label]] = defaultdict(list)
        for label in self.labels:
            is_plain = isinstance(renderer, RendererAgg) and _COMMON.issuperset(label.text)
            (as_outlines[label.colour] if is_plain else as_text).append(label)
        pen = renderer.new_gc()
        self._write(renderer, pen, as_text)
        # In a picture, one path for all letters is much quicker than a bitmap for each.
        pen.set_linewidth(0)
        pen.set_snap(False)
        for colour, labels in as_outlines.items():
            letters = outlines((each.start, each.baseline, each.text, each.bold) for each in labels)
            renderer.draw_path(pen, letters, self.get_transform(), to_rgba(colour))
        pen.restore()

    def _write(
        self, renderer: RendererBase, pen: GraphicsContextBase, labels: list[_Label]
    ) -> None:
        weights = ("normal", "bold")
        fonts = [FontProperties(weight=each) for each in weights]
        italics = [
            FontProperties(family="DejaVu Sans", style="oblique", weight=each) for each in weights
        ]
        # Matplotlib hands an artist a wrapper, which passes everything on to an SVG's renderer.
        is_svg = hasattr(renderer, "writer")
        to_page: Any = self.get_transform().frozen()
        page_height = renderer.get_canvas_width_height()[1]
        # An SVG takes the anchor from this, and so stays aligned in whatever font it is shown.
        anchored = Text(transform=to_page, rotation_mode="anchor")
        for label in labels:
            anchored.set_position((label.x, label.baseline))
            anchored.set_horizontalalignment(label.alignment)
            pen.set_foreground(label.colour)
            if label.link:
                renderer.open_group("link", f"{LINK_PREFIX}{label.link}.{label.baseline:.0f}")
            start = label.start
            for text, is_italic in [(label.text, False)] if is_svg else runs(label.text):
                x, y = to_page.transform((start, label.baseline))
                y = page_height - y if renderer.flipy() else y
                font = (italics if is_italic else fonts)[label.bold]
                renderer.draw_text(pen, x, y, text, font, 0, mtext=anchored)
                start += text_width(text, label.bold)
            if label.link:
                renderer.close_group("link")
