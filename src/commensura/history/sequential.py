"""An interval that allows for a review being analysed again and again.

It is the normal-mixture confidence sequence of Robbins (1970), in the form of Howard et al.
(2021). It needs no plan of how often the review will be updated or when it will stop.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.history.records import SequentialInterval, VersionResult
from commensura.metrics import METRICS
from commensura.open_limits import is_one_sided


def mixture_boundary(information: Floats, tuned_information: float, alpha: float) -> Floats:
    """What the score ever exceeds with probability alpha at most (Howard et al. 2021)."""
    twice_log = -2 * math.log(alpha)
    rho = tuned_information / (twice_log + math.log1p(twice_log))
    return np.sqrt((information + rho) * (np.log1p(information / rho) + twice_log))


def sequential_margin(se: Floats, df: Floats, tuned_se: float, level: float) -> Floats:
    """Half the interval's width.

    The boundary takes the variance as known. Since it is estimated, the boundary's nominal
    significance level is carried over to the t distribution, as Pocock (1977) does.
    """
    z = se * mixture_boundary(1 / se**2, 1 / tuned_se**2, 1 - level)
    return se * np.where(np.isinf(df), z, -special.stdtrit(df, special.ndtr(-z)))


def sequential_interval(
    versions: Sequence[VersionResult], is_common_effect: bool
) -> SequentialInterval:
    """Of the last of these versions."""
    result = versions[-1]
    metric, df = METRICS[result.metric], result.df or math.inf
    if not is_common_effect:
        # Even under a z test: with few studies, tau² is often estimated as 0 when it is not.
        df = min(df, result.n_studies - 1)
    if is_one_sided(result):
        return SequentialInterval(reason="The estimate has no standard error.")
    if df <= 0:
        reason = "With one study, the variation between studies is unknown."
        return SequentialInterval(reason=reason)
    # The tuning may not follow the estimates, nor change from one update to the next. In the
    # user's own units it is therefore set at four times the information of the first version.
    first = next(version for version in versions if version.metric == result.metric)
    tuned_se = metric.tuned_se or first.se / 2
    margin = float(sequential_margin(np.array(result.se), np.array(df), tuned_se, result.level))
    if not 0 < margin < (100 if metric.tuned_se else 1000 * tuned_se):
        reason = "There is too little evidence yet to set any useful limits."
        return SequentialInterval(reason=reason)
    low, high = result.estimate - margin, result.estimate + margin
    if abs(result.estimate) < metric.bound:
        low, high = max(low, -metric.bound), min(high, metric.bound)
    return SequentialInterval(low, high, tuned_se)
