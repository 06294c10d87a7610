"""Rows of estimates with their intervals, over as many pages as needed, on one axis."""

from matplotlib.figure import Figure as Drawing

from commensura.report.figures.axes import axis_title, effect_ticks
from commensura.report.figures.canvas import Canvas
from commensura.report.figures.interval_layout import (
    EXTRA_LINE,
    GAP,
    INDENT,
    IntervalLayout,
    Line,
    Row,
)
from commensura.report.figures.lettering import text_width
from commensura.report.figures.style import ACCENT, GREY, INK, JUDGEMENTS, PALE


class IntervalPlot(IntervalLayout):
    def draw(self) -> list[Drawing]:
        pages = self.pages()
        return [self._page(lines, len(pages) == 1) for lines in pages]

    def _page(self, lines: list[Line], is_only_page: bool) -> Drawing:
        # Closing notes stand under the axis, where no line runs through them.
        notes: list[Line] = []
        while lines[-1].row.kind == "note":
            notes.insert(0, lines.pop())
        leading = self.leading(lines, is_only_page)
        bottom = self.head_height + sum(line.height + leading for line in lines) + 4
        height = bottom + self.foot_height + sum(line.height for line in notes) - 4
        canvas = Canvas(self.width, height)
        self._draw_header(canvas)
        self._draw_axis(canvas, bottom)
        weighted = any(row.size != 1 for row in self.rows)
        for top, part, added in (
            (self.head_height + 2, lines, leading),
            (bottom + self.foot_height - 3, notes, 0),
        ):
            for line in part:
                top += line.height + added
                middle = top - (line.text_height + added) / 2
                self._write_row(canvas, line, middle)
                self._draw_result(canvas, line.row, middle, 38 if weighted else 14)
        return canvas.finished()

    def _draw_header(self, canvas: Canvas) -> None:
        lowest, step = self.head_height - 6.5, EXTRA_LINE + 1
        canvas.line(0, self.head_height, self.width, self.head_height, INK, 0.6)
        canvas.text(0, lowest, self.label_header, bold=True)
        for at, header in enumerate(self.headers):
            for above, text in enumerate(reversed(header)):
                self._write_cell(canvas, at, lowest - step * above, text, bold=True)
        for right, lines in self.group_headers:
            for above, text in enumerate(reversed(lines), start=max(map(len, self.headers))):
                canvas.text(right, lowest - step * above, text, "right", bold=True)
        for at, letter in enumerate(self.domains):
            canvas.text(self.mark_x(at), lowest, letter, "center", bold=True)

    def _draw_axis(self, canvas: Canvas, bottom: float) -> None:
        (left, right), metric = self.axis, self.scale.metric
        if (band := self.reference) and band.ci_low is not None and band.ci_high is not None:
            canvas.box(
                self.x_of(band.ci_low), self.head_height, self.x_of(band.ci_high), bottom, PALE
            )
            middle = self.x_of(band.estimate or 0)
            canvas.line(middle, self.head_height, middle, bottom, ACCENT, 0.6, dashed=True)
        if metric.has_null and self.limits[0] < 0 < self.limits[1]:
            canvas.line(self.x_of(0), self.head_height, self.x_of(0), bottom, GREY, 0.6)
        canvas.line(left, bottom, right, bottom, INK, 0.6)
        most = int(right - left) // 24 + 1
        for value, label in effect_ticks(metric, *self.limits, most, self.is_linear).items():
            canvas.line(self.x_of(value), bottom, self.x_of(value), bottom + 3, INK, 0.6)
            canvas.text(self.x_of(value), bottom + 8.5, self.scale.written(label), "center")
        title = metric.axis_title if self.is_linear else axis_title(metric)
        canvas.text((left + right) / 2, bottom + 18.5, title, "center")
        if self.ends:
            (first, *rest), (*start, last) = self.ends
            for at, text in enumerate([f"← {first}", *rest]):
                canvas.text(self.parting - 6, bottom + 28 + EXTRA_LINE * at, text, "right", GREY)
            for at, text in enumerate([*start, f"{last} →"]):
                canvas.text(self.parting + 6, bottom + 28 + EXTRA_LINE * at, text, "left", GREY)

    def _write_cell(
        self, canvas: Canvas, at: int, y: float, text: str, bold: bool, colour: str = INK
    ) -> None:
        right = self.right_edges[at]
        if self.columns[at].numeric:
            canvas.text(right, y, text, "right", colour, bold)
        else:
            canvas.text(right - self.widths[at] + GAP, y, text, "left", colour, bold)

    def _write_row(self, canvas: Canvas, line: Line, middle: float) -> None:
        row = line.row
        colour = GREY if row.kind in ("comparison", "remark") else INK
        if row.kind in ("heading", "remark"):  # no line runs through its words
            right = INDENT + max(text_width(text, row.is_bold) for text in line.cells[0])
            top, bottom = middle - line.text_height / 2 + 1, middle + line.text_height / 2 - 1
            if right > self.axis[0]:
                canvas.shape(
                    [(0, top), (right, top), (right, bottom), (0, bottom)], "white", "none"
                )
        indent = 0 if row.is_bold or row.kind == "note" else INDENT
        for at, texts in enumerate(line.cells, start=-1):
            for index, text in enumerate(texts):
                y = middle + EXTRA_LINE * (index - (len(texts) - 1) / 2)
                if at < 0:
                    canvas.text(indent, y, text, "left", colour, row.is_bold, row.link)
                else:
                    self._write_cell(canvas, at, y, text, row.is_bold, colour)
        for at, judgement in enumerate(row.judgements):
            if look := JUDGEMENTS.get(judgement):
                canvas.marker(self.mark_x(at), middle, "o", 68, look.colour, look.colour)
                canvas.text(self.mark_x(at), middle, look.sign, "center", look.ink, bold=True)

    def _draw_result(self, canvas: Canvas, row: Row, y: float, largest_area: float) -> None:
        estimate, low, high = row.values
        colour = {"comparison": GREY, "prediction": ACCENT}.get(row.kind, INK)
        if low is not None and high is not None and low <= high:
            for beyond, end, arrow in (
                (low < self.limits[0], low, "<"),
                (high > self.limits[1], high, ">"),
            ):
                if beyond:
                    canvas.marker(self.x_of(end), y, arrow, 12, colour, colour, name="clipped")
            if row.kind == "diamond" and estimate is not None:
                left, middle, right = map(self.x_of, (low, estimate, high))
                corners = [(left, y), (middle, y - 3.6), (right, y), (middle, y + 3.6)]
                canvas.shape(corners, ACCENT if row.bold else "white", ACCENT)
                return
            thickness = 2.5 if row.kind == "prediction" else 0.8
            canvas.line(self.x_of(low), y, self.x_of(high), y, colour, thickness)
        if estimate is not None and self.limits[0] <= estimate <= self.limits[1]:
            face = "white" if row.kind == "comparison" else INK
            canvas.marker(
                self.x_of(estimate), y, "s", largest_area * max(row.size, 0.06), face, colour
            )
