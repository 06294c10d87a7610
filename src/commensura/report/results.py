"""Everything that the earlier stages found, as the report reads it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats
from commensura.checking.records import CrossCheck
from commensura.effects.output.study_data import Doubts, EmptyTable, NotEstimable, study_sizes
from commensura.effects.steps import Methods
from commensura.history.own_rows import rows_checksum
from commensura.history.records import Changes
from commensura.metrics import METRICS, Metric
from commensura.models.effects_table import read_sample
from commensura.models.records import FittedModel, OverallResult
from commensura.report.notation import Notation
from commensura.report.row_labels import row_labels
from commensura.report.scale import Scale
from commensura.report.sheet_columns import SheetColumns
from commensura.report.text.names import Names
from commensura.sensitivity.records import Conclusions
from commensura.settings import Analysis, ModelSettings
from commensura.sheets.source import Source
from commensura.sheets.studies import Studies
from commensura.storage import from_json, prepare_to_read, read_json, table_from_record


@dataclass(frozen=True)
class Results:
    name: str
    settings: Analysis
    sources: list[Source]
    own_columns: list[str]  # the user's, which the conversion does not read
    effects: pd.DataFrame
    data: pd.DataFrame  # the sizes and data behind each effect
    weights: list[float]
    left_out: pd.DataFrame
    not_selected: pd.DataFrame  # rows that are outside this analysis, and not among those
    not_estimable: list[EmptyTable]  # among those left out; they count in the totals
    empty_rows: pd.DataFrame  # their cells in the sheet
    messages: dict[str, list[str]]
    doubts: Doubts
    model: FittedModel
    methods: Methods
    sensitivity: Conclusions
    multiverse: pd.DataFrame
    changes: Changes
    cross_check: CrossCheck | None
    users_text: list[str]  # all that the user typed and the report may print
    checksum: str = ""  # of its own rows

    @staticmethod
    def prepare_to_load() -> None:
        prepare_to_read(Doubts, FittedModel, Methods, Conclusions, Changes, CrossCheck)

    @classmethod
    def load(cls, settings: dict[str, Any], files: Mapping[str, Path]) -> "Results":
        records = {name: read_json(path) for name, path in files.items()}
        studies, conversion = records["studies"], records["conversion"]
        printed = (settings, studies["sources"], conversion, records["changes"])
        check, empty = records.get("cross_check"), conversion["not_estimable"]
        analysis = Analysis(**{key: settings[key] for key in Analysis.model_fields})
        unused = table_from_record(conversion["left_out"])
        matching = np.array(studies["selected"], dtype=bool)
        selected = matching[conversion["left_out_positions"]]
        tables = from_json(NotEstimable, empty).tables if empty else []
        return cls(
            name=settings["name"],
            settings=analysis,
            sources=[Source(**source) for source in studies["sources"]],
            own_columns=[str(column["name"]) for column in studies["other"]],
            effects=table_from_record(conversion["effects"]),
            data=table_from_record(conversion["data"]),
            weights=records["weights"],
            left_out=unused[selected],
            not_selected=unused[~selected],
            not_estimable=tables,
            empty_rows=cells_of(Studies.from_record(studies), tables) if tables else pd.DataFrame(),
            messages=conversion["messages"],
            doubts=from_json(Doubts, conversion["doubts"]),
            model=FittedModel.from_json(records["model"]).as_shown(),
            methods=from_json(Methods, conversion["methods"]),
            sensitivity=from_json(Conclusions, records["sensitivity"]["conclusions"]),
            multiverse=table_from_record(records["sensitivity"]["combinations"]),
            changes=Changes.from_json(records["changes"]),
            cross_check=from_json(CrossCheck, check) if check else None,
            users_text=[json.dumps(printed, ensure_ascii=False)],
            checksum=rows_checksum(studies, studies["selected"]),
        )

    @property
    def overall(self) -> OverallResult:
        return self.model.overall

    @cached_property
    def metric(self) -> Metric:
        metric = self.settings.shown_metric
        if not (symbol := self.names.given("yi") or "g" * (self.notation.is_apa and self._is_g)):
            return metric
        old, new = f"({metric.symbol})", f"({symbol})"
        titles = {x: getattr(metric, x).replace(old, new) for x in ("plural", "axis_title")}
        return replace(metric, symbol=symbol, **titles)

    @property
    def _is_g(self) -> bool:
        """Whether every effect on d was corrected for small samples."""
        corrected = (any(step.removes_bias for step in path.steps) for path in self.methods.paths)
        return self.settings.metric == "d" and all(corrected)

    @property
    def notation(self) -> Notation:
        return Notation(is_apa=self.settings.style == "apa")

    @cached_property
    def names(self) -> Names:
        return Names(self.settings.labels)

    @cached_property
    def scale(self) -> Scale:
        scale = Scale.suiting(self.metric, self.settings.model.level, self.overall)
        return replace(scale, notation=self.notation)

    @property
    def is_exact(self) -> bool:
        return self.model.settings.pooling == "glmm"

    @cached_property
    def observed(self) -> Floats:
        """The effects, but one group's proportion or rate without the 0.5 that a zero gets."""
        y, counted = self.effects["yi"].to_numpy(dtype=float), self.metric.counted
        if not counted or self.metric.has_null:
            return y
        events, size = (self.effects[name].to_numpy(dtype=float) for name in counted.columns)
        return np.where(np.isnan(events), y, METRICS[self.metric.name].from_display(events / size))

    @property
    def has_several_per_study(self) -> bool:
        return len(self.effects) > self.overall.n_studies

    @cached_property
    def may_overlap(self) -> bool:
        """Whether any study has several effects that are not simply arms with one control."""
        return read_sample(self.effects, ModelSettings()).uses_rho

    @cached_property
    def labels(self) -> list[str]:
        """Each effect's study, and what tells it from the study's other effects."""
        model, forest = self.model, self.settings.forest
        fits = [*model.moderators.values(), *filter(None, [model.regression])]
        named = [*(name for fit in fits for name in fit.columns), *forest.columns]
        judged = {name.casefold() for name in self.settings.risk_of_bias}
        own = [name for name in self.own_columns if name.casefold() not in judged]
        if not self.has_several_per_study:
            named = own = []
        columns = {name: self.column(name) for name in (*named, *own)}
        # The user's other numbers may be anything, such as a standard error.
        usable = {x: y for x, y in columns.items() if x in named or y.dtype.kind not in "if"}
        return row_labels(self.effects, usable, self.names)

    @cached_property
    def study_sizes(self) -> "pd.Series[float]":
        """Of the studies that give an effect."""
        return study_sizes(self.data, self.effects["study"], self.effects.get("shared_control_id"))

    def column(self, name: str, setting: str = "") -> "pd.Series[Any]":
        return SheetColumns(self.effects, self.sources, self.own_columns).values(name, setting)

    def whole_column(self, name: str, setting: str = "") -> "pd.Series[Any]":
        """For each effect, and then for each table that gives none."""
        values, empty = self.column(name, setting), self.empty_rows
        if not self.not_estimable:
            return values
        header = str(values.name)
        header = header if header in empty else header.removeprefix("reported_")
        others = empty[header] if header in empty else pd.Series(np.nan, empty.index)
        return pd.Series([*values.tolist(), *others.tolist()]).infer_objects()

    @cached_property
    def studies(self) -> "pd.Series[str]":
        """Of each effect, and then of each table that gives none."""
        return pd.Series([*self.effects["study"], *(each.study for each in self.not_estimable)])


def cells_of(studies: Studies, tables: list[EmptyTable]) -> pd.DataFrame:
    positions = [each.position for each in tables]
    ours = studies.rows.drop(columns=studies.other.columns, errors="ignore")
    return pd.concat([studies.other.iloc[positions], ours.iloc[positions]], axis=1)


def effect_anchor(position: int) -> str:
    return f"effect-{position + 1}"
