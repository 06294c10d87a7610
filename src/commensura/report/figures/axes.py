"""An axis of effects. Positions are on the scale of results/, and labels as a reader sees them."""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from commensura.metrics import Metric

# Round ratios within a decade, from the densest to the sparsest.
_MANTISSAS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def effect_ticks(
    metric: Metric, low: float, high: float, most: int, is_linear: bool = False
) -> dict[float, str]:
    """At most `most` round values, each with its label."""
    if metric.link.undoes and not is_linear and high - low > math.log(3):
        if metric.has_log_axis:
            shift = math.log(metric.to_display(0.0))  # of a rate that is shown per so many
            shown = _round_ratios(low + shift, high + shift, most)
        else:
            shown = _round_shares(metric, low, high, most)
        labels = [f"{ratio:g}" for ratio in shown]
    else:
        ends = metric.to_display(low), metric.to_display(high)
        evenly = MaxNLocator(max(most - 1, 2), steps=[1, 2, 5, 10], min_n_ticks=2)
        values = np.asarray(evenly.tick_values(*ends))
        decimals = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-9))
        shown = [float(value) for value in values if ends[0] <= value <= ends[1]]
        labels = [
            f"{value:z.{decimals}f}"
            if decimals < 7 and abs(value) < 1e15
            else f"{round(value, decimals):zg}"
            for value in shown
        ]
    return {
        metric.from_display(value): label.replace("-", "−")
        for value, label in zip(shown, labels, strict=True)
    }


def _round_ratios(low: float, high: float, most: int) -> list[float]:
    first, last = (min(max(end / math.log(10), -300), 300) for end in (low, high))
    decades = range(math.floor(first), math.ceil(last) + 1)
    for mantissas in _MANTISSAS:
        ratios = [each * 10.0**decade for decade in decades for each in mantissas]
        inside = [ratio for ratio in ratios if low <= math.log(ratio) <= high]
        if len(inside) <= most:
            return inside
    every = math.ceil(len(inside) / most)
    return [ratio for ratio in inside if round(math.log10(ratio)) % every == 0]


def _round_shares(metric: Metric, low: float, high: float, most: int) -> list[float]:
    """For a logit axis, the roundest first, as far as they keep their distance."""
    small = [each * 10.0**-decade for each in (1, 5, 2, 3) for decade in range(1, 13)]
    kept: dict[float, float] = {}
    for share in (0.5, *(side for each in small for side in (each, 1 - each)), 0.4, 0.6):
        place = math.log(share / (1 - share))
        if low <= place <= high and all(abs(place - x) > (high - low) / most for x in kept):
            kept[place] = share * metric.to_display(math.inf)
    return [float(f"{share:.12g}") for share in sorted(kept.values())]


def label_effects(axis: Axis, metric: Metric, most: int = 7) -> None:
    """Call this once the data are drawn, since the ticks follow the limits."""
    ticks = effect_ticks(metric, *axis.get_view_interval(), most)
    axis.set_ticks(list(ticks), list(ticks.values()))


def axis_title(metric: Metric) -> str:
    scale = metric.link.undoes
    return f"{metric.axis_title}, {scale} scale" if scale else metric.axis_title
