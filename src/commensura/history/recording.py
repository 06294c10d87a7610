"""Record a run: add a version if anything differs, and say what changed."""

import math
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from commensura.history.comparison import compare, differs
from commensura.history.layout import history_digest
from commensura.history.previous_settings import with_previous_settings
from commensura.history.records import ByYear, Changes, YearStep
from commensura.history.renaming import refuse_if_renamed
from commensura.history.sequential import sequential_interval
from commensura.history.setting_changes import changed_settings
from commensura.history.snapshots import take_snapshot
from commensura.history.versions import History, Snapshot, read_history
from commensura.history.writing import clear_unfinished, write_version
from commensura.models import cumulative
from commensura.models.records import FittedModel
from commensura.settings import Analysis
from commensura.sheets import Studies


def record_run(
    folder: Path,
    analysis: Analysis,
    studies: Studies,
    effects: pd.DataFrame,
    model: FittedModel,
    other_analyses: Collection[str],
) -> Changes:
    """The caller keeps other writers out of the folder."""
    clear_unfinished(folder)
    history, snapshot = read_history(folder), take_snapshot(analysis, studies, effects, model)
    if not folder.exists():
        refuse_if_renamed(folder, snapshot, other_analyses)
    if _needs_version(history, snapshot):
        midway = None
        if history.versions and changed_settings(history.versions[-1].settings, snapshot.settings):
            midway = with_previous_settings(history.versions[-1], analysis, studies)
        added = write_version(folder, history.last_number + 1, snapshot, midway)
        history = History([*history.versions, added], history.problems)
    *earlier, latest = history.versions
    results = [version.result for version in history.versions]
    is_common_effect = model.settings.tau2 == "none"
    return Changes(
        **vars(compare(history, earlier[-1] if earlier else None, latest)),
        versions=results,
        problems=list(history.problems.values()),
        sequential=sequential_interval(results, is_common_effect) if latest.number > 1 else None,
        by_year=_by_year(effects, analysis),
        history_digest=history_digest(folder),
    )


def _needs_version(history: History, snapshot: Snapshot) -> bool:
    """If the last version cannot be read, nothing shows that this run is on record."""
    if not history.versions or history.versions[-1].number != history.last_number:
        return True
    return differs(history.versions[-1], snapshot)


def _by_year(effects: pd.DataFrame, analysis: Analysis) -> ByYear | None:
    """The cumulative estimates, if the studies span two years or more."""
    if "year" not in effects or effects["year"].dtype != float or effects["year"].nunique() < 2:
        return None
    table = cumulative(effects, analysis.model, metric=analysis.metric)
    # The earliest tables may hold too few events for an estimate with two limits.
    table = table[["year", "k", "n_studies", "estimate", "ci_low", "ci_high"]]
    table = table[table.abs().max(axis="columns", skipna=False) < math.inf]
    steps = [YearStep(*row) for row in table.itertuples(index=False)]
    return ByYear(steps, int(effects["year"].isna().sum())) if len(steps) > 1 else None
