"""Products of two moderators, against statsmodels at the same tau²."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import wls

import commensura as cm


@pytest.fixture
def table():
    random, k = np.random.default_rng(3), 60
    table = pd.DataFrame(
        {
            "year": random.integers(1990, 2021, k),
            "dose": random.uniform(0, 4, k).round(1),
            "setting": random.choice(["home", "lab", "school"], k),
            "feedback": random.choice(["no", "yes"], k),
            "vi": random.uniform(0.01, 0.06, k),
        }
    )
    effect = 0.15 * table["dose"] * (table["setting"] == "lab") + 0.01 * (table["year"] - 2000)
    return table.assign(yi=effect + random.normal(0, np.sqrt(0.02 + table["vi"])))


def both(table, regression, formula):
    ours = cm.fit(table, regression=regression, test="knha").regression
    return ours, wls(f"yi ~ {formula}", table, weights=1 / (table["vi"] + ours["tau2"])).fit()


def assert_same(ours, test):
    assert (ours["estimate"], ours["se"], ours["p"]) == pytest.approx(
        (test.effect.item(), test.sd.item(), test.pvalue.item()), rel=1e-6
    )


def test_a_number_has_a_slope_at_each_level(table):
    ours, theirs = both(table, ["setting", "dose", "setting:dose"], "setting * dose")
    assert ours["terms"]["setting: lab × dose"]["parts"] == ["setting: lab", "dose"]
    assert [x["estimate"] for x in ours["terms"].values()] == pytest.approx(list(theirs.params))
    (found,) = ours["interactions"]
    assert found["p"] == pytest.approx(theirs.f_test(np.eye(6)[4:]).pvalue)
    assert [each["at"] for each in found["slopes"]] == ["home", "lab", "school"]
    for slope, weights in zip(found["slopes"], ([1, 0, 0], [1, 1, 0], [1, 0, 1]), strict=True):
        assert_same(slope, theirs.t_test([0, 0, 0, *weights]))
    line = found["lines"][1]
    predicted = theirs.get_prediction(pd.DataFrame({"setting": "lab", "dose": line["x"]}))
    assert line["ci_low"] == pytest.approx(predicted.conf_int()[:, 0])


def test_two_numbers_have_slopes_at_the_mean_and_an_sd_to_each_side(table):
    ours, theirs = both(table, "dose*year", "dose * year")
    assert [x["se"] for x in ours["terms"].values()] == pytest.approx(list(theirs.bse), rel=1e-6)
    slopes = ours["interactions"][0]["slopes"]
    years = table["year"].mean() + table["year"].std() * np.array([-1, 0, 1])
    assert [each["at"] for each in slopes] == list(years.round())
    assert_same(slopes[2], theirs.t_test([0, 1, 0, slopes[2]["at"]]))


def test_a_year_is_centred_for_display(table):
    centre = round(table["year"].mean())
    ours, theirs = both(table, "feedback*year", f"feedback * I(year - {centre})")
    assert ours["centres"] == {"year": centre}
    for index, term in enumerate(ours["centred"].values()):
        assert_same(term, theirs.t_test(np.eye(4)[index]))
    assert "centres" not in cm.fit(table, regression="dose").regression


def test_levels_have_cell_means_with_other_columns_at_their_average(table):
    ours, theirs = both(table, ["setting*feedback", "dose"], "setting * feedback + dose")
    (found,) = ours["interactions"]
    for cell in found["means"]:
        rows = table.assign(setting=cell["at"], feedback=cell["level"])
        assert cell["estimate"] == pytest.approx(theirs.predict(rows).mean())
    assert sum(cell["k"] for cell in found["means"]) == len(table)
    in_lab = "feedback[T.yes] + setting[T.lab]:feedback[T.yes] = 0"
    assert_same(found["differences"][1], theirs.t_test(in_lab))


@pytest.mark.parametrize("empty", [("home", "no"), ("lab", "yes")])
def test_an_empty_cell_has_no_mean(table, empty):
    table = table[(table["setting"] != empty[0]) | (table["feedback"] != empty[1])]
    ours = cm.fit(table, regression="setting*feedback").regression
    (found,) = ours["interactions"]
    assert found["df"] == 1
    for cell in found["means"]:
        rows = table[(table["setting"] == cell["at"]) & (table["feedback"] == cell["level"])]
        weights = 1 / (rows["vi"] + ours["tau2"])
        mean = np.average(rows["yi"], weights=weights) if len(rows) else None
        assert cell["estimate"] == pytest.approx(mean)


def test_a_product_brings_its_columns_and_says_so(table):
    alone, full = (cm.fit(table, regression=x) for x in ("dose : setting", "Dose*setting"))
    assert alone.regression["p"] == full.regression["p"]
    assert 'also has "dose", "setting"' in alone.warnings[0]
    assert not full.warnings


def test_a_header_with_the_sign_in_it_wins(table):
    table = table.assign(**{"dose:year": table["vi"], "ratio 1:2": table["dose"]})
    assert list(cm.fit(table, regression="dose:year").regression["terms"])[1:] == ["dose:year"]
    terms = cm.fit(table, regression="ratio 1:2*year").regression["terms"]
    assert list(terms)[1:] == ["ratio 1:2", "year", "ratio 1:2 × year"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"regression": "dose:setting:year"}, "takes two columns"),
        ({"regression": "dose:dose"}, "by itself"),
        ({"regression": "dose:seting"}, 'no column "seting". Did you mean "setting"'),
        ({"moderators": "dose:setting"}, "belongs under regression"),
    ],
)
def test_a_faulty_product_is_refused(table, settings, message):
    with pytest.raises(cm.InputError, match=message):
        cm.fit(table, **settings)
