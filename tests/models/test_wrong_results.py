"""Invented reviews on which settings that are each right once gave a wrong result together."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import commensura as cm
from commensura.models import fit_batch
from commensura.settings import ModelSettings

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")

CORRECTED = {"small_sample_correction": True}
MEANS = "study,m1,sd1,n1,m2,sd2,n2"
SEVEN = (
    "A,10.5,1,10,10,1.1,10 / B,20.9,2.1,12,20,2,12 / C,5.3,.6,8,5,.5,8 / D,31.2,3,10,30,3.1,10 / "
    "E,8.4,.9,15,8,.8,15 / F,15.8,1.4,10,15,1.5,10 / G,12.6,1.2,9,12,1.3,9"
)
ARMS = "study,control_group,events1,n1,events2,n2"
OTHER_TRIALS = "B,,3,100,4,100 / C,,2,100,3,100"


def rows(*parts):
    return pd.read_csv(io.StringIO(" / ".join(parts).replace(" / ", "\n")))


def limits(result):
    return result["ci_low"], result["ci_high"]


def test_studies_that_happen_to_agree_get_the_z_interval():
    effects = cm.convert(rows("study,r,n / A,.10,30 / B,.11,35 / C,.10,40"), "r", **CORRECTED)
    wider, kept = (cm.fit(effects, test=test).overall for test in ("knha_or_z", "knha"))
    margin = 1.96 * (1 - 0.105**2) / np.sqrt(29 + 34 + 39)
    assert limits(wider) == pytest.approx((0.105 - margin, 0.105 + margin), abs=1e-3)
    assert wider["df"] is None
    assert limits(kept) == pytest.approx((0.091, 0.119), abs=1e-3)
    assert limits(kept["z_interval"]) == pytest.approx(limits(wider))


@pytest.mark.parametrize(("seed", "k"), [(seed, k) for seed in range(4) for k in (5, 14)])
def test_knha_or_z_is_the_wider_interval_and_the_larger_joint_p_in_every_kind_of_fit(seed, k):
    random = np.random.default_rng(seed)
    y, v = random.normal(0.3, 0.17, k), random.uniform(0.02, 0.06, k)
    table = pd.DataFrame({"yi": y, "vi": v, "group": np.resize(["a", "b", "c"], k)})
    tests = "knha_or_z", "knha", "z"
    ours, *both = (cm.fit(table, test=test, moderators="group") for test in tests)
    wider = max((fit.overall for fit in both), key=lambda each: each["ci_high"])
    assert (*limits(ours.overall), ours.overall["p"]) == pytest.approx((*limits(wider), wider["p"]))
    group, groups = ours.moderators["group"], [fit.moderators["group"] for fit in both]
    assert group["p"] == pytest.approx(max(each["p"] for each in groups))
    highest = max(each["terms"]["a"]["ci_high"] for each in groups)
    assert group["terms"]["a"]["ci_high"] == pytest.approx(highest)
    left, *others = (cm.leave_one_out(table, test=test)["ci_high"] for test in tests)
    np.testing.assert_allclose(left, np.maximum(*others))
    batch = fit_batch([y], [v], ModelSettings(test="knha_or_z"), table["group"])
    assert (batch.ci_high[0], batch.moderator_p[0]) == pytest.approx((wider["ci_high"], group["p"]))


@pytest.mark.parametrize("through_csv", [False, True])
def test_a_subgroup_has_the_variances_of_its_own_mean(through_csv):
    sheet = pd.DataFrame(
        {
            "study": list("ABCDEFG"),
            "r": [0.05, 0.84, 0.1, 0.85, 0, 0.86, 0.85],
            "n": [50, 200, 50, 200, 50, 200, 200],
            "kind": ["low", "high", "low", "high", "low", "high", "high"],
        }
    )
    effects = cm.convert(sheet, "r", **CORRECTED)
    if through_csv:
        effects = pd.read_csv(io.StringIO(effects.iloc[::-1].to_csv()))
    terms = cm.fit(effects, test="knha_or_z", moderators="kind").moderators["kind"]["terms"]
    assert limits(terms["low"]) == pytest.approx((-0.11, 0.21), abs=0.005)
    for name, r, n, count in (("low", 0.05, 50, 3), ("high", 0.85, 200, 4)):
        # Pearson's r is too small by r (1 − r²) / 2n, to first order.
        assert terms[name]["estimate"] == pytest.approx(r + r * (1 - r**2) / (2 * n), abs=2e-4)
        assert terms[name]["se"] == pytest.approx((1 - r**2) / np.sqrt(count * (n - 1)), rel=0.01)


def test_a_damaged_column_of_variances_is_refused():
    effects = cm.convert(rows("study,r,n / A,.1,30 / B,.3,35 / C,.2,40"), "r", **CORRECTED)
    with pytest.raises(cm.InputError, match="at_other_effects"):
        cm.fit(effects.assign(at_other_effects="1 2 3"), moderators="n")


def test_a_mistyped_sd_keeps_its_own_variance_and_is_named():
    sheet = rows(MEANS, SEVEN, "H,4.8,.03,10,4,.03,10")
    with pytest.warns(cm.ReviewWarning) as told:
        effects = cm.convert(sheet, "d", **CORRECTED)
    assert any("(H)" in str(x.message) and "other studies" in str(x.message) for x in told)
    assert effects["far_from_rest"].tolist() == [False] * 7 + [True]
    assert effects["vi"].iloc[7] == effects["vi_uncorrected"].iloc[7]
    # metafor's rma(measure = "SMD") gives 0.50.
    assert cm.fit(effects, test="knha_or_z").overall["estimate"] == pytest.approx(0.50, abs=0.02)
    assert "far_from_rest" not in cm.convert(rows(MEANS, SEVEN), "d", **CORRECTED)


def test_a_far_row_that_still_moves_the_estimate_gets_the_result_without_it():
    with_it = cm.convert(rows(MEANS, SEVEN, "H,4.8,.2,60,4,.2,60"), "d", **CORRECTED)
    without = cm.fit(cm.convert(rows(MEANS, SEVEN), "d", **CORRECTED), test="z").overall
    (told,) = (each for each in cm.fit(with_it, test="z").warnings if "far from" in each)
    assert '"H"' in told
    assert f"d = {without['estimate']:.3f}" in told


@pytest.mark.parametrize("reverse", ["", "yes"])
@pytest.mark.parametrize(
    ("metric", "pooling", "combined"),  # metafor's rma.mh and rma.peto, with A as 6/200 and 0/100
    [
        ("odds_ratio", "mantel_haenszel", 1.293),
        ("risk_ratio", "mantel_haenszel", 1.286),
        ("odds_ratio", "peto", 1.266),
    ],
)
def test_an_arm_without_events_still_counts_beside_its_sibling(metric, pooling, combined, reverse):
    sheet = rows(ARMS, "A,p,0,100,0,100 / A,p,6,100,0,100", OTHER_TRIALS).assign(reverse=reverse)
    fit = cm.fit(cm.convert(sheet, metric, pooling=pooling), pooling=pooling).overall
    sign = -1 if reverse else 1
    assert np.exp(sign * fit["estimate"]) == pytest.approx(combined, abs=1e-3)
    variants = cm.sensitivity(sheet, metric).set_index("variant")
    assert variants["estimate"][f"pooling: {pooling}"] == pytest.approx(fit["estimate"])


def test_an_arm_without_events_is_divided_among_several_siblings():
    arms = rows(ARMS, "A,p,0,90,0,100 / A,p,6,100,0,100 / A,p,1,50,0,100", OTHER_TRIALS)
    as_one = rows(ARMS, "A,,7,240,0,100", OTHER_TRIALS)
    how = {"pooling": "mantel_haenszel"}
    ours, right = (cm.fit(cm.convert(x, "odds_ratio", **how), **how) for x in (arms, as_one))
    assert ours.overall["estimate"] == pytest.approx(right.overall["estimate"])


def test_priors_on_raw_units_yield_to_the_data_and_a_conflict_is_told():
    sheet = rows("study,design,m_diff,sd_diff,n / A,paired,12,3,10 / B,paired,18,3,12")
    sheet.loc[2] = "C", "paired", 25, 3, 10
    effects = cm.convert(sheet, "mean_difference")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        posterior = cm.bayes(effects)
    assert posterior.mean == pytest.approx((12 + 18 + 25) / 3, abs=0.4)
    assert posterior.ci_low < 12 and posterior.ci_high > 25
    with pytest.warns(cm.ReviewWarning, match="lie further from no effect and vary more"):
        narrow = cm.bayes(effects, priors={"mean_sd": 3, "tau_scale": 0.75})
    assert (narrow.mean, narrow.ci_low, narrow.ci_high) == pytest.approx(
        (13.9, 10.1, 17.1), abs=0.1
    )
    table = cm.sensitivity(sheet, "mean_difference", priors={"mean_sd": 3, "tau_scale": 0.75})
    (row,) = table[table["variant"] == "Bayesian"].itertuples()
    assert row.estimate == pytest.approx(narrow.mean)
    assert "conflict" in row.note


def test_changes_over_the_posttest_sd():
    groups = {"pre_m1": 30, "pre_m2": 31, "pre_sd1": 3, "pre_sd2": 3, "n1": 40, "n2": 40}
    groups |= {"m1": 26, "m2": 23, "sd1": 8, "sd2": 8, "r_within": 0.4}
    one = {"pre_m1": 30, "pre_sd1": 3, "m1": 34, "sd1": 8, "n": 40, "r_within": 0.4}
    sheet = pd.DataFrame([groups, one, groups | {"sd1": None, "sd2": None}])
    sheet["study"] = list("ABC")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # that the scores spread out is no longer a fault
        cm.convert(sheet[:2], "d", standardizer="posttest")
    effects = cm.convert(sheet, "d", standardizer="posttest", hedges_correction=False)
    of_changes = (3**2 + 8**2 - 2 * 0.4 * 3 * 8) / 8**2
    assert effects["yi"].tolist() == pytest.approx([4 / 8, 4 / 8, 4 / 3])
    variances = [of_changes * 2 / 40 + 0.25 / 160, of_changes / 40 + 0.25 / 80]
    assert effects["vi"][:2].tolist() == pytest.approx(variances)
    assert ["posttest SD" in route for route in effects["route"]] == [True, True, False]
    assert cm.convert(sheet, "d", hedges_correction=False)["yi"][0] == pytest.approx(4 / 3)


def test_a_robust_interval_on_few_df_is_shown_no_narrower_than_the_model_based_one():
    table = pd.DataFrame(
        {
            "study": list("AABCCDDEEFFGG"),
            "yi": [0.2, 0.18, 0.195, 0.5, 0.7, 0.4, 0.6, 0.9, 0.7, 0.3, 0.5, 0.6, 0.8],
            "vi": 0.065,
            "kind": ["few"] * 3 + ["many"] * 10,
        }
    )
    robust, z = (cm.fit(table, test=test, moderators="kind").result for test in ("cr2", "z"))
    stored, shown = (each.moderators["kind"] for each in (robust, robust.as_shown()))
    assert stored.terms["few"].ci_high - stored.terms["few"].ci_low < 0.1
    assert shown.terms["few"].ci_low == pytest.approx(z.moderators["kind"].terms["few"].ci_low)
    assert shown.terms["many"] == stored.terms["many"]
    assert 'Model-based results are shown for "few"' in " ".join(robust.warnings)
    alone, by_z = (cm.fit(table[:3], test=test).result for test in ("cr2", "z"))
    assert alone.as_shown().overall.ci_low == pytest.approx(by_z.overall.ci_low)
    without_c = cm.leave_one_out(table[:5], test="cr2").iloc[2]
    assert without_c["ci_low"] == pytest.approx(by_z.overall.ci_low)
    assert "model-based" in without_c["note"]


@pytest.mark.parametrize(
    ("design", "shares", "n1"),
    [
        ("dichotomized", {"share_high": 0.2}, 20),
        ("dichotomized", {"share_low": 0.8}, 20),
        ("extreme_groups", {"share_high": 0.1, "share_low": 0.3}, 25),
    ],
)
def test_group_1_is_the_high_group_when_n_is_divided_by_shares(design, shares, n1):
    row = {"study": "A", "design": design, "m1": 12, "sd1": 1, "m2": 10, "sd2": 4, "n": 100}
    (effect,) = cm.convert(pd.DataFrame([row | shares]), "mean_difference").itertuples()
    assert effect.vi == pytest.approx(1 / n1 + 16 / (100 - n1))


def test_one_study_has_one_interval():
    sheet = rows("study,r,n / A,.27,50")
    z, se = np.arctanh(0.27), 1 / np.sqrt(47)
    fisher = tuple(np.tanh(stats.norm.interval(0.95, z, se)))
    effects = cm.convert(sheet, "r")
    overall = cm.fit(effects).overall
    assert limits(overall) == pytest.approx(limits(effects.iloc[0]))
    assert limits(overall) == pytest.approx(fisher, abs=1e-3)
    assert overall["p"] == pytest.approx(2 * stats.norm.sf(z / se), abs=1e-3)
    assert cm.fit(effects, level=0.8).overall["ci_low"] > 0  # not the table's 95% limit


def test_an_arm_without_events_is_deflated_for_clusters_like_its_sibling():
    sheet = rows(ARMS, "A,p,0,100,0,100 / A,p,6,100,0,100", OTHER_TRIALS)
    sheet = sheet.assign(cluster_size=[11, 11, None, None], icc=[0.1, 0.1, None, None])
    effects = cm.convert(sheet, "odds_ratio", pooling="mantel_haenszel")
    # The design effect is 2, so A is 3/100 against 0/50. By hand, the sums of ad/n and bc/n:
    expected = (3 * 50 / 150 + 3 * 96 / 200 + 2 * 97 / 200) / (97 * 4 / 200 + 98 * 3 / 200)
    estimate = cm.fit(effects, pooling="mantel_haenszel").overall["estimate"]
    assert np.exp(estimate) == pytest.approx(expected)
