"""The worked values of Pustejovsky (2014). His group 1 is our group 2."""

import numpy as np
import pytest
from scipy import stats
from sheet_rows import effect, printed

from commensura import formulas

PUBLISHED = {"fisher_z": "taylor_published"}
TRIAL = {
    "design": "experiment",
    "m1": 5.67,
    "sd1": 1.33,
    "n1": 25,
    "m2": 4.67,
    "sd2": 1.52,
    "n2": 31,
}
SPLIT = {"design": "dichotomized", "t": 2.71, "n1": 8, "n2": 19}
TAILS = {"design": "extreme_groups", "f": 18.2, "direction": "+", "n1": 35, "n2": 35}
QUARTERS = TAILS | {"share_low": 0.25, "share_high": 0.25}


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ({"r": 0.58, "n": 165}, (".58", ".0027", ".66", ".0062")),
        (TRIAL | {"contrast": 2.18}, (".30", ".0121", ".31", ".0146")),
        (TRIAL | {"contrast": 1.22}, (".50", ".0222", ".54", ".0388")),  # the paper prints .0390
        (SPLIT | {"share_low": 0.5}, (".62", ".0329", ".73", ".0874")),
        (SPLIT | {"share_low": 19 / 27}, (".61", ".0332", ".71", ".0846")),
        (QUARTERS | {"cutoff": "population"}, (".38", ".0070", ".40", ".0096")),
    ],
)
def test_examples_1_to_4(row, values):
    r, z = effect("r", **row), effect("z", PUBLISHED, **row)
    assert [r.yi, r.vi, z.yi, z.vi] == [printed(value) for value in values]


def test_the_constant_of_example_4():
    # The paper once prints 1.271.
    assert formulas.extreme_groups_constants(35, 35, 0.25, 0.25)[1] == printed("1.148")


def median_split_variance(d, n):
    return (4 + d**2 / 2 - d**4 * (4 - np.pi) / 8 + d**6 * (np.pi - 3) / 32) / n


def known_cutoff_variance(d, n1, n2, low, high):
    r = formulas.r_from_extreme_groups(d, *formulas.extreme_groups_constants(n1, n2, low, high))
    return formulas.d_variance_known_cutoffs(r, n1, n2, low, high)


@pytest.mark.parametrize("d", [-1.5, 0.0, 0.4, 2.0])
class TestEquation27AgainstItsSpecialCases:
    @pytest.mark.parametrize("p", [0.1, 0.25, 1 / 3])
    def test_balanced_extreme_groups_eq_17(self, d, p):
        c = stats.norm.ppf(p)
        v = stats.norm.pdf(c) / p
        a, b2 = 4 * v / (v + c), 1 / (v * (v + c))
        sixth = (64 + 64 * a + 4 * a**2 - 48 * a * b2 - 4 * a**2 * b2) / (64 * a**3)
        expected = (4 + d**2 / 2 - d**4 * (a - a * b2 + 4) / a**2 - d**6 * sixth) / 80
        assert known_cutoff_variance(d, 40, 40, p, p) == pytest.approx(expected, rel=1e-10)

    @pytest.mark.parametrize("p", [0.2, 0.7])
    def test_dichotomization_eq_18(self, d, p):
        c, q = stats.norm.ppf(p), 1 - p
        v = stats.norm.pdf(c) / p
        second = (v * (9 * p**2 - 9 * p + 2) + 2 * c * q * (q - p)) / (2 * v * p * q)
        fourth = 2 * v**2 * (3 * p**2 - 3 * p + 1) + 3 * c * v * q * (q - p) - (1 - c**2) * q**2
        sixth = (
            2 * v**3 * (5 * p**2 - 5 * p + 2)
            + 8 * c * v**2 * q * (q - p)
            + (5 * c**2 - 4) * v * q**2
        )
        expected = (
            1 / (p * q) - d**2 * second - d**4 * fourth / v**2 - d**6 * p * q * sixth / (4 * v**3)
        )
        assert known_cutoff_variance(d, 100 * q, 100 * p, p, q) == pytest.approx(
            expected / 100, rel=1e-10
        )

    def test_median_split(self, d):
        expected = median_split_variance(d, 60)
        assert known_cutoff_variance(d, 30, 30, 0.5, 0.5) == pytest.approx(expected, rel=1e-10)


def test_sample_cutoffs_take_equation_14():
    d = np.sqrt(18.2 * 2 / 35)
    c = stats.norm.ppf(0.25)
    v = stats.norm.pdf(c) / 0.25
    a, b2 = 4 * v / (v + c), 1 / (v * (v + c))
    found = effect("r", **QUARTERS)
    assert found.vi == pytest.approx(a**2 * b2 / (d**2 + a) ** 3 * (4 + d**2 / 2) / 70)
    assert "sample's own" in found.assumptions
    assert effect("r", n_screened=140, **TAILS).vi == pytest.approx(found.vi)


def test_equation_27_stays_positive_beyond_1():
    found = effect("r", design="dichotomized", d=4, n1=90, n2=10, share_low=0.1)
    assert found.yi > 1
    assert found.vi > 0


def series_of_table_2(x, b):
    u = 1 - x**2
    slopes = [1 / u, 2 * x / u**2, (2 + 6 * x**2) / u**3, (24 * x + 24 * x**3) / u**4]
    slopes.append((24 + 240 * x**2 + 120 * x**4) / u**5)
    terms = zip(range(1, 6), (1, 2, 6, 24, 120), slopes, strict=True)
    return np.arctanh(x) + sum(((b - 1) * x) ** k / factorial * s for k, factorial, s in terms)


@pytest.mark.parametrize("x", [-0.85, 0.0, 0.3, 0.8])
def test_the_taylor_series_and_its_delta_method(x):
    b = 1.3
    assert formulas.z_taylor(b * x, b) == pytest.approx(series_of_table_2(x, b))
    slope = (series_of_table_2(x + 1e-6, b) - series_of_table_2(x - 1e-6, b)) / (2e-6 * b)
    assert formulas.z_taylor_variance(b * x, 0.01, b) == pytest.approx(0.01 * slope**2)


def test_equation_20_has_a_pole_that_the_default_does_not():
    split = {"design": "dichotomized", "n1": 20, "n2": 20, "share_low": 0.5}
    assert effect("z", PUBLISHED, d=2.64, **split).vi == printed("455")
    beyond = effect("z", PUBLISHED, d=4, **split)
    assert beyond.yi == printed("12.6")
    # The variance is .003 with V_d at d = 4 itself; we evaluate V_d at a correlation of 1.
    at_1, at_4 = (median_split_variance(d, 40) for d in (np.sqrt(8 / (np.pi - 2)), 4))
    assert beyond.vi * at_4 / at_1 == printed(".003")
    variances = [effect("z", d=d, **split).vi for d in (1, 2, 2.64, 3, 4)]
    assert variances == sorted(variances)
    assert effect("z", {"fisher_z": "truncate"}, d=4, **split).yi == printed("14.16")


def test_a_blank_contrast_is_2_and_is_recorded():
    found = effect("r", design="experiment", d=1.5, n1=20, n2=60)
    assert found.yi == pytest.approx(0.6)
    assert "contrast of 2 SD" in found.assumptions
