"""Ratios and differences of two groups' risks, and what they mean in absolute terms.

a and b are group 1's events and non-events, c and d group 2's. Every measure here is a difference
of the two risks after a link: log odds ratios after the logit, log risk ratios after the log.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.formulas import normal
from commensura.formulas._elementwise import elementwise
from commensura.formulas.survival import log_ratio_from_o_minus_e
from commensura.formulas.two_by_two import Index, first_cell, log_odds_ratio


class _Link(NamedTuple):
    forward: Callable[[Floats], Floats]
    backward: Callable[[Floats], Floats]


_LINKS = {
    "identity": _Link(np.positive, np.positive),
    "log": _Link(np.log, np.exp),
    "logit": _Link(special.logit, special.expit),
    "probit": _Link(normal.quantile, normal.cdf),
    "cloglog": _Link(lambda p: np.log(-np.log1p(-p)), lambda x: -np.expm1(-np.exp(x))),
}


@elementwise
def log_risk_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """The log risk ratio and its variance (Katz et al. 1978)."""
    n1, n2 = a + b, c + d
    return np.log(a / n1 / (c / n2)), b / (a * n1) + d / (c * n2)


@elementwise
def risk_difference(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """The difference of risks, and the sum of their binomial variances."""
    n1, n2 = a + b, c + d
    return a / n1 - c / n2, a * b / n1**3 + c * d / n2**3


@elementwise
def peto_log_odds_ratio(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """(O − E)/V and its variance (Yusuf et al. 1985)."""
    n1, n2, n = a + b, c + d, a + b + c + d
    information = n1 * n2 * (a + c) * (b + d) / (n**2 * (n - 1))
    return log_ratio_from_o_minus_e(a - n1 * (a + c) / n, information)


MEASURES: dict[str, Index] = {
    "identity": risk_difference,
    "log": log_risk_ratio,
    "logit": log_odds_ratio,
}


def cells_with_risks(risk1: Floats, risk2: Floats, n1: Floats, n2: Floats) -> tuple[Floats, ...]:
    return n1 * risk1, n1 * (1 - risk1), n2 * risk2, n2 * (1 - risk2)


def cells_with_margins(true_effect: Floats, link: str, *cells: Floats) -> tuple[Floats, ...]:
    """The table that has these cells' margins and gives `true_effect`, or comes nearest to it.

    Its variance, unlike the observed table's, does not rise and fall with the study's estimate.
    """
    n1, n2, events = cells[0] + cells[1], cells[2] + cells[3], cells[0] + cells[2]
    if link == "identity":
        a = n1 * (events + true_effect * n2) / (n1 + n2)
    elif link == "log":
        a = events * special.expit(true_effect + np.log(n1 / n2))
    else:
        a = first_cell(np.exp(true_effect), n1, n2, events)
    a = np.clip(a, np.maximum(0, events - n2), np.minimum(n1, events))
    return a, n1 - a, events - a, n2 - events + a


@np.errstate(over="ignore")  # the limit of a very wide interval, whose risk is then 1
def treated_risk(effect: Floats | float, control_risk: Floats | float, link: str) -> Floats:
    """The risk in group 1 that an effect implies, held within 0 and 1.

    `link` is "logit" for a log odds ratio, "log" for a log risk ratio, "identity" for a risk
    difference, "cloglog" for a log hazard ratio and "probit" for d.
    """
    forward, backward = _LINKS[link]
    return np.clip(backward(forward(np.asarray(control_risk, dtype=np.float64)) + effect), 0, 1)


@elementwise
def number_needed_to_treat(risk1: Floats, risk2: Floats) -> Floats:
    """How many must be treated for one event more or fewer, rounded up; infinite if none differ."""
    with np.errstate(divide="ignore"):
        # Without the inner rounding, .3 − .2 would give 11.
        return np.ceil(np.round(1 / np.abs(risk1 - risk2), 9))
