"""Leave each study out, and find those that move the estimate or the heterogeneity most."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from commensura.models import influence
from commensura.models.inference.contrasts import RESCALED
from commensura.models.inference.distributions import two_sided_p
from commensura.sensitivity.records import Influence, Result, StudyInfluence, Variant
from commensura.sensitivity.review import NotRun, Review
from commensura.sensitivity.verdicts import allows_null

# Variances at the pooled estimate change with every omission, at a cost that grows as k². In a
# larger review one study hardly moves the pilot value, and they are held.
_MOST_RECONVERTED = 200
_NAMED = 3


def influence_table(review: Review) -> pd.DataFrame:
    if review.n_studies == 1:
        raise NotRun("There is only one study.")
    return influence(review.table(), review.model)


def by_study(review: Review, table: pd.DataFrame) -> Iterator[Variant]:
    pooled = review.conversion.variance_at == "pooled"
    labels = review.plan.rows["study"]
    held = "The variances are those of the full review." if pooled else ""
    for row, p in zip(table.itertuples(), _outlier_p(review, table), strict=True):
        result, study = Result.of(row), str(row.study)
        names = "leave_one_out", study, f"Without {study}"
        if np.isnan(result.estimate):
            yield Variant(*names, None, result.note)
            continue
        # An omission that takes the null out of the interval may need a caution, as a refit gives.
        doubtful = allows_null(review.main) and not allows_null(result)
        if (pooled or doubtful) and len(table) <= _MOST_RECONVERTED:
            yield replace(review.variant(*names, review.subset(labels != study)), chance_p=p)
        else:
            yield Variant(*names, result, f"{result.note} {held}".strip(), chance_p=p)


def _outlier_p(review: Review, table: pd.DataFrame) -> list[float]:
    """Bonferroni's test of each studentized residual (Viechtbauer & Cheung 2010).

    Only the part of a residual's variance that is tau² is estimated, on k − 2 df, so the whole has
    more (Satterthwaite 1946). Among few studies tau² is often 0 by chance; hence the cap.
    """
    effects, k = review.table(), len(table)
    if review.model.test in RESCALED:  # its rescaling rests on too few studies to judge one by
        table = influence(effects, review.model.changed(test="z"))
    own = effects.groupby("study")["vi"].min().reindex(table["study"]).to_numpy()
    tau2 = table["tau2"].to_numpy()
    with np.errstate(divide="ignore"):
        df = np.fmin(max(k - 2, 1) * (1 + own / tau2) ** 2, 2 * (k - 1))
    p: list[float] = np.fmin(k * two_sided_p(table["residual"].to_numpy(), df), 1).tolist()
    return p


def most_influential(review: Review, table: pd.DataFrame) -> Influence:
    """The measures of the few studies that lead on either count, and of any outliers."""
    by_estimate = table["cooks_distance"].nlargest(_NAMED).index
    by_tau2 = (table["tau2"] - review.main.tau2).abs().loc[lambda change: change > 0]
    by_heterogeneity = by_tau2.nlargest(_NAMED).index
    outlying = table["residual"].abs().nlargest(_NAMED).loc[lambda size: size > 1.96].index
    measures = [field.name for field in fields(StudyInfluence)]
    shown = table.loc[list(dict.fromkeys([*by_estimate, *by_heterogeneity, *outlying])), measures]
    known = shown.astype(object).where(shown.notna(), None)
    return Influence(
        on_estimate=table["study"][by_estimate].tolist(),
        on_heterogeneity=table["study"][by_heterogeneity].tolist(),
        studies=[StudyInfluence(*row) for row in known.itertuples(index=False)],
    )
