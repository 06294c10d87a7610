"""Where the rows, the columns and the axis of a plot of intervals go, on each of its pages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import Literal

import numpy as np

from commensura.open_limits import is_one_sided
from commensura.report.figures.lettering import text_width, wrapped
from commensura.report.figures.style import WIDTH
from commensura.report.scale import Estimated, Scale

# A note stands under the axis, and a remark under a group's diamond.
Kind = Literal[
    "heading", "note", "remark", "point", "comparison", "diamond", "prediction", "not estimable"
]
_ACROSS = ("heading", "note", "remark")  # may run across the columns

_ROW, EXTRA_LINE, GAP, INDENT = 10.5, 8.5, 7.0, 5.0
_PAGE = 660.0  # points, leaving room on A4 for a caption
_CLOSER, _WIDER = 2.1, 3.0  # points that a row gives up to save a page, or gains to fill one
_NARROWEST_AXIS = 105.0
_WIDEST_TEXT = 70.0  # of a column that holds words
_SHORT_HEADER = 8  # letters, which stay on one line
_MARK = 9.5
_FURTHEST_LIMIT = 5  # times the largest estimate, on a linear axis from 0


@dataclass(frozen=True)
class Row:
    kind: Kind
    label: str
    result: Estimated | None = None
    before: Sequence[str] = ()  # the texts of the columns on the left of the axis
    after: Sequence[str] = ()  # and of those after the estimate
    judgements: Sequence[str] = ()  # of risk of bias; keys of JUDGEMENTS, or blank
    size: float = 1.0  # the marker's area, relative to the largest
    link: str | None = None  # an anchor in the report
    bold: bool = False

    @property
    def is_bold(self) -> bool:
        return self.bold or self.kind == "heading"

    @property
    def values(self) -> tuple[float | None, float | None, float | None]:
        found = self.result
        if found and self.kind != "point" and is_one_sided(found):  # only its limit is worth a look
            return None, found.ci_low, found.ci_high
        return (found.estimate, found.ci_low, found.ci_high) if found else (None, None, None)


@dataclass(frozen=True)
class Column:
    header: str
    group: str = ""  # a header above this column and its neighbours
    numeric: bool = True


@dataclass(frozen=True)
class Line:
    row: Row
    cells: list[list[str]]  # the lines of the label, then of each column

    @property
    def text_height(self) -> float:
        return _ROW + EXTRA_LINE * (max(map(len, self.cells)) - 1)

    @property
    def height(self) -> float:
        return self.text_height + 3 * self.row.is_bold


@dataclass(frozen=True)
class IntervalLayout:
    """The columns and the axis are measured once, so that all pages share them."""

    rows: Sequence[Row]
    scale: Scale
    label_header: str
    before: Sequence[Column] = ()
    after: Sequence[Column] = ()
    domains: Sequence[str] = ()  # a letter for each judgement
    end_labels: Sequence[str] | None = None
    reference: Estimated | None = None  # a result to shade behind the rows
    widest_label: float = 130.0

    @property
    def width(self) -> float:
        """More than the page's, if the columns would leave too little room for the axis."""
        return max(WIDTH, self._text_room + _NARROWEST_AXIS)

    @property
    def height(self) -> float:
        """Of all rows with one header and one axis, when scaled to the page's width."""
        rows = sum(line.height for line in self.lines)
        return (self.head_height + rows + self.foot_height) * WIDTH / self.width

    @cached_property
    def columns(self) -> list[Column]:
        is_mixed = any(getattr(row.result, "is_posterior", False) for row in self.rows)
        kind = "interval" if is_mixed else "CI"
        estimate = f"{self.scale.symbol} [{self.scale.percent} {kind}]"
        return [*self.before, Column(""), Column(estimate), *self.after]

    def _texts(self, row: Row) -> list[str]:
        estimate, low, high = row.values
        value = ["" if estimate is None or np.isnan(estimate) else self.scale.number(estimate), ""]
        if row.kind == "not estimable":
            value[1] = "Not estimable"
        if low is not None and not np.isnan(low):
            value[1] = f"[{self.scale.limit(low)}, {self.scale.limit(high)}]"
        before = [*row.before, *[""] * (len(self.before) - len(row.before))]
        return [*before, *value, *row.after, *[""] * (len(self.after) - len(row.after))]

    @cached_property
    def _label_width(self) -> float:
        labelled = (row for row in self.rows if row.kind not in _ACROSS)
        longest = max(text_width(row.label, row.is_bold) for row in labelled) + INDENT + 1
        return min(max(longest, 60), self.widest_label)

    @cached_property
    def lines(self) -> list[Line]:
        lines = []
        for row in self.rows:
            room = WIDTH if row.kind in _ACROSS else self._label_width
            cells = [
                [text] if column.numeric else wrapped(text, _WIDEST_TEXT, most_lines=3)
                for column, text in zip(self.columns, self._texts(row), strict=True)
            ]
            lines.append(Line(row, [wrapped(row.label, room - INDENT, row.is_bold), *cells]))
        return lines

    @cached_property
    def headers(self) -> list[list[str]]:
        return [wrapped(column.header, _WIDEST_TEXT + 10, True, 3) for column in self.columns]

    @cached_property
    def _spans(self) -> list[tuple[str, list[int]]]:
        """Each header that stands above columns, and the places of those."""
        runs = groupby(range(len(self.columns)), lambda at: self.columns[at].group)
        return [(group, list(places)) for group, places in runs if group.strip()]

    @cached_property
    def widths(self) -> list[float]:
        """Of each column, with the gap before it."""
        estimate = len(self.before)
        widths = [
            max(
                text_width(text, line.row.is_bold) for line in self.lines for text in line.cells[at]
            )
            for at in range(1, len(self.columns) + 1)
        ]
        for at, header in enumerate(self.headers):
            needed = max(text_width(text, True) for text in header)
            if at == estimate + 1:  # this header spans the estimate and its limits
                at, needed = estimate, needed - widths[at] - 3
            widths[at] = max(widths[at], needed)
        for group, places in self._spans:
            unbroken = [group] if len(group) <= _SHORT_HEADER else group.split()
            longest = min(max(text_width(text, True) for text in unbroken), _WIDEST_TEXT)
            room = sum(widths[at] + GAP for at in places) - GAP
            widths[places[0]] += max(longest - room, 0)
        return [width + (3 if at == estimate + 1 else GAP) for at, width in enumerate(widths)]

    @cached_property
    def _text_room(self) -> float:
        marks = GAP + _MARK * len(self.domains) if self.domains else 1
        return self._label_width + sum(self.widths) + GAP + marks

    @cached_property
    def axis(self) -> tuple[float, float]:
        left = self._label_width + sum(self.widths[: len(self.before)]) + GAP
        return left, left + self.width - self._text_room

    @cached_property
    def right_edges(self) -> list[float]:
        split = len(self.before)
        before = accumulate(self.widths[:split], initial=self._label_width)
        after = accumulate(self.widths[split:], initial=self.axis[1])
        return [*list(before)[1:], *list(after)[1:]]

    @property
    def is_linear(self) -> bool:
        """One group's proportions and rates are drawn as they are, so that 0 has a place."""
        return bool(self.scale.metric.usual_per)

    @cached_property
    def limits(self) -> tuple[float, float]:
        metric = self.scale.metric
        if not self.is_linear:
            return axis_limits(self.rows, self.reference, has_null=metric.has_null)
        low, high = axis_limits(self.rows, self.reference, metric.to_display)
        # A rate's limit on one degree of freedom can be so far out as to squeeze all else into 0.
        values = np.array([row.values for row in self.rows], dtype=float)
        shown = metric.to_display(values)
        sizes = np.where(np.isinf(values[:, 1]), shown[:, 2], _FURTHEST_LIMIT * shown[:, 0])
        most = min(metric.to_display(np.inf), 1.04 * np.nanmax(sizes))
        return metric.from_display(max(low, 0.0)), metric.from_display(min(high, most))

    def x_of(self, value: float) -> float:
        """Its place on the page, or that of the end of the axis that is nearest to it."""
        (low, high), (left, right) = self.limits, self.axis
        if self.is_linear:
            value, low, high = map(self.scale.metric.to_display, (value, low, high))
        return left + (right - left) * min(max((value - low) / (high - low), 0), 1)

    @property
    def parting(self) -> float:
        """Where the labels of the axis's two ends meet."""
        return self.x_of(0) if self.scale.metric.has_null else sum(self.axis) / 2

    @cached_property
    def ends(self) -> list[list[str]]:
        rooms = (self.parting - 20, self.width - self.parting - 20)
        return list(map(wrapped, self.end_labels or (), rooms))

    @cached_property
    def group_headers(self) -> list[tuple[float, list[str]]]:
        """The right edge and the lines of each header that spans columns."""
        headers = []
        for group, places in self._spans:
            room = sum(self.widths[at] for at in places) - 2
            headers.append((self.right_edges[places[-1]], wrapped(group, room, True, 3)))
        return headers

    @property
    def head_height(self) -> float:
        above = max((len(lines) for _, lines in self.group_headers), default=0)
        return 5 + (EXTRA_LINE + 1) * (max(map(len, self.headers)) + above)

    @property
    def foot_height(self) -> float:
        return 29 + (EXTRA_LINE * max(map(len, self.ends)) + 1 if self.ends else 0)

    @property
    def page_room(self) -> float:
        """For the rows, between the header and the axis with its notes."""
        notes = sum(line.height for line in self.lines if line.row.kind == "note")
        return _PAGE * self.width / WIDTH - self.head_height - self.foot_height - notes

    def leading(self, lines: Sequence[Line], is_only_page: bool) -> float:
        """What each row of a page gains in height, or loses."""
        spare = self.page_room - sum(line.height for line in lines)
        return min(spare / len(lines), 0 if is_only_page else _WIDER)

    def pages(self) -> list[list[Line]]:
        # A heading stays with its first row, and summaries with the row before them.
        groups: list[list[Line]] = []
        for line in self.lines:
            summary = line.row.kind in ("diamond", "prediction", "note", "remark")
            if groups and (
                groups[-1][-1].row.kind == "heading" or (summary and len(groups[-1]) < 12)
            ):
                groups[-1].append(line)
            else:
                groups.append([line])
        heights = [
            sum(line.height - _CLOSER for line in group if line.row.kind != "note")
            for group in groups
        ]
        # Pages of about equal length, so that the last is not left with a row or two.
        target = sum(heights) / np.ceil(sum(heights) / self.page_room)
        pages: list[list[Line]] = [[]]
        filled = 0.0
        heading: Line | None = None
        for group, height in zip(groups, heights, strict=True):
            if group[0].row.kind == "heading":
                heading = group[0]
            if pages[-1] and filled + height / 2 > target * len(pages):
                pages.append([_continued(heading)] if heading and heading is not group[0] else [])
            pages[-1] += group
            filled += height
        return pages

    def mark_x(self, domain: int) -> float:
        return self.right_edges[-1] + GAP + _MARK * (domain + 0.5)


def _continued(heading: Line) -> Line:
    label = wrapped(f"{heading.row.label} (continued)", WIDTH - INDENT, bold=True)
    return Line(heading.row, [label, *heading.cells[1:]])


def axis_limits(
    rows: Sequence[Row],
    reference: Estimated | None,
    placed: Callable[[np.ndarray], np.ndarray] = np.asarray,
    has_null: bool = True,
) -> tuple[float, float]:
    """Room for the summaries and the bulk of the intervals. Far outliers get arrows."""
    values = placed(np.array([row.values for row in rows], dtype=float))
    points, widths = _finite(values[:, 0]), _finite(values[:, 2] - values[:, 1])
    always = [row.values for row in rows if row.kind == "diamond" and row.bold]
    always += [row.values[:1] * 3 for row in rows if row.kind == "diamond"]
    if reference:  # rows that are compared with a result are all of interest
        always += [(reference.estimate, reference.ci_low, reference.ci_high)]
        always += [row.values[:1] * 3 for row in rows if row.kind == "point"]
    first, third = np.quantile(points if len(points) else _finite(values), [0.25, 0.75])
    reach = 3 * max(third - first, np.median(widths) if len(widths) else 0)
    near = values[(values >= first - reach) & (values <= third + reach)]
    kept = np.concatenate([near, _finite(placed(np.array(always, dtype=float)))])
    low, high = kept.min(), kept.max()
    if has_null and min(abs(low), abs(high)) < high - low:  # no effect is near enough to show
        low, high = min(low, 0), max(high, 0)
    margin = 0.04 * (high - low) or 0.1
    return float(low - margin), float(high + margin)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[np.isfinite(values)])
