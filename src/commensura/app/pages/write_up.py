"""Write up: the ratings of certainty beside their evidence, the manuscript and its flow counts."""

import json
from contextlib import suppress
from typing import Any

from flask import Blueprint

from commensura.app import forms
from commensura.app.pages.analysis import step_of
from commensura.app.pages.shared import Action, Page, add_page
from commensura.app.preview import main_results
from commensura.app.settings_file import require_inside
from commensura.errors import InputError
from commensura.report.results import Results
from commensura.report.review.certainty import certainty_level, domain_evidence
from commensura.report.text.finding import evidence, pooled
from commensura.running.manuscript import records
from commensura.running.parameters import stage_settings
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
        "level": certainty_level(page.analysis.certainty),
        **_evidence(page),
    }


def _evidence(page: Page) -> dict[str, Any]:
    """From the last run, since much of it rests on the sensitivity analysis."""
    files = records(page.name)
    # There may have been no run, or one with other settings or by another release.
    with suppress(OSError, ValueError, LookupError):
        require_inside(*files.values())
        last = Results.load(
            json.loads(stage_settings("report", page.file.config, page.name)), files
        )
        return {
            "evidence": {each.domain: each for each in domain_evidence(last)},
            "basis": pooled(last),
            "is_stale": _result_now(page) != (pooled(last), evidence(last)),
        }
    return {"evidence": {}, "basis": "", "is_stale": False}


def _result_now(page: Page) -> tuple[str, str] | None:
    with suppress(InputError):
        now = main_results(page.name, page.checked)
        return pooled(now), evidence(now)
    return None


_ACTIONS: dict[str, Action] = {
    "settings": lambda page: page.save_form(_ratings()),
    "settings_of_review": lambda page: page.save_form(_of_the_review(page), of_analysis=False),
}
add_page(pages, "write_up", _write_up, _ACTIONS)
