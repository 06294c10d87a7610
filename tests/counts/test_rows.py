"""Rows of one group, and of two groups over time. All numbers are invented."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sheet_rows import effect, reason, sheet

import commensura as cm

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")
Z = stats.norm.isf(0.025)


@pytest.mark.parametrize(
    "row",
    [
        {"events": 12, "n": 340},
        {"xi": 12, "ni": 340},
        {"events": "12/340"},
        {"proportion": 0.035, "n": 340},
        {"proportion": "3.5%", "n": 340},
        {"Prevalence": 3.5, "n": 340},
        {"events": 328, "n": 340, "reverse": "yes"},
    ],
)
def test_a_proportion_of_counts(row):
    found = effect("proportion", **row)
    assert (found.events, found.n) == (12, 340)
    assert (found.yi, found.vi) == pytest.approx((np.log(12 / 328), 1 / 12 + 1 / 328))
    limits = special.expit([found.ci_low, found.ci_high])
    assert limits == pytest.approx(stats.binomtest(12, 340).proportion_ci())


@pytest.mark.parametrize(
    "row",
    [
        {"proportion": 0.2, "se": 0.016},
        {"proportion": "20%", "se": 1.6},
        {"proportion": 20, "ci_low": 20 - 1.6 * Z, "ci_high": 20 + 1.6 * Z},
        {
            "proportion": 0.2,
            "ci_low": 1 / (1 + 4 * np.exp(Z / 10)),
            "ci_high": 1 / (1 + 4 / np.exp(Z / 10)),
        },
    ],
)
def test_a_proportion_with_its_own_precision(row):
    found = effect("proportion", **row)
    assert (found.yi, found.vi) == pytest.approx((np.log(1 / 4), 0.01))


def test_a_rate_has_garwoods_interval():
    found = effect("rate", events=7, person_time=350.5)
    assert (found.yi, found.vi) == pytest.approx((np.log(7 / 350.5), 1 / 7))
    expected = stats.chi2.ppf([0.025, 0.975], [14, 16]) / 2 / 350.5
    assert np.exp([found.ci_low, found.ci_high]) == pytest.approx(expected)


def test_person_time_gives_a_rate_ratio_and_no_odds_ratio():
    row = {"event.e": 9, "time.e": 413, "event.c": 19, "time.c": 314, "n.e": 300, "n.c": 335}
    found = effect("rate_ratio", **row)
    assert (np.exp(found.yi), found.vi) == pytest.approx((9 / 413 / (19 / 314), 1 / 9 + 1 / 19))
    reported = effect("rate_ratio", rate_ratio=0.36, ci_low=0.18, ci_high=0.72)
    assert (reported.yi, reported.vi) == pytest.approx((np.log(0.36), (np.log(2) / Z) ** 2))


@pytest.mark.parametrize(
    "row",
    [
        {"mean": 14.2, "sd": 5, "n": 25},
        {"mean": 14.2, "se": 1},
        {"mean": 14.2, "ci_low": 14.2 - Z, "ci_high": 14.2 + Z},
        {"mean": 14.2, "n": 25, "ci_low": 14.2 - 2.0639, "ci_high": 14.2 + 2.0639},
    ],
)
def test_a_mean(row):
    found = effect("mean", **row)
    assert (found.yi, found.vi) == pytest.approx((14.2, 1), rel=1e-4)


def test_a_mean_from_quartiles_is_that_of_a_group_with_them():
    one = effect("mean", median=10, lower_quartile=7, upper_quartile=14, n=60)
    first = {"median1": 10, "lower_quartile1": 7, "upper_quartile1": 14, "n1": 60}
    against_nothing = effect("mean_difference", **first, m2=0, sd2=1e-6, n2=60)
    assert (one.yi, one.vi) == pytest.approx((against_nothing.yi, against_nothing.vi))
    assert one.yi == pytest.approx((0.7 + 0.39 / 60) * 10.5 + (0.3 - 0.39 / 60) * 10)


@pytest.mark.parametrize(
    "precision",
    [
        {"vi": 4},
        {"sei": 2},
        {"ci_low": -5 - 2 * Z, "ci_high": -5 + 2 * Z},
        {"t": -2.5},
        {"z": -2.5},
        {"p": 2 * stats.t.sf(2.5, 12), "df": 12},
    ],
)
def test_a_coefficient(precision):
    found = effect("coefficient", yi=-5, **precision)
    assert (found.yi, found.vi) == pytest.approx((-5, 4), rel=1e-5)


@pytest.mark.parametrize(
    ("metric", "row", "message"),
    [
        ("proportion", {"events": 41, "n": 40}, "more events than there are people"),
        ("proportion", {"events": 4.5, "n": 40}, "not a whole number"),
        ("proportion", {"events": 4, "n": 40.5}, "not a whole number"),
        (
            "proportion",
            {"proportion": 0.2, "ci_low": 15, "ci_high": 25},
            "does not fit its interval",
        ),
        ("proportion", {"yi": 0.2, "vi": 0.0016, "n": 100}, "too small a variance"),
        ("rate", {"events": 4, "person_time": 0}, "not a possible time at risk"),
        ("rate", {"events": 0.4, "person_time": 10}, "not a whole number"),
        ("rate", {"events": 4, "person_time": 10, "reverse": "yes"}, "cannot be reversed"),
        (
            "rate_ratio",
            {"events1": 4, "person_time1": 9, "events2": 3, "person_time2": 0},
            "not a possible time at risk",
        ),
        ("mean", {"median": 4, "lower_quartile": 5, "upper_quartile": 9, "n": 30}, "above median"),
        ("mean", {"mean": 4, "ci_low": 5, "ci_high": 9}, "outside its own interval"),
    ],
)
def test_invalid_rows(metric, row, message):
    with pytest.raises(cm.InputError, match=message):
        cm.convert(sheet(row), metric)


def test_a_row_of_another_kind_is_told_what_to_give():
    rows = sheet({"events": 3, "n": 30}, {"r": 0.3, "n": 30})
    assert "Give events and n" in cm.left_out(rows, "proportion")["reason"][0]
    assert "Fill in n" in reason("proportion", events=3)


def test_a_percentage_that_its_counts_contradict_is_doubted():
    rows = sheet({"events": 12, "n": 340, "proportion": "35%"})
    with pytest.warns(cm.ReviewWarning, match="disagree beyond rounding"):
        cm.convert(rows, "proportion")


def test_on_other_metrics_these_headers_stay_the_users_own():
    own = {"proportion": [45, 30], "mean": ["high", "low"], "sd": [0, -1], "person_time": [0, 3]}
    rows = pd.DataFrame({"study": ["A", "B"], "r": [0.2, 0.4], "n": 50, "events": [70, 2.5]} | own)
    studies = cm.read_studies(rows, where={"mean": ["high", "low"]}, fill={"sd": 1})
    effects = cm.convert(studies, "r")
    assert {name: effects[name].tolist() for name in own} == own
    with pytest.raises(cm.InputError, match="more events than there are people"):
        cm.convert(studies, "proportion")
