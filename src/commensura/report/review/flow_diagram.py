"""The flow diagram of PRISMA 2020 (Page et al. 2021, figure 1)."""

from collections.abc import Mapping
from typing import NamedTuple

from matplotlib.figure import Figure as Drawing

from commensura.report.figures.canvas import Canvas
from commensura.report.figures.lettering import wrapped
from commensura.report.figures.style import ACCENT, INK, PALE, WIDTH
from commensura.settings.review import Flow

_LINE, _PADDING, _GAP, _HEADER = 9.0, 4.0, 13.0, 24.0  # points
_NARROWEST, _SIDE = 102.0, 20.0
_TALL_ENOUGH = {0: 52.0, 4: 34.0}  # rows that the name of a stage must fit beside
_STAGES = {"Identification": 0, "Screening": 1, "Included": 4}  # the first row of each


class _Box(NamedTuple):
    column: int
    row: int
    lines: list[str]
    leads_to: tuple[tuple[int, int], ...] = ()  # the column and row of other boxes


def _n(text: str, count: int) -> str:
    return f"{text} (n\u202f=\u202f{count:,})"


def _itemized(text: str, counts: Mapping[str, int]) -> list[str]:
    total = _n(text, sum(counts.values()))
    return [total + ":" * bool(counts), *(_n(f"– {name}", n) for name, n in counts.items())]


def boxes(flow: Flow) -> list[_Box]:
    """Columns count from that of the databases, so the previous version's is −1."""
    removed = {
        "Duplicates": flow.duplicates,
        "Marked as ineligible by automation tools": flow.ineligible_by_automation,
        "Other reasons": flow.removed_otherwise,
    }
    removed = {name: count for name, count in removed.items() if count}
    steps = [
        (
            _itemized("Records identified", flow.identified),
            _itemized("Records removed before screening", removed),
        ),
        (
            [_n("Records screened", flow.screened)],
            [_n("Records excluded", flow.excluded_on_screening)],
        ),
        *_of_reports(flow.sought, flow.not_retrieved, flow.excluded),
    ]
    found = []
    for row, (kept, lost) in enumerate(steps):
        found += [_Box(0, row, kept, ((1, row), (0, row + 1))), _Box(1, row, lost)]
    if flow.other_identified:
        found.append(_Box(2, 0, _itemized("Records identified", flow.other_identified), ((2, 2),)))
        others = _of_reports(flow.other_sought, flow.other_not_retrieved, flow.other_excluded)
        for row, (kept, lost), then in zip((2, 3), others, ((2, 3), (0, 4)), strict=True):
            found += [_Box(2, row, kept, ((3, row), then)), _Box(3, row, lost)]
    if not flow.previous_studies:
        return [
            *found,
            _Box(0, 4, _included("Studies included in review", flow.new_studies, flow.new_reports)),
        ]
    reports = flow.new_reports + flow.earlier_reports
    before = _included(
        "Studies included in previous version", flow.previous_studies, flow.earlier_reports
    )
    return [
        *found,
        _Box(-1, 0, before, ((0, 5),)),
        _Box(
            0, 4, _included("New studies included", flow.new_studies, flow.new_reports), ((0, 5),)
        ),
        _Box(0, 5, _included("Total studies included in review", flow.total_studies, reports)),
    ]


def _of_reports(
    sought: int, missing: int, excluded: Mapping[str, int]
) -> list[tuple[list[str], list[str]]]:
    return [
        ([_n("Reports sought for retrieval", sought)], [_n("Reports not retrieved", missing)]),
        (
            [_n("Reports assessed for eligibility", sought - missing)],
            _itemized("Reports excluded", excluded),
        ),
    ]


def _included(text: str, studies: int, reports: int) -> list[str]:
    return [_n(text, studies), _n("Reports of those studies", reports)]


def _broken(line: str, width: float) -> list[str]:
    """A count stays whole, and is never lost where a long name is cut short."""
    text, _, count = line.rpartition(" (")
    *first, last = wrapped(text, width)
    end = f"({count}".replace("\u202f", " ")
    fits = len(wrapped(f"{last} {end}", width)) == 1
    return [*first, f"{last} {end}"] if fits else [*first, last, end]


def flow_diagram(flow: Flow) -> list[Drawing]:
    placed = boxes(flow)
    first, count = min(box.column for box in placed), len({box.column for box in placed})
    width = min(max((WIDTH - _SIDE + _GAP) / count - _GAP, _NARROWEST), 175)
    full = max(WIDTH, _SIDE + count * (width + _GAP) - _GAP)
    margin = (full + _SIDE - count * (width + _GAP) + _GAP) / 2
    texts = {
        box[:2]: [part for line in box.lines for part in _broken(line, width - 2 * _PADDING)]
        for box in placed
    }
    frames, top = {}, _HEADER + 6
    for row in sorted({box.row for box in placed}):
        heights = {
            at: _LINE * len(text) + 2 * _PADDING for at, text in texts.items() if at[1] == row
        }
        for at, height in heights.items():
            left = margin + (at[0] - first) * (width + _GAP)
            frames[at] = _Frame(left, top, left + width, top + height)
        top += max(*heights.values(), _TALL_ENOUGH.get(row, 0)) + _GAP
    tall = top - _GAP + 8
    canvas = Canvas(full, tall)
    titles = {
        -1: "Previous studies",
        0: "Studies from databases and registers",
        2: "Studies from other methods",
    }
    for column, title in titles.items():
        if frame := frames.get((column, 0)):
            right = frame.right + (width + _GAP) * (column >= 0)
            canvas.box(frame.left, 6, right, _HEADER, PALE)
            canvas.text(
                (frame.left + right) / 2, 3 + _HEADER / 2, title, "center", ACCENT, bold=True
            )
    for box in placed:
        frame = frames[box[:2]]
        canvas.shape(frame.corners, "white", INK)
        for index, line in enumerate(texts[box[:2]]):
            canvas.text(frame.left + _PADDING, frame.top + _PADDING + _LINE * (index + 0.5), line)
        for target in box.leads_to:
            _arrow(canvas, frame, frames[target])
    starts = [frames[0, row].top for row in _STAGES.values()]
    spans = list(zip(starts, [*(start - 4 for start in starts[1:]), tall], strict=True))
    for start, end in spans:
        canvas.box(margin - _SIDE, start, margin - 6, end, PALE)
    page, x = canvas.finished(), (margin - 3 - _SIDE / 2) / full
    for stage, (start, end) in zip(_STAGES, spans, strict=True):
        y = 1 - (start + end) / 2 / tall
        page.text(x, y, stage, rotation=90, ha="center", va="center", color=ACCENT, weight="bold")
    return [page]


class _Frame(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def corners(self) -> list[tuple[float, float]]:
        return [
            (self.left, self.top),
            (self.right, self.top),
            (self.right, self.bottom),
            (self.left, self.bottom),
        ]


def _arrow(canvas: Canvas, start: _Frame, end: _Frame) -> None:
    """Across to a box in its row, down to one in its column, and otherwise down and then across."""
    x, y = (start.left + start.right) / 2, end.top + _PADDING + _LINE / 2
    if start.left == end.left:
        canvas.line(x, start.bottom, x, end.top, INK, 0.7)
        canvas.shape([(x, end.top - 0.8), (x - 2, end.top - 5), (x + 2, end.top - 5)], INK, INK)
        return
    if start.top == end.top:
        x = start.right
    else:
        canvas.line(x, start.bottom, x, y, INK, 0.7)
    tip, back = (end.left, -1) if x < end.left else (end.right, 1)
    canvas.line(x, y, tip, y, INK, 0.7)
    canvas.shape(
        [(tip + 0.8 * back, y), (tip + 5 * back, y - 2), (tip + 5 * back, y + 2)], INK, INK
    )
