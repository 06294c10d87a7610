"""Vary what was assumed or filled in, and find the value at which the conclusion tips."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS
from commensura.effects.contrast import contrast_of
from commensura.effects.routes import ROUTES
from commensura.errors import InputError
from commensura.open_limits import is_one_sided
from commensura.sensitivity.records import Curve, Result, Variant
from commensura.sensitivity.review import Review, same_effects
from commensura.sensitivity.verdicts import allows_null
from commensura.settings.reader_names import CHOICE_NAMES, spelled, value_name

FAMILY = "assumption"


@dataclass(frozen=True)
class _Span:
    """The values that a number plausibly takes: those of the variants, and a curve's ends."""

    tried: tuple[float, ...]
    low: float
    high: float
    points: int = 21


_RELIABILITY = _Span((0.6, 0.7, 0.8, 0.9, 1.0), 0.5, 1.0)
_SPANS = {
    "contrast": _Span((0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0), 0.5, 4.0, 36),
    "r_within": _Span((0.2, 0.5, 0.8), 0.0, 0.9, 19),
    "icc": _Span((0.01, 0.05, 0.1, 0.2), 0.0, 0.3),
    "r2_covariates": _Span((0.0, 0.25, 0.5), 0.0, 0.8),
    "reliability_x": _RELIABILITY,
    "reliability_y": _RELIABILITY,
}
# Any other filled choice states a fact of its rows, and the variant is to do without them.
_OTHER_CHOICES: dict[str, tuple[str | float, ...]] = {
    "cutoff": COLUMNS["cutoff"].choices,
    "design": ("dichotomized", "experiment", "natural"),
    "tails": (1.0, 2.0),
}
_ASSUMED_IF_BLANK = ("contrast", "cutoff")
# By topic: the label and the reader's name of the rows to leave out.
_DOUBTFUL_ROWS = {
    "p_bound": ("p bounds", "effects from a bound on p"),
    "zero_cell": ("tables with a zero cell", "tables with an empty cell"),
    "even_margins": ("odds ratios without their margins", "odds ratios whose margins were assumed"),
    "skewed": ("skewed medians", "medians of skewed data"),
}
_RHOS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9)


@dataclass(frozen=True)
class Assumed:
    """A column whose value in some rows is not the paper's."""

    column: str
    rows: Mask
    value: float | str

    @property
    def name(self) -> str:
        noun = COLUMNS[self.column].noun
        return CHOICE_NAMES.get(self.column, f"Assumed {noun}")

    @property
    def span(self) -> _Span | None:
        """For a number with no range of its own, from half of it to double."""
        column = COLUMNS[self.column]
        if isinstance(self.value, str) or column.choices:
            return None
        if self.column in _SPANS:
            return _SPANS[self.column]
        ends = [x for x in (self.value / 2, self.value * 2) if column.range.holds(x)]
        low, high = min([self.value, *ends]), max([self.value, *ends])
        return _Span(tuple(ends), low, high) if low < high else None


def assumed_columns(review: Review) -> Iterator[Assumed]:
    sheet = review.plan.rows
    for name, column in COLUMNS.items():
        if name in _ASSUMED_IF_BLANK:
            rows = review.assumed(name)
        elif name in sheet.filled_columns and column.group != "identity":
            rows = review.used & sheet.filled(name)
            # Of a design fact, the routes say which rows rest on it.
            if (resting := rows & review.assumed(name)).any():
                rows = resting
        else:
            continue
        if rows.any():
            values = contrast_of(sheet)[0] if name == "contrast" else sheet.stated(name)
            yield Assumed(
                name, rows, float(values[rows][0]) if column.is_number else str(values[rows][0])
            )


def by_assumption(review: Review) -> Iterator[Variant]:
    for assumed in assumed_columns(review):
        yield from _other_values(review, assumed)
    for topic, (label, name) in _DOUBTFUL_ROWS.items():
        is_assumed = topic != "zero_cell" or not review.is_exact  # which adds no 0.5
        if is_assumed and (doubtful := review.assumed(topic)).any():
            yield review.without(FAMILY, f"{label} left out", f"Without {name}", doubtful)
    yield from _not_significant_at_zero(review)
    if review.model.dependence != "independent" and review.sample(review.effects).uses_rho:
        for rho in _RHOS:
            if rho != review.model.rho:
                yield review.with_model(FAMILY, "rho", rho)


def _other_values(review: Review, assumed: Assumed) -> Iterator[Variant]:
    column = assumed.column
    if not (values := assumed.span.tried if assumed.span else _OTHER_CHOICES.get(column)):
        name = f"Without effects whose {COLUMNS[column].noun} was assumed"
        yield review.without(FAMILY, f"filled {column} left out", name, assumed.rows)
        return
    for value in values:
        effects = review.convert(review.plan_with(assumed.rows, **{column: value}))
        if not same_effects(effects, review.effects):
            label, name = f"{column}: {spelled(value)}", value_name(column, value)
            yield review.reconverted(FAMILY, label, f"{assumed.name}: {name}", effects)


def _not_significant_at_zero(review: Review) -> Iterator[Variant]:
    rows = review.studies.rows
    wanted = (rows["left_out"] == "") & rows["p_relation"].isin(("ns", ">"))
    silent = wanted.to_numpy() & ~review.used
    if not silent.any() or not ROUTES[review.metric].reads_others:
        return
    # Zero is zero under any design, so a row that names none goes in as an equivalent.
    ungrouped = (
        silent & (review.plan.rows["design"] == "") & ROUTES[review.metric].groups_need_design
    )
    sizes = {
        name: np.where(ungrouped, value, review.plan.rows.stated(name))
        for name, value in (("n", review.plan.rows["n"]), ("n1", np.nan), ("n2", np.nan))
    }
    effects = review.convert(review.plan_with(silent, p=1.0, tails=2.0, p_relation="=", **sizes))
    name = "With results reported only as not significant, taken as no effect"
    variant = review.variant(FAMILY, "ns rows at zero", name, effects)
    if same_effects(effects, review.effects):
        variant = replace(variant, result=None, note="")
    yield review.noting(variant, silent & ~effects.used, "no route even at zero")


def curves(review: Review) -> list[Curve]:
    """One for each assumed number that bears on the result."""
    if is_one_sided(review.main):
        return []
    found = (_curve(review, each, each.span) for each in assumed_columns(review) if each.span)
    noise = 1e-11 * review.se
    return [curve for curve in found if np.ptp(curve.ci_low) + np.ptp(curve.ci_high) > noise]


def _curve(review: Review, assumed: Assumed, span: _Span) -> Curve:
    def fit(value: float) -> Result | None:
        """None where the value is one that some row cannot have."""
        effects = review.convert(review.plan_with(assumed.rows, **{assumed.column: value}))
        try:
            return review.pool(effects) if effects.used[review.used].all() else None
        except InputError:
            return None

    def tips(result: Result | None) -> bool:
        return (
            review.has_null
            and result is not None
            and allows_null(result) != allows_null(review.main)
        )

    start = float(assumed.value)
    grid = np.round(np.linspace(span.low, span.high, span.points), 10).tolist()
    fitted = {value: result for value in grid if value != start and (result := fit(value))}
    fits = dict(sorted((fitted | {start: review.main}).items()))
    values, tipped = np.array(list(fits)), np.array([tips(result) for result in fits.values()])
    crossings = [
        _crossing(lambda value: tips(fit(value)), *bracket)
        for side in (values >= start, values <= start)
        if (bracket := _first_bracket(values[side], tipped[side], start))
    ]
    return Curve(
        column=assumed.column,
        name=assumed.name,
        k=int(assumed.rows.sum()),
        assumed=start,
        values=list(fits),
        estimate=[result.estimate for result in fits.values()],
        ci_low=[result.ci_low for result in fits.values()],
        ci_high=[result.ci_high for result in fits.values()],
        includes_zero=allows_null(review.main),
        tipping_point=min(crossings, key=lambda value: abs(value - start), default=None),
    )


def _first_bracket(values: Floats, tipped: Mask, start: float) -> tuple[float, float] | None:
    """Walking away from the assumed value: the last that holds, and the first to tip."""
    order = np.argsort(np.abs(values - start))
    steps = np.flatnonzero(tipped[order][1:])
    if not len(steps):
        return None
    return float(values[order[steps[0]]]), float(values[order[steps[0] + 1]])


def _crossing(tips: Callable[[float], bool], holding: float, tipped: float) -> float:
    while abs(tipped - holding) > 1e-6 * max(abs(tipped), 1):
        middle = (holding + tipped) / 2
        holding, tipped = (holding, middle) if tips(middle) else (middle, tipped)
    return tipped
