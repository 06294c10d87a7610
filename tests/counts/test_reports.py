"""What a reader is told of one group. All numbers are invented."""

import html
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from history.living_review import record
from test_every_metric import later_stages

from commensura.drafting.review import draft_review
from commensura.errors import InputError
from commensura.settings import Analysis, checked
from commensura.sheets.files.opening import table_from_frame

EVENTS = [0, 3, 9, 14, 2, 30, 11, 6, 21, 8]
SIZES = [40, 90, 120, 100, 75, 210, 60, 150, 300, 85]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(events, **columns):
    table = pd.DataFrame({"events": events, **columns})
    return table.assign(study=[f"Invented {row}" for row in table.index]).to_dict("records")


def page_text():
    page = re.sub(r"<(style|script)\b.*?</\1>", "", later_stages()[1], flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())


def test_a_prevalence_has_its_prediction_interval_up_front_and_no_null():
    record(rows_of(EVENTS, n=SIZES)[:-1], metric="proportion", model={})
    changes = record(rows_of(EVENTS, n=SIZES), metric="proportion", model={})
    assert changes["details"]["after"]["conclusion"] == "no_null"
    text = page_text()
    summary = text[text.index("The pooled proportion is") : text.index("What was checked")]
    assert re.match(r"The pooled proportion is \d\.\d% \(95% CI \d\.\d% to \d+\.\d%\)", summary)
    assert "median study" in summary
    assert "prediction interval" in summary
    for claim in ("above", "below", "avours", "includes zero", "exclude", "Egger", "conclusion"):
        assert claim not in text.partition("Audit trail")[0]


def test_units_and_per_show_in_the_report_and_make_no_version():
    rows = rows_of(EVENTS, person_time=SIZES)
    common = {"metric": "rate", "model": {"tau2": "none"}}
    record(rows, **common)
    assert record(rows, **common, units="person-years", per=1000)["version"] == 1
    expected = f"{1000 * sum(EVENTS) / sum(SIZES):.1f} per 1,000 person-years"
    assert f"The pooled rate is {expected}" in page_text()


def test_no_events_are_stored_with_a_null_limit_and_the_review_goes_on():
    record(rows_of([0, 0], n=[200, 300]), metric="proportion", model={})
    overall = json.loads(Path("history/trial/0001/model.json").read_text())["overall"]
    assert overall["ci_low"] is None
    limit = 100 * (1 - 0.025 ** (1 / 500))
    assert f"No one had the event. The proportion is at most {limit:.2f}%" in page_text()
    assert record(rows_of([0, 0], n=[200, 300]), metric="proportion", model={})["version"] == 1
    record(rows_of([0, 0, 4], n=[200, 300, 150]), metric="proportion", model={})
    assert f"The estimate went from at most {limit:.2f}%" in page_text()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"metric": "d", "per": 1000}, "per is for metric: proportion or rate"),
        ({"metric": "mean", "smallest_effect": 2}, "a mean has no such value"),
        ({"metric": "risk_ratio", "model": {"pooling": "glmm"}}, "not for risk_ratio"),
    ],
)
def test_settings_that_do_not_suit_the_metric(settings, message):
    with pytest.raises(InputError, match=message):
        checked(Analysis, {"studies": "any", **settings}, "settings")


@pytest.mark.parametrize(
    ("events", "further", "pooling"),
    [
        ([0, 1, 2, 0, 3, 1], {}, "glmm"),
        ([40, 31, 52, 60, 33, 41], {}, None),
        ([0, 1, 2, 0, 3, 1], {"cluster_size": 7, "icc": 0.02}, None),
    ],
)
def test_init_drafts_the_exact_likelihood_for_rare_events_that_it_can_take(
    events, further, pooling
):
    sheet = pd.DataFrame({"study": list("ABCDEF"), "events1": events, "n1": 200, "n2": 210})
    sheet = sheet.assign(events2=sheet["events1"].to_numpy()[::-1] + 2, **further)
    (draft,) = draft_review(table_from_frame(sheet)).analyses
    assert draft.settings["metric"] == "odds_ratio"
    assert draft.settings["model"].get("pooling") == pooling
