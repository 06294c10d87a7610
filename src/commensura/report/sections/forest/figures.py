"""The forest plot as a figure, and the overview that a large review has in its place."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from string import ascii_uppercase

from commensura import number_formats as numbers
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import Moderator
from commensura.report.blocks import Figure
from commensura.report.figures.interval_layout import Column, Row
from commensura.report.figures.intervals import IntervalPlot
from commensura.report.figures.plots import caterpillar_plot
from commensura.report.results import Results, effect_anchor
from commensura.report.scale import Estimate
from commensura.report.sections.effects import result_row, sibling_columns
from commensura.report.sections.forest.columns import DataColumn, data_columns, own_columns
from commensura.report.sections.forest.lines import Group, Line, grouped_lines
from commensura.report.sections.forest.notes import closing_notes, group_notes
from commensura.report.text.finding import joined_arms
from commensura.report.text.names import sentences
from commensura.report.text.risk_of_bias import of_all_rows
from commensura.sensitivity.records import Judgement
from commensura.sensitivity.risk_of_bias import worst

_MOST_EFFECTS = 100  # beyond this, each study has one line
_MANY_EFFECTS = 400
_MOST_LINES_IN_MAIN_PART = 150
_MOST_LINES = 1000
_WIDEST = 560.0  # points; scaled to the page, a wider plot would be hard to read


@dataclass(frozen=True)
class Forest:
    results: Results

    @property
    def is_by_study(self) -> bool:
        return self.results.has_several_per_study and len(self.results.effects) > _MOST_EFFECTS

    @property
    def _count(self) -> int:
        results = self.results
        lines = results.overall.n_studies if self.is_by_study else len(results.effects)
        return lines + len(results.not_estimable)

    @property
    def _has_lines(self) -> bool:
        return self._count <= _MOST_LINES

    @property
    def is_long(self) -> bool:
        """Whether it belongs in the appendix."""
        return self._has_lines and self._count > _MOST_LINES_IN_MAIN_PART

    @property
    def needs_overview(self) -> bool:
        return self.is_long or len(self.results.effects) > _MANY_EFFECTS

    @cached_property
    def grouped_by(self) -> str | None:
        chosen, results = self.results.settings.forest, self.results
        if chosen.group_by or chosen.order_by or (self.is_by_study and self._has_lines):
            return chosen.group_by
        several = len(results.model.moderators[COEFFICIENT_TYPE].terms) > 1
        return COEFFICIENT_TYPE if several else None

    def figure(self) -> Figure:
        results = self.results
        alternative = (
            f"Forest plot of {numbers.counted(len(results.effects), 'effect')}. Overall, "
            f"{results.scale.effect(results.overall)}. The appendix lists every value."
        )
        return Figure("forest", self._caption(), alternative, lambda: self.plot.draw())

    def overview(self) -> Figure:
        results, scale = self.results, self.results.scale
        effects = results.effects
        caption = (
            f"All {len(effects):,} effects in order, with their {scale.percent} intervals shaded. "
            "The dashed line is the pooled estimate."
        )
        caption += " The forest plot is in the appendix." * self.is_long
        span = scale.span(effects["yi"].min(), effects["yi"].max())
        draw = partial(caterpillar_plot, effects, results.overall.estimate, results.metric)
        return Figure("all-effects", caption, f"{len(effects):,} effects, from {span}.", draw)

    def _caption(self) -> str:
        results, judged = self.results, self.results.sensitivity.risk_of_bias
        if not self._has_lines:
            return (
                f"Summary estimates. With more than {_MOST_LINES:,} lines the plot would be too "
                "long; the workbook of tables has every effect."
            )
        steps = [step for path in results.methods.paths for step in path.steps]
        types = {path.coefficient_type for path in results.methods.paths}
        is_counted = (
            not results.metric.has_null
            and types == {"counts"}
            and all(step.kind == "route" for step in steps)
        )
        assuming = f", assuming a correlation of {results.model.settings.rho:g} between them"
        parts = [
            f"Each study's effects combined{assuming * results.may_overlap}."
            if self.is_by_study
            else f"Each {'effect' if results.has_several_per_study else 'study'} with its "
            f"{'exact ' * is_counted}{results.scale.percent} interval.",
            "The area of a square shows its weight.",
        ]
        if results.model.random_effects and min(results.weights) < 0:
            parts.append("Effects that share a random effect can get a negative weight.")
        if self.grouped_by and (fit := self._grouping[1]):
            is_common = results.model.settings.tau2 == "none"
            is_apart = is_common or any(term.heterogeneity for term in fit.terms.values())
            how = "each pooled by itself" if is_apart else "under one shared τ²"
            how = "each with its own τ²" if fit.structure else how
            parts.append(
                f"Open diamonds are means by {results.names.column(self.grouped_by)}, {how}."
            )
        if any(group.mean and group.mean.z_interval for group in self._grouping[0]):
            parts.append(
                "‡\u00a0A model-based interval: the cluster-robust one rests on too few studies, "
                "and was narrower."
            )
        if results.data["sign_reversed"].any() and not self.is_by_study:
            parts.append("†\u00a0The sign is reversed.")
        if results.not_estimable:
            parts.append("Tables that are not estimable count in the totals.")
            parts.append(joined_arms(results) or "They have no weight.")
        if judged and judged.domains:
            names = map(results.names.domain, judged.domains)
            key = "; ".join(map(", ".join, zip(ascii_uppercase, names, strict=False)))
            parts.append(f"Risk of bias is low (+), of some concern (?) or high (−): {key}.")
        return sentences(*parts)

    @cached_property
    def _grouping(self) -> tuple[list[Group], Moderator | None]:
        return grouped_lines(self.results, self.grouped_by, self.is_by_study)

    @property
    def study_order(self) -> list[str]:
        groups = self._grouping[0]
        places = [at for group in groups for at in (*group.positions, *group.empty)]
        return list(dict.fromkeys(self.results.studies.iloc[places]))

    @cached_property
    def plot(self) -> IntervalPlot:
        """With the studies' data if there is room for them, and otherwise with their sizes."""
        if not self._has_lines:
            return self._plot([])
        own = own_columns(self.results)
        for detail in (2, 1, 0):
            plot = self._plot([*own, *data_columns(self.results, self.is_by_study, detail)])
            if plot.width <= _WIDEST:
                break
        return plot

    def _plot(self, columns: list[DataColumn]) -> IntervalPlot:
        results, judged = self.results, self.results.sensitivity.risk_of_bias
        return IntervalPlot(
            list(self._rows(columns)),
            results.scale,
            "Study" * self._has_lines,
            before=[each.column for each in columns],
            after=[*sibling_columns(results), Column("Weight")],
            domains=ascii_uppercase[: len(judged.domains)] if judged and self._has_lines else "",
            end_labels=results.settings.axis_labels,
            widest_label=125 if len(columns) > 2 else 170,
        )

    def _rows(self, columns: list[DataColumn]) -> Iterator[Row]:
        results, overall = self.results, self.results.overall
        groups, comparison = self._grouping
        heaviest = max(line.weight for group in groups for line in group.lines)
        for group in groups:
            if self._has_lines:
                yield from [Row("heading", group.title)] * bool(group.title)
                yield from (self._row(line, columns, heaviest) for line in group.lines)
                yield from (self._empty_row(at, columns) for at in group.empty)
            mean, count = group.mean, len(group.lines) + len(group.empty)
            if mean and mean.se is not None and (count > 1 or not self._has_lines):
                totals = [column.total([*group.positions, *group.empty]) for column in columns]
                weight = numbers.percent(sum(line.weight for line in group.lines))
                label = "Subtotal" if self._has_lines else group.title
                label += " ‡" * bool(mean.z_interval)
                yield result_row(results, "diamond", label, mean, weight, before=totals)
                if results.settings.forest.group_by:  # kinds of statistic are no subgroups
                    yield from (Row("remark", x) for x in group_notes(results, group, len(groups)))
        everything = list(range(len(results.effects) + len(results.not_estimable)))
        totals = [column.total(everything) for column in columns]
        yield result_row(results, "diamond", "Overall", overall, "100%", before=totals, bold=True)
        if overall.pi_low is not None:
            limits = Estimate(None, overall.pi_low, overall.pi_high)
            yield Row("prediction", "Prediction interval", limits)
        yield from (Row("note", text) for text in closing_notes(results, comparison))

    def _empty_row(self, at: int, columns: list[DataColumn]) -> Row:
        table = self.results.not_estimable[at - len(self.results.effects)]
        label = f"{table.study}: {table.effect}" if table.effect else table.study
        texts = [each.texts[at] for each in columns]
        return Row("not estimable", label, before=texts, judgements=self._judgements([at]))

    @cached_property
    def _domains(self) -> list[list[Judgement]]:
        judged = self.results.sensitivity.risk_of_bias
        return of_all_rows(self.results, judged).judgements if judged else []

    def _judgements(self, positions: list[int]) -> list[Judgement]:
        return [worst(domain[at] for at in positions) for domain in self._domains]

    def _row(self, line: Line, columns: list[DataColumn], heaviest: float) -> Row:
        return result_row(
            self.results,
            "point",
            line.label,
            line.result,
            numbers.percent(line.weight),
            before=[column.of_line(line.positions) for column in columns],
            judgements=self._judgements(line.positions),
            size=line.weight / heaviest,
            link=effect_anchor(line.positions[0]),
        )
