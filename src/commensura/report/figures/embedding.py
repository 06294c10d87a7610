"""A saved SVG as markup inside a page."""

import re
from pathlib import Path
from xml.etree import ElementTree

from markupsafe import Markup

from commensura.report.figures.style import LINK_PREFIX
from commensura.report.notation import upright

_LINK = "{http://www.w3.org/1999/xlink}href"


def svg_size(path: Path) -> tuple[float, float]:
    """Its width and height in points."""
    with path.open("rb") as file:
        _, root = next(ElementTree.iterparse(file, ["start"]))
    width, height = map(float, root.attrib["viewBox"].split()[2:])
    return width, height


def embedded(path: Path, alternative: str) -> Markup:
    root = ElementTree.parse(path).getroot()
    _tidy(root, path.stem)
    # An image's children are hidden from screen readers, so one with links is a group.
    root.set("role", "img" if root.find(".//a") is None else "group")
    root.set("aria-label", upright(alternative))
    return Markup(ElementTree.tostring(root, encoding="unicode"))  # ElementTree escapes the text


def _tidy(root: ElementTree.Element, name: str) -> None:
    """Make it plain HTML, with ids that no other drawing on the page has."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "tspan":
            continue
        element.tail = None
        attributes = element.attrib
        if element.tag != "text":
            element.text = None
        if _LINK in attributes:
            target = attributes.pop(_LINK)
            attributes["href"] = target if element.tag != "use" else f"#{name}-{target[1:]}"
        if element.tag == "g":
            if (group := attributes.pop("id", "")).startswith(LINK_PREFIX):
                element.tag = "a"
                attributes["href"] = f"#{group.removeprefix(LINK_PREFIX).partition('.')[0]}"
        elif "id" in attributes:
            attributes["id"] = f"{name}-{attributes['id']}"
        if "clip-path" in attributes:
            attributes["clip-path"] = attributes["clip-path"].replace("#", f"#{name}-")
        if "d" in attributes:
            attributes["d"] = " ".join(attributes["d"].split())
        if element.tag == "text":  # the page's stylesheet chooses the font
            attributes["style"] = re.sub(r"font-family: [^;]*;? ?", "", attributes["style"])
    for parent in (root, *root.findall(".//style/..")):
        parent[:] = [child for child in parent if child.tag not in ("style", "metadata")]
