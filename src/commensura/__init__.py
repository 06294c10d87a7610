"""Meta-analysis of mixed study statistics, each converted as its design calls for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from commensura.errors import InputError, ReviewWarning

if TYPE_CHECKING:
    from commensura import formulas, sensitivity
    from commensura.library import (
        bayes,
        convert,
        cumulative,
        fit,
        influence,
        leave_one_out,
        left_out,
        multiverse,
        read_studies,
    )

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "ReviewWarning",
    "bayes",
    "convert",
    "cumulative",
    "fit",
    "formulas",
    "influence",
    "leave_one_out",
    "left_out",
    "multiverse",
    "read_studies",
    "sensitivity",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and the Snakefile start without pandas.
    if name in ("formulas", "sensitivity"):
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        return getattr(import_module(f"{__name__}.library"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
