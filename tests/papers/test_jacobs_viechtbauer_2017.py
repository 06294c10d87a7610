"""The worked values of Jacobs & Viechtbauer (2017)."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sheet_rows import effect, printed

import commensura as cm
from commensura import formulas

TABLE_1 = {"m1": 4.7, "m2": 3.6, "sd1": 1.337, "sd2": 1.578, "n1": 10, "n2": 10}
TABLE_2 = [
    (".606", ".000165", ".58", ".63"),
    (".568", ".000161", ".54", ".59"),
    (".342", ".009747", ".13", ".52"),
    (".726", ".001501", ".64", ".79"),
    (".627", ".004003", ".49", ".74"),
    (".607", ".000491", ".56", ".65"),
    (".70292", ".001249", ".63", ".77"),
    (".57612", ".007442", ".41", ".75"),
]


@pytest.fixture(scope="module")
def example():
    return cm.convert(Path(__file__).parents[2] / "config/anxiety-depression.csv", "r")


def test_table_1_estimates_and_interval():
    assert effect("d", {"hedges_correction": False}, **TABLE_1).yi == printed(".75")
    assert effect("r", design="natural", **TABLE_1).yi == printed(".37")
    biserial = effect("r", design="dichotomized", **TABLE_1)
    assert biserial.yi == printed(".46")
    assert (biserial.ci_low, biserial.ci_high) == (printed("-.08"), printed(".82"))


@pytest.mark.parametrize(
    ("name", "variance"),
    [("soper", ".057"), ("soper_approx", ".057"), ("hunter_schmidt", ".062"), ("naive", ".033")],
)
def test_table_1_variances(name, variance):
    row = {"design": "dichotomized", "r_bis": 0.46, "n1": 10, "n2": 10}  # the paper rounds first
    assert effect("r", {"biserial_variance": name}, **row).vi == printed(variance)


def test_table_2_and_figure_6(example):
    found = example[["yi", "vi", "ci_low", "ci_high"]].to_numpy().tolist()
    assert found == [[printed(value) for value in row] for row in TABLE_2]
    assert example["coefficient_type"].tolist() == ["pearson"] * 6 + ["biserial", "tetrachoric"]


def test_the_meta_analysis(example):
    model = cm.fit(example, test="z").to_dict()
    expected = {"estimate": ".61435", "ci_low": ".55880", "ci_high": ".66990"}
    expected |= {"tau2": ".00448", "q": "32.806", "i2": "87.86"}
    assert {name: model["overall"][name] for name in expected} == {
        name: printed(value) for name, value in expected.items()
    }
    types = model["moderators"]["coefficient_type"]
    assert [types[name] for name in ("statistic", "p", "tau2")] == [
        printed(value) for value in ("1.560", ".458", ".00485")
    ]
    assert [term["estimate"] for term in types["terms"].values()] == [
        printed(value) for value in (".6014", ".7029", ".5761")
    ]


def test_the_pearson_studies_alone(example):
    overall = cm.fit(example.head(6), test="z").overall
    assert [overall[name] for name in ("estimate", "ci_low", "ci_high")] == [
        printed(value) for value in (".601", ".537", ".666")
    ]


def test_a_total_sd_gives_the_correlation_of_the_raw_scores():
    scores, group = np.random.default_rng(1).normal(size=30), np.arange(30) < 11
    row = {"m1": scores[group].mean(), "m2": scores[~group].mean(), "n1": 11, "n2": 19}
    found = effect("r", design="natural", sd_total=scores.std(ddof=1), **row)
    assert found.yi == pytest.approx(np.corrcoef(scores, group)[0, 1], abs=1e-12)


def test_a_biserial_above_1_is_kept_and_clipped_only_inside_its_variance():
    found = effect("r", design="dichotomized", d=4, n1=20, n2=20)
    assert found.yi == pytest.approx(4 / np.sqrt(16 + 3.8) * np.sqrt(np.pi / 2))
    assert found.vi == pytest.approx((1 - 2.5 + np.pi / 2) / 39)  # eq. 12 at r = 1, p = .5


@pytest.mark.parametrize("rho", [-0.95, -0.4, 0.0, 0.3, 0.99])
@pytest.mark.parametrize(("h", "k"), [(0, 0), (0, 0.7), (-0.4, 0), (0.3, -0.2), (-0.5, -0.6)])
def test_the_tetrachoric_recovers_the_correlation_behind_exact_cells(rho, h, k):
    both = stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf([h, k])
    row, column = stats.norm.cdf([h, k])
    cells = both, row - both, column - both, 1 - row - column + both
    assert formulas.tetrachoric(*cells) == pytest.approx(rho, abs=1e-6)


def test_digbys_approximation():
    found = effect("r", design="dichotomized", odds_ratio=16, se=0.4)
    assert found.yi == pytest.approx(7 / 9)  # 16^¾ = 8
    assert found.vi == pytest.approx((0.4 * 1.5 * 8 / 81) ** 2)  # dr/dL = 1.5 OR^¾/(OR^¾ + 1)²
