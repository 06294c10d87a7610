"""The pooled estimate over time: by version of the review, or by year of the studies."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import MaxNLocator

from commensura.arrays import Floats
from commensura.metrics import Metric
from commensura.report.figures.plots import effect_plot, finish_effect_plot
from commensura.report.figures.style import ACCENT, INK
from commensura.report.scale import Estimated


def trend_plot(
    times: Sequence[float], steps: Sequence[Estimated], x_title: str, metric: Metric
) -> list[Drawing]:
    x, (estimate, low, high) = np.array(times), _values(steps)
    page, axes = effect_plot(x_title, metric, 135)
    bottom, top = _limits(estimate, low, high, metric)
    axes.vlines(x, np.maximum(low, bottom), np.minimum(high, top), colors=INK, linewidths=0.8)
    axes.plot(x, estimate, color=ACCENT, linewidth=0.8, marker="s", markersize=3.5)
    for beyond, edge, arrow in ((low < bottom, bottom, "v"), (high > top, top, "^")):
        if beyond.any():
            ends = np.full(beyond.sum(), edge)
            axes.plot(x[beyond], ends, arrow, color=INK, markersize=3.5, clip_on=False)
    margin = max(0.03 * np.ptp(x), 0.5)
    axes.set(xlim=(x.min() - margin, x.max() + margin), ylim=(bottom, top))
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    finish_effect_plot(axes, metric)
    return [page]


def arrow_note(steps: Sequence[Estimated], metric: Metric) -> str:
    """A sentence for the caption, with a leading space, if any interval is cut short."""
    estimate, low, high = _values(steps)
    bottom, top = _limits(estimate, low, high, metric)
    clipped = low.min() < bottom or high.max() > top
    return " An arrow marks an interval that runs off the axis." if clipped else ""


def _values(steps: Sequence[Estimated]) -> Floats:
    return np.array([(step.estimate, step.ci_low, step.ci_high) for step in steps], dtype=float).T


def _limits(estimate: Floats, low: Floats, high: Floats, metric: Metric) -> tuple[float, float]:
    """An early interval on one degree of freedom must not flatten all the others."""
    widths = np.where(
        np.isinf(high - low), 2 * np.fmin(high - estimate, estimate - low), high - low
    )
    reach = max(float(np.quantile(widths, 0.5, method="higher")), widths[-1])
    null = 0.0 if metric.has_null else estimate[-1]
    bottom = max(min(low.min(), null), estimate.min() - reach)
    top = min(max(high.max(), null), estimate.max() + reach)
    if ((low < null) & (high > null)).any():  # an arrow must not hide that it allows no effect
        bottom, top = min(bottom, null), max(top, null)
    margin = 0.06 * (top - bottom)
    return bottom - margin, top + margin
