"""The formulas for ratios and raw differences. Values are metafor's unless a source is named."""

import numpy as np
import pytest
from scipy import optimize
from sheet_rows import printed

from commensura import formulas
from commensura.formulas.risks import MEASURES, cells_with_margins

TABLE = (4, 16, 10, 15)
MEANS = (12, 10, 5, 4, 20, 25)


@pytest.mark.parametrize(
    ("formula", "arguments", "estimate", "variance"),
    [
        (formulas.difference_of_means, MEANS, "2.0000", "1.8900"),
        (formulas.log_ratio_of_means, MEANS, ".18232", ".015081"),
        (formulas.log_odds_ratio, TABLE, "-.98083", ".47917"),
        (formulas.log_risk_ratio, TABLE, "-.69315", ".26000"),
        (formulas.risk_difference, TABLE, "-.20000", ".017600"),
        (formulas.log_ratio_from_o_minus_e, (-6, 24), "-.25000", ".041667"),
    ],
)
def test_estimates_and_variances(formula, arguments, estimate, variance):
    assert formula(*arguments) == (printed(estimate), printed(variance))


def test_a_log_rank_test_with_120_events_and_p_of_04():
    variance = formulas.log_rank_variance(120, 100, 100)
    result = formulas.log_hazard_ratio_from_z(-2.053749, variance)
    assert result == (printed("-.37496"), printed(".033333"))


@pytest.mark.parametrize(
    ("link", "power"), [("logit", (-1, -1)), ("log", (-1, 1)), ("identity", (1, 1))]
)
def test_with_no_effect_the_variance_follows_from_the_overall_risk(link, power):
    risk, h = 14 / 45, 1 / 20 + 1 / 25
    _, variance = MEASURES[link](*cells_with_margins(0.0, link, *TABLE))
    assert variance == pytest.approx(h * risk ** power[0] * (1 - risk) ** power[1])


@pytest.mark.parametrize("link", MEASURES)
@pytest.mark.parametrize("true", [-0.4, -1e-9, 0.3])
def test_holding_the_margins_agrees_with_a_search(link, true):
    def table(a):
        return a, 20 - a, 14 - a, 11 + a

    a = optimize.brentq(lambda a: MEASURES[link](*table(a))[0] - true, 1e-9, 14 - 1e-9)
    np.testing.assert_allclose(cells_with_margins(true, link, *TABLE), table(a))


def test_an_effect_that_the_margins_cannot_give_yields_the_nearest_table():
    assert cells_with_margins(-0.5, "identity", 1, 99, 2, 98) == (0, 100, 3, 97)


@pytest.mark.parametrize(
    ("effect", "link", "risk"),
    [
        (np.log(0.5), "logit", 0.15 / 0.85),
        (np.log(0.5), "log", 0.15),
        (np.log(4), "log", 1),
        (-0.1, "identity", 0.2),
        (np.log(0.5), "cloglog", 1 - 0.7**0.5),
        (0.5244005, "probit", 0.5),
    ],
)
def test_the_treated_risk_at_a_control_risk_of_30_percent(effect, link, risk):
    assert formulas.treated_risk(effect, 0.3, link) == pytest.approx(risk)


def test_the_cochrane_handbooks_absolute_effect():
    risk = formulas.treated_risk(np.log(0.73), 0.3, "logit")
    assert round(1000 * (0.3 - risk)) == 62
    assert formulas.number_needed_to_treat(risk, 0.3) == 17


def test_the_number_needed_to_treat_is_exact_at_whole_numbers():
    assert formulas.number_needed_to_treat([0.3, 0.2], 0.2).tolist() == [10, np.inf]


@pytest.mark.parametrize("link", ["log", "logit", "cloglog"])
def test_the_limit_of_a_very_wide_interval_is_a_risk_of_one(link):
    assert formulas.treated_risk(2000.0, 0.2, link) == 1
