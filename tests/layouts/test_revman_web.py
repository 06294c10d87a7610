"""RevMan Web's data rows. The studies are invented, and their stored results computed here."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import commensura as cm
from commensura.drafting.folder import start_review
from commensura.errors import InputError
from commensura.settings import load_config
from commensura.sheets.files import package_files
from commensura.sheets.files.paths import files_read

A, N1 = np.array([12.0, 30, 4, 25]), np.array([100.0, 90, 40, 200])
C, N2 = np.array([30.0, 28, 15, 70]), np.array([110.0, 95, 45, 190])
B, D, N = N1 - A, N2 - C, N1 + N2
V = N1 * N2 * (A + C) * (B + D) / (N**2 * (N - 1))
# Each measure's estimates, their variances and their Mantel-Haenszel weights.
MEASURES = {
    "odds_ratio": (np.log(A * D / (B * C)), 1 / A + 1 / B + 1 / C + 1 / D, B * C / N),
    "risk_ratio": (np.log(A / N1 / (C / N2)), 1 / A - 1 / N1 + 1 / C - 1 / N2, C * N1 / N),
    "risk_difference": (A / N1 - C / N2, A * B / N1**3 + C * D / N2**3, N1 * N2 / N),
    "peto": ((A - N1 * (A + C) / N) / V, 1 / V, V),
    "nonevents": (np.log(B / N1 / (D / N2)), 1 / B - 1 / N1 + 1 / D - 1 / N2, D * N1 / N),
}
TABLES = {"Experimental cases": A, "Experimental N": N1, "Control cases": C, "Control N": N2}
UNUSED = ["GIV Mean", "GIV SE", "O-E", "Variance", *TABLES]
UNUSED += [f"{arm} {fact}" for arm in ("Experimental", "Control") for fact in ("mean", "SD")]


def random_weights(y, v, centre):
    w = 1 / v
    return 1 / (v + (w @ (y - centre) ** 2 - 3) / (w.sum() - w @ w / w.sum()))


def rows(y, v, weights, data=TABLES, is_ratio=True, **others):
    shown = np.exp if is_ratio else np.positive
    return pd.DataFrame(
        {"Analysis group": 1, "Analysis number": 1, "Analysis name": "Falls", "Subgroup": ""}
        | {"Applicability": "SUBGROUP_AND_OVERALL", "Study": ["Alder", "Birch", "Cedar", "Elm"]}
        | dict.fromkeys(UNUSED, 0.0)
        | data
        | {"Weight": 100 * weights / weights.sum(), "Mean": shown(y)}
        | {"CI start": shown(y - 1.96 * v**0.5), "CI end": shown(y + 1.96 * v**0.5)}
        | others
    ).round(6)


@pytest.fixture
def outcomes(saved, drafted):
    return lambda table: drafted(saved(table.to_csv(index=False))).outcomes


def test_zeros_in_unused_cells_are_blanks(saved):
    path = saved(
        "Study,Experimental mean,Experimental SD,Experimental cases,Experimental N,Control mean,"
        "Control SD,Control cases,Control N,O-E,Variance\n"
        "Alder,0.0,0.0,20,100,0.0,0.0,30,100,0.0,0.0\n"
        "Birch,0.0,0.0,0,50,0.0,0.0,0,50,0.0,0.04\n"
        "Cedar,0.0,1.0,0,50,1.0,1.0,0,50,0.0,0.0\n"
    )
    found = cm.read_studies(path).rows
    np.testing.assert_array_equal(found["events1"], [20, 0, np.nan])
    np.testing.assert_array_equal(found["m1"], [np.nan, np.nan, 0])
    assert cm.convert(path, "risk_difference")["yi"].tolist() == pytest.approx([-0.1, 0])


@pytest.mark.parametrize("metric", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_the_measure_and_the_model_follow_from_estimates_and_weights(outcomes, metric):
    y, v, w = MEASURES[metric]
    is_ratio = metric != "risk_difference"
    common = np.log(w @ np.exp(y) / w.sum()) if is_ratio else w @ y / w.sum()
    models = [
        (w, {"tau2": "none", "pooling": "mantel_haenszel"}),
        (random_weights(y, v, common), {"tau2": "DL", "pooling": "mantel_haenszel"}),
        (1 / v, {"tau2": "none"}),
        (random_weights(y, v, np.average(y, weights=1 / v)), {"tau2": "DL"}),
    ]
    for weights, model in models:
        (outcome,) = outcomes(rows(y, v, weights, is_ratio=is_ratio))
        assert (outcome.settings["metric"], outcome.settings["model"]) == (metric, model)
        assert outcome.questions == ()


def test_peto_and_nonevents_are_recognised(outcomes, saved, as_drafted):
    assert outcomes(rows(*MEASURES["peto"]))[0].settings["model"]["pooling"] == "peto"
    y, _, w = MEASURES["nonevents"]
    effects, model = as_drafted(saved(rows(*MEASURES["nonevents"]).to_csv(index=False)))
    assert effects["yi"].tolist() == pytest.approx(y)
    assert model.weights == pytest.approx(100 * w / w.sum())


def generic(is_ratio=True, data=None, **others):
    y, v = np.array([0.9, 1.3, 0.7, 1.1]), np.array([0.04, 0.09, 0.01, 0.02])
    typed = {"GIV Mean": y, "GIV SE": v**0.5, "Variance": v} | (data or {})
    return rows(y, v, 1 / v, typed, is_ratio, **others)


@pytest.mark.parametrize(("is_ratio", "choice"), [(True, "risk_ratio"), (False, "mean_difference")])
def test_a_generic_estimate_gets_a_question(outcomes, is_ratio, choice):
    (outcome,) = outcomes(generic(is_ratio))
    assert {"metric": choice} in [each.settings for each in outcome.questions[0].choices]
    assert "unstated" in outcome.settings["title"]


def test_a_generic_estimate_may_be_named_in_its_title(outcomes):
    (outcome,) = outcomes(generic(**{"Analysis name": "Falls (adjusted OR)"}))
    assert (outcome.settings["metric"], outcome.questions) == ("odds_ratio", ())


def test_adjusted_estimates_prevail_over_the_counts_beside_them(saved, as_drafted):
    effects, _ = as_drafted(saved(generic(data=TABLES).to_csv(index=False)))
    assert effects["yi"].tolist() == [0.9, 1.3, 0.7, 1.1]


def test_a_log_ratio_is_never_pooled_as_a_difference():
    with pytest.raises(InputError, match=r"Alder.*GIV Mean.*hazard_ratio"):
        cm.convert(generic(), "d")
    told = cm.read_studies(generic(), columns={"yi": "GIV Mean", "sei": "GIV SE"})
    assert len(cm.convert(told, "d")) == 4


def test_what_the_file_does_not_store_or_contradicts_is_asked(outcomes):
    table = rows(*MEASURES["risk_ratio"])
    nothing = dict.fromkeys(["Weight", "Mean", "CI start", "CI end"], 0)
    asked = outcomes(table.assign(**nothing))[0].questions
    assert {"model": {"tau2": "DL"}} in [at.settings for each in asked for at in each.choices]
    assert "weights" in outcomes(table.assign(Weight=[70, 10, 10, 10]))[0].questions[0].text
    changed = table.assign(**{"Control cases": [30, 28, 15, 71]})
    assert '"Elm"' in outcomes(changed)[0].questions[0].text


def test_subgroups_without_a_total_are_separate_analyses(outcomes):
    y, v, w = MEASURES["odds_ratio"]
    within = 100 * w / np.repeat([w[:2].sum(), w[2:].sum()], 2)
    found = outcomes(rows(y, v, w, Subgroup=["Early", "Early", "Late", "Late"], Weight=within))
    assert [each.settings["where"]["Subgroup"] for each in found] == ["Early", "Late"]
    assert [each.name for each in found] == ["1.1-falls-early", "1.1-falls-late"]


def test_a_study_that_is_split_among_subgroups_counts_once(saved, as_drafted):
    table = rows(*MEASURES["odds_ratio"])
    table.loc[0, "Applicability"] = "OVERALL_ONLY"
    halves = table.iloc[[0, 0]].assign(Applicability="SUBGROUP_ONLY", Subgroup=["Early", "Late"])
    path = saved(pd.concat([table, halves]).to_csv(index=False))
    with pytest.raises(InputError, match=r"rows 2 .*rows 6-7.*SUBGROUP_ONLY"):
        cm.read_studies(path)
    assert as_drafted(path)[0]["row"].tolist() == [2, 3, 4, 5]


def test_r_spells_the_headers_with_dots():
    table = rows(*MEASURES["odds_ratio"]).rename(columns=lambda name: name.replace(" ", "."))
    assert cm.convert(table, "odds_ratio")["yi"].tolist() == pytest.approx(
        MEASURES["odds_ratio"][0]
    )


NO_EVENTS = {"Experimental cases": 0, "Control cases": 0, "GIV SE": 0.5}
NOT_STORED = {"Weight": 0, "Mean": 0, "CI start": 0, "CI end": 0}


@pytest.mark.parametrize(("changed", "leftover"), [(slice(None), 0), ([3], 0), ([3], 0.2)])
def test_a_table_without_events_is_no_generic_estimate(saved, changed, leftover):
    table = rows(*MEASURES["odds_ratio"])
    for header, value in (NO_EVENTS | NOT_STORED | {"GIV Mean": leftover}).items():
        table.loc[changed, header] = value
    found = cm.read_studies(saved(table.to_csv(index=False))).rows.loc[changed]
    assert (found["events1"] == 0).all()
    assert "yi" not in found or found["yi"].isna().all()


def test_a_generic_estimate_of_zero_that_revman_used_stays(saved):
    y, v = np.zeros(4), np.full(4, 0.25)
    table = rows(y, v, 1 / v, TABLES | NO_EVENTS)
    assert cm.convert(saved(table.to_csv(index=False)), "odds_ratio")["vi"].tolist() == [0.25] * 4


def test_a_fault_of_an_outcome_holds_for_its_rows_with_no_stored_result(saved):
    table = generic()
    table.loc[3, list(NOT_STORED)] = 0
    studies = cm.read_studies(saved(table.to_csv(index=False)), on_invalid="exclude")
    assert cm.convert(studies, "mean_difference").empty


def test_the_reasons_for_a_risk_of_bias_are_no_evidence_of_the_design(saved, outcomes):
    support = {"Bias arising from the randomization process (support)": "Cluster randomised trial"}
    table = rows(*MEASURES["risk_ratio"], **support)
    assert outcomes(table)[0].questions == ()
    assert len(cm.convert(saved(table.to_csv(index=False)), "risk_ratio")) == 4
    footnoted = rows(*MEASURES["risk_ratio"], Footnotes="Cluster randomised")
    assert outcomes(footnoted)[0].questions == ()


@pytest.fixture
def package(tmp_path):
    """Unpacked. The rows store no result, so only the settings can tell the measure and model."""
    files = {
        "CD0-analysis-data/CD0-data-rows.csv": rows(*MEASURES["risk_ratio"], **NOT_STORED).to_csv(
            index=False
        ),
        "CD0-analysis-data/CD0-overall-estimates-and-settings.csv": (
            "\ufeffAnalysis group,Analysis number,Data type,Statistical method,Effect measure,"
            "Analysis model,Subgroup estimates,Overall estimates,Swap event and non-event,"
            "Estimate CI\n1,2,Dichotomous,IV,Odds Ratio,Random effects,true,true,false,95%\n"
            "1,1,Dichotomous,MH,Risk Ratio,Fixed effect,true,true,false,99%\n"
        ),
        "CD0-study-data/CD0-risk-of-bias.csv": (
            "Study,Domain (judgement): Blinding,Domain (support): Blinding\n"
            "Birch,High risk,Cluster RCT\nAlder,Low risk,\nElm,Not applicable,\n"
        ),
    }
    for name, text in files.items():
        (path := tmp_path / "CD0" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return tmp_path / "CD0"


def zip_of(folder):
    return Path(shutil.make_archive(folder, "zip", folder))


def download_of(folder):
    with zipfile.ZipFile(path := folder.with_name("review.zip"), "w") as archive:
        archive.write(zip_of(folder), "Review/CD0-files/CD0-data.zip")
    return path


@pytest.mark.parametrize("form", [Path, zip_of, download_of])
def test_a_package_states_measure_model_and_risk_of_bias(package, form, tmp_path):
    start_review(tmp_path / "new", form(package), None, None)
    (analysis,) = load_config(tmp_path / "new/config/config.yaml").analyses.values()
    model = analysis.model
    assert analysis.metric == "risk_ratio"
    assert (model.pooling, model.tau2, model.level) == ("mantel_haenszel", "none", 0.99)
    assert analysis.risk_of_bias == ["Blinding (judgement)"]
    for source in (form(package), tmp_path / "new" / analysis.studies[0]):
        studies = cm.read_studies(source)
        judged = studies.other["Blinding (judgement)"].fillna("").tolist()
        assert judged == ["Low risk", "High risk", "", ""]
        found = cm.convert(studies, "risk_ratio")["yi"].tolist()
        assert found == pytest.approx(MEASURES["risk_ratio"][0])


def test_a_run_depends_on_every_file_of_a_package(package):
    assert files_read(package) == sorted(package.rglob("*.csv"))


def test_a_package_is_held_to_the_size_limit_when_unpacked(package, monkeypatch):
    monkeypatch.setattr(package_files, "MAX_FILE_BYTES", 300)
    with pytest.raises(InputError, match=r"data-rows.csv: the file is larger .* unpacked"):
        cm.read_studies(zip_of(package))


def test_an_outcome_in_another_letter_case_is_the_same_outcome(outcomes):
    table = rows(*MEASURES["risk_ratio"])
    table.loc[1, "Analysis name"] = "FALLS"
    assert [each.settings["title"] for each in outcomes(table)] == ["1.1 Falls"]


def test_subgroups_with_a_total_divide_the_forest_plot(outcomes):
    table = rows(*MEASURES["odds_ratio"], Subgroup=["Early", "Early", "Late", "Late"])
    assert outcomes(table)[0].settings["forest"] == {"group_by": "Subgroup"}
    assert "forest" not in outcomes(rows(*MEASURES["odds_ratio"]))[0].settings
