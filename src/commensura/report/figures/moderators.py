"""The orchard plot of levels, and the lines of an interaction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import MaxNLocator

from commensura.arrays import Floats
from commensura.models.records import Line, OverallResult, Term
from commensura.report.figures.axes import axis_title, label_effects
from commensura.report.figures.lettering import one_line, text_width, wrapped
from commensura.report.figures.plots import MOST_VECTOR_POINTS, effect_plot, finish_effect_plot
from commensura.report.figures.style import ACCENT, GREY, INK, WIDTH, axes_at, drawing
from commensura.report.scale import Scale

# Told apart in grey by their dashes and markers.
_LOOKS = (
    (ACCENT, "-", "o"),
    ("#b5541c", "--", "^"),
    ("#3d7a4f", ":", "s"),
    (INK, "-.", "D"),
    ("#7b4f9d", (0, (6, 1.5, 1, 1.5, 1, 1.5)), "v"),
    (GREY, (0, (8, 3)), "P"),
)
MOST_LINES = len(_LOOKS)


@dataclass(frozen=True)
class Tree:
    """One row of an orchard plot: a mean and the effects behind it."""

    label: str
    mean: Term | OverallResult
    y: Floats
    v: Floats


def orchard_plot(trees: Sequence[Tree], scale: Scale) -> list[Drawing]:
    """Means with both their intervals, among the effects (Nakagawa et al. 2021)."""
    labels = [wrapped(tree.label, 105, most_lines=3) for tree in trees]
    texts = [_numbers(tree.mean, scale) for tree in trees]
    left = max(text_width(line) for lines in labels for line in lines) + 10
    right = max(text_width(line) for lines in texts for line in lines) + 10
    height = len(trees) * (58 if len(trees) < 3 else 38)
    page = drawing(height + 30)
    axes = axes_at(page, left, 28, WIDTH - left - right, height)
    finest = min(tree.v.min() for tree in trees)
    largest = 90 if sum(len(tree.y) for tree in trees) < 150 else 45
    for row, (tree, label, text) in enumerate(zip(trees, labels, texts, strict=True)):
        areas = np.maximum(largest * np.sqrt(finest / tree.v), 2)
        axes.scatter(
            tree.y,
            row + _swarm(tree.y),
            areas,
            "#c9d5e2",
            edgecolors="#8ea3b9",
            linewidths=0.4,
            alpha=0.7,
            rasterized=len(tree.y) > MOST_VECTOR_POINTS,
        )
        mean = tree.mean
        for ends, width in (((mean.pi_low, mean.pi_high), 0.8), ((mean.ci_low, mean.ci_high), 2.6)):
            limits = np.array(ends, dtype=float)
            axes.plot(limits, [row, row], color=INK, linewidth=width, solid_capstyle="butt")
        axes.plot(
            [mean.estimate or 0], [row], "o", color=INK, markerfacecolor="white", markersize=5
        )
        beside = axes.get_yaxis_transform()
        axes.text(-0.015, row, "\n".join(label), transform=beside, ha="right", va="center")
        axes.text(1.02, row, "\n".join(text), transform=beside, va="center", linespacing=1.4)
    axes.set(ylim=(len(trees) - 0.5, -0.5), yticks=[], xlabel=axis_title(scale.metric))
    axes.spines["left"].set_visible(False)
    if scale.metric.has_null and np.prod(axes.get_xlim()) < 0:
        axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    label_effects(axes.xaxis, scale.metric, 8)
    return [page]


def _numbers(mean: Term | OverallResult, scale: Scale) -> list[str]:
    interval = f" [{scale.limit(mean.ci_low)}, {scale.limit(mean.ci_high)}]" if mean.se else ""
    return [scale.number(mean.estimate) + interval, f"k = {mean.k:,} ({mean.n_studies:,})"]


def _swarm(y: Floats) -> Floats:
    """Offsets that spread wider where the effects are dense, and are the same at every run."""
    counts, edges = np.histogram(y, min(len(y) // 4 + 1, 30))
    density = np.interp(y, (edges[:-1] + edges[1:]) / 2, counts / counts.max())
    rank = np.argsort(np.argsort(y, kind="stable"))
    return np.asarray(0.76 * density * ((0.5 + rank * 0.618034) % 1 - 0.5))


@dataclass(frozen=True)
class Series:
    """One line of an interaction, with the effects that are its own."""

    label: str
    line: Line | None
    x: Floats
    y: Floats


def interaction_plot(series: Sequence[Series], x_title: str, scale: Scale) -> list[Drawing]:
    """A series with no label is drawn in grey, and is not in the legend."""
    page, axes = effect_plot(x_title, scale.metric, 175)
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, box.width - 105 / WIDTH, box.height))
    looks, handles, labels = iter(_LOOKS), [], []
    for each in series:
        colour, dashes, marker = next(looks) if each.label else (GREY, "-", "o")
        points: dict[str, Any] = {
            "linewidths": 0.5,
            "alpha": 0.6,
            "rasterized": len(each.x) > MOST_VECTOR_POINTS,
        }
        axes.scatter(each.x, each.y, 11, "none", marker=marker, edgecolors=colour, **points)
        if line := each.line:
            axes.fill_between(
                line.x, line.ci_low, line.ci_high, color=colour, alpha=0.1, linewidth=0
            )
            axes.plot(
                line.x, line.estimate, color=colour, linestyle=dashes, linewidth=1.3, zorder=4
            )
        if each.label:
            key: dict[str, Any] = {
                "marker": marker if len(each.x) else "",
                "markerfacecolor": "none",
                "markersize": 4,
            }
            handles += axes.plot([], [], color=colour, linestyle=dashes if line else "", **key)
            labels.append("\n".join(wrapped(one_line(each.label), 72, most_lines=3)))
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=3.2)
    is_whole = all((each.x == each.x.round()).all() for each in series)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=is_whole, steps=[1, 2, 5, 10]))
    axes.margins(0.04, 0.08)
    finish_effect_plot(axes, scale.metric)
    return [page]
