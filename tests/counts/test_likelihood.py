"""The exact likelihood at its edges, and the rows that it cannot take. All counts are invented."""

import time

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import commensura as cm
from commensura.checking.comparing import cross_check
from commensura.models.counts.batch import fit_counts_batch
from commensura.models.counts.likelihoods import counts_of

pytestmark = pytest.mark.filterwarnings("ignore::commensura.ReviewWarning")


def effects_of(metric, **columns):
    sheet = pd.DataFrame(columns)
    if "study" not in sheet:
        sheet["study"] = [f"Study {row}" for row in range(len(sheet))]
    return cm.convert(sheet, metric, **{"pooling": "glmm"} if metric == "odds_ratio" else {})


def fitted(effects, **settings):
    """Every fit here must pass the cross-check too."""
    model = cm.fit(effects, **settings)
    checked = cross_check(effects, model.result, {})
    assert [each for each in checked.comparisons if not each.agrees] == []
    assert checked.comparisons
    return model


def test_no_events_anywhere_give_the_exact_upper_limit_and_say_why():
    model = fitted(effects_of("proportion", events=0, n=[100, 150, 250]))
    assert special.expit(model.overall["ci_high"]) == pytest.approx(1 - 0.025 ** (1 / 500))
    assert model.overall["ci_low"] == -np.inf
    assert model.overall["tau2"] is model.overall["pi_high"] is None
    assert "No study had any event, so there is only an upper limit" in model.warnings[0]
    rate = fitted(effects_of("rate", events=0, person_time=[400.0, 600.0])).overall
    assert np.exp(rate["ci_high"]) == pytest.approx(-np.log(0.025) / 1000)


def test_events_in_everyone_give_the_exact_lower_limit():
    model = fitted(effects_of("proportion", events=[10, 30], n=[10, 30]))
    assert special.expit(model.overall["ci_low"]) == pytest.approx(0.025 ** (1 / 40))
    assert "Everyone in every study had the event" in model.warnings[0]


@pytest.mark.parametrize("table", [(0, 40, 7, 45), (3, 40, 9, 45), (310, 4000, 250, 4100)])
def test_one_table_gets_fishers_conditional_odds_ratio(table):
    a, n1, c, n2 = table
    effects = effects_of("odds_ratio", events1=[a], n1=n1, events2=c, n2=n2)
    overall = fitted(effects, pooling="glmm").overall
    exact = stats.contingency.odds_ratio([[a, n1 - a], [c, n2 - c]])
    limits = np.exp([overall["ci_low"], overall["ci_high"]])
    assert limits == pytest.approx(exact.confidence_interval(), rel=1e-6)
    assert a == 0 or np.exp(overall["estimate"]) == pytest.approx(exact.statistic, rel=1e-6)


def test_one_proportion_gets_its_exact_interval():
    overall = fitted(effects_of("proportion", events=[3], n=40)).overall
    limits = special.expit([overall["ci_low"], overall["ci_high"]])
    assert limits == pytest.approx(stats.binomtest(3, 40).proportion_ci())


def test_a_subgroup_without_events_has_one_limit_and_is_compared_by_the_likelihoods():
    events, n = np.array([0, 0, 0, 6, 9, 4]), np.array([50, 60, 70, 80, 90, 100])
    effects = effects_of("proportion", events=events, n=n, site=list("aaabbb"))
    site = fitted(effects, moderators=["site"], tau2="none").moderators["site"]
    assert special.expit(site["terms"]["a"]["ci_high"]) == pytest.approx(1 - 0.025 ** (1 / 180))
    assert special.expit(site["terms"]["b"]["estimate"]) == pytest.approx(19 / 270)
    table = stats.chi2_contingency([[0, 180], [19, 251]], False, "log-likelihood")
    assert (site["statistic"], site["p"]) == pytest.approx((table.statistic, table.pvalue))
    assert fitted(effects, moderators=["site"]).moderators["site"]["p"] < 0.05
    assert "no finite estimate" in cm.fit(effects, regression=["site"]).regression["reason"]


def test_a_wide_spread_among_studies_without_events_is_integrated_closely():
    events, n = np.array([0, 0, 0, 0, 40, 190, 3]), np.array([900, 2000, 50, 400, 300, 200, 800])

    def deviance(point):
        def integrand(z):
            chances = stats.binom.pmf(events, n, special.expit(point[0] + point[1] * z))
            return chances * stats.norm.pdf(z)

        grid = np.linspace(-9, 9, 3601)
        return -np.log(integrate.trapezoid(integrand(grid[:, None]), grid, axis=0)).sum()

    best = optimize.minimize(deviance, [-7, 5], method="Nelder-Mead", options={"xatol": 1e-5}).x
    overall = fitted(effects_of("proportion", events=events, n=n)).overall
    assert (overall["estimate"], overall["tau2"] ** 0.5) == pytest.approx(best, abs=1e-3)


def test_studies_at_both_ends_are_said_to_have_no_tau():
    model = fitted(effects_of("proportion", events=[0, 20, 0, 30], n=[25, 20, 40, 30]))
    assert "no finite estimate" in model.warnings[0]


def test_tables_of_a_million_people_agree_with_the_normal_model_at_once():
    random = np.random.default_rng(1)
    events1 = random.binomial(500_000, special.expit(random.normal(0.2, 0.3, 10)))
    effects = effects_of("odds_ratio", events1=events1, n1=500_000, events2=250_000, n2=500_000)
    start = time.process_time()
    exact = cm.fit(effects, pooling="glmm").overall
    assert time.process_time() - start < 1
    normal = cm.fit(effects, tau2="ML", test="t").overall
    for name in ("estimate", "se", "tau2"):
        assert exact[name] == pytest.approx(normal[name], rel=1e-4)


@pytest.mark.parametrize(("tau", "settings"), [(0.6, {}), (0, {}), (0.6, {"tau2": "none"})])
def test_the_shortcut_of_leave_one_out_equals_refitting(tau, settings):
    random = np.random.default_rng(2)
    n = random.integers(20, 400, 40)
    events = random.binomial(n, special.expit(random.normal(-3, tau, 40)))
    effects = effects_of("proportion", events=events, n=n)
    table = cm.leave_one_out(effects, **settings)
    for row in range(0, 40, 3):
        refit = cm.fit(effects.drop(row), **settings).overall
        for name in ("estimate", "se", "tau2", "q"):
            assert table[name][row] == pytest.approx(refit[name], abs=1e-5)
    assert table["p"].isna().all()


def test_the_validations_batch_is_the_products_fit():
    events1 = np.array([[0, 2, 1, 7], [0, 0, 0, 0], [0, 0, 3, 0], [9, 0, 1, 14]])
    events2 = np.array([[3, 1, 4, 2], [2, 0, 1, 4], [0, 0, 5, 0], [1, 6, 0, 2]])
    cells = np.stack(np.broadcast_arrays(events1, 60.0, events2, 60.0), axis=-1)
    batch = fit_counts_batch(counts_of("hypergeometric", cells), 0.95)
    for review, (a, c) in enumerate(zip(events1, events2, strict=True)):
        effects = effects_of("odds_ratio", events1=a, n1=60, events2=c, n2=60)
        overall = fitted(effects, pooling="glmm").overall
        for name in ("estimate", "ci_low", "ci_high"):
            assert getattr(batch, name)[review] == pytest.approx(overall[name], abs=1e-6)


def test_arms_that_share_a_control_are_combined_even_if_one_has_no_effect_of_its_own():
    rest = {"events1": [2, 5, 1], "n1": [50, 60, 70], "events2": [6, 4, 8], "n2": [50, 60, 70]}

    def with_first(labels, **first):
        columns = {name: [*first[name], *rest[name]] for name in rest}
        named = {"study": [*labels, "B", "C", "D"], "control_group": [*labels, "", "", ""]}
        return effects_of("odds_ratio", **columns, **named)

    for events1, control in (([1, 3, 2], 5), ([0, 3, 2], 0)):
        arms = with_first(
            "AAA", events1=events1, n1=[20, 30, 25], events2=[control] * 3, n2=[40] * 3
        )
        whole = with_first("A", events1=[sum(events1)], n1=[75], events2=[control], n2=[40])
        apart, together = (fitted(each, pooling="glmm").overall for each in (arms, whole))
        for name in ("estimate", "se", "df", "tau2"):
            assert apart[name] == pytest.approx(together[name])


def test_clustered_proportions_count_as_their_effective_sizes():
    clustered = effects_of(
        "proportion", events=[6, 20, 9], n=[60, 80, 90], cluster_size=[11, 21, 1], icc=0.1
    )
    plain = pd.DataFrame({"events": [3, 20 / 3, 9], "n": [30, 80 / 3, 90], "yi": 0, "vi": 1})
    plain.attrs["metric"] = "proportion"
    assert fitted(clustered).overall["se"] == pytest.approx(cm.fit(plain).overall["se"])


def test_rows_that_it_cannot_take_are_named():
    tables = {"events1": [2, 5, 1], "n1": 50, "events2": [6, 4, 8], "n2": 50}
    clustered = effects_of("odds_ratio", **tables, cluster_size=[1, 10, 1], icc=0.03)
    with pytest.raises(cm.InputError, match=r'"Study 1" has counts that are not whole'):
        cm.fit(clustered, pooling="glmm")
    shares = effects_of(
        "proportion",
        events=[4, 9, None],
        n=[50, 60, None],
        proportion=[None, None, 0.2],
        se=[None, None, 0.03],
    )
    with pytest.raises(cm.InputError, match=r'"Study 2" has an estimate without its counts'):
        cm.fit(shares, pooling="glmm")
    by_default = cm.fit(shares)
    assert by_default.settings.pooling == "inverse_variance"
    assert by_default.overall["k"] == 3
    assert '"Study 2" has an estimate without its counts' in by_default.warnings[0]


def test_by_default_several_rows_of_a_study_get_the_multilevel_model_and_the_reason():
    effects = effects_of("proportion", study=list("AABCD"), events=[4, 9, 7, 12, 3], n=80)
    model = cm.fit(effects)
    assert (model.settings.pooling, model.settings.dependence) == ("inverse_variance", "multilevel")
    assert 'there are more in "A"' in model.warnings[0]
    assert any(
        "treated as independent" in each for each in cm.fit(effects, pooling="glmm").warnings
    )


@pytest.mark.parametrize("setting", [{"tau2": "DL"}, {"test": "cr2"}, {"dependence": "aggregate"}])
def test_settings_that_it_cannot_follow(setting):
    effects = effects_of("proportion", events=[4, 9, 7], n=80)
    with pytest.raises(cm.InputError, match="pooling: glmm cannot be combined with"):
        cm.fit(effects, pooling="glmm", **setting)
    assert cm.fit(effects, **setting).settings.pooling == "inverse_variance"


def test_each_pooling_is_a_variant_of_the_other():
    sheet = pd.DataFrame({"study": list("ABCDE"), "events": [0, 1, 0, 3, 2], "n": 120})
    effects = cm.convert(sheet, "proportion")
    for own, other in (("glmm", "inverse_variance"), ("inverse_variance", "glmm")):
        variants = cm.sensitivity(sheet, "proportion", pooling=own).set_index("variant")
        expected = cm.fit(effects, pooling=other).overall["estimate"]
        assert variants["estimate"][f"pooling: {other}"] == pytest.approx(expected)
        assert variants["p"].isna().all()
