"""Add a version to the history if anything differs, and write what changed."""

from pathlib import Path
from typing import Any

from commensura.history import concerns
from commensura.history.layout import HISTORY
from commensura.history.recording import record_run
from commensura.models.records import FittedModel
from commensura.report.text.changes import in_a_line, in_brief
from commensura.running.locks import history_lock
from commensura.running.outcome import Summary
from commensura.running.parameters import listed_analyses
from commensura.settings import Analysis
from commensura.sheets import Studies
from commensura.storage import prepare_to_read, read_json, table_from_record, write_json


def warm_up() -> None:
    Analysis(studies=["any"], metric="r")  # pydantic builds its checks at their first use
    prepare_to_read(FittedModel)


def run(
    settings: dict[str, Any],
    studies: Path,
    conversion: Path,
    model: Path,
    changes: Path,
    summary: Path,
) -> None:
    name = settings["name"]
    analysis = Analysis(**{key: value for key, value in settings.items() if key != "name"})
    loaded = Studies.from_record(read_json(studies))
    converted, fitted = read_json(conversion), FittedModel.from_json(read_json(model))
    effects, messages = table_from_record(converted["effects"]), converted["messages"]
    effects.attrs["level"] = analysis.model.level
    with history_lock(name):
        found = record_run(HISTORY / name, analysis, loaded, effects, fitted, listed_analyses())
    write_json(found.to_json(), changes)
    warnings = [*messages["invalid"], *messages["warning"], *fitted.warnings]
    doubted = converted["concerns"] | concerns.of_model(fitted.cautions)
    line, news = in_a_line(name, found), in_brief(name, found)
    Summary(line, news, found.after.date, found.problems, warnings, doubted).save(summary)
    print(f"This is version {found.after.version}.", *found.problems, sep="\n")
