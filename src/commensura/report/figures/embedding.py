"""A drawing as markup inside a page."""

import re
from dataclasses import dataclass
from io import BytesIO
from xml.etree import ElementTree

from markupsafe import Markup
from matplotlib.figure import Figure as Drawing

_LINK = "{http://www.w3.org/1999/xlink}href"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Label:
    """A line of text, and the point of its baseline that it is anchored at."""

    text: str
    x: float
    y: float
    anchor: str
    upright: bool
    size: float
    bold: bool
    colour: str


@dataclass(frozen=True)
class Embedded:
    """`svg` is the whole drawing. `shapes` and `labels` are the same, taken apart.

    WeasyPrint sets SVG text one letter at a time, which is slow, breaks joined scripts and
    hinders searching. On paper the labels are therefore laid over the shapes as ordinary text.
    """

    svg: Markup
    shapes: Markup
    labels: list[Label]
    height: float


def embedded(page: Drawing, name: str, alternative: str) -> Embedded:
    stream = BytesIO()
    page.savefig(stream, format="svg", dpi=200, metadata=_NO_METADATA)
    root = ElementTree.fromstring(stream.getvalue())
    _tidy(root, name)
    # An image's children are hidden from screen readers, so one with links is a group.
    root.set("role", "img" if root.find(".//a") is None else "group")
    root.set("aria-label", alternative)
    svg = _markup(root)
    labels = []
    for parent in root.findall(".//text/.."):
        for text in parent.findall("text"):
            labels.append(_label(text))
            parent.remove(text)
    for parent in reversed(list(root.iter())):
        parent[:] = [child for child in parent if len(child) or child.tag not in ("g", "a")]
    return Embedded(svg, _markup(root), labels, page.get_figheight() * 72)


def _markup(root: ElementTree.Element) -> Markup:
    return Markup(ElementTree.tostring(root, encoding="unicode"))  # ElementTree escapes the text


def _tidy(root: ElementTree.Element, name: str) -> None:
    """Make it plain HTML, with ids that no other drawing on the page has."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.tail = None
        attributes = element.attrib
        attributes.pop("target", None)
        if element.tag != "text":
            element.text = None
        if _LINK in attributes:
            target = attributes.pop(_LINK)
            attributes["href"] = target if element.tag != "use" else f"#{name}-{target[1:]}"
        if element.tag == "g":
            attributes.pop("id", None)
        elif "id" in attributes:
            attributes["id"] = f"{name}-{attributes['id']}"
        if "clip-path" in attributes:
            attributes["clip-path"] = attributes["clip-path"].replace("#", f"#{name}-")
        if "d" in attributes:
            attributes["d"] = " ".join(attributes["d"].split())
        if element.tag == "text":  # the page's stylesheet chooses the font
            attributes["style"] = re.sub(r"font-family: [^;]*;? ?", "", attributes["style"])
    for parent in root.findall(".//style/.."):
        parent[:] = [child for child in parent if child.tag != "style"]


def _label(text: ElementTree.Element) -> Label:
    style = dict(re.findall(r"([\w-]+): ([^;]+)", text.attrib["style"]))
    transform = text.get("transform", "")
    moved = re.search(r"translate\((\S+) (\S+)\)", transform)
    x, y = moved.groups() if moved else (text.attrib["x"], text.attrib["y"])
    return Label(
        text.text or "",
        float(x),
        float(y),
        style.get("text-anchor", "start"),
        "rotate(-90" in transform,
        float(style["font-size"].removesuffix("px")),
        style.get("font-weight") == "700",
        style.get("fill", "#000"),
    )
