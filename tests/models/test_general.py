"""Further random effects, multivariate models and separate variances, against rma.mv."""

import numpy as np
import pandas as pd
import pytest
from reference.models_pinned import assert_agrees, pinned
from scipy import optimize, stats
from statsmodels.stats.oneway import anova_oneway

import commensura as cm

DATA = {each["name"]: each for each in pinned("general", "datasets")}
CASES = pinned("general", "cases")


@pytest.mark.parametrize("case", CASES, ids=[f"{i}-{x['data']}" for i, x in enumerate(CASES)])
def test_a_pinned_fit_agrees_with_rma_mv(case, tmp_path):
    data, settings = DATA[case["data"]], dict(case["settings"])
    if case["tree"]:
        (tmp_path / "tree.nwk").write_text(data["tree"])
        settings["related"] = {"species": tmp_path / "tree.nwk"}
    model = cm.fit(pd.DataFrame(data["columns"]), **settings).to_dict()
    assert_agrees(model, case["expected"], tolerance=1e-4)


def effects(name):
    return pd.DataFrame(DATA[name]["columns"])


def dense_deviance(table, columns, variances, rho=0.5):
    """REML's deviance from the whole matrix."""
    table = table.assign(effect=range(len(table)))
    same = {name: np.equal.outer(*[table[name].to_numpy(object)] * 2) for name in columns}
    v = table["vi"].to_numpy()
    covariance = rho * np.sqrt(np.outer(v, v)) * same["study"] + np.diag((1 - rho) * v)
    covariance += sum(x * same[name] for name, x in zip(columns, variances, strict=True))
    inverse = np.linalg.inv(covariance)
    weights, y = inverse.sum(axis=0), table["yi"].to_numpy()
    rss = y @ inverse @ y - (weights @ y) ** 2 / weights.sum()
    return np.linalg.slogdet(covariance)[1] + np.log(weights.sum()) + rss


def test_the_interval_of_the_total_is_where_the_profile_likelihood_rejects():
    table, columns = effects("no_species"), ["study", "effect", "species"]
    overall = cm.fit(table, random="species").overall
    least = dense_deviance(table, columns, overall["variances"].values())
    for total in (overall["tau2_ci_low"], overall["tau2_ci_high"]):
        best = optimize.minimize(
            lambda x, total=total: dense_deviance(table, columns, total * x**2 / (x @ x)),
            np.ones(3),
        )
        assert best.fun - least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_i2_is_each_levels_share_of_all_the_variance():
    table = effects("crossed")
    overall, w = cm.fit(table, random=["species", "lab"]).overall, 1 / table["vi"]
    typical = (len(w) - 1) * w.sum() / (w.sum() ** 2 - (w**2).sum())
    assert overall["tau2"] == pytest.approx(sum(overall["variances"].values()))
    total = overall["tau2"] + typical
    shares = {name: 100 * x / total for name, x in overall["variances"].items()}
    assert overall["i2_by_level"] == pytest.approx(shares)
    high = overall["tau2_ci_high"]
    assert overall["i2_ci_high"] == pytest.approx(100 * high / (high + typical))


def test_intervals_of_i2_and_of_a_moderators_tau2_are_those_of_confint():
    (expected,) = pinned("general", "intervals")
    assert_agrees(cm.fit(effects("bcg"), moderators="ablat").to_dict(), expected, tolerance=1e-4)


def test_crossed_levels_take_t_on_the_fewest_groups_and_nested_ones_cr2():
    crossed = cm.fit(effects("crossed"), random=["species", "lab"], moderators="dose")
    assert (crossed.settings.test, crossed.overall["grouping"]) == ("t", "lab")
    assert crossed.overall["df"] == crossed.moderators["dose"]["df_denominator"] == 8 - 1
    nested = cm.fit(effects("nested"), random=["lab", "experiment"], test="knha_or_z")
    assert (nested.settings.test, nested.overall["grouping"]) == ("cr2", "lab")
    asked = cm.fit(effects("crossed"), random="species", test="cr2")
    assert "needs one grouping that contains all the others, so the t" in asked.warnings[0]


def test_a_mean_counts_related_groups_by_what_they_are_worth(tmp_path):
    """Two clades of seven, which correlate at 0.9 within: eigenvalues of 6.4 and twelve of 0.1."""
    clades = (",".join(f"t{tip}:1" for tip in tips) for tips in (range(1, 8), range(8, 15)))
    (tmp_path / "tree.nwk").write_text("(({}):9,({}):9);".format(*clades))
    settings = {"random": "species", "related": {"species": tmp_path / "tree.nwk"}}
    model = cm.fit(effects("crossed"), moderators="setting", **settings)
    assert model.overall["df"] == pytest.approx((6.4 + 1.2) ** 2 / (6.4**2 + 0.12))
    assert model.overall["grouping"] == "species (related)"
    setting = model.moderators["setting"]
    assert setting["terms"]["pen"]["df"] == model.overall["df"]
    assert setting["pairwise"][0]["df"] == setting["df_denominator"] == 14 - 1


def test_a_related_effect_without_a_plain_one_draws_advice(tmp_path):
    (tmp_path / "tree.nwk").write_text(DATA["uneven"]["tree"])
    model = cm.fit(effects("uneven"), related={"species": tmp_path / "tree.nwk"})
    assert 'Add "species" to random as well' in model.warnings[0]


def test_the_weights_give_the_estimate_whatever_the_order_of_the_rows():
    table = effects("crossed")
    shuffled = table.sample(frac=1, random_state=1)
    model, again = (cm.fit(x, random=["lab", "species"]) for x in (table, shuffled))
    assert again.weights @ shuffled["yi"] / 100 == pytest.approx(model.overall["estimate"])
    assert again.overall["variances"] == pytest.approx(model.overall["variances"], rel=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_units_do_not_matter(unit):
    table = effects("no_species")
    scaled = table.assign(yi=unit * (table["yi"] + 1000), vi=unit**2 * table["vi"])
    ours, theirs = (cm.fit(x, random=["species", "lab"]).overall for x in (scaled, table))
    for name in ("tau2", "tau2_ci_low", "tau2_ci_high"):
        assert ours[name] / unit**2 == pytest.approx(theirs[name], rel=1e-5)


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        (lambda t: "one", 'All effects have the same "x"'),
        (lambda t: t["study"] + "!", '"x" cannot be told apart from that of "study"'),
        (lambda t: range(len(t)), '"x" cannot be told apart from that of "effect"'),
    ],
)
def test_a_level_that_cannot_be_estimated_is_named_and_changes_nothing(labels, warning):
    table = effects("crossed").assign(x=labels)
    model, plain = cm.fit(table, random="x"), cm.fit(table).overall
    assert any(warning in each for each in model.warnings)
    assert model.overall["held_at_zero"] == ["x"]
    for name in ("estimate", "se", "df", "tau2", "tau2_ci_high"):
        assert model.overall[name] == pytest.approx(plain[name], rel=1e-5)


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        (lambda t: t["setting"], "only 3 groups"),
        (lambda t: t["study"].replace("Study 1", "Study 2"), "can hardly be told apart"),
        (lambda t: t.groupby("study").cumcount() // 2 + 1, "start again in each study"),
        (lambda t: t["lab"].mask(t.index == 0, "LAB 1"), "differ only in letter case"),
    ],
)
def test_a_doubtful_level_draws_a_warning(labels, warning):
    model = cm.fit(effects("crossed").assign(x=labels), random="x")
    assert [each for each in model.warnings if warning in each]


def test_a_sound_model_draws_no_warning():
    assert not cm.fit(effects("crossed"), random=["species", "lab"]).warnings


def test_a_moderator_that_uses_up_a_level_is_not_tested():
    lab = cm.fit(effects("crossed"), random="lab", moderators="lab").moderators["lab"]
    assert lab["p"] is None
    assert 'use up the groups of "lab"' in lab["reason"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"random": "specis"}, 'no column "specis". Did you mean "species"'),
        ({"random": "gap"}, "every effect needs the label of its gap"),
        ({"random": "study"}, "Remove it from random"),
        ({"random": "lab", "tau2": "DL"}, "random cannot be combined with tau2: DL"),
        ({"random": "lab", "dependence": "aggregate"}, "cannot be combined with dependence"),
        ({"multivariate": "setting", "tau2": "none"}, "multivariate cannot be combined"),
        ({"related": "tree.nwk"}, "give each column with its file"),
    ],
)
def test_what_cannot_be_fitted_is_refused(settings, message):
    table = effects("crossed").assign(gap=lambda t: t["lab"].mask(t.index == 3))
    with pytest.raises(cm.InputError, match=message):
        cm.fit(table, **settings)


def test_too_many_groups_are_refused():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"study": np.arange(9000) // 3, "x": random.permutation(9000) // 3})
    with pytest.raises(cm.InputError, match="3,000 groups that cross the studies"):
        cm.fit(table.assign(yi=random.normal(size=9000), vi=1.0), random="x")


@pytest.mark.parametrize(("name", "random"), [("crossed", "species"), ("nested", "lab")])
def test_leave_one_out_is_the_model_without_each_study(name, random):
    table = effects(name)
    found = cm.leave_one_out(table, random=random).set_index("study")
    for study in ("Study 1", "Study 17"):
        refit = cm.fit(table[table["study"] != study], random=random).overall
        for key in ("estimate", "se", "ci_low", "tau2", "i2", "q"):
            assert found.loc[study, key] == pytest.approx(refit[key], rel=1e-6)


def test_a_very_large_model_leaves_studies_out_at_held_variances(monkeypatch):
    monkeypatch.setattr("commensura.models.methods.general._MOST_DELETION_COST", 0)
    table = effects("crossed")
    variances = cm.fit(table, random="species", rho=0).overall["variances"]
    found = cm.leave_one_out(table, random="species", rho=0).iloc[3]
    rest = table[table["study"] != found["study"]].assign(effect=lambda t: t.index)
    covariance = np.diag(rest["vi"]) + sum(
        x * np.equal.outer(*[rest[name].to_numpy(object)] * 2) for name, x in variances.items()
    )
    weights = np.linalg.inv(covariance).sum(axis=0)
    assert found["estimate"] == pytest.approx(np.average(rest["yi"], weights=weights))
    assert found["se"] == pytest.approx(weights.sum() ** -0.5)
    assert "variances are those of the full review" in found["note"]


def test_shared_controls_keep_their_covariance_beside_a_further_level():
    """Held at zero, the level leaves the multilevel model, which is pinned against rma.mv."""
    table = effects("crossed")
    arms = table.groupby("study").cumcount() < 3
    table = table.assign(
        shared_control_id=np.where(arms, 1, np.nan), control_mean_loading=0.7, x="one"
    ).assign(control_sd_loading=0.1)
    ours, plain = cm.fit(table, random="x").overall, cm.fit(table).overall
    assert plain["se"] != pytest.approx(cm.fit(effects("crossed")).overall["se"], rel=1e-3)
    for name in ("estimate", "se", "df", "tau2", "q"):
        assert ours[name] == pytest.approx(plain[name], rel=1e-5)


def test_outcomes_that_few_studies_pair_share_one_correlation():
    model = cm.fit(effects("rarely_paired"), multivariate="outcome")
    assert model.multivariate["structure"] == "common"
    assert "one correlation was estimated for all pairs" in model.warnings[0]
    assert model.overall == cm.fit(effects("rarely_paired")).overall


def test_an_outcome_of_one_study_has_no_variance_and_no_error():
    table = effects("outcomes")
    table.loc[0, "outcome"] = "pain"
    found = cm.fit(table, multivariate="outcome", test="z").multivariate
    assert (found["terms"]["pain"]["tau2"], found["terms"]["pain"]["se"]) == (None, None)
    assert found["tested"] == ["anxiety", "mood", "sleep"]


def test_numbered_outcomes_are_levels_in_their_order():
    table = effects("outcomes")
    months = table["outcome"].map({"anxiety": 12.0, "mood": 3.0, "sleep": 6.0})
    found = cm.fit(table.assign(months=months), multivariate="months").multivariate["terms"]
    named = cm.fit(table, multivariate="outcome").multivariate["terms"]
    assert list(found) == ["3", "6", "12"]
    assert found["12"]["tau2"] == pytest.approx(named["anxiety"]["tau2"], rel=1e-5)


def test_subgroups_with_their_own_variances_are_compared_by_welchs_test():
    """With equal sampling variances, Knapp and Hartung's test is Student's of the effects."""
    table = effects("bcg").assign(vi=0.01)
    groups = [part["yi"] for _, part in table.groupby("alloc")]
    found = cm.fit(table, moderators="alloc", subgroup_tau2="separate").moderators["alloc"]
    welch = anova_oneway(groups, use_var="unequal")
    assert (found["statistic"], found["p"]) == pytest.approx((welch.statistic, welch.pvalue))
    pair = stats.ttest_ind(*groups[:2], equal_var=False)
    assert (found["pairwise"][0]["df"], found["pairwise"][0]["p"]) == pytest.approx(
        (pair.df, pair.pvalue)
    )


def test_under_revmans_conventions_subgroups_can_share_a_variance():
    settings = {"moderators": "alloc", "tau2": "DL", "test": "z"}
    shared = cm.fit(effects("bcg"), conventions="revman", subgroup_tau2="shared", **settings)
    assert shared.moderators == cm.fit(effects("bcg"), **settings).moderators
