"""Every registered metric, and each way of pooling tables, goes through every stage."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from history.living_review import record

import commensura as cm
from commensura.jobs import pages, sensitivity
from commensura.metrics import METRICS
from commensura.running.outputs import RESULTS, STAGES
from commensura.running.parameters import stage_settings
from commensura.settings import load_config

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")
STUDY = np.array([0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9])  # the first has two arms and one control


def invented_trials(metric):
    """Raw statistics where a metric has a route from them. Any other gets ready-made effects."""
    random, k = np.random.default_rng(1), len(STUDY)
    shift = random.normal(0.4, 0.3, k)
    n1, n2 = random.integers(30, 150, (2, k))
    n2[1] = n2[0]
    rows = pd.DataFrame({"study": [f"Invented {at}" for at in STUDY], "year": 2000 + STUDY})
    rows = rows.assign(n1=n1, n2=n2, site=list("ab") * 6, control_group=["c", "c"] + [""] * 10)
    statistics = [
        {"events1": np.round(n1 * (0.3 + shift / 4)), "events2": np.round(n2 * 0.3)},
        {"m1": np.round(10 + 3 * shift, 2), "m2": np.round(10 + n2 / 999, 2), "sd1": 3, "sd2": 3},
        {"hazard_ratio": np.round(np.exp(shift), 2), "se": np.round(np.sqrt(3 / n1), 3)},
        {"yi": shift / 4, "vi": 1 / n1},
    ]
    events = statistics[0]["events1"]
    own = {
        "proportion": {"events": events, "n": n1},
        "rate": {"events": events, "person_time": n1 * 2},
        "mean": {"mean": statistics[1]["m1"], "sd": 3, "n": n1},
    }
    if metric.name in own:
        return rows.drop(columns=["n1", "n2", "control_group"]).assign(**own[metric.name])
    if metric.name == "rate_ratio":
        return rows.assign(**statistics[0], person_time1=n1 * 2, person_time2=n2 * 2)
    sheets = (
        rows.assign(design="dichotomized", **each)
        for each in statistics[not metric.table_measure :]
    )
    return next(sheet for sheet in sheets if cm.left_out(sheet, metric.name).empty)


def later_stages():
    """The sensitivity analysis and the page, after the stages that `record` runs."""
    config, stages, results = load_config(), STAGES / "trial", RESULTS / "trial"
    files = {name: stages / f"{name}.json" for name in ("studies", "sensitivity")}
    settings = json.loads(stage_settings("sensitivity", config, "trial"))
    sensitivity.run(
        settings, variants=Path("variants.csv"), multiverse=Path("multiverse.csv"), **files
    )
    files |= {name: stages / f"{name}.json" for name in ("conversion", "weights")}
    files |= {name: results / f"{name}.json" for name in ("model", "changes")}
    written = {name: Path(name) for name in ("screen", "paper", "methods", "references", "notices")}
    pages.run(json.loads(stage_settings("report", config, "trial")), None, **written, **files)
    return pd.read_csv("variants.csv"), written["screen"].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "model"),
    [
        *((name, {"test": "z"}) for name in METRICS),
        ("risk_difference", {"pooling": "mantel_haenszel"}),
        ("odds_ratio", {"pooling": "peto"}),
        *((name, {"pooling": "glmm"}) for name, each in METRICS.items() if each.counted),
    ],
)
def test_through_every_stage(name, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    metric = METRICS[name]
    sheet, conversion = invented_trials(metric), {"variance_at": "pooled"}
    effects = cm.convert(sheet, name, **conversion)
    fitted = cm.fit(effects, moderators=["site", "year"], **model)
    overall = fitted.overall
    if metric.has_null:
        assert effects.shared_control_id.count() == 2
    assert effects.yi.min() < overall["estimate"] < effects.yi.max()
    assert 0 < overall["se"] < np.sqrt(effects.vi.min()) + effects.yi.std()
    is_exact = model.get("pooling") == "glmm"  # it cannot tell two arms of one control apart
    tested = ["year"] if is_exact and metric.has_null else ["site", "year"]
    assert all(0 < fitted.moderators[column]["p"] <= 1 for column in tested)
    assert (overall["p"] is not None) == metric.has_null
    assert cm.cumulative(effects, **model).estimate.iloc[-1] == pytest.approx(overall["estimate"])
    if metric.has_null:
        assert overall["ci_low"] < cm.bayes(effects).mean < overall["ci_high"]

    rows = sheet.to_dict("records")
    settings = {
        "metric": name,
        "conversion": conversion,
        "model": model | {"moderators": ["site", "year"]},
    }
    record(rows[:-1], **settings)
    changes = record(
        rows, sensitivity={"skip": ["multiverse"] * (name != "odds_ratio")}, **settings
    )
    assert changes["added"] == ["Invented 9"]
    assert changes["details"]["after"]["estimate"] == pytest.approx(overall["estimate"])

    variants, page = later_stages()
    by_label = variants.set_index("variant")
    assert (variants.se.dropna() > 0).all()
    labels = ["trim-and-fill", "PET-PEESE", "Bayesian"] * metric.has_null
    labels.append("pooling: inverse_variance" if is_exact else "tau2: DL")
    assert by_label.estimate[labels].notna().all()
    assert by_label.estimate["Invented 9"] == pytest.approx(
        changes["details"]["before"]["estimate"]
    )
    shown = metric.to_display(overall["estimate"])
    assert f"{shown:.3f}" in repr(fitted)
    shown = metric.shown_in().to_display(overall["estimate"])
    assert any(f"{shown:.{digits}f}" in page for digits in (2, 3))
    assert "nan" not in page.lower().replace("<", " ").replace(">", " ").split()
