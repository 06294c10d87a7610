"""PyMARE's side. It has no prediction interval, and its I² is that of Q, not of tau²."""

import numpy as np
from pymare import Dataset
from pymare.estimators import VarianceBasedLikelihoodEstimator
from timing import Columns, Timed, picked, serve


def _summary(y: np.ndarray, v: np.ndarray, correction: str):
    estimator = VarianceBasedLikelihoodEstimator("REML", small_sample_correction=correction)
    return estimator.fit_dataset(Dataset(y, v)).summary()


def _answers(summary) -> Columns:
    mean = summary.get_fe_stats()
    return {
        **picked(mean, estimate="est", se="se", p="p", ci_low="ci_l", ci_high="ci_u"),
        **picked(summary.get_heterogeneity_stats(), q="Q"),
        "tau2": summary.tau2,
    }


def fit(columns: Columns) -> Timed:
    def call() -> Columns:
        summary = _summary(columns["yi"], columns["vi"], "knapp-hartung")
        interval = picked(summary.get_re_stats(), tau2_ci_low="ci_l", tau2_ci_high="ci_u")
        return _answers(summary) | interval

    return call


def leave_one_out(columns: Columns) -> Timed:
    """PyMARE has no such function, but fits many data sets at once, one to a column."""

    def call() -> Columns:
        count = len(columns["yi"])
        rows = np.arange(count - 1)[:, None]
        kept = rows + (rows >= np.arange(count))
        return _answers(_summary(columns["yi"][kept], columns["vi"][kept], "wald"))

    return call


if __name__ == "__main__":
    serve(fit, leave_one_out)
