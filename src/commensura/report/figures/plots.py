"""Figures with two numeric axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import MaxNLocator

from commensura.arrays import Floats
from commensura.metrics import Metric
from commensura.models.records import Line
from commensura.report.figures.axes import axis_title, label_effects
from commensura.report.figures.canvas import Canvas
from commensura.report.figures.lettering import one_line, text_width, wrapped
from commensura.report.figures.style import (
    ACCENT,
    GREY,
    INK,
    JUDGEMENTS,
    PALE,
    WIDTH,
    axes_at,
    drawing,
    plain_plot,
)
from commensura.report.scale import Scale
from commensura.sensitivity.records import Curve, Funnel

MOST_VECTOR_POINTS = 1000  # more are drawn as one picture, which keeps the files small


def effect_plot(x_title: str, metric: Metric, height: float) -> tuple[Drawing, Axes]:
    """A plot with effects on its vertical axis. End with `finish_effect_plot`."""
    title = "\n".join(wrapped(axis_title(metric), height - 38))
    return plain_plot(one_line(x_title)[:100], title, height)


def finish_effect_plot(axes: Axes, metric: Metric) -> None:
    if metric.has_null and np.prod(axes.get_ylim()) < 0:
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    label_effects(axes.yaxis, metric, 6)


def _points(axes: Axes, x: Any, y: Any, areas: Any = 12, fill: Any = "white") -> None:
    many = len(x) > MOST_VECTOR_POINTS
    axes.scatter(
        x, y, areas, fill, edgecolors=INK, linewidths=0.6, alpha=0.8, zorder=3, rasterized=many
    )


def _band(axes: Axes, x: Any, curve: Any, **style: Any) -> None:
    axes.fill_between(x, curve.ci_low, curve.ci_high, color="#c9d5e2", linewidth=0, **style)
    axes.plot(x, curve.estimate, color=ACCENT, zorder=4)


def bubble_plot(
    x: Floats, y: Floats, weights: Floats, line: Line, name: str, metric: Metric
) -> list[Drawing]:
    page, axes = effect_plot(name, metric, 155)
    _band(axes, line.x, line)
    largest = 140 if len(x) < 60 else 40
    _points(axes, x, y, largest * np.maximum(weights / weights.max(), 0.05))
    whole = bool(np.all(x == np.round(x)))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=whole, steps=[1, 2, 5, 10]))
    axes.margins(0.05, 0.1)
    finish_effect_plot(axes, metric)
    return [page]


def caterpillar_plot(effects: pd.DataFrame, pooled: float, metric: Metric) -> list[Drawing]:
    ordered = effects[["yi", "ci_low", "ci_high"]].sort_values("yi")
    page, axes = effect_plot("Effects, from the lowest to the highest", metric, 170)
    rank = np.arange(1, len(ordered) + 1)
    _band(axes, rank, ordered.rename(columns={"yi": "estimate"}), step="mid", rasterized=True)
    axes.axhline(pooled, color=INK, linewidth=0.8, linestyle="--")
    axes.margins(x=0.01)
    finish_effect_plot(axes, metric)
    return [page]


def assumption_plot(curve: Curve, metric: Metric) -> list[Drawing]:
    page, axes = effect_plot(curve.name, metric, 135)
    _band(axes, curve.values, curve)
    axes.axvline(curve.assumed, color=INK, linewidth=0.8, linestyle="--", label="Assumed")
    if curve.tipping_point is not None:
        axes.axvline(curve.tipping_point, color=INK, linestyle=":", label="Tipping point")
    axes.margins(0.01, 0.25)
    axes.legend(loc="upper right", ncols=2, frameon=True, edgecolor="none", framealpha=1)
    finish_effect_plot(axes, metric)
    return [page]


def funnel_plot(funnel: Funnel, pooled: float, scale: Scale, has_contours: bool) -> list[Drawing]:
    """With contours of significance (Peters et al. 2008)."""
    page = drawing(170)
    axes = axes_at(page, 52, 28, WIDTH - 160, 138)
    bottom = 1.1 * max(funnel.null_se)
    metric, key = scale.metric, scale.notation.below_one
    contours = ((2.576, PALE, key("0.01 < p < 0.05")), (1.960, "#b4c2d1", key("0.05 < p < 0.10")))
    for z, colour, label in (*contours, (1.645, "white", None)) * has_contours:
        corners = [0, -z * bottom, z * bottom], [0, bottom, bottom]
        axes.fill(*corners, color=colour, linewidth=0, label=label)
    axes.axvline(pooled, color=ACCENT, linewidth=0.8, linestyle="--", label="Pooled estimate")
    fills = [INK if each else "white" for each in funnel.significant]
    _points(axes, funnel.y, funnel.null_se, fill=fills)
    axes.set(ylim=(bottom, 0), xlabel=axis_title(metric), ylabel="Standard error under no effect")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label_effects(axes.xaxis, metric, 9)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
    return [page]


def specification_curve(
    fits: pd.DataFrame, choices: Mapping[str, Sequence[str]], main: float, metric: Metric
) -> list[Drawing]:
    """Estimates in order, above the choices that led to each. `choices` has each fit's values."""
    order = np.argsort(fits["estimate"].to_numpy(), kind="stable")
    options = {name: sorted(set(values)) for name, values in choices.items()}
    upper, step, left = 105.0, 8.5, 165.0
    bottom = upper + 8 + sum(step * (len(values) + 1) + 2 for values in options.values())
    canvas, each = Canvas(WIDTH, bottom + 14), (WIDTH - left - 1) / len(fits)
    y = upper + 2
    for name, values in options.items():
        y += step + 2
        canvas.text(0, y, name, bold=True)
        chosen = np.asarray(choices[name])[order]
        for value in values:
            y += step
            canvas.text(5, y, value)
            canvas.line(left, y, WIDTH - 1, y, PALE, 0.5)
            # Runs of neighbours are drawn as one stroke, which keeps a large multiverse light.
            edges = np.flatnonzero(np.diff(chosen == value, prepend=0, append=0))
            for start, end in left + each * edges.reshape(-1, 2):
                canvas.line(start, y, end, y, ACCENT, 5)
    title = "Analyses, from the lowest estimate to the highest"
    canvas.text((left + WIDTH) / 2, bottom + 7, title, "center")
    page = canvas.finished()
    axes = axes_at(page, left, bottom + 14 - upper, WIDTH - left - 1, upper - 4)
    edges = np.repeat(np.arange(len(fits) + 1), 2)[1:-1]
    _band(axes, edges, fits.iloc[np.repeat(order, 2)])
    axes.axhline(main, color=INK, linewidth=0.8, linestyle="--")
    axes.set(xlim=(0, len(fits)), xticks=[])
    axes.set_ylabel("\n".join(wrapped(axis_title(metric), upper)))
    finish_effect_plot(axes, metric)
    return [page]


def judgement_bars(counts: Mapping[str, Mapping[str, int]]) -> list[Drawing]:
    """For each domain of bias, the number of studies with each judgement."""
    labels = {name: wrapped(name, 170, most_lines=2) for name in counts}
    left = max(text_width(line) for lines in labels.values() for line in lines) + 8
    step = 12 if all(len(lines) == 1 for lines in labels.values()) else 18
    canvas = Canvas(WIDTH, step * len(counts) + 16)
    for at, (name, judged) in enumerate(counts.items()):
        x, y = left, step * (at + 0.5)
        for index, line in enumerate(labels[name]):
            canvas.text(0, y + 8 * (index - (len(labels[name]) - 1) / 2), line)
        for judgement, count in judged.items():
            look = JUDGEMENTS[judgement]
            width = (WIDTH - left) * count / sum(judged.values())
            canvas.box(x, y - 4.8, x + width, y + 4.8, look.colour)
            if width > text_width(str(count)) + 1:
                canvas.text(x + width / 2, y, str(count), "center", look.ink)
            x += width
    x, y = min(left, 100), step * len(counts) + 9
    for judgement, look in JUDGEMENTS.items():
        if any(judged.get(judgement) for judged in counts.values()):
            canvas.box(x, y - 3.5, x + 7, y + 3.5, look.colour)
            canvas.text(x + 10, y, look.name)
            x += text_width(look.name) + 24
    return [canvas.finished()]
