"""Other ways to pool 2x2 tables, and whether their events are too rare for the usual one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.models.tables.logistic import logistic_odds_ratio
from commensura.models.tables.pooling import with_split_controls
from commensura.sensitivity.records import RareEvents, Result, Variant
from commensura.sensitivity.review import Review
from commensura.settings.reader_names import CHOICE_NAMES, value_name

LOGISTIC = "one-stage logistic model"
_FEW_EXPECTED = 5  # in a cell, for a normal approximation (Cochran 1954)
MANY_WITH_ZERO = 1 / 3


def by_pooling(review: Review) -> Iterator[Variant]:
    """Each other method, with a common effect."""
    metric = METRICS[review.metric]
    if not _has_table(review).any():
        return
    for pooling in ("inverse_variance", "mantel_haenszel", "peto"):
        model = review.model.changed(pooling=pooling)
        # RevMan's random-effects model only borrows from the method that it is named after.
        is_own = pooling == review.model.pooling and (
            review.model.tau2 == "none" or not review.model.pools_tables
        )
        is_own |= review.is_exact and pooling == "inverse_variance"  # see exact_or_not
        if not is_own and not model.unsuited_to(metric):
            yield _pooled_by(review, pooling)
    if metric.table_measure == "OR":
        yield _logistic(review)


def _has_table(review: Review) -> Mask:
    has_counts = np.asarray(np.isfinite(review.effects.cells).all(axis=1))
    return review.used & has_counts & bool(METRICS[review.metric].table_measure)


def exact_or_not(review: Review) -> Iterator[Variant]:
    """The exact likelihood beside inverse variances, whichever of them the review uses."""
    has_counts = np.isfinite(review.effects.cells[review.used]).any()
    if not (METRICS[review.metric].counted and has_counts) or review.model.pools_tables:
        return
    if review.is_exact:
        model = review.by_inverse_variance()
    else:
        tau2 = "none" if review.model.tau2 == "none" else "ML"
        model = review.model.changed(pooling="glmm", tau2=tau2, test="auto")
    name = f"{CHOICE_NAMES['pooling']}: {value_name('pooling', model.pooling)}"
    variant = review.variant("model", f"pooling: {model.pooling}", name, review.effects, model)
    if not review.is_exact:
        yield _as_independent(review, variant)
    elif (review.effects.cells[review.used] == 0).any(axis=1).mean() >= MANY_WITH_ZERO:
        note = f"With so many counts of zero, these weights are biased. {variant.note}"
        yield replace(variant, comparison=True, note=note.strip())
    else:
        yield variant


def _pooled_by(review: Review, pooling: str) -> Variant:
    model = review.model.changed(pooling=pooling, tau2="none", test="z", dependence="independent")
    name = f"{CHOICE_NAMES['pooling']}: {value_name('pooling', pooling)}, common effect"
    return _as_independent(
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
    return _as_independent(review, Variant(*names, result))


def _as_independent(review: Review, variant: Variant) -> Variant:
    if not variant.result or not review.sample(review.effects).uses_rho:
        return variant
    return replace(variant, note=f"{variant.note} A study's rows count as independent.".strip())


def are_rare(cells: Floats, weights: Floats) -> bool:
    """Whether many tables have a zero, or most weight is in tables that expect few events."""
    a, b, c, d = cells.T
    sparse = np.minimum(a + c, b + d) * np.minimum(a + b, c + d) / (a + b + c + d) < _FEW_EXPECTED
    many_zeros = (a * b * c * d == 0).sum() >= MANY_WITH_ZERO * len(cells)
    return bool(many_zeros or weights[sparse].sum() > weights.sum() / 2)


def rare_events(review: Review) -> RareEvents | None:
    """Inverse-variance weights are then biased toward the null (Bradburn et al. 2007).

    What matters is the number of events, not the risk: large trials of a rare disease are fine.
    """
    rows = _has_table(review)
    needs_no_weights = review.is_exact or (
        review.model.pools_tables and review.model.tau2 == "none"
    )
    weights = 1 / (review.effects.v + review.main.tau2)
    if not rows.any() or needs_no_weights:
        return None
    if not are_rare(review.effects.cells[review.used], weights[review.used]):
        return None
    a, b, c, d = review.effects.cells[rows].T
    n, with_zero = a + b + c + d, int((a * b * c * d == 0).sum())
    risk = float(min((a + c).sum(), (b + d).sum()) / n.sum())
    other = _pooled_by(review, "mantel_haenszel")
    return RareEvents(risk, len(n), with_zero, other if other.result else None)
