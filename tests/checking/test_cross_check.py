"""statsmodels agrees with sound reviews, and with no number that has been tampered with."""

import copy
import json
import math
from dataclasses import asdict

import pandas as pd
import pytest

from commensura.checking.comparing import cross_check
from commensura.errors import InputError
from commensura.jobs import cross_check as job
from commensura.models import FittedModel, pool_table
from commensura.settings import ModelSettings
from commensura.storage import table_to_record, write_json


def test_sound_reviews_agree(fitted):
    for name, (_, conversion, model) in fitted.items():
        checked = cross_check(conversion.effects, model, {})
        assert [each for each in checked.comparisons if not each.agrees] == [], name
        assert checked.agrees
        if model.random_effects:
            assert (checked.comparisons, checked.not_checked) == ([], ["general"])
            continue
        assert len(checked.comparisons) >= (2 if name == "one correlation" else 5)


def test_other_estimators_under_peto_are_checked_on_the_ordinary_odds_ratios(fitted):
    _, conversion, model = fitted["peto"]
    ordinary = conversion.effects.eval("yi = yi_ordinary\nvi = vi_ordinary")
    a, b, c, d = ordinary[["events1", "nonevents1", "events2", "nonevents2"]].iloc[1]
    assert math.exp(ordinary["yi"].iloc[1]) == pytest.approx(a * d / (b * c))
    fit = pool_table(ordinary, ModelSettings(tau2="DL"))
    checked = cross_check(conversion.effects, model, {"DL": (fit.tau2, fit.estimate)})
    assert checked.agrees
    assert "DL" in {each.topic for each in checked.comparisons}


def test_it_says_what_it_leaves_out(fitted):
    def left_out(name):
        return cross_check(fitted[name][1].effects, fitted[name][2], {}).not_checked

    assert left_out("plain") == left_out("peto") == []
    assert left_out("multilevel") == ["robust_errors"]
    assert left_out("mantel-haenszel") == ["table_errors"]


@pytest.mark.parametrize(
    ("review", "path"),
    [
        *(("plain", f"overall/{key}") for key in ("estimate", "se", "ci_low", "p", "tau2", "q")),
        ("plain", "moderators/Dose (mg)/terms/slope/estimate"),
        ("plain", "moderators/site/statistic"),
        ("plain", "moderators/site/pairwise/1/p_holm"),
        ("plain", "regression/q_residual"),
        ("multilevel", "overall/estimate"),
        ("multilevel", "overall/tau2_between"),
        ("aggregated", "overall/tau2"),
        ("huge units", "overall/tau2"),
        ("one effect", "overall/estimate"),
        ("mantel-haenszel", "overall/estimate"),
        ("differences", "moderators/site/terms/田中 é/estimate"),
        ("peto", "overall/se"),
        ("revman", "moderators/site/statistic"),
    ],
)
def test_a_number_that_is_off_by_a_thousandth_is_caught(fitted, review, path):
    _, conversion, model = fitted[review]
    part = record = copy.deepcopy(model.to_json())
    *parents, key = path.split("/")
    for parent in parents:
        part = part[int(parent) if parent.isdigit() else parent]
    part[key] *= 1.001
    assert not cross_check(conversion.effects, FittedModel.from_json(record), {}).agrees


@pytest.fixture
def files(fitted, tmp_path):
    analysis, conversion, model = fitted["multilevel"]
    paths = {name: tmp_path / name for name in ("conversion", "model", "variants", "result")}
    write_json({"effects": table_to_record(conversion.effects)}, paths["conversion"])
    write_json(model.to_json(), paths["model"])
    variants = [
        {"family": "model", "variant": f"tau2: {name}"}
        | asdict(pool_table(conversion.effects, analysis.model.changed(tau2=name)))
        for name in ("DL", "PM")
    ]
    pd.DataFrame(variants).to_csv(paths["variants"], index=False)
    return paths


def test_the_job_covers_the_estimators_of_the_sensitivity_analysis(files):
    job.run({"name": "pain"}, **files)
    written = json.loads(files["result"].read_text("utf-8"))
    assert written["agrees"] is True
    assert {"DL", "PM", "holm"} <= {each["topic"] for each in written["comparisons"]}


def test_a_disagreement_stops_the_job_and_names_the_number(files):
    variants = pd.read_csv(files["variants"])
    variants.loc[1, "tau2"] = 0.4321
    variants.to_csv(files["variants"], index=False)
    with pytest.raises(InputError, match=r"(?s)Paule-Mandel: tau² is 0\.4321.*results/pain"):
        job.run({"name": "pain"}, **files)
    assert not files["result"].exists()
