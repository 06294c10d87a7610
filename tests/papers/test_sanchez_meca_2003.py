"""The worked values of Sánchez-Meca, Marín-Martínez & Chacón-Moscoso (2003)."""

import numpy as np
import pytest
from sheet_rows import effect, printed

TABLE = {"events1": 10, "nonevents1": 10, "events2": 6, "nonevents2": 14}


def as_printed(found):
    """The paper's Cox variance has 1/1.65² rounded to .367, which we do not round."""
    return found.yi, found.vi * (0.367 * 1.65**2 if "Cox" in found.route else 1)


@pytest.mark.parametrize(
    ("index", "d", "v"),
    [
        ("cox", ".513", ".1608"),
        ("probit", ".524", ".1653"),
        ("logit", ".467", ".1332"),
        ("biserial_phi", ".523", ".1898"),
        ("arcsine", ".411", ".1000"),
        ("phi", ".406", ".1089"),
        ("proportion", ".417", ".1022"),
    ],
)
def test_the_seven_indices(index, d, v):
    found = effect("d", {"two_by_two": index}, **TABLE)
    assert as_printed(found) == (printed(d), printed(v))


def test_the_continuous_data():
    found = effect("d", m1=41.796, sd1=4.468, n1=20, m2=39.587, sd2=3.877, n2=20)
    assert (found.yi, found.vi) == (printed(".517"), printed(".1033"))


@pytest.mark.parametrize(
    ("index", "d", "v"),
    [("cox", ".513", ".1608"), ("logit", ".467", ".1332"), ("probit", ".513", ".1608")],
)
def test_an_odds_ratio_takes_cox_unless_the_setting_is_logit(index, d, v):
    ratio, se = 14 / 6, np.sqrt(0.2 + 1 / 6 + 1 / 14)
    interval = {"ci_low": ratio / np.exp(1.96 * se), "ci_high": ratio * np.exp(1.96 * se)}
    for row in ({"odds_ratio": ratio} | interval, {"log_odds_ratio": np.log(ratio), "se": se}):
        found = effect("d", {"two_by_two": index}, **row)
        assert as_printed(found) == (printed(d), printed(v))
        assert ("needs the table" in found.assumptions) == (index == "probit")


def test_an_experiments_table_goes_to_r_through_d():
    d, v = np.log(14 / 6) / 1.65, (0.2 + 1 / 6 + 1 / 14) / 1.65**2
    found = effect("z", design="experiment", contrast=1.5, **TABLE)
    assert (found.yi, found.vi) == pytest.approx((np.arcsinh(d / 1.5), v / (d**2 + 2.25)))
