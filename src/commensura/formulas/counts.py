"""Proportions and rates of one group, and the ratio of two rates."""

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.formulas._elementwise import elementwise


@elementwise
def logit_of_counts(events: Floats, nonevents: Floats) -> tuple[Floats, Floats]:
    """The log odds and its large-sample variance (Stijnen et al. 2010)."""
    return np.log(events / nonevents), 1 / events + 1 / nonevents


@elementwise
def log_rate(events: Floats, time: Floats) -> tuple[Floats, Floats]:
    """The logarithm of a Poisson rate and its large-sample variance (Stijnen et al. 2010)."""
    return np.log(events / time), 1 / events


@elementwise
def log_rate_ratio(
    events1: Floats, time1: Floats, events2: Floats, time2: Floats
) -> tuple[Floats, Floats]:
    """The difference of two independent log rates."""
    return np.log(events1 / time1 * time2 / events2), 1 / events1 + 1 / events2


@elementwise
def exact_logit_interval(events: Floats, nonevents: Floats, level: Floats) -> tuple[Floats, Floats]:
    """The interval of Clopper & Pearson (1934), as logits. Without events it starts at −∞."""

    def lower(successes: Floats, failures: Floats) -> Floats:
        share = special.betaincinv(successes, failures + 1, (1 - level) / 2)
        return np.where(successes > 0, special.logit(share), -np.inf)

    return lower(events, nonevents), -lower(nonevents, events)


@elementwise
def exact_log_rate_interval(events: Floats, time: Floats, level: Floats) -> tuple[Floats, Floats]:
    """The interval of Garwood (1936), as logarithms. Without events it starts at −∞."""
    tail = (1 - level) / 2
    low = np.where(events > 0, np.log(special.gammaincinv(events, tail) / time), -np.inf)
    return low, np.log(special.gammainccinv(events + 1, tail) / time)
