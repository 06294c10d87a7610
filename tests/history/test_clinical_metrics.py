"""Versions of a review on each metric, and how an update words them. The trials are invented."""

import math

import pytest
from history.living_review import record

from commensura.metrics import METRICS
from commensura.running.outcome import Summary

TABLES = [(0, 40, 0, 40), (0, 50, 3, 50), (10, 100, 20, 100), (30, 200, 60, 200)]
TRIALS = [
    {"study": f"Trial {at}", "year": 2000 + at}
    | dict(zip(("events1", "n1", "events2", "n2"), table, strict=True))
    for at, table in enumerate(TABLES)
]
# The inverse logits of 0.1 and 0.2 are .525 and .550.
OF_ONE_GROUP = {
    "proportion": ("from 52.5%", "to 55.0%", "×1.105 in the odds"),
    "rate": ("from 1.11 per", "to 1.22 per", "×1.105"),
    "mean": ("from 0.100", "to 0.200", "+0.100"),
}


@pytest.mark.parametrize("metric", METRICS.values(), ids=METRICS)
def test_every_metric_is_compared_as_readers_see_it(metric):
    rows = [
        {"study": f"S{at}", "year": 2000 + at, "yi": yi, "vi": 0.01}
        for at, yi in enumerate((0.1, 0.1, 0.4))
    ]
    record(rows[:2], metric=metric.name)
    details = record(rows, metric=metric.name)["details"]
    assert details["shift"]["data"] == pytest.approx(0.1)
    assert details["sequential"]["ci_low"] < details["after"]["ci_low"]
    news = " ".join(Summary.of("trial").news)
    is_ratio = "ratio" in metric.name
    # exp(0.1) = 1.105 and exp(0.2) = 1.221.
    facts = ("= 1.105", "= 1.221", "×1.105", "above 1") if is_ratio else ("= 0.200", "+0.100")
    facts = OF_ONE_GROUP.get(metric.name, facts)
    assert all(fact in news for fact in facts), news


def test_mantel_haenszel_with_empty_tables_and_a_change_of_pooling():
    pooled = {"metric": "risk_ratio", "model": {"pooling": "mantel_haenszel"}}
    first = record(TRIALS[:3], **pooled)["details"]
    # With equal arms it is the ratio of the events: 10 to 23, and then 40 to 83.
    assert first["after"]["estimate"] == pytest.approx(math.log(10 / 23))
    assert record(TRIALS[2::-1], **pooled)["version"] == 1
    details = record(TRIALS, metric="risk_ratio", model={"tau2": "none"})["details"]
    assert details["shift"]["data"] == pytest.approx(math.log(40 / 83) - math.log(10 / 23))
    assert "model.pooling" in [change["setting"] for change in details["settings"]]
    steps = record(TRIALS, **pooled)["details"]["by_year"]["steps"]
    assert steps[-1]["estimate"] == pytest.approx(math.log(40 / 83))
