"""Seeded reviews, and the textbook formulas on full matrices to check the fast ones against."""

import numpy as np
import pandas as pd

ESTIMATORS = ("REML", "ML", "DL", "PM", "HE", "HS", "SJ", "none")


def review(seed, studies, most=1, between=0.04, within=0.02, variances=(0.005, 0.2)):
    """Studies of 1 to `most` effects, with a numeric and a categorical moderator."""
    random = np.random.default_rng(seed)
    study = np.repeat(np.arange(studies), random.integers(1, most + 1, studies))
    k = len(study)
    v = np.exp(random.uniform(*np.log(variances), k))
    y = 0.3 + random.normal(0, between**0.5, studies)[study] + random.normal(0, np.sqrt(within + v))
    return pd.DataFrame(
        {
            "study": [f"Study {number}" for number in study],
            "yi": y,
            "vi": v,
            "year": random.integers(1990, 2020, studies)[study],
            "arm": random.permutation(np.resize(["a", "b", "c"], k)),
        }
    )


def table(y, v, **columns):
    return pd.DataFrame({"yi": y, "vi": v, **columns})


def marginal(effects, between, within, rho):
    """The covariance matrix of all effects; arrays of variances add leading axes."""
    codes, v = pd.factorize(effects["study"])[0], effects["vi"].to_numpy()
    same, identity = codes[:, None] == codes, np.eye(len(v))
    sampling = np.where(identity, 1, rho * same) * np.sqrt(np.outer(v, v))
    return sampling + np.multiply.outer(between, same) + np.multiply.outer(within, identity)


def log_likelihood(y, design, covariance, restricted):
    precision = np.linalg.inv(covariance)
    information = design.T @ precision @ design
    residuals = y[:, None] - design @ np.linalg.solve(
        information, design.T @ precision @ y[:, None]
    )
    deviance = np.linalg.slogdet(covariance)[1] + (residuals.mT @ precision @ residuals)[..., 0, 0]
    return -(deviance + restricted * np.linalg.slogdet(information)[1]) / 2
