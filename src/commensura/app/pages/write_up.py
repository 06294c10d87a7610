"""Write up: the ratings of certainty beside their evidence, the manuscript and its flow counts."""

from typing import Any

from flask import Blueprint

from commensura.app import forms
from commensura.app.pages.analysis import step_of
from commensura.app.pages.shared import Action, Page, add_page
from commensura.settings import Analysis
from commensura.settings.review import Flow, ReviewSettings

pages = Blueprint("write_up", __name__)

_FLOW = ("review", "flow")


def _ratings() -> list[forms.Setting]:
    return [at for at in forms.settings_of(Analysis, forms.Known()) if step_of(at) == "write_up"]


def _of_the_review(page: Page) -> list[forms.Setting]:
    known = forms.Known(options={"outcomes": list(page.file.config.analyses)})
    own = [at for at in forms.settings_of(ReviewSettings, known, _FLOW[:1]) if at.place != _FLOW]
    return [*own, *forms.settings_of(Flow, known, _FLOW)]


def _write_up(page: Page) -> dict[str, Any]:
    fields, review = page.fields(_of_the_review(page), of_analysis=False), page.file.config.review
    return {
        "ratings": page.fields(_ratings()),
        "manuscript": [each for each in fields if each.setting.place[:2] != _FLOW],
        "counts": [each for each in fields if each.setting.place[:2] == _FLOW],
        "flow": review and review.flow,
        "evidence": {},
        "basis": "",
        "is_stale": False,
        "level": None,
    }


_ACTIONS: dict[str, Action] = {
    "settings": lambda page: page.save_form(_ratings()),
    "settings_of_review": lambda page: page.save_form(_of_the_review(page), of_analysis=False),
}
add_page(pages, "write_up", _write_up, _ACTIONS)
