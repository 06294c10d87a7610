"""The summary of findings: a line and an interval for each analysis.

It is drawn again at the end of every run, so it reads model.json itself and imports no pandas.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from commensura.metrics import METRICS
from commensura.number_formats import counted, percent, significant
from commensura.open_limits import reopened
from commensura.report.scale import Estimate, Scale
from commensura.report.writers.templating import environment

_FILES = {
    "report.html": "report",
    "report.pdf": "PDF",
    "report.docx": "Word",
    "tables.xlsx": "tables",
    "methods.md": "methods",
    "reproduce.R": "R script",
}
_OF_THE_REVIEW = {".html": "manuscript", ".pdf": "PDF", ".docx": "Word"}
_RATIO_ENDS = (1.1, 1.25, 1.5, 2, 5, 10, 20, 100, 1000)
_LONGEST_REACH = 4  # times the median, so that one wide interval does not squeeze the others


@dataclass(frozen=True)
class Listed:
    """An analysis, and where to look for what it found."""

    name: str
    title: str | None
    axis_labels: list[str] | None
    model: Path
    reports: Path
    failure: Path  # exists only while its last run has failed
    units: str | None = None
    per: int | None = None
    is_provisional: bool = False


@dataclass(frozen=True)
class _Finding:
    scale: Scale
    result: Estimate
    widest: Estimate
    studies: str
    details: list[str]

    @property
    def reach(self) -> float:
        limits = abs(self.result.ci_low or 0), abs(self.result.ci_high or 0)
        return max(limit for limit in limits if limit < math.inf)


@dataclass(frozen=True)
class _Plot:
    """Places run from −1 at the left end of the axis to 1 at the right, and beyond."""

    low: float
    estimate: float
    high: float
    labels: tuple[str, str, str]
    has_null: bool = True


def render_index(analyses: Sequence[Listed], whole: Sequence[str] = ()) -> str:
    """An analysis that failed shows no numbers, since they may be old or may be what failed.

    `whole` names the manuscript's files that exist.
    """
    findings = {
        each.name: finding
        for each in analyses
        if not each.failure.exists() and (finding := _read(each))
    }
    links = {
        each.name: {file: word for file, word in _FILES.items() if (each.reports / file).exists()}
        for each in analyses
    }
    plots = {name: _plot(finding, findings) for name, finding in findings.items()}
    template = environment().get_template("index.html")
    return template.render(
        analyses=analyses,
        findings=findings,
        links=links,
        plots=plots,
        versions={each.name: _version(each) for each in analyses},
        whole={file: _OF_THE_REVIEW.get(Path(file).suffix) for file in whole},
    )


def _version(analysis: Listed) -> str:
    try:
        changes = json.loads(analysis.model.with_name("changes.json").read_bytes())
        return f"Version {changes['version']}, {changes['details']['after']['date'][:10]}"
    except (OSError, ValueError, KeyError, TypeError):
        return ""


def _read(analysis: Listed) -> _Finding | None:
    try:
        model: dict[str, Any] = json.loads(analysis.model.read_bytes(), object_hook=reopened)
        overall = model["overall"]
        result = Estimate(overall["estimate"], overall["ci_low"], overall["ci_high"])
        # As in the report, the wider of two intervals says what may be claimed.
        z = overall.get("z_interval")
        widest = Estimate(result.estimate, z["ci_low"], z["ci_high"]) if z else result
        result = widest if z and model["settings"]["test"] == "cr2" else result
        metric = METRICS[model["metric"]].shown_in(analysis.units, analysis.per)
        scale = Scale.suiting(metric, model["settings"]["level"], result)
        details = [counted(overall["k"], "effect")] * (overall["k"] > overall["n_studies"])
        if (totals := model.get("totals")) and (more := totals["n_studies"] - overall["n_studies"]):
            details.insert(0, f"and {more:,} not estimable")
        if overall["i2"] is not None:
            details.append(f"I² = {percent(overall['i2'], 0)}")
        studies = counted(overall["n_studies"], "study", "studies")
        return _Finding(scale, result, widest, studies, details)
    except (OSError, ValueError, KeyError, TypeError):  # not yet written, or being written
        return None


def _plot(finding: _Finding, findings: Mapping[str, _Finding]) -> _Plot:
    """Analyses on one metric share an axis, unless each has its outcome's own units."""
    metric, result = finding.scale.metric, finding.result
    if not metric.has_null:
        return _plot_of_one_group(finding)
    reaches = [each.reach for each in findings.values() if each.scale.metric.name == metric.name]
    if metric.in_own_units:
        reaches = [finding.reach]
    reach = min(max(reaches), _LONGEST_REACH * median(reaches), metric.bound)
    if metric.has_log_axis:
        ratio = next((end for end in _RATIO_ENDS if math.log(end) >= reach), _RATIO_ENDS[-1])
        end, labels = math.log(ratio), (f"{1 / ratio:.2g}", "1", f"{ratio:g}")
    else:
        end, size = _round_end(reach)
        labels = f"−{size}", "0", size
    low, estimate, high = ((x or 0) / end for x in (result.ci_low, result.estimate, result.ci_high))
    return _Plot(low, estimate, high, labels)


def _round_end(reach: float) -> tuple[float, str]:
    power = 10.0 ** math.floor(math.log10(reach))
    end = next(step * power for step in (1, 2, 5, 10) if step * power >= reach)
    return end, f"{end:g}" if 1e-4 <= end < 1e6 else significant(end)


def _plot_of_one_group(finding: _Finding) -> _Plot:
    """On an axis of its own, from 0 unless it is negative."""
    result = finding.result
    values = [finding.scale.shown(x) or 0 for x in (result.ci_low, result.estimate, result.ci_high)]
    end, size = _round_end(max(map(abs, values)))
    if values[0] < 0:
        low, estimate, high = (value / end for value in values)
        return _Plot(low, estimate, high, (f"−{size}", "0", size), has_null=False)
    low, estimate, high = (2 * value / end - 1 for value in values)
    return _Plot(low, estimate, high, ("0", "", size), has_null=False)
