"""Turning `auto` into a choice, and replacing a choice that the data do not allow.

Each function returns the settings and a sentence that is empty unless a choice was replaced.
"""

from commensura.models.meta_regression import Fit
from commensura.models.methods import method_for
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

TEST_NAMES = {
    "z": "z",
    "t": "t",
    "knha": "Knapp-Hartung",
    "knha_or_z": "Knapp-Hartung",
    "cr2": "cluster-robust (CR2)",
}


def settle_dependence(sample: Sample, settings: ModelSettings) -> tuple[ModelSettings, str]:
    return method_for(settings).settle_dependence(sample, settings)


def settle_test(fit: Fit, settings: ModelSettings) -> tuple[ModelSettings, str]:
    asked = fit.method.test_meant(fit, settings)
    if not (obstacle := _obstacle(fit, asked)):
        return settings if asked == settings.test else settings.changed(test=asked), ""
    choice = fit.method.test_meant(fit, settings.changed(test="auto"))
    if _obstacle(fit, choice):
        choice = "z"
    note = "" if settings.test == "auto" else replacement_note(asked, obstacle, choice)
    return settings.changed(test=choice), note


def replacement_note(test: str, obstacle: str, choice: str) -> str:
    return f"The {TEST_NAMES[test]} test {obstacle}, so the {TEST_NAMES[choice]} test was used."


def _obstacle(fit: Fit, test: str) -> str:
    if test == "z":
        return ""
    if test == "cr2" and len(fit.sample.studies) < 2:
        return "needs at least two studies"
    if fit.df < 1:
        return "has no degrees of freedom here"
    if lack := fit.method.lacks_test(fit, test):
        return lack
    if test != "t" and fit.is_exact:
        return "would give a standard error of zero, as the model fits every effect exactly"
    return ""
