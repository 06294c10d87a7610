"""Grids of small line charts, one line for each level of a factor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from commensura.report.figures.style import ACCENT, GREY, INK, PALE, WIDTH, axes_at, drawing
from commensura.validation.claims import select

_LINES: tuple[dict[str, Any], ...] = (
    {"color": INK, "linestyle": (0, (1, 1.2))},
    {"color": INK, "linestyle": (0, (4, 1.5))},
    {"color": "#8a8a8a", "linestyle": "solid"},
    {"color": ACCENT, "linestyle": "solid", "linewidth": 1.4},
)
_LEFT, _TOP, _BOTTOM, _GAP = 56.0, 34.0, 30.0, 13.0


@dataclass(frozen=True)
class Strip:
    """One row of panels, which share a vertical axis."""

    title: str
    where: Mapping[str, Any]
    reference: float
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Curves:
    """The factor along the horizontal axis, and the one that tells the lines apart."""

    x: str
    x_title: str
    ticks: Sequence[float]
    by: str
    levels: Mapping[Any, str]
    logarithmic: bool = False


def panel_grid(
    table: pd.DataFrame,
    curves: Curves,
    strips: Sequence[Strip],
    columns: Mapping[str, Mapping[str, Any]],
    height: float = 88,
) -> list[Drawing]:
    page = drawing(_TOP + _BOTTOM + len(strips) * (height + _GAP) - _GAP)
    width = (WIDTH - _LEFT + _GAP - 8) / len(columns) - _GAP
    for level, strip in enumerate(reversed(strips)):
        row: list[Axes] = []
        for place, (title, where) in enumerate(columns.items()):
            left, bottom = _LEFT + place * (width + _GAP), _BOTTOM + level * (height + _GAP)
            row.append(axes := axes_at(page, left, bottom, width, height))
            _draw(axes, select(table, **strip.where, **where), curves, strip.reference)
            axes.tick_params(labelleft=place == 0, labelbottom=level == 0)
            axes.set_xlabel(curves.x_title if level == 0 else "")
            axes.set_title(title if strip is strips[0] else "", fontsize="medium", weight="bold")
        _share_scale(row, strip)
    handles = [Line2D([], [], **style) for style in _LINES[-len(curves.levels) :]]
    page.legend(handles, curves.levels.values(), loc="upper center", ncols=4, borderaxespad=0)
    return [page]


def _draw(axes: Axes, rows: pd.DataFrame, curves: Curves, reference: float) -> None:
    axes.axhline(reference, color=GREY, linewidth=0.4)
    for level, style in zip(curves.levels, _LINES[-len(curves.levels) :], strict=True):
        line = rows[rows[curves.by] == level].sort_values(curves.x)
        x, y, margin = line[curves.x], line["value"], 2 * line["error"]
        # Where rare values rule the mean, a band would fill the panel and mean nothing.
        known = (margin < 0.25).tolist()
        axes.fill_between(x, y - margin, y + margin, known, color=PALE, linewidth=0)
        axes.plot(x, y.clip(upper=10), **style)  # renderers choke on points far off the page
    if curves.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xticks(curves.ticks, [f"{tick:g}" for tick in curves.ticks])


def _share_scale(row: Sequence[Axes], strip: Strip) -> None:
    ends = [end for axes in row for end in axes.get_ylim()]
    for axes in row:
        axes.set_ylim(strip.limits or (min(ends), max(ends)))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    row[0].set_ylabel(strip.title)
    row[0].yaxis.set_label_coords(-34 / (row[0].get_position().width * WIDTH), 0.5)
