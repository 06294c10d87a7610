"""Invented reviews that between them reach every metric, model and kind of escalc() call."""

import numpy as np
import pandas as pd
import pytest

import commensura as cm
from commensura.effects import convert_studies
from commensura.models import fit_model
from commensura.settings import Analysis, checked

AWKWARD = ['"); stop("run', "=a\\b", "田中 é"]
MODERATORS = {"moderators": ["Dose (mg)", "site"], "regression": ["Dose (mg)", "site"]}


def trials(kind, arms=1, size=12, unit=1.0):
    """With several arms, each study's rows share their control."""
    random = np.random.default_rng(size)
    study = np.arange(size) // arms
    rows = pd.DataFrame({"study": [f"Invented {number}" for number in study]})
    rows["Dose (mg)"] = random.integers(1, 50, size)
    rows["site"] = [*np.resize(AWKWARD, size - 1), ""]
    rows["reverse"] = np.where(np.arange(size) == 2, "yes", "")
    rows["n1"], rows["n2"] = random.integers(20, 90, size), random.integers(20, 90, size)[study]
    shift = random.normal(0.4, 0.6, size) + random.normal(0, 0.6, size)[study]
    if kind == "tables":
        rows["events1"] = random.binomial(rows["n1"], 1 / (1 + np.exp(2 - shift)))
        rows["events2"] = rows["n2"] // 6
        rows.loc[0, "events1"] = 0
    else:
        rows["m1"], rows["m2"] = (10 + 2 * shift) * unit, 10 * unit
        rows["sd1"], rows["sd2"] = random.uniform(2, 3, size) * unit, (2 + study / 9) * unit
    return rows.assign(control_group=rows["study"]) if arms > 1 else rows


def other_designs():
    rows = [
        {"t": 2.1, "n1": 20, "n2": 24, "direction": "-"},
        {"f": 4.2, "n1": 30, "n2": 24, "direction": "+"},
        {"d": 0.3, "n1": 30, "n2": 34},
        {"m1": 5, "m2": 4, "se1": 0.4, "se2": 0.5, "n1": 25, "n2": 25},
        {"m1": 5, "m2": 4.2, "sd_pooled": 2, "n1": 25, "n2": 28},
        {"risk1": 0.3, "risk2": 0.2, "n1": 45, "n2": 48},
        {"m1": 12, "sd1": 5, "pre_m1": 10, "pre_sd1": 4, "r_within": 0.6, "n": 20},
        {"design": "paired", "m1": 12, "m2": 10, "sd1": 5, "sd2": 4, "r_within": 0.5, "n": 22},
        {"design": "one_sample", "m1": 5.8, "sd1": 1.6, "null_value": 5, "n": 25},
        {"change_m1": 3, "change_m2": 1, "change_sd1": 4, "change_sd2": 5, "n1": 20, "n2": 25},
        {"m1": 5, "m2": 4, "sd1": 2, "sd2": 2, "n1": 80, "n2": 80, "cluster_size": 20, "icc": 0.1},
    ]
    return pd.DataFrame(rows).assign(study=lambda table: [f"Invented {i}" for i in table.index])


def correlations():
    rows = [
        {"r": 0.3, "n": 80},
        {"r": 0.1, "n": 120, "direction": "-"},
        {"fisher_z": 0.4, "n": 60},
        {"t": 2.5, "n": 50, "n_predictors": 3},
        {"design": "natural", "t": 2.0, "n1": 30, "n2": 40},
        {"design": "dichotomized", "d": 0.5, "n1": 30, "n2": 40},
        {"design": "natural", "events1": 12, "events2": 0, "n1": 30, "n2": 40},
        {"design": "dichotomized", "events1": 12, "events2": 7, "n1": 30, "n2": 40},
    ]
    return pd.DataFrame(rows).assign(study=lambda table: [f"Invented {i}" for i in table.index])


def _model(**settings):
    return {"model": MODERATORS | settings}


def with_an_empty_arm():
    rows = trials("tables", arms=2)
    rows.loc[:1, "events2"] = 0
    return rows


def with_levels():
    rows = trials("means", arms=2, size=48)
    levels = {"rater's group": np.resize([*AWKWARD, "b", "c"], 48), "month": np.resize([3, 12], 48)}
    return rows.assign(lab=[f"lab {'abcdef'[row // 8]}" for row in range(48)], **levels)


def of_counts(**names):
    """The tables' columns under the names that another metric reads."""
    return trials("tables").rename(columns=names).drop(columns="reverse")


MH, GLMM = "mantel_haenszel", _model(pooling="glmm")
CORRECTED = {"conversion": {"small_sample_correction": True}}
REVIEWS = {
    "plain": (trials("means"), "d", _model()),
    "multilevel": (trials("means", arms=2, size=24), "d", _model()),
    "aggregated": (trials("means", arms=2), "ratio_of_means", _model(tau2="PM", test="t")),
    "huge units": (trials("means", unit=1e6), "mean_difference", _model(tau2="DL", level=0.9)),
    "one effect": (trials("means", size=1), "d", _model()),
    "two effects": (trials("tables", size=2), "risk_ratio", _model()),
    "no heterogeneity": (trials("means").assign(m1=11, sd1=2, sd2=2, reverse=""), "d", _model()),
    "shared zero": (trials("tables", arms=2), "odds_ratio", _model(tau2="none")),
    "mantel-haenszel": (trials("tables", arms=2), "risk_ratio", _model(pooling=MH)),
    "differences": (trials("tables"), "risk_difference", _model(pooling=MH)),
    "peto": (trials("tables"), "odds_ratio", _model(pooling="peto")),
    "exact tables": (
        with_an_empty_arm().assign(reverse=[""] * 10 + ["yes"] * 2),
        "odds_ratio",
        GLMM,
    ),
    "exact proportions": (
        of_counts(events1="events", n1="n", n2="x", events2="y"),
        "proportion",
        GLMM,
    ),
    "exact rates": (of_counts(events1="events", n1="person_time"), "rate", GLMM),
    "exact rate ratios": (of_counts(n1="person_time1", n2="person_time2"), "rate_ratio", GLMM),
    "empty arm": (with_an_empty_arm(), "odds_ratio", _model(pooling="peto")),
    "wider of two": (trials("means"), "d", _model(test="knha_or_z") | CORRECTED),
    "z the wider": (
        trials("means").assign(m1=11, sd1=2, sd2=2, reverse=""),
        "d",
        _model(test="knha_or_z"),
    ),
    "interaction": (trials("means", size=24), "d", _model(regression=["Dose (mg)*site"])),
    "years": (
        with_levels().assign(year=2000 + np.arange(48) // 8),
        "d",
        {"model": {"regression": ["year*Dose (mg)"]}},
    ),
    "own variances": (trials("means"), "d", _model(subgroup_tau2="separate", test="knha_or_z")),
    "crossed": (with_levels(), "d", _model(random=["rater's group", "lab"]) | CORRECTED),
    "one effect with levels": (with_levels().head(1), "d", {"model": {"random": "lab"}}),
    "years beside a dose": (
        with_levels().assign(year=2000 + np.arange(48) // 8),
        "d",
        {"model": {"moderators": ["year"], "regression": ["year", "Dose (mg)"], "test": "cr2"}},
    ),
    "nested": (with_levels(), "d", {"model": {"random": "lab"}}),
    "multivariate": (
        with_levels(),
        "d",
        _model(multivariate="month", subgroup_tau2="separate", regression=["month*Dose (mg)"]),
    ),
    "one correlation": (correlations()[:1], "r", {}),
    "revman": (
        trials("tables"),
        "odds_ratio",
        _model(pooling=MH, tau2="DL") | {"conventions": "revman"},
    ),
    "hazards": (trials("means").eval("hazard_ratio = m1 / m2").assign(se=0.1), "hazard_ratio", {}),
    "designs on d": (other_designs(), "d", {}),
    "raw designs": (other_designs(), "mean_difference", {"model": {"tau2": "SJ"}}),
    "ratio designs": (other_designs(), "ratio_of_means", {"model": {"tau2": "ML"}}),
    "correlations": (correlations(), "r", {"model": {"test": "z"}}),
    "corrected": (correlations(), "z", {"conversion": {"small_sample_correction": True}}),
}


@pytest.fixture(scope="session")
def fitted():
    """By name, each review's settings, conversion and model."""
    found = {}
    for name, (rows, metric, settings) in REVIEWS.items():
        analysis = checked(Analysis, {"studies": "x", "metric": metric, **settings}, name)
        conversion = convert_studies(
            cm.read_studies(rows).on_metric(metric),
            metric,
            analysis.conversion,
            pooling=analysis.model.pooling,
        )
        model = fit_model(conversion.effects, analysis.model, metric).result
        found[name] = analysis, conversion, model
    return found
