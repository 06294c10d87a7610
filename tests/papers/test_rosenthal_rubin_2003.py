"""The worked values of Rosenthal & Rubin (2003)."""

from math import comb

import numpy as np
import pytest
from scipy import stats
from sheet_rows import effect, printed, reason

from commensura import formulas


def test_the_example_of_six():
    found = effect("r", p=0.05, n=6, tails=1)
    assert [found.yi, found.ci_low, found.ci_high] == [printed(x) for x in (".73", "-.20", ".97")]
    assert found.coefficient_type == "r_equivalent"


def test_the_example_of_nine():
    assert effect("r", p=0.008, n=9, tails=1).yi == printed(".77")
    # The paper's interval starts from the rounded r. From .766, its lower limit is .21.
    assert formulas.fisher_interval(0.77, 1 / 6) == (printed(".22"), printed(".95"))


@pytest.mark.parametrize(
    ("n", "r"), [(3, ".50"), (4, ".67"), (5, ".69"), (6, ".73"), (10, ".78"), (20, ".82")]
)
def test_table_1(n, r):
    exact_p = 1 / comb(n, n // 2)  # Fisher's exact test of a perfect split
    assert effect("r", p=exact_p, n=n, tails=1).yi == printed(r)


def test_the_smallest_samples_are_left_out():
    assert "no variance" in reason("r", p=0.5, n=2, tails=1)
    assert "no variance" in reason("z", p=1 / 3, n=3, tails=1)


def test_d_equivalent():
    found = effect("d", t=2.5, n=27)
    assert (found.yi, found.vi) == pytest.approx((1, 4.5 / 27))
    assert found.coefficient_type == "d_equivalent"


def test_a_stated_df_is_used():
    assert effect("r", t=3, df=16, n=20).yi == pytest.approx(0.6)


def test_tails():
    one = effect("r", p=0.02, n=30, tails=1).yi
    assert effect("r", p=0.04, n=30, direction="+").yi == pytest.approx(one)
    assert effect("r", p=0.98, n=30, tails=1).yi == pytest.approx(-one)


def test_a_z_goes_through_its_p():
    t = stats.t.isf(stats.norm.sf(2.2), 18)
    assert effect("r", z=-2.2, n=20).yi == pytest.approx(-t / np.sqrt(t**2 + 18))


@pytest.mark.parametrize("n", [50, 1000, 100_000])
def test_a_tiny_p_keeps_its_precision(n):
    t = effect("d", p=1e-100 if n == 50 else 1e-300, n=n, tails=1).yi * np.sqrt(n - 2) / 2
    assert stats.t.logsf(t, n - 2) / np.log(10) == pytest.approx(-100 if n == 50 else -300)


@pytest.mark.parametrize("n", range(4, 24))
def test_a_tiny_p_keeps_its_sign(n):
    assert 0.999 < effect("r", p=1e-300, n=n, tails=1).yi < 1


def test_a_z_too_large_for_its_p_is_still_near_its_t():
    # The normal and t quantiles differ by z³/4df (Fisher's expansion).
    t = effect("d", z=45, n=500_002).yi * np.sqrt(500_000) / 2
    assert t == pytest.approx(45 + (45**3 + 45) / 2e6, rel=1e-5)
