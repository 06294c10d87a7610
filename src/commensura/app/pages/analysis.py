"""Analyse: the settings of an analysis beside its estimate and its plot; adding and removing."""

from typing import Any

from flask import Blueprint, request

from commensura.app import forms, starting
from commensura.app.pages.shared import Action, Page, add_page, explained, known_columns, uploaded
from commensura.app.preview import preview
from commensura.app.reviews import free_name
from commensura.app.settings_file import Values, copied, put, value_at, with_analysis
from commensura.drafting.checked import Checked
from commensura.errors import InputError
from commensura.settings import Analysis, Presentation, SheetSettings
from commensura.wording import quoted

pages = Blueprint("analysis", __name__)

_COMMON = (
    *("title", "where", "metric", "model.pooling", "model.tau2", "model.test"),
    *("model.moderators", "group_labels", "axis_labels"),
)
_MOST_LEVELS = 40
_SECTIONS = {"forest": "Forest plot", "sensitivity": "Sensitivity analysis"}


def step_of(setting: forms.Setting) -> str:
    """The page that has a setting of an analysis. One that is not known here is on this page."""
    key = setting.place[0]
    if key in ("studies", "to_confirm", *SheetSettings.model_fields) and key not in _COMMON:
        return "reading"
    return "write_up" if key == "certainty" else "analysis"


def _settings(page: Page) -> list[forms.Setting]:
    known = forms.Known(known_columns(page.checked, only_own=True), levels=_levels(page.checked))
    return [each for each in forms.settings_of(Analysis, known) if step_of(each) == "analysis"]


def _levels(checked: Checked) -> dict[str, list[str]]:
    """The values of each column that could name the outcome."""
    if not checked.studies:
        return {}
    columns = checked.studies.other.select_dtypes(exclude="number").items()
    values = {str(at): [each for each in cells.dropna().unique() if each] for at, cells in columns}
    most = min(_MOST_LEVELS, len(checked.studies) - 1)
    return {at: list(map(str, own)) for at, own in values.items() if 1 < len(own) <= most}


def _section(setting: forms.Setting) -> str:
    key, *inner = setting.place
    if inner:
        return _SECTIONS.get(key, key.capitalize())
    return "Report" if key in Presentation.model_fields else "Model"


def _analysis(page: Page) -> dict[str, Any]:
    fields = {each.setting.name: each for each in page.fields(_settings(page))}
    common = [fields.pop(name) for name in _COMMON]
    sections: dict[str, list[forms.Field]] = {}
    for each in fields.values():
        sections.setdefault(_section(each.setting), []).append(each)
    columns = known_columns(page.checked, only_own=True)
    shown = {"common": common, "sections": sections, "columns": columns}
    try:
        return shown | {"preview": preview(page.name, page.checked)}
    except Exception as error:  # the form stays, since it is the way out
        return shown | {"preview": None, "obstacle": explained(error)}


def _add_tree(page: Page) -> None:
    settings, column = page.settings, request.form["column"]
    with uploaded() as tree:
        put(settings, ("model", "related", column), starting.taken_in(tree))
    page.save(settings, f"“{column}” is related by {tree.name}")


def _copy(page: Page) -> str:
    values, title = page.file.values, " ".join(request.form.get("name", "").split())
    name = free_name(title or f"{page.name} copy", set(values["analyses"]))
    settings = page.settings | {"title": title or f"{page.analysis.title or page.name} (copy)"}
    settings.pop("certainty", None)  # the ratings were of another analysis
    page.file.save(with_analysis(values, name, settings), f"Added “{name}”")
    return page.url("analysis.analysis", analysis=name)


def _add_from_sheet(page: Page) -> str:
    with uploaded() as sheet:
        drafts = starting.drafted(sheet, request.form.get("tab") or None)
        values, name = starting.with_drafts(page.file.values, drafts, starting.taken_in(sheet))
    page.file.save(values, f"Added the analyses of {sheet.name}")
    return page.url("reading.reading", analysis=name)


def without_analysis(values: Values, name: str) -> Values:
    values = copied(values)
    del values["analyses"][name]
    outcomes = value_at(values, ("review", "outcomes"))
    if outcomes in (name, [name]):
        del values["review"]["outcomes"]
    elif isinstance(outcomes, list) and name in outcomes:
        outcomes.remove(name)
    return values


def _remove(page: Page) -> str:
    names, values = request.form.getlist("gone"), page.file.values
    if not names:
        raise InputError("No analysis is ticked. Tick those to remove.")
    for name in names:
        values = without_analysis(values, name)
    if not values["analyses"]:
        raise InputError("A review needs one analysis at least. Add another first.")
    page.file.save(values, f"Removed {quoted(names)}; results and history stay on disk")
    return page.url("analysis.analyses", analysis=next(iter(values["analyses"])))


_ACTIONS: dict[str, Action] = {"copy": _copy, "add": _add_from_sheet, "remove": _remove}
add_page(
    pages,
    "analysis",
    _analysis,
    {"settings": lambda page: page.save_form(_settings(page)), "tree": _add_tree},
)
add_page(pages, "analyses", lambda page: {}, _ACTIONS)
