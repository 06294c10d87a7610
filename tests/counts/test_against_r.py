"""Counts against metafor, and odds ratios against plain integration too (reference/counts.R)."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import commensura as cm

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")
CASES = json.loads((Path(__file__).parents[1] / "reference" / "counts.json").read_text())
WITH_MODERATORS = [name for name, case in CASES.items() if "dose" in case]


@cache
def effects_of(name):
    sheet = pd.DataFrame(CASES[name]["data"])
    sheet["study"] = [f"Study {row}" for row in range(len(sheet))]
    return cm.convert(sheet, CASES[name]["metric"])


def pearson(rows, metric, common):
    odds, events = np.exp(common), rows["events1" if "events1" in rows else "events"]
    if metric == "proportion":
        counts = stats.binom(rows["n"], odds / (1 + odds))
    elif metric == "rate":
        counts = stats.poisson(odds * rows["person_time"])
    elif metric == "rate_ratio":
        odds *= rows["person_time1"] / rows["person_time2"]
        counts = stats.binom(events + rows["events2"], odds / (1 + odds))
    else:
        margins = rows["n1"] + rows["n2"], rows["n1"], events + rows["events2"]
        counts = stats.nchypergeom_fisher(*(each.astype(int) for each in margins), odds)
    return ((events - counts.mean()) ** 2 / counts.var()).sum()


def assert_agree(ours, theirs, margin):
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=margin)


@pytest.mark.parametrize("name", CASES)
def test_effects_and_their_inverse_variance_mean(name):
    effects, case = effects_of(name), CASES[name]
    for column in ("yi", "vi"):
        known = [value for value in case[column] if value is not None]
        assert effects[column].tolist() == pytest.approx(known, rel=1e-8, abs=1e-9)
    overall = cm.fit(effects, pooling="inverse_variance", test="z").overall
    assert_agree(overall, case["inverse_variance"], 1e-4)


@pytest.mark.parametrize("name", CASES)
def test_random_effects(name):
    effects, theirs = effects_of(name), CASES[name]["glmm"]
    common = CASES[name]["common"]["estimate"]
    q = min(theirs["q"], pearson(effects, CASES[name]["metric"], common))
    overall = cm.fit(effects, pooling="glmm").overall
    assert_agree(overall, {key: value for key, value in theirs.items() if key != "q"}, 1e-3)
    assert overall["q"] == pytest.approx(q, rel=1e-4)


@pytest.mark.parametrize("name", [name for name in CASES if name != "rare_odds_ratios"])
def test_common_effect(name):
    overall = cm.fit(effects_of(name), pooling="glmm", tau2="none", test="t").overall
    assert_agree(overall, CASES[name]["common"], 1e-3)


def test_the_common_odds_ratio_whose_error_metafor_misses():
    """Its numerical Hessian is 2% off here. The information is the sum of the counts' variances."""
    effects = effects_of("rare_odds_ratios")
    a, n1, c, n2 = (effects[x].to_numpy(int) for x in ("events1", "n1", "events2", "n2"))

    def given_margins(log_odds):
        return stats.nchypergeom_fisher(n1 + n2, n1, a + c, np.exp(log_odds))

    estimate = optimize.brentq(lambda x: (given_margins(x).mean() - a).sum(), -2, 2)
    expected = {"estimate": estimate, "se": given_margins(estimate).var().sum() ** -0.5}
    assert_agree(cm.fit(effects, pooling="glmm", tau2="none").overall, expected, 1e-7)
    assert estimate == pytest.approx(CASES["rare_odds_ratios"]["common"]["estimate"], abs=1e-4)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "integrated" in case])
def test_odds_ratios_by_plain_integration(name):
    assert_agree(cm.fit(effects_of(name), pooling="glmm").overall, CASES[name]["integrated"], 1e-5)


@pytest.mark.parametrize("name", WITH_MODERATORS)
def test_moderators(name):
    fitted = cm.fit(effects_of(name), pooling="glmm", moderators=["dose", "site"]).moderators
    dose, site = CASES[name]["dose"], CASES[name]["site"]
    for place, term in enumerate(fitted["dose"]["terms"].values()):
        assert_agree(term, {key: dose[key][place] for key in ("estimate", "se")}, 1e-3)
    (difference,) = fitted["site"]["pairwise"]
    assert_agree(difference, {"estimate": -site["estimate"][1], "se": site["se"][1]}, 1e-3)
    for ours, theirs in ((fitted["dose"], dose), (fitted["site"], site)):
        assert_agree(ours, {"tau2": theirs["tau2"], "p": theirs["p"]}, 1e-3)


@pytest.mark.parametrize("name", WITH_MODERATORS)
def test_leave_one_out(name):
    effects = effects_of(name)
    assert effects["study"][0] == "Study 0"
    first = cm.leave_one_out(effects, pooling="glmm").iloc[0]
    assert_agree(first, CASES[name]["without_first"], 1e-3)
