"""Agreement with metafor and clubSandwich on metadat's data sets."""

import pytest
from reference.models_pinned import assert_agrees, dataset, each_pinned

from commensura.models import aggregate, cumulative, fit_model, influence
from commensura.settings import ModelSettings


@each_pinned("models", "overall")
def test_overall(case):
    model = fit_model(dataset(case["data"]), ModelSettings(**case["settings"]))
    assert_agrees(model.overall, case["expected"])


@each_pinned("models", "moderators")
def test_moderators(case):
    settings = dict(case["settings"])
    columns = settings.pop("moderators").split()
    settings["moderators" if len(columns) == 1 else "regression"] = columns
    model = fit_model(dataset(case["data"]), ModelSettings(**settings))
    assert_agrees(model.regression or model.moderators[columns[0]], case["expected"])


@each_pinned("models", "deletion")
def test_leave_one_out_and_influence(case):
    table = influence(dataset(case["data"]), ModelSettings(**case["settings"]))
    assert_agrees(table, case["expected"])


@each_pinned("models", "cumulative")
def test_cumulative(case):
    table = cumulative(dataset(case["data"]), ModelSettings(**case["settings"]))
    assert_agrees(table, case["expected"])


@each_pinned("models", "weights")
def test_weights(case):
    backwards = dataset(case["data"]).iloc[::-1]
    weights = fit_model(backwards, ModelSettings(**case["settings"])).weights
    assert_agrees(weights[::-1], case["expected"])
    assert weights.sum() == pytest.approx(100)


@each_pinned("models", "aggregates")
def test_aggregates(case):
    effects = dataset(case["data"])
    y, v, labels = aggregate(effects.yi, effects.vi, effects.study, case["settings"]["rho"])
    assert_agrees({"yi": y, "vi": v}, case["expected"])
    assert list(labels) == list(effects.study.unique())
