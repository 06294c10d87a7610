"""Everything that the earlier stages found, as the report reads it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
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
from commensura.report.scale import Scale
from commensura.report.sheet_columns import SheetColumns
from commensura.sensitivity.records import Conclusions
from commensura.settings import Analysis, ModelSettings
from commensura.sheets.source import Source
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
            not_estimable=from_json(NotEstimable, empty).tables if empty else [],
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
        return self.settings.shown_metric

    @cached_property
    def scale(self) -> Scale:
        return Scale.suiting(self.metric, self.settings.model.level, self.overall)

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
        effects = self.effects
        shared = effects["study"].duplicated(keep=False)
        return [
            f"{study}: {effect}" if effect else f"{study} (row {row})" if several else study
            for study, effect, row, several in zip(
                effects["study"], effects["effect"], effects["row"], shared, strict=True
            )
        ]

    @cached_property
    def study_sizes(self) -> "pd.Series[float]":
        """Of the studies that give an effect."""
        return study_sizes(self.data, self.effects["study"], self.effects.get("shared_control_id"))

    def column(self, name: str, setting: str = "") -> "pd.Series[Any]":
        return SheetColumns(self.effects, self.sources, self.own_columns).values(name, setting)


def effect_anchor(position: int) -> str:
    return f"effect-{position + 1}"
