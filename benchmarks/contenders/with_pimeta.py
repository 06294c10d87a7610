"""pimeta's side."""

import numpy as np
import pimeta
from pimeta.sensitivity import _fit
from timing import Columns, Timed, picked, serve

RHO = 0.5
SAMPLED_REFITS = 10
TEST = {"se": "se", "p": "pval", "ci_low": "ci_lb", "ci_high": "ci_ub"}


def fit(columns: Columns) -> Timed:
    def call() -> Columns:
        model = pimeta.rma(columns["yi"], columns["vi"], method="REML", test="knha")
        return {
            **picked(model, **TEST, estimate="b", tau2="tau2"),
            **picked(model, i2="I2", h2="H2", q="QE", q_p="QEp"),
            **picked(model.confint(), tau2_ci_low="tau2_lb", tau2_ci_high="tau2_ub"),
            **picked(model.predict(), pi_low="pi_lb", pi_high="pi_ub"),
        }

    return call


def leave_one_out(columns: Columns) -> Timed:
    """The first few refits: `pimeta.leave1out` takes minutes for all, and cannot stop early.

    They go through the internal fit that it calls, since the public `rma` is slower.
    """

    def refit(study: int) -> Columns:
        y, v = (np.delete(columns[name], study) for name in ("yi", "vi"))
        tau2, mean, covariance, q = _fit(y, v, np.ones((len(y), 1)), "REML", None)
        return {"estimate": mean, "se": np.sqrt(covariance), "tau2": tau2, "q": q}

    def call() -> Columns:
        refits = [refit(study) for study in range(SAMPLED_REFITS)]
        return {name: [answers[name] for answers in refits] for name in refits[0]}

    return call


def multilevel(columns: Columns) -> Timed:
    y, v, study = columns["yi"], columns["vi"], columns["study"].astype(int)
    covariance = RHO * np.sqrt(np.outer(v, v)) * (study[:, None] == study)
    np.fill_diagonal(covariance, v)
    levels = {"study": study, "effect": np.arange(len(y))}

    def call() -> Columns:
        model = pimeta.rma_mv(y, V=covariance, data=levels, random="~ 1 | study/effect")
        robust = pimeta.robust(model, cluster=study, clubSandwich=True)
        answers = picked(robust, **TEST, estimate="beta", df="dfs") | {"q": model.qe}
        return answers | {"tau2_between": model.sigma2[0], "tau2_within": model.sigma2[1]}

    return call


if __name__ == "__main__":
    serve(fit, leave_one_out, multilevel)
