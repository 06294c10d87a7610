"""Other ways to pool 2x2 tables, and whether their events are too rare for the usual one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.models.tables.logistic import logistic_odds_ratio
from commensura.models.tables.pooling import with_split_controls
from commensura.sensitivity.records import RareEvents, Result, Variant
from commensura.sensitivity.review import Review
from commensura.settings import ModelSettings
from commensura.settings.reader_names import CHOICE_NAMES, value_name

LOGISTIC = "one-stage logistic model"
_FEW_EXPECTED = 5  # in a cell, for a normal approximation (Cochran 1954)
MANY_WITH_ZERO = 1 / 3


def by_pooling(review: Review) -> Iterator[Variant]:
    """Each other method, with a common effect."""
    metric = METRICS[review.metric]
    if not _has_table(review).any():
        return
    for pooling in ModelSettings.choices("pooling"):
        model = review.model.changed(pooling=pooling)
        # RevMan's random-effects model only borrows from the method that it is named after.
        is_own = pooling == review.model.pooling and (
            review.model.tau2 == "none" or not review.model.pools_tables
        )
        if not is_own and not model.unsuited_to(metric):
            yield _pooled_by(review, pooling)
    if metric.table_measure == "OR":
        yield _logistic(review)


def _has_table(review: Review) -> Mask:
    return review.used & np.isfinite(review.effects.cells).all(axis=1)


def _pooled_by(review: Review, pooling: str) -> Variant:
    model = review.model.changed(pooling=pooling, tau2="none", test="z", dependence="independent")
    name = f"{CHOICE_NAMES['pooling']}: {value_name('pooling', pooling)}, common effect"
    return _common_effect(
        review, review.variant("model", f"pooling: {pooling}", name, review.effects, model)
    )


def _logistic(review: Review) -> Variant:
    names = "model", LOGISTIC, "One-stage logistic model, common effect"
    try:
        tables = with_split_controls(review.sample(review.effects, with_tables=True)).tables
        assert tables
        fit = logistic_odds_ratio(tables.cells, review.model.level)
    except InputError as error:
        return Variant(*names, None, f"Not fitted. {error}")
    numbers = {name: values.item() for name, values in vars(fit).items() if name != "df"}
    result = Result(k=len(tables.cells), tau2=0.0, note="", **numbers)
    return _common_effect(review, Variant(*names, result))


def _common_effect(review: Review, variant: Variant) -> Variant:
    if not variant.result or not review.sample(review.effects).uses_rho:
        return variant
    return replace(variant, note=f"{variant.note} A study's tables count as independent.".strip())


def rare_events(review: Review) -> RareEvents | None:
    """Inverse-variance weights are then biased toward the null (Bradburn et al. 2007).

    What matters is the number of events, not the risk: large trials of a rare disease are fine.
    """
    rows = _has_table(review)
    if not rows.any() or (review.model.pools_tables and review.model.tau2 == "none"):
        return None
    a, b, c, d = review.effects.cells[rows].T
    n = a + b + c + d
    sparse = np.minimum(a + c, b + d) * np.minimum(a + b, c + d) / n < _FEW_EXPECTED
    weights = 1 / (review.effects.v + review.main.tau2)
    share = weights[rows][sparse].sum() / weights[review.used].sum()
    with_zero = int((a * b * c * d == 0).sum())
    if share <= 0.5 and with_zero < MANY_WITH_ZERO * review.main.k:
        return None
    risk = float(min((a + c).sum(), (b + d).sum()) / n.sum())
    other = _pooled_by(review, "mantel_haenszel")
    return RareEvents(risk, len(n), with_zero, other if other.result else None)
