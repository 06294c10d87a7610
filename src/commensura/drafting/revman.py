"""Draft each of RevMan's outcomes with its own measure and model.

RevMan 5 and the package of RevMan Web name both. The data rows alone name neither, so they are
found by trial: the measure gives the stored estimates, and the model the stored weights.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.drafting.draft import Outcome
from commensura.effects import convert_studies
from commensura.formulas.risks import peto_log_odds_ratio
from commensura.metrics import METRICS, MetricName
from commensura.models import fit_model
from commensura.questions import Choice, Question
from commensura.settings import ConversionSettings, ModelSettings, SheetSettings
from commensura.sheets.layouts.recognising import SUBGROUP, LaidOut
from commensura.sheets.layouts.stored_estimates import (
    are_ratios,
    generic_metric,
    metric_named,
    stored_results,
)
from commensura.sheets.loading import studies_from_tables
from commensura.sheets.studies import Studies
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted


@dataclass(frozen=True)
class Measure:
    metric: MetricName
    is_peto: bool = False
    of_nonevents: bool = False
    is_generic: bool = False  # the estimates were typed in beside the arms' data, and prevail


@dataclass(frozen=True)
class Pooling:
    tau2: str
    pooling: str = "inverse_variance"


# In each list RevMan's default comes first.
_OF_TABLES = [Measure("odds_ratio"), Measure("risk_ratio"), Measure("risk_difference")]
_OF_TABLES.append(Measure("odds_ratio", is_peto=True))
_MEASURES = {
    "table": [*_OF_TABLES, *(replace(each, of_nonevents=True) for each in _OF_TABLES)],
    "means": [Measure("mean_difference"), Measure("d")],
}
_PETO = [Pooling("none", "peto")]
_MANTEL_HAENSZEL = [
    Pooling("none", "mantel_haenszel"),
    Pooling("DL", "mantel_haenszel"),
]
_INVERSE_VARIANCE = [
    Pooling("none"),
    Pooling("DL"),
    Pooling("REML"),
]
_NOT_POOLED = Question(
    "pooling",
    "The review in RevMan shows these studies without a total. Should they be pooled? If not, "
    "delete this analysis.",
)
_RATIOS = ("hazard_ratio", "odds_ratio", "risk_ratio", "rate_ratio", "ratio_of_means")
_DIFFERENCES = ("mean_difference", "d", "risk_difference")
_ESTIMATORS = {"none": "it was a fixed effect", "DL": "tau² was by DL", "REML": "tau² was by REML"}
_MOST_DOMAINS = 12  # that the risk_of_bias setting takes
_WEIGHT_TOLERANCE = 0.06  # in percentage points; a forest plot prints tenths


@dataclass
class _Analysis:
    """The rows that RevMan pools: an outcome, or a subgroup of one that has no total."""

    title: str
    where: dict[str, Any]
    rows: Mask
    kind: str
    measures: list[Measure] = field(default_factory=list)  # those that the file leaves possible
    poolings: list[Pooling] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def ask(self, key: str, text: str, *choices: Choice) -> None:
        self.questions.append(Question(key, text, choices))


def _metrics(names: Iterable[str]) -> Iterator[Choice]:
    for name in dict.fromkeys(names):
        yield Choice(f"it is the {METRICS[name].noun}", {"metric": name})


def revman_outcomes(sheet: LaidOut) -> Iterator[Outcome | str]:
    """An analysis for each outcome, or a remark on why it has none."""
    review = _Review(sheet)
    analyses = list(review.analyses())
    for analysis in analyses:
        review.find_measures(analysis)
    habits = Counter(each.measures[0] for each in analyses if len(each.measures) == 1)
    usable = []
    for analysis in analyses:
        analysis.measures = [max(analysis.measures, key=habits.__getitem__)]
        if review.effects(analysis, analysis.measures[0]).empty:
            yield f'"{analysis.title}" gets no analysis: none of its studies is estimable.'
        else:
            review.find_poolings(analysis)
            usable.append(analysis)
    # Where models give the same weights, they give the same result. Later studies may tell them
    # apart, so the choice follows the review's other outcomes.
    pooled = Counter(
        pooling.tau2
        for each in usable
        if len({pooling.tau2 == "none" for pooling in each.poolings}) == 1
        for pooling in each.poolings[:1]
    )
    for analysis in usable:
        yield review.outcome(analysis, max(analysis.poolings, key=lambda each: pooled[each.tau2]))


class _Review:
    def __init__(self, sheet: LaidOut) -> None:
        stored = sheet.layout.estimates
        assert stored is not None
        self.sheet = sheet
        self.value = stored_results(sheet)[0]
        self.is_stored = np.isfinite(self.value)
        self.weights = np.nan_to_num(sheet.numbers(stored.weight))
        self.kinds = np.array([kind.name for kind in sheet.kinds])
        self.is_study = sheet.is_study()
        self.are_ratios = are_ratios(sheet)
        self._texts: dict[str, np.ndarray] = {}
        self.applies_to = self.texts("Applicability")
        self._studies: dict[str, Studies] = {}
        self._effects: dict[Measure, pd.DataFrame] = {}

    def texts(self, named: str) -> np.ndarray:
        if named not in self._texts:
            self._texts[named] = np.array(self.sheet.texts(named), dtype=object)
        return self._texts[named]

    def stated(self, named: str, rows: Mask) -> str:
        return str(next(filter(None, self.texts(named)[rows]), ""))

    def analyses(self) -> Iterator[_Analysis]:
        column = self.sheet.layout.outcome
        outcomes, subgroups = self.texts(column), self.texts(SUBGROUP)
        is_part = self.applies_to == "SUBGROUP_ONLY"
        for name in dict.fromkeys(outcomes[self.is_study]):
            rows = self.is_study & (outcomes == name)
            kinds = set(self.kinds[rows])
            kind = next(each for each in (*_MEASURES, "o_minus_e", "generic") if each in kinds)
            whole = _Analysis(name, {column: name} if name else {}, rows & ~is_part, kind)
            parts = list(dict.fromkeys(filter(None, subgroups[rows])))
            totals = self.stated("Totals", outcomes == name).casefold()
            if parts and not self._has_total(whole.rows, outcomes == name):
                for part in parts:
                    where = whole.where | {self.sheet.header(SUBGROUP) or SUBGROUP: part}
                    one = _Analysis(f"{name}: {part}", where, rows & (subgroups == part), kind)
                    one.notes.append("RevMan gives no total over the subgroups of this outcome.")
                    one.questions += [_NOT_POOLED] * (totals == "no" and int(one.rows.sum()) > 1)
                    yield one
                continue
            if (rows & is_part).any():
                whole.where["Applicability"] = {"not": "SUBGROUP_ONLY"}
            if totals.startswith(("sub", "no")) and whole.rows.sum() > 1:
                whole.questions.append(_NOT_POOLED)
            yield whole

    def _has_total(self, rows: Mask, with_headings: Mask) -> bool:
        """Without one, the weights add up to 100 in each subgroup, or there are none."""
        if totals := self.stated("Totals", with_headings):
            return not totals.casefold().startswith(("sub", "no"))
        if not (rows & self.is_stored).any():
            return bool(rows.any())
        return "OVERALL_ONLY" in self.applies_to[rows] or bool(0 < self.weights[rows].sum() < 150)

    def columns(self, measure: Measure) -> dict[str, str | None]:
        """What the columns setting must say for a measure."""
        if measure.is_generic:
            return {"yi": self.sheet.header("GIV Mean"), "sei": self.sheet.header("GIV SE")}
        if not measure.of_nonevents:
            return {}
        events = next(kind for kind in self.sheet.kinds if kind.name == "table").columns
        return {f"non{name}": self.sheet.header(named) for name, named in events.items()}

    def effects(self, analysis: _Analysis, measure: Measure) -> pd.DataFrame:
        """The whole file is converted once for each measure that is tried."""
        if measure not in self._effects:
            conventions = ConversionSettings(conventions="revman")
            studies = self._read(self.columns(measure))
            self._effects[measure] = convert_studies(studies, measure.metric, conventions).effects
        effects = self._effects[measure]
        return effects[analysis.rows[effects.index]]

    def _read(self, columns: dict[str, str | None]) -> Studies:
        if (name := str(columns)) not in self._studies:
            sheet, column = self.sheet, self.sheet.layout.outcome
            typed = {h: cells for h, cells in sheet.typed.columns.items() if h != "Applicability"}
            where = {column: {"blank": False}} if any(self.texts(column)) else {}
            given = {"layout": sheet.layout.name, "columns": columns, "where": where}
            tables = [replace(sheet.typed, columns=typed)]
            studies = studies_from_tables(tables, [], SheetSettings.model_validate(given))
            # What a footnote says of a design has no bearing on what RevMan computed.
            findings = tuple(each for each in studies.findings if each.level != "conflict")
            self._studies[name] = replace(studies, findings=findings)
        return self._studies[name]

    def find_measures(self, analysis: _Analysis) -> None:
        stated = self.stated("Effect Measure", analysis.rows)
        if analysis.kind not in _MEASURES:
            analysis.measures = [self._generic_measure(analysis, stated)]
            return
        possible = self._as_stated(_MEASURES[analysis.kind], analysis, stated)
        stored = np.flatnonzero(analysis.rows & self.is_stored)
        if not len(stored):
            analysis.measures = [each for each in possible if not each.of_nonevents] or possible
            if len(analysis.measures) > 1:
                metrics = dict.fromkeys(each.metric for each in possible)
                text = "The file stores no result for this outcome. What is its metric?"
                analysis.ask("metric", text, *_metrics(metrics))
            return
        misses = {}
        for measure in possible:
            misses[measure] = self._missed(analysis, measure, stored)
            if len(stored) > 2 and not len(misses[measure]):
                break  # so many estimates cannot fit two measures
        fewest = min(map(len, misses.values()))
        analysis.measures = [each for each, missed in misses.items() if len(missed) == fewest]
        if fewest and self.sheet.header("GIV SE") and all(self.sheet.numbers("GIV SE")[stored] > 0):
            analysis.measures = [replace(self._generic_measure(analysis, ""), is_generic=True)]
        elif fewest:
            names = self.texts(self.sheet.layout.columns["study"])[misses[analysis.measures[0]]]
            analysis.ask(
                "effects",
                f"The data of {quoted(names, 5)} do not give the estimates that the file stores. "
                "Were they changed after the export, or is the metric another?",
            )

    def _as_stated(
        self, measures: list[Measure], analysis: _Analysis, stated: str
    ) -> list[Measure]:
        method = self.stated("Statistical Method", analysis.rows)
        swap = self.stated("Swap event and non-event", analysis.rows).casefold()
        is_swapped = swap in ("yes", "true") or "non-event" in stated.casefold()
        fitting = [
            each
            for each in measures
            if each.metric == metric_named(stated)
            and each.is_peto == ("peto" in f"{stated} {method}".casefold())
            and (each.of_nonevents == is_swapped or not (swap or is_swapped))
        ]
        return fitting or measures

    def _missed(self, analysis: _Analysis, measure: Measure, stored: np.ndarray) -> np.ndarray:
        """The rows whose stored estimate this measure does not give."""
        effects = self.effects(analysis, measure).reindex(stored)
        estimates = _peto_estimates(effects) if measure.is_peto else effects["yi"].to_numpy(float)
        shown = METRICS[measure.metric].to_display(estimates)
        decimals = max(
            len(f"{each:.6f}".rstrip("0").partition(".")[2]) for each in self.value[stored]
        )
        is_near = np.isclose(shown, self.value[stored], rtol=1e-5, atol=10.0 ** -max(decimals, 2))
        return np.asarray(stored[~is_near])

    def _generic_measure(self, analysis: _Analysis, stated: str) -> Measure:
        """An estimate that was typed in shows whether it is a ratio, and no more."""
        stored = analysis.rows & self.is_stored
        is_ratio = analysis.kind == "o_minus_e" or self.are_ratios[stored].any()
        shown = bool(is_ratio) if stored.any() or analysis.kind == "o_minus_e" else None
        for text in (stated, analysis.title):
            if metric := generic_metric(text, shown, self.value[stored]):
                if metric != metric_named(text):
                    analysis.notes.append("These risk differences are pooled in their own units.")
                return Measure(metric)
        what = "ratio" if is_ratio else "difference" if stored.any() else "measure"
        choices = _RATIOS * (what != "difference") + _DIFFERENCES * (what != "ratio")
        analysis.title += f" ({stated or f'{what} of unstated kind'})"
        text = f"The file does not say which {what} this is, so the metric is a guess. Which is it?"
        analysis.ask("metric", text, *_metrics(choices))
        ratio = "hazard_ratio" if analysis.kind == "o_minus_e" else "ratio"
        return Measure(ratio if is_ratio else "mean_difference")

    def find_poolings(self, analysis: _Analysis) -> None:
        measure = analysis.measures[0]
        effects = self.effects(analysis, measure)
        has_tables = set(self.kinds[effects.index]) == {"table"} and not measure.is_generic
        possible = _PETO if measure.is_peto else _MANTEL_HAENSZEL * has_tables + _INVERSE_VARIANCE
        analysis.poolings = possible = self._poolings_as_stated(possible, analysis)
        weights = self.weights[effects.index]
        if len(possible) == 1 or len(effects) == 1:
            return
        if not weights.any():
            estimators = dict.fromkeys(each.tau2 for each in possible)
            choices = (Choice(_ESTIMATORS[at], {"model": {"tau2": at}}) for at in estimators)
            analysis.ask("model", "The file stores no weights. Which model was used?", *choices)
            return
        # Where studies are split among subgroups, only the rows that join them again have the
        # weights of the total.
        if (is_whole := self.applies_to[effects.index] == "OVERALL_ONLY").any():
            weights = np.where(is_whole, weights, np.nan)
        else:
            weights = 100 * weights / weights.sum()
        gaps = {each: _gap(effects, measure, each, weights) for each in possible}
        nearest = min(gaps.values())
        analysis.poolings = [each for each, gap in gaps.items() if gap <= nearest + 1e-7]
        if nearest > _WEIGHT_TOLERANCE:
            analysis.ask(
                "model",
                "None of RevMan's models gives the weights that the file stores; this one is the "
                "nearest. Were studies added or removed after the export?",
            )
        elif len({each.tau2 == "none" for each in analysis.poolings}) > 1:
            analysis.notes.append("The stored weights fit a fixed effect and random effects alike.")

    def _poolings_as_stated(self, poolings: list[Pooling], analysis: _Analysis) -> list[Pooling]:
        method = self.stated("Statistical Method", analysis.rows).casefold()
        model = self.stated("Analysis Model", analysis.rows).casefold()
        by_tables = method.startswith("m")  # MH or Mantel-Haenszel
        # Only RevMan Web has REML.
        random = ("DL",) if self.sheet.layout.headings else ("DL", "REML")
        fitting = [
            each
            for each in poolings
            if not model or each.tau2 in (random if model.startswith("random") else ("none",))
            if not method or (each in _MANTEL_HAENSZEL) == by_tables
        ]
        return fitting or poolings

    def outcome(self, analysis: _Analysis, pooling: Pooling) -> Outcome:
        measure = analysis.measures[0]
        effects = self.effects(analysis, measure)
        model: dict[str, Any] = {"tau2": pooling.tau2}
        if pooling not in _INVERSE_VARIANCE:
            model["pooling"] = pooling.pooling
        level = re.search(r"9\d", self.stated("Total Confidence Interval", analysis.rows))
        if level and level[0] != "95":
            model["level"] = int(level[0]) / 100
        if effects["study"].duplicated().any():
            analysis.notes.append("A study has several rows, which RevMan takes as independent.")
        if len(set(self.texts(SUBGROUP)[effects.index]) - {""}) > 1:
            model["moderators"] = [self.sheet.header(SUBGROUP)]
        if pooling.tau2 == "REML":
            knha = Choice("it was", {"model": {"test": "knha"}})
            analysis.ask("interval", "Was the interval Hartung and Knapp's?", knha)
        sides = [self.stated(f"{side} Graph Label", analysis.rows) for side in ("Left", "Right")]
        groups = [self.stated(f"Group Label {number}", analysis.rows) for number in (1, 2)]
        domains = [
            header
            for header in self.sheet.columns
            if key(header).endswith("_judgement") and self.stated(header, analysis.rows)
        ]
        if unlisted := domains[_MOST_DOMAINS:]:
            analysis.ask(
                "domains",
                f"risk_of_bias takes {_MOST_DOMAINS} domains. Should {quoted(unlisted)} replace "
                "any of those listed?",
            )
        settings = {
            "title": analysis.title + " (non-events)" * measure.of_nonevents,
            "where": analysis.where,
            "metric": measure.metric,
            "columns": self.columns(measure),
            "model": model,
            "axis_labels": sides if all(sides) else None,
            "group_labels": groups if all(groups) else None,
            "forest": {"group_by": self.sheet.header(SUBGROUP)} if "moderators" in model else None,
            "risk_of_bias": domains[:_MOST_DOMAINS],
        }
        outcome, *subgroup = [
            each for each in analysis.where.values() if isinstance(each, str)
        ] or [""]
        name = " ".join([*outcome.split()[:3], *subgroup]) if subgroup else outcome
        given = {setting: value for setting, value in settings.items() if value}
        return Outcome(name, given, tuple(analysis.questions), tuple(analysis.notes))


def _peto_estimates(effects: pd.DataFrame) -> Floats:
    cells = effects[["events1", "nonevents1", "events2", "nonevents2"]].to_numpy(float)
    with np.errstate(all="ignore"):
        return peto_log_odds_ratio(*cells.T)[0]


def _gap(effects: pd.DataFrame, measure: Measure, pooling: Pooling, weights: Floats) -> float:
    """The largest difference between the stored weights and this model's."""
    given = {"tau2": pooling.tau2, "pooling": pooling.pooling, "conventions": "revman"}
    settings = ModelSettings.model_validate(given)
    ours = fit_model(effects.drop(columns="coefficient_type"), settings, measure.metric).weights
    return float(np.nanmax(abs(ours - weights)))
