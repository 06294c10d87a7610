"""Meta-analysis of mixed study statistics, each converted as its design calls for."""

from commensura.errors import InputError, ReviewWarning

__version__ = "0.1.0"
__all__ = ["InputError", "ReviewWarning"]
