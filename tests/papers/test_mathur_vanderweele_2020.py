"""The formulas of the supplement to Mathur & VanderWeele (2020), which prints no example."""

import numpy as np
import pytest
from sheet_rows import effect, reason


@pytest.mark.parametrize(("n_sd_x", "size"), [(None, 80), (500, 500)])
def test_the_estimate_and_the_printed_standard_error(n_sd_x, size):
    found = effect("d", r=-0.6, n=80, delta=5, sd_x=4, n_sd_x=n_sd_x)
    assert found.yi == pytest.approx(-0.6 * 5 / (4 * 0.8))
    se = abs(found.yi) * np.sqrt(1 / (0.36 * 77) + 1 / (2 * (size - 1)))
    assert found.vi == pytest.approx(se**2)
    assert found.coefficient_type == "from_correlation"


def test_it_is_the_regression_slope_over_the_residual_sd():
    x, noise = np.random.default_rng(2).normal(size=(2, 200)) * [[3], [2]]
    y = 0.4 * x + noise
    slope, intercept = np.polyfit(x, y, 1)
    expected = 2.5 * slope / (y - intercept - slope * x).std(ddof=1)
    found = effect("d", r=np.corrcoef(x, y)[0, 1], n=200, delta=2.5, sd_x=x.std(ddof=1))
    assert found.yi == pytest.approx(expected)


def test_the_variance_has_no_hole_at_zero():
    assert effect("d", r=0, n=53, delta=3, sd_x=2).vi == pytest.approx(2.25 / 50)


def test_a_constant_contrast_has_no_second_term():
    found = effect("d", r=0.6, n=103, contrast=1)
    assert (found.yi, found.vi) == pytest.approx((0.75, 1 / (0.64 * 100)))
    assert found.assumptions == ""


def test_a_blank_contrast_is_2_and_is_recorded():
    found = effect("d", r=0.6, n=103)
    assert found.yi == pytest.approx(1.5)
    assert "contrast of 2 SD" in found.assumptions


def test_a_change_without_the_exposures_sd_is_not_replaced_by_a_guess():
    assert "sd_x" in reason("d", r=0.3, n=50, delta=10)
