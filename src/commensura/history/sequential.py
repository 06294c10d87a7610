"""An interval that allows for a review being analysed again and again.

It is the normal-mixture confidence sequence of Robbins (1970), in the form of Howard et al.
(2021). It needs no plan of how often the review will be updated or when it will stop.
"""

import math

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.history.versions import Record, Version

# Where the interval is relatively narrowest. This must not be chosen from the data.
TUNED_SE = {"r": 0.05, "z": 0.05, "d": 0.1}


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


def sequential_interval(version: Version) -> Record:
    result = version.result()
    df = result["df"] or math.inf
    if version.settings["model"]["tau2"] != "none":
        # Even under a z test: with few studies, tau² is often estimated as 0 when it is not.
        df = min(df, result["n_studies"] - 1)
    if df <= 0:
        return _unbounded("With one study, the variation between studies is unknown.")
    tuned_se = TUNED_SE[result["metric"]]
    margin = sequential_margin(np.array(result["se"]), np.array(df), tuned_se, result["level"])
    if not 0 < margin < 100:
        return _unbounded("There is too little evidence yet to set any useful limits.")
    low, high = result["estimate"] - float(margin), result["estimate"] + float(margin)
    if result["metric"] == "r" and abs(result["estimate"]) < 1:
        low, high = max(low, -1.0), min(high, 1.0)
    return {"ci_low": low, "ci_high": high, "tuned_se": tuned_se, "reason": None}


def _unbounded(reason: str) -> Record:
    return {"ci_low": None, "ci_high": None, "tuned_se": None, "reason": reason}
