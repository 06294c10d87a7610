"""What must hold on every route, over seeded random studies."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import commensura as cm
from commensura.effects import estimate_effects, plan_conversion
from commensura.effects.routes import ROUTES
from commensura.settings import ConversionSettings

SIZE = 40
SWAPPED = [("n1", "n2"), ("m1", "m2"), ("sd1", "sd2"), ("share_low", "share_high")]
SWAPPED += [("events1", "events2"), ("nonevents1", "nonevents2")]
SWAPPED += [
    (f"{stem}1", f"{stem}2")
    for stem in ("pre_m", "pre_sd", "change_m", "change_sd", "median", "iqr")
]
SIGNED = ["d_z", "md", "r_partial"]
SIGNED += ["r", "spearman", "kendall", "t", "d", "r_bis", "r_tet", "log_odds_ratio", "yi"]
SETTINGS = [{}, {"variance_at": "pooled"}, {"hedges_correction": False}] + [
    {name: value}
    for name in ("biserial_variance", "fisher_z", "two_by_two")
    for value in ConversionSettings.choices(name)[1:]
]


def every_route(seed):
    """Rows for all routes, with effects of zero and far beyond the usual among them."""
    random = np.random.default_rng(seed)

    def spread(largest):
        return np.append(random.uniform(-largest, largest, SIZE - 1), 0)

    def counts(low, high):
        return random.integers(low, high, SIZE)

    sizes = {"n1": counts(3, 200), "n2": counts(3, 200)}
    means = {"m1": 10 + spread(12), "m2": 10.0, "sd1": 2 + spread(1), "sd2": 2 + spread(1)} | sizes
    table = {"events1": counts(0, 9), "nonevents1": counts(1, 300)}
    table |= {"events2": counts(1, 300), "nonevents2": counts(0, 9)}
    odds = {"log_odds_ratio": spread(6), "se": 0.5 + spread(0.4)}
    split, tails = (
        0.5 + spread(0.45),
        {"share_low": 0.25 + spread(0.2), "share_high": 0.25 + spread(0.2)},
    )
    blocks = [{name: spread(0.99), "n": counts(5, 500)} for name in ("r", "spearman", "kendall")]
    blocks += [
        {"design": design} | data
        for design, data in product(("dichotomized", "experiment", "natural"), (means, table))
    ]
    blocks += [
        {"design": "dichotomized", "share_low": split, "share_high": 1 - split} | means,
        {"design": "extreme_groups"} | tails | means,
        {"design": "extreme_groups", "cutoff": "population"} | tails | means,
        {"design": "dichotomized"} | odds,
        {"design": "experiment", "contrast": 2 + spread(1.5)} | odds,
        {"r_bis": spread(1.2)} | sizes,
        {"r_tet": spread(0.95), "se": 0.1},
        {"t": spread(9), "n": counts(5, 500)},
        {"yi": spread(0.9), "vi": 0.02},
    ]
    pairs = {"design": "paired", "n": counts(4, 200), "r_within": spread(0.9)}
    sds = {"pre_sd1": 2 + spread(1), "pre_sd2": 2 + spread(1)}
    changes = {"change_m1": spread(4), "change_m2": 0.0, "change_sd1": 2.0, "change_sd2": 3.0}
    of_groups = [
        changes | sds,
        changes | {"r_within": spread(0.9)},
        {"t": spread(6), "n_covariates": 2, "r2_covariates": 0.4 + spread(0.4)},
        {"median1": 10 + spread(5), "median2": 10.0, "iqr1": 3 + spread(1), "iqr2": 3.0},
        {"auc": 0.5 + spread(0.49)},
    ]
    formed = [{"design": design} for design in ("dichotomized", "experiment", "natural")]
    formed += [{"design": "dichotomized", "share_low": split, "share_high": 1 - split}]
    larger = {"n1": counts(5, 200), "n2": counts(5, 200)}
    blocks += [design | data | larger for design, data in product(formed, of_groups)]
    blocks += [
        pairs | {name: means[name] for name in ("m1", "m2", "sd1", "sd2")},
        pairs | {"d_z": spread(2)},
        pairs | {"d": spread(2)},
        {"r_partial": spread(0.95), "n": counts(9, 500), "n_predictors": 4},
        {"design": "experiment", "md": spread(5), "se": 1.0} | sizes,
        means | larger | {"design": "experiment", "cluster_size": 4, "icc": 0.5 + spread(0.5)},
    ]
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


def swapped(rows):
    names = dict(SWAPPED) | {second: first for first, second in SWAPPED}
    return rows.rename(columns=names).assign(
        auc=1 - rows["auc"], **{name: -rows[name] for name in SIGNED if name in rows}
    )


@pytest.fixture(scope="module")
def both_ways():
    rows = every_route(1)
    return cm.read_studies(rows), cm.read_studies(swapped(rows))


# Swapping the groups would change what these say; tests/clinical checks their values.
ONE_WAY = pd.DataFrame(
    [
        {name: value, "se": 0.1, "events2": 10, "n2": 50, "design": "dichotomized"}
        for name, value in (("odds_ratio", 2), ("risk_ratio", 2), ("risk_difference", 0.1))
    ]
    + [{"hazard_ratio": 2, "se": 0.1}, {"o_minus_e": 2, "o_minus_e_variance": 9}]
    + [{"z": 2, "events": 50}]
    + [{"m1": 5, "sd1": 2, "n": 20, "null_value": 4}]
    + [{"m1": 5, "pre_m1": 4, "pre_sd1": 2, "n": 20, "r_within": 0.5}]
    + [{"m1": 5, "ci_low1": 4, "ci_high1": 6, "m2": 4, "sd2": 2, "n1": 9, "n2": 9}]
    + [{"m1": 5, "m2": 4, "sd_pooled": 2, "n": 20, "n_covariates": 1, "r2_covariates": 0.3}]
    # These have a route to r and z, but none to d.
    + [
        {"design": "extreme_groups", "cutoff": cutoff, "n1": 20, "n2": 20, "n_screened": 90} | data
        for cutoff in ("sample", "population")
        for data in (
            {"change_m1": 2, "change_m2": 1, "change_sd1": 2, "change_sd2": 2, "r_within": 0.5},
            {"change_m1": 2, "change_m2": 1, "pre_sd1": 2, "pre_sd2": 2, "r_within": 0.5},
            {"t": 2, "n_covariates": 1, "r2_covariates": 0.3},
            {"median1": 5, "median2": 4, "iqr1": 2, "iqr2": 2},
            {"auc": 0.7},
        )
    ]
)
# Their columns are ours on one metric alone; tests/counts checks their values.
OF_ONE_METRIC = {
    "proportion": [{"events": 3, "n": 20}, {"proportion": 0.2, "se": 0.05}],
    "rate": [{"events": 3, "person_time": 20}],
    "mean": [{"mean": 3, "se": 1}, {"median": 3, "iqr": 2, "n": 20}],
    "rate_ratio": [
        {"events1": 3, "person_time1": 20, "events2": 4, "person_time2": 20},
        {"rate_ratio": 2, "se": 0.3},
    ],
}


@pytest.mark.parametrize("metric", ROUTES)
def test_the_random_rows_reach_every_route(metric, both_ways):
    sheets = [both_ways[0], cm.read_studies(ONE_WAY)]
    if own := OF_ONE_METRIC.get(metric):
        sheets.append(cm.read_studies(pd.DataFrame(own)).on_metric(metric))
    taken = {route for each in sheets for route in plan_conversion(each, metric).rows["route"]}
    assert taken >= set(range(len(ROUTES[metric].routes)))


@pytest.mark.parametrize("metric", "rzd")
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_swapping_the_groups_flips_the_sign_and_all_is_finite(metric, settings, both_ways):
    chosen = ConversionSettings(**settings)
    first, second = (estimate_effects(plan_conversion(s, metric), chosen) for s in both_ways)
    used = first.used
    assert (~used).sum() == (SIZE if metric == "d" else 0)  # r_tet has no route to d
    assert np.isfinite(first.y[used]).all()
    assert np.isfinite(first.v[used]).all()
    assert (first.v[used] > 0).all()
    np.testing.assert_allclose(second.y[used], -first.y[used], rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(second.v[used], first.v[used], rtol=1e-5)


def test_some_biserials_exceed_1(both_ways):
    effects = cm.convert(both_ways[0], "r")
    assert (effects["yi"][effects["coefficient_type"] == "biserial"].abs() > 1).any()
    assert (effects["ci_low"] < effects["ci_high"]).all()


@pytest.mark.parametrize("metric", "rzd")
def test_the_variance_function_gives_a_rows_own_variance_at_its_own_effect(metric, both_ways):
    estimates = estimate_effects(plan_conversion(both_ways[0], metric), ConversionSettings())
    # On z the Taylor series departs from atanh as the correlation grows.
    rows = estimates.used & (np.abs(estimates.y) < {"r": 0.99, "z": 0.1, "d": 99}[metric])
    at_own = estimates.variance_at(np.nan_to_num(estimates.y))
    np.testing.assert_allclose(at_own[rows], estimates.v[rows], rtol=1e-5)


@pytest.mark.parametrize("metric", "rzd")
@pytest.mark.parametrize("variance_at", ["study", "pooled"])
def test_reverse_is_the_same_as_swapping_the_groups(metric, variance_at):
    rows = every_route(2).iloc[::7].reset_index(drop=True)
    half = rows.index % 2 == 0
    by_hand = pd.concat([swapped(rows[half]), rows[~half]]).sort_index()
    flagged = rows.assign(reverse=np.where(half, "yes", ""))
    first, second = (cm.convert(r, metric, variance_at=variance_at) for r in (by_hand, flagged))
    columns = ["yi", "vi", "ci_low", "ci_high"]
    np.testing.assert_allclose(second[columns], first[columns], rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("metric", "rzd")
@pytest.mark.parametrize("design", ["dichotomized", "extreme_groups", "experiment", "natural"])
def test_one_result_gives_one_effect_however_it_was_reported(metric, design):
    random = np.random.default_rng(3)
    forms = []
    for _ in range(8):
        n1, n2 = random.integers(4, 60, 2)
        high, low = random.normal(random.uniform(-1.5, 1.5), 1, n1), random.normal(0, 1.3, n2)
        t, p = stats.ttest_ind(high, low)
        df, sign = n1 + n2 - 2, "+" if t > 0 else "-"
        means, sds = {"m1": high.mean(), "m2": low.mean()}, (high.std(ddof=1), low.std(ddof=1))
        pooled = np.sqrt(((n1 - 1) * sds[0] ** 2 + (n2 - 1) * sds[1] ** 2) / df)
        d, scores = (high.mean() - low.mean()) / pooled, np.append(high, low)
        reports = [
            means | {"sd1": sds[0], "sd2": sds[1]},
            means | {"se1": stats.sem(high), "se2": stats.sem(low)},
            means | {"sd_pooled": pooled},
            means | {"sd_total": scores.std(ddof=1)},
            {"d": d},
            {"g": d * special.gamma(df / 2) / special.gamma(df / 2 - 0.5) / np.sqrt(df / 2)},
            {"r_pb": np.corrcoef(scores, np.arange(n1 + n2) < n1)[0, 1]},
            {"t": t},
            {"f": t**2, "direction": sign},
            {"z": np.sign(t) * stats.norm.isf(p / 2)},
            {"p": p, "direction": sign},
        ]
        forms += [report | {"n1": n1, "n2": n2} for report in reports]
    effects = cm.convert(pd.DataFrame(forms).assign(design=design, n_screened=200), metric)
    values = effects[["yi", "vi"]].to_numpy().reshape(8, len(reports), 2)
    np.testing.assert_allclose(values, np.broadcast_to(values[:, :1], values.shape), rtol=1e-8)


@pytest.mark.parametrize("metric", "rzd")
def test_one_correlation_gives_one_effect_however_it_was_reported(metric):
    x, y = np.random.default_rng(4).multivariate_normal([0, 0], [[1, -0.4], [-0.4, 1]], 45).T
    r, p = stats.pearsonr(x, y)
    t = stats.linregress(x, y).slope / stats.linregress(x, y).stderr
    reports = [{"r": r}, {"fisher_z": np.arctanh(r)}, {"r2": r**2}, {"t": t}, {"f": t**2}, {"p": p}]
    effects = cm.convert(
        pd.DataFrame(reports).assign(design="continuous", n=45, direction="-"), metric
    )
    np.testing.assert_allclose(
        effects[["yi", "vi"]], effects[["yi", "vi"]].iloc[[0] * 6], rtol=1e-8
    )
    assert (effects["yi"] < 0).all()


@pytest.mark.parametrize(
    ("name", "statistic"), [("spearman", stats.spearmanr), ("kendall", stats.kendalltau)]
)
def test_rank_correlations_estimate_r_with_about_the_right_variance(name, statistic):
    samples = np.random.default_rng(5).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], (1500, 80))
    values = [statistic(*sample.T).statistic for sample in samples]
    effects = cm.convert(pd.DataFrame({name: values, "n": 80}), "r")
    assert effects["yi"].mean() == pytest.approx(0.5, abs=0.015)
    assert effects["vi"].mean() == pytest.approx(effects["yi"].var(), rel=0.12)


def test_the_design_tour_shows_every_coefficient_type():
    effects = cm.convert(Path(__file__).parents[2] / "config/design-tour.csv", "z")
    assert set(effects["coefficient_type"]) == {
        route.coefficient_type for route in ROUTES["z"].routes
    }
