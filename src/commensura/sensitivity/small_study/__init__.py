"""Small-study effects among independent effects: one test, and three adjusted estimates."""

from commensura.sensitivity.small_study.egger_regression import Egger, egger
from commensura.sensitivity.small_study.precision_effect import PetPeese, pet_peese
from commensura.sensitivity.small_study.results import Adjusted, CannotFit
from commensura.sensitivity.small_study.selection import Selection, selection_model
from commensura.sensitivity.small_study.trim_fill import TrimAndFill, trim_and_fill

__all__ = [
    "Adjusted",
    "CannotFit",
    "Egger",
    "PetPeese",
    "Selection",
    "TrimAndFill",
    "egger",
    "pet_peese",
    "selection_model",
    "trim_and_fill",
]
