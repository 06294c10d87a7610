"""Routes to one group's proportion, rate or mean, to ratios of rates, and to any coefficient."""

from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.effects import sampling
from commensura.effects.estimate import Estimate, fixed, has_own_variance
from commensura.effects.readers import one_group
from commensura.effects.routes.designs import QUANTILES
from commensura.effects.routes.route import MetricRoutes, Route, from_statistic
from commensura.effects.routes.supplied import READY_MADE, WITH_OWN_PRECISION, as_reported
from commensura.effects.rows import Rows
from commensura.effects.steps import Step
from commensura.formulas import counts
from commensura.settings import ConversionSettings

_LOGIT = Step(
    "the logit of each proportion",
    "the logit, with its large-sample variance and an exact interval (Clopper & Pearson 1934)",
    ("clopper1934",),
)
_LOG_RATE = Step(
    "the logarithm of each rate",
    "the log rate, with variance 1/events and an exact interval (Garwood 1936)",
    ("garwood1936",),
)
_LOG_RATE_RATIO = Step(
    "the ratio of the two groups' rates",
    "the log rate ratio, with variance 1/events1 + 1/events2",
)
_MEAN = Step("each sample's mean", "the mean, with variance SD²/n")
_OF_QUANTILES = replace(
    QUANTILES, name=f"the mean, from {QUANTILES.name}", words=f"the mean, from {QUANTILES.words}"
)


def _halved(settings: ConversionSettings, *cells: Floats) -> list[Floats]:
    return one_group.with_halves(*cells, to_all=settings.zero_cells == "add_half_to_all")


def proportion(rows: Rows, settings: ConversionSettings) -> Estimate:
    events, n = one_group.events_among(rows), rows["n"]
    return Estimate(
        "proportion",
        *counts.logit_of_counts(*_halved(settings, events, n - events)),
        lambda logit: (2 + 2 * np.cosh(logit)) / n,  # 1 / np(1 − p)
        (_LOGIT,),
        own_interval=lambda level: counts.exact_logit_interval(events, n - events, level),
        cells=np.array([events, n - events]),
    )


def rate(rows: Rows, settings: ConversionSettings) -> Estimate:
    events, time = rows["events"], rows["person_time"]
    return Estimate(
        "rate",
        *counts.log_rate(*_halved(settings, events), time),
        lambda log_rate: np.exp(-log_rate) / time,
        (_LOG_RATE,),
        own_interval=lambda level: counts.exact_log_rate_interval(events, time, level),
        cells=np.array([events, time]),
    )


def rate_ratio(rows: Rows, settings: ConversionSettings) -> Estimate:
    time1, time2 = rows["person_time1"], rows["person_time2"]
    a, c = _halved(settings, rows["events1"], rows["events2"])
    return Estimate(
        "rate_ratio",
        *counts.log_rate_ratio(a, time1, c, time2),
        # Given all the events, group 1's share is binomial.
        lambda true: (2 + 2 * np.cosh(true + np.log(time1 / time2))) / (a + c),
        (_LOG_RATE_RATIO,),
        cells=np.array([rows["events1"], time1, rows["events2"], time2]),
    )


def mean(rows: Rows, settings: ConversionSettings) -> Estimate:
    if has_own_variance(rows):
        return as_reported(rows, settings)
    own = fixed("mean", rows["value"], rows["sd"] ** 2 / rows["n"], _MEAN)
    return own.sampled(sampling.unbiased(own.variance_at))


def mean_from_quantiles(rows: Rows, _: ConversionSettings) -> Estimate:
    sample = one_group.estimated_sample(rows)
    variance = sample.sd**2 * sample.mean_inflation / sample.n
    return fixed("mean", sample.mean, variance, _OF_QUANTILES)


_EVERY = WITH_OWN_PRECISION
TO_PROPORTION = MetricRoutes(
    (
        Route("counts", "proportion", _EVERY, proportion, one_group.is_sized),
        Route("reported", "proportion", _EVERY, as_reported),
        READY_MADE,
    ),
    "proportion",
    first=("counted_proportion", "sized_proportion", "proportion", "yi"),
    advice="Give events and n, or the proportion with n or its interval.",
    reads_others=False,
)
TO_RATE = MetricRoutes(
    (Route("counts", "rate", _EVERY, rate), READY_MADE),
    "rate",
    first=("counted_rate", "yi"),
    advice="Give events and person_time.",
    reads_others=False,
)
TO_MEAN = MetricRoutes(
    (
        Route("mean", "mean", _EVERY, mean, from_statistic("mean")),
        Route("mean_from_quantiles", "mean", _EVERY, mean_from_quantiles),
        READY_MADE,
    ),
    "mean",
    first=("mean", "yi", "sample_quantiles"),
    advice="Give the mean with sd and n, se or its interval; or the median with its quartiles.",
    reads_others=False,
)
TO_RATE_RATIO = MetricRoutes(
    (
        Route("counts", "rate_ratio", _EVERY, rate_ratio, from_statistic("counted_rate_ratio")),
        Route("reported", "rate_ratio", _EVERY, as_reported),
        READY_MADE,
    ),
    "rate_ratio",
    first=("counted_rate_ratio", "rate_ratio", "yi"),
    advice="Give each group's events and person_time, or the rate_ratio with its interval.",
    reads_others=False,
)
TO_COEFFICIENT = MetricRoutes(
    (READY_MADE,),
    first=("coefficient",),
    advice="Give the estimate as yi, with vi, sei, its interval or its test.",
    reads_others=False,
)
