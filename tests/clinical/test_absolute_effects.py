"""The baseline risk, with the trials that had no events, and effects that cannot hold at it."""

import pandas as pd
import pytest

import commensura as cm

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")
COLUMNS = ["study", "events1", "n1", "events2", "n2"]
WITH_EVENTS = [("A", 5, 100, 10, 100), ("B", 8, 50, 10, 50), ("C", 9, 40, 12, 40)]


def fitted(rows, metric="risk_ratio", **columns):
    sheet = pd.DataFrame(rows, columns=COLUMNS).assign(**columns)
    return cm.fit(cm.convert(sheet, metric)).to_dict()


def without_events(count):
    return [(f"Z{number}", 0, 30, 0, 20) for number in range(count)]


@pytest.mark.parametrize("metric", ["risk_ratio", "odds_ratio"])
def test_trials_without_events_count_in_the_totals_and_the_baseline(metric):
    model = fitted(WITH_EVENTS + without_events(2), metric)
    assert (model["overall"]["k"], model["overall"]["n_studies"]) == (3, 3)
    assert model["totals"] == {"k": 5, "n_studies": 5, "participants": 380 + 100}
    assert model["absolute_effect"]["baseline_risk"] == pytest.approx(0.1)  # of 0, 0, .1, .2, .3


def test_a_median_of_zero_gives_way_to_the_pooled_risk():
    effect = fitted(WITH_EVENTS + without_events(4))["absolute_effect"]
    assert effect["baseline_risk"] == pytest.approx(32 / (190 + 80))
    assert (effect["baseline_is_median"], effect["baseline_is_pooled"]) == (False, True)


def test_an_excluded_trial_does_not_count_and_a_reversed_one_has_its_arms_swapped():
    rows = WITH_EVENTS + without_events(5)
    model = fitted(rows, exclude=[""] * 7 + ["retracted"], reverse=[""] * 6 + ["yes", ""])
    assert model["totals"]["n_studies"] == 7
    assert model["absolute_effect"]["baseline_risk"] == pytest.approx(32 / (190 + 60 + 30))


def test_a_shared_control_counts_once():
    arms = [("A", 5, 100, 10, 100), ("A", 6, 100, 10, 100), ("A", 7, 100, 10, 100)]
    model = fitted(arms + WITH_EVENTS[1:], control_group=["p", "p", "p", "", ""])
    assert model["absolute_effect"]["baseline_risk"] == pytest.approx(0.2)
    empty = [("Z", 0, 30, 0, 20), ("Z", 0, 35, 0, 20)]
    model = fitted(WITH_EVENTS + empty, control_group=["", "", "", "p", "p"])
    assert model["totals"] == {"k": 5, "n_studies": 4, "participants": 380 + 85}
    assert model["absolute_effect"]["baseline_risk"] == pytest.approx(0.15)


def test_a_part_of_the_effects_does_not_take_the_trials_of_the_whole():
    sheet = pd.DataFrame(WITH_EVENTS + without_events(2), columns=COLUMNS)
    assert "totals" not in cm.fit(cm.convert(sheet, "risk_ratio").head(2)).to_dict()


@pytest.mark.parametrize(
    ("metric", "value", "baseline", "impossible"),
    [
        ("risk_ratio", 1.43, 0.7, "estimate"),
        ("risk_ratio", 1.43, 0.5, "limit"),  # the upper limit is 2.49
        ("risk_ratio", 1.43, 0.4, None),
        ("odds_ratio", 1.43, 0.99, None),
        ("risk_difference", -0.2, 0.1, "estimate"),
    ],
)
def test_an_effect_that_would_take_the_risk_out_of_range(metric, value, baseline, impossible):
    effects = cm.convert(pd.DataFrame({metric: [value], "se": [0.283]}), metric)
    model = cm.fit(effects, baseline_risk=baseline)
    assert model.to_dict()["absolute_effect"].get("impossible") == impossible
    assert ("cannot hold" in repr(model)) == bool(impossible)
