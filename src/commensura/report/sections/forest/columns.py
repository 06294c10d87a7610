"""The columns of a forest plot that give each study's size and data, and the user's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commensura.report.figures.interval_layout import Column
from commensura.report.results import Results
from commensura.report.text.names import capitalized

_MOST = 2 / 3  # of the effects must have a column's data for it to be shown


@dataclass(frozen=True)
class DataColumn:
    column: Column
    texts: list[str]  # for each effect, and then for each table that gives none
    total: Callable[[list[int]], str] = lambda _: ""  # of the effects at some positions

    def of_line(self, positions: list[int]) -> str:
        texts = dict.fromkeys(filter(None, (self.texts[at] for at in positions)))
        return ", ".join(texts) if len(texts) < 3 else "various"


def own_columns(results: Results) -> list[DataColumn]:
    columns = []
    for name in results.settings.forest.columns:
        values = results.whole_column(name, "forest.columns")
        column = Column(capitalized(results.names.column(name)), numeric=values.dtype.kind in "if")
        texts = [results.names.cell(name, value) for value in values.tolist()]
        columns.append(DataColumn(column, texts))
    return columns


def _data(results: Results) -> pd.DataFrame:
    data = results.data.assign(study=results.effects["study"])
    if not results.not_estimable:
        return data
    empty = pd.DataFrame(map(vars, results.not_estimable))
    return pd.concat([data, empty.assign(n=empty["n1"] + empty["n2"])], ignore_index=True)


def data_columns(results: Results, by_study: bool, detail: int) -> list[DataColumn]:
    symbol, columns = results.notation.symbol, _data_columns(results, by_study, detail)
    if not results.notation.is_apa:
        return columns

    def in_apa_style(column: Column) -> Column:
        n = "N" if column.group in ("", "All") else "n"
        headers = {"N": symbol(n), "Mean (SD)": symbol("M (SD)")}
        return replace(column, header=headers.get(column.header, column.header))

    return [replace(each, column=in_apa_style(each.column)) for each in columns]


def _data_columns(results: Results, by_study: bool, detail: int) -> list[DataColumn]:
    """At `detail` 2, each group's data; at 1, its size; at 0, only the size of the study."""
    data = _data(results)
    study, has_effect = data["study"], data.index < len(results.effects)
    if by_study:
        counts = study.map(study[has_effect].value_counts()).astype(float).where(has_effect)
        effects = DataColumn(
            Column("Effects"), _counts(counts), lambda at: f"{has_effect[at].sum():,}"
        )
        sizes = study.map(results.study_sizes).where(has_effect, data["n"])
        return [effects, *_sizes(study, sizes, Column("N"))]
    labels = list(map(capitalized, results.settings.group_labels or ["Group 1", "Group 2"]))
    if detail and "person_time1" in data:
        pairs = zip("12", labels, strict=True)
        return [column for pair in pairs for column in _over_time(data, *pair)]
    if detail and "person_time" in data:
        return _over_time(data, "", "")
    if detail and not results.metric.has_null:
        return _group(data, "", "", detail)
    if not detail or data["n1"].notna().mean() < _MOST:
        return _sizes(study, data["n"], Column("N"))
    pairs = zip("12", labels, strict=True)
    columns = [column for pair in pairs for column in _group(data, *pair, detail)]
    if (data["n1"].isna() & data["n"].notna()).any():  # such as pairs, or a correlation
        columns += _sizes(study, data["n"], Column("N", "All"))
    return columns


def _over_time(data: pd.DataFrame, group: str, label: str) -> list[DataColumn]:
    study, time = data["study"], data[f"person_time{group}"]
    events = data[f"events{group}"].where(time.notna())
    times = [_count(each) if each >= 100 else _measure(each) for each in time]
    return [
        DataColumn(Column("Events", label), _counts(events), _sum(study, events)),
        DataColumn(Column("Time", label), times, _sum(study, time)),
    ] * bool(time.notna().any())


def _group(data: pd.DataFrame, group: str, label: str, detail: int) -> list[DataColumn]:
    n, mean, sd, events = (data[name + group] for name in ("n", "mean", "sd", "events"))
    study = data["study"]
    if detail < 2 or (mean.notna() | events.notna()).mean() < _MOST:
        return _sizes(study, n, Column("N", label))
    if mean.isna().all():
        first = DataColumn(Column("Events", label), _counts(events), _sum(study, events))
        return [first, *_sizes(study, n, Column("Total", label))]
    texts = [
        f"{_count(count)} events"
        if not math.isnan(count)
        else _measure(m) + f" ({_measure(s)})" * (s > 0)
        for m, s, count in zip(mean, sd, events, strict=True)
    ]
    return [DataColumn(Column("Mean (SD)", label), texts), *_sizes(study, n, Column("N", label))]


def _sizes(study: "pd.Series[str]", n: "pd.Series[float]", column: Column) -> list[DataColumn]:
    return [DataColumn(column, _counts(n), _sum(study, n))] if n.notna().any() else []


def _sum(study: "pd.Series[str]", counts: "pd.Series[float]") -> Callable[[list[int]], str]:
    """No total is given where some are missing, or people might be counted twice."""

    def total(positions: list[int]) -> str:
        repeats = study.iloc[positions].duplicated().any()
        return "" if repeats else _count(float(counts.to_numpy()[positions].sum()))

    return total


def _count(count: float) -> str:
    return "" if math.isnan(count) else f"{count:,.0f}"


def _counts(counts: "pd.Series[float]") -> list[str]:
    return [_count(count) for count in counts]


def _measure(value: float) -> str:
    """Three significant digits, or a few more for a large number."""
    if math.isnan(value):
        return ""
    if 0 < abs(value) < 1e-5:
        return f"{value:.3g}".replace("-", "−")
    digits = 3 if abs(value) < 100 else max(4, len(f"{abs(value):.0f}"))
    text = np.format_float_positional(value, precision=digits, fractional=False, trim="-")
    return text.replace("-", "−")
