"""The fonts that come with matplotlib, so that a PDF looks the same on every machine."""

from importlib.util import find_spec
from pathlib import Path

# File, family, weight and style. Between them they cover Latin, Greek, Cyrillic and mathematics.
FACES = (
    ("STIXGeneral.ttf", "Report Serif", "normal", "normal"),
    ("STIXGeneralBol.ttf", "Report Serif", "bold", "normal"),
    ("DejaVuSans.ttf", "Report Sans", "normal", "normal"),
    ("DejaVuSans-Bold.ttf", "Report Sans", "bold", "normal"),
)


def font_folder() -> Path:
    spec = find_spec("matplotlib")  # importing it would cost the PDF job a second
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
