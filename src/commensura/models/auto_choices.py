"""Turning `auto` into a choice, and replacing a choice that the data do not allow.

Each function returns the settings and a sentence that is empty unless a choice was replaced.
"""

from commensura.models.inference.contrasts import RESCALED
from commensura.models.meta_regression import Fit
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
    studies = sample.studies
    if settings.dependence in ("independent", "aggregate"):
        return settings, ""
    # RevMan pools its rows as they come; but it is never told of a shared control.
    as_revman = settings.follows_revman and settings.dependence == "auto" and not sample.controls
    if settings.pools_tables or as_revman:
        return settings.changed(dependence="independent"), ""
    if not studies.repeated:
        choice, instead = "independent", "No study has several effects, so they are independent"
    elif len(studies) == 1:
        choice, instead = "aggregate", "There is only one study, so its effects were aggregated"
    elif settings.tau2 not in ("REML", "ML"):
        choice = "aggregate"
        instead = f"With tau2: {settings.tau2} the effects of each study were aggregated"
    else:
        return settings.changed(dependence="multilevel"), ""
    note = "" if settings.dependence == "auto" else f"{instead}; no multilevel model was fitted."
    return settings.changed(dependence=choice), note


def settle_test(fit: Fit, settings: ModelSettings) -> tuple[ModelSettings, str]:
    obstacle = "" if settings.test == "auto" else _obstacle(fit, settings.test)
    if settings.test != "auto" and not obstacle:
        return settings, ""
    heterogeneous = fit.tau2 > 0 and fit.sample.k > 2 and not settings.follows_revman
    choice = "cr2" if fit.multilevel else "knha" if heterogeneous else "z"
    if _obstacle(fit, choice):
        choice = "z"
    note = replacement_note(settings.test, obstacle, choice) if obstacle else ""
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
    if test in RESCALED and fit.multilevel:
        return "is not defined for a multilevel model"
    if test != "t" and fit.is_exact:
        return "would give a standard error of zero, as the model fits every effect exactly"
    return ""
