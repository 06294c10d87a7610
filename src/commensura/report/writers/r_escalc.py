"""Which effects metafor's escalc() can recompute from the sheet's numbers, and by which call.

That is decided by the route and by the cells that are filled, and never by whether it would agree.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commensura.checking.columns import CELLS, shared_controls
from commensura.effects.computing import estimate_effects
from commensura.effects.conversion import Conversion
from commensura.effects.readers import within
from commensura.effects.routes import two_groups
from commensura.metrics import METRICS
from commensura.settings import ConversionSettings

_SIZES = "n1i = {n1}, n2i = {n2}"
_MEANS = "m1i = {m1}, m2i = {m2}, "
_STANDARDIZED = "m2i = 0, sd1i = 1, sd2i = 1, " + _SIZES  # only SMD takes a d or a t as it is
# By statistic, the arguments that a row may be able to fill. Braces hold columns of the sheet.
_OF_CORRELATIONS = {
    "r": ["ri = {r}, ni = {n}"],
    "fisher_z": ["ri = tanh({fisher_z}), ni = {n}"],
}
_OF_MEANS = {
    "means": [
        _MEANS + "sd1i = {sd1}, sd2i = {sd2}, " + _SIZES,
        _MEANS + "sd1i = {se1} * sqrt({n1}), sd2i = {se2} * sqrt({n2}), " + _SIZES,
        _MEANS + "sd1i = {sd_pooled}, sd2i = {sd_pooled}, " + _SIZES,
    ],
    "d": ["m1i = {d}, " + _STANDARDIZED],
    "t": ["m1i = {t} * sqrt(1 / {n1} + 1 / {n2}), " + _STANDARDIZED],
    "f": ["m1i = sqrt({f} * (1 / {n1} + 1 / {n2})), " + _STANDARDIZED],
}
_OF_TABLES = {
    "counts": [
        "ai = {events1}, bi = {nonevents1}, ci = {events2}, di = {nonevents2}",
        "ai = {events1}, ci = {events2}, " + _SIZES,
    ],
    "risks": ["ai = {risk1} * {n1}, ci = {risk2} * {n2}, " + _SIZES],
}
_OF_COUNTS = {
    "counted_proportion": ["xi = {events}, ni = {n}"],
    "sized_proportion": ["xi = round({proportion} * {n}), ni = {n}"],
    "counted_rate": ["xi = {events}, ti = {person_time}"],
    "counted_rate_ratio": [
        "x1i = {events1}, t1i = {person_time1}, x2i = {events2}, t2i = {person_time2}"
    ],
}
_CHANGES = [
    "m1i = {change_m1}, m2i = {change_m2}, sd1i = {change_sd1}, sd2i = {change_sd2}, " + _SIZES
]
_PRETEST = ["m1i = {m1}, m2i = {pre_m1}, sd1i = {pre_sd1}, ri = {r_within}, ni = {n}"]
_PAIRS = [_MEANS + "sd1i = {sd1}, sd2i = {sd2}, ri = {r_within}, ni = {n}"]
_ONE_SAMPLE = ["m1i = {m1}, m2i = {null_value}, sd1i = {sd1}, sd2i = 0, ri = 0, ni = {n}"]
_SLOPE = {"regression_t": ["ti = {t}, ni = {n}, mi = {n_predictors}"]}
# Arguments with one of these columns do not apply to a row that also has one of those.
_YIELDS_TO = {
    "se1": ("sd1", "sd2"),
    "sd_pooled": ("sd1", "sd2", "se1", "se2"),
    "n_predictors": ("df",),
}
_SIGNED_BY_DIRECTION = ("r", "fisher_z", "d", "t", "f")
_ADD_TO_ALL = ', to = "all"'  # the script's default is to add 0.5 to tables with a zero


@dataclass(frozen=True)
class _Measure:
    name: str
    arguments: dict[str, list[str]]
    options: str = ""
    has_our_variance: bool = True


@dataclass(frozen=True)
class EscalcCall:
    measure: str
    arguments: str  # with `{}` in the place of each column
    columns: tuple[str, ...]  # as effects.csv names them
    is_reversed: bool
    has_our_variance: bool


def _measures(metric: str, settings: ConversionSettings) -> dict[tuple[str, str], _Measure]:
    """By the route's coefficient type and kind of reading."""
    if of_table := METRICS[metric].table_measure:
        if settings.follows_revman and of_table == "RD":
            return {}  # RevMan adds its 0.5 to the variance, and not to the estimate
        options = _ADD_TO_ALL if settings.zero_cells == "add_half_to_all" else ""
        return {("table", "table"): _Measure(of_table, _OF_TABLES, options)}
    if counted := METRICS[metric].counted:
        options = _ADD_TO_ALL if settings.zero_cells == "add_half_to_all" else ""
        return {("counts", metric): _Measure(counted.in_metafor, _OF_COUNTS, options)}
    is_soper = settings.biserial_variance == "soper"
    by_metric = {
        "r": {
            ("pearson", "correlation"): _Measure("COR", _OF_CORRELATIONS),
            ("point_biserial", "two_group"): _Measure("RPB", _OF_MEANS),
            ("biserial", "two_group"): _Measure("RBIS", _OF_MEANS, has_our_variance=is_soper),
            ("tetrachoric", "table"): _Measure("RTET", _OF_TABLES),
            ("phi", "table"): _Measure("PHI", _OF_TABLES),
            # Releases of metafor differ in the variance of a partial correlation.
            ("partial", "partial"): _Measure("PCOR", _SLOPE, has_our_variance=False),
        },
        "z": {
            ("pearson", "correlation"): _Measure("ZCOR", _OF_CORRELATIONS),
            ("partial", "partial"): _Measure("ZPCOR", _SLOPE, has_our_variance=False),
        },
        "d": _measures_of_d(settings),
        "mean": {("mean", "mean"): _Measure("MN", {"mean": ["mi = {mean}, sdi = {sd}, ni = {n}"]})},
        "mean_difference": {
            ("means", "two_group"): _Measure("MD", _OF_MEANS),
            ("pre_post_control", "raw_change"): _Measure("MD", {"raw_changes": _CHANGES}),
            ("paired", "raw_paired"): _Measure("MC", {"raw_paired": _PAIRS}),
            ("one_sample", "raw_one_sample"): _Measure("MC", {"raw_one_mean": _ONE_SAMPLE}),
        },
        "ratio_of_means": {
            ("means", "two_group"): _Measure("ROM", _OF_MEANS),
            ("paired", "paired_ratio"): _Measure("ROMC", {"paired_ratio": _PAIRS}),
            ("one_sample", "raw_one_sample"): _Measure("ROMC", {"raw_one_mean": _ONE_SAMPLE}),
        },
    }
    return by_metric.get(metric, {})


def _measures_of_d(settings: ConversionSettings) -> dict[tuple[str, str], _Measure]:
    measures = {}
    if index := {"cox": "OR2DN", "logit": "OR2DL", "probit": "PBIT"}.get(settings.two_by_two):
        measures["dichotomized_outcome", "table"] = _Measure(index, _OF_TABLES)
    if settings.hedges_correction:  # which escalc() always makes
        if settings.standardizer == "pretest":
            measures["paired", "paired_pretest"] = _Measure("SMCR", {"paired_means": _PRETEST})
        measures["one_sample", "one_sample"] = _Measure("SMCC", {"one_mean": _ONE_SAMPLE})
    if settings.hedges_correction and not settings.follows_revman:
        g = _Measure("SMD", _OF_MEANS)
        measures |= {("smd", "two_group"): g, ("extreme_groups", "two_group"): g}
    return measures


def escalc_calls(
    conversion: Conversion, settings: ConversionSettings, pooling: str
) -> dict[EscalcCall, list[int]]:
    """Each call, with the places in the table of effects of the rows that it recomputes."""
    plan, effects = conversion.plan, conversion.effects
    measures, sheet = _measures(plan.metric, settings), _Sheet(conversion)
    places = {position: place for place, position in enumerate(effects.index)}
    shares_halves = METRICS[plan.metric].table_measure and not settings.follows_revman
    with_half = _beside_a_zero(effects) if shares_halves else set()
    if pooling == "peto":
        measures, with_half = {("table", "table"): _Measure("PETO", _OF_TABLES, ", add = 0")}, set()
    calls = defaultdict(list)
    plain = settings.changed(small_sample_correction=False, artifacts=False)
    for route, positions, estimate in estimate_effects(plan, plain).parts:
        measure = measures.get((route.coefficient_type, route.kind))
        is_corrected = any(step.kind == "correction" for step in estimate.steps)
        if measure is None or is_corrected or route.convert is two_groups.known_split:
            continue
        for position in (position for position in positions.tolist() if position in places):
            own = replace(measure, options=_ADD_TO_ALL) if position in with_half else measure
            if call := sheet.call(own, position):
                calls[call].append(places[position])
    return {call: sorted(rows) for call, rows in calls.items()}


def _beside_a_zero(effects: pd.DataFrame) -> set[int]:
    """The rows whose control is shared with a table that has a zero. They get its 0.5 too."""
    control = pd.Series(shared_controls(effects)[:, 0], effects.index)
    with_zero = control[(effects[CELLS] == 0).any(axis=1)].dropna()
    return set(effects.index[control.isin(with_zero)])


class _Sheet:
    def __init__(self, conversion: Conversion):
        self._effects, self._rows = conversion.effects, conversion.plan.rows
        with np.errstate(all="ignore"):
            self._pairs = within.pairs(self._rows)
        self._headers: dict[str, str] = {}

    def call(self, measure: _Measure, position: int) -> EscalcCall | None:
        rows = self._rows
        statistic = rows["statistic"][position]
        for arguments in measure.arguments.get(statistic, []):
            names = re.findall(r"{(\w+)}", arguments)
            if not self._applies(names, measure, position):
                continue
            is_reversed = bool(rows["reverse"][position])
            if (column := statistic.removeprefix("regression_")) in _SIGNED_BY_DIRECTION:
                is_reversed ^= bool(rows["value"][position] * rows[column][position] < 0)
            text = re.sub(r"{\w+}", "{}", arguments) + measure.options
            columns = tuple(map(self._header, names))
            return EscalcCall(measure.name, text, columns, is_reversed, measure.has_our_variance)
        return None

    def _applies(self, names: list[str], measure: _Measure, position: int) -> bool:
        def has(name: str) -> bool:
            return not np.isnan(self._rows.stated(name)[position])

        if not all(has(name) and self._header(name) for name in names):
            return False
        if any(has(other) for name in names for other in _YIELDS_TO.get(name, ())):
            return False
        if "r_within" not in names:
            return True
        # The SD of the differences, where a row has it, can overrule the correlation.
        if measure.name == "MC" and not np.isnan(self._pairs.sd_diff[position]):
            return False
        return bool(self._pairs.r[position] == self._rows["r_within"][position])

    def _header(self, name: str) -> str:
        """This column's header in effects.csv, which has a prefix if its name was taken."""
        if name not in self._headers:
            effects = self._effects
            stated = self._rows.stated(name)[effects.index]
            holding = (
                header
                for header in (name, f"reported_{name}", f"reported_reported_{name}")
                if header in effects and (effects[header] == stated)[~np.isnan(stated)].all()
            )
            self._headers[name] = next(holding, "")
        return self._headers[name]
