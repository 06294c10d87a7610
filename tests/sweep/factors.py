"""What the sweep varies: the declared settings, and the make-up of the sheet.

A case maps the name of each factor to the label of one of its values.
"""

from functools import cache
from types import UnionType
from typing import Literal, Union, get_args, get_origin

from pydantic import ValidationError
from sweep import invented
from sweep.covering import allowed_pairs

from commensura.metrics import METRICS
from commensura.settings import Analysis, SheetSettings
from commensura.settings.base import Settings

# For settings that declare no choices. The default is tried too. The sheets have these columns.
VALUES = {
    "smallest_effect": [0.1],  # on the scale of pooling
    "baseline_risk": [0.001, 0.7],
    "per": [1000],
    "units": ["days"],
    "risk_of_bias": [["blinding", "attrition"]],
    "labels": [{"site": "Study site", "site: north": "the north", "dose": "daily dose"}],
    "where": [{"site": {"not": "east"}}],
    "forest.group_by": ["site", "coefficient_type"],
    "forest.order_by": ["dose", "weight"],
    "model.level": [0.5, 0.999],
    "model.rho": [0, 0.95],
    "model.priors.mean_sd": [0.001, 1000],
    "model.priors.tau_scale": [0.001, 1000],
    "model.moderators": [["site", "dose"]],
    "model.regression": [["dose"], ["site", "dose", "year"], ["site*dose", "year:dose"]],
    "model.random": [["site"], ["lab", "species"]],
    "model.related": [{"species": "tree.nwk"}],
    "model.multivariate": ["effect", "site"],
    "sensitivity.subsets": [{"North": {"site": "north"}, "Late": {"year": {"at_least": 2100}}}],
}
NOT_SWEPT = {
    # These say what a sheet's cells mean. tests/sheets holds each to the rows that it should give.
    *(SheetSettings.model_fields.keys() - {"where", "on_invalid"}),
    # These bear on no number.
    *("studies", "title", "authors", "description", "to_confirm", "formats"),
    *("axis_labels", "group_labels", "forest.columns"),
    "certainty",
    # The analysis hands these down.
    *("conversion.conventions", "model.conventions"),
}
# What the review was at its last run.
BEFORE = ["nothing", "a study fewer", "default settings", "sorted otherwise"]


def declared(group=Analysis, prefix=""):
    """Each setting that is swept, with its values; with none if nothing says what they are."""
    for name, field in group.model_fields.items():
        if (path := prefix + name) in NOT_SWEPT:
            continue
        is_union = get_origin(field.annotation) in (Union, UnionType)
        kinds = get_args(field.annotation) if is_union else [field.annotation]
        if inner := [kind for kind in kinds if Settings in getattr(kind, "__mro__", ())]:
            yield from declared(inner[0], f"{path}.")
        elif path in VALUES:
            yield path, [field.default, *VALUES[path]]
        else:
            choices = [_choices(kind) for kind in kinds]
            yield path, [value for each in choices for value in each] * all(choices)


def _choices(kind):
    if kind in (bool, type(None)):
        return [False, True] if kind is bool else [None]
    if get_origin(kind) is list and (each := _choices(get_args(kind)[0])):
        return [[], *([choice] for choice in each)]
    return list(get_args(kind)) if get_origin(kind) is Literal else []


def _labelled(factors):
    return {name: {str(value): value for value in values} for name, values in factors}


SETTINGS = _labelled(declared())
SHEET = _labelled(invented.FEATURES.items())
FACTORS = SETTINGS | SHEET | _labelled([("before", BEFORE)])


def settings_of(case):
    """As they would stand in the config file."""
    settings = {"studies": "studies.csv"}
    for path in filter(case.__contains__, SETTINGS):
        *groups, name = path.split(".")
        group = settings
        for key in groups:
            group = group.setdefault(key, {})
        group[name] = SETTINGS[path][case[path]]
    if size := settings.get("smallest_effect"):
        settings["smallest_effect"] = round(METRICS[case["metric"]].to_display(size), 2)
    return settings


def features_of(case):
    return {name: SHEET[name][label] for name, label in case.items() if name in SHEET}


def is_allowed(case):
    try:
        analysis = Analysis(**settings_of(case))
    except ValidationError:
        return False
    return invented.suits(analysis, **features_of(case))


@cache
def pairs():
    return allowed_pairs(FACTORS, is_allowed, [{"metric": name} for name in METRICS])
