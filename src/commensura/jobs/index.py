"""Summarize whatever results are on disk. It has no inputs, so that a failure cannot hold it up."""

import json
from pathlib import Path

from commensura.report.writers.index import Listed, render_index
from commensura.running import manuscript
from commensura.running.outputs import REPORTS, RESULTS, out_of_date_file
from commensura.running.parameters import LISTED


def run(_settings: None, index: Path) -> None:
    analyses = [
        Listed(
            name,
            shown["title"],
            shown.get("axis_labels"),
            model=RESULTS / name / "model.json",
            reports=REPORTS / name,
            failure=out_of_date_file(name),
            is_provisional=bool(shown.get("to_confirm")),
            units=shown.get("units"),
            per=shown.get("per"),
        )
        for name, shown in json.loads(LISTED.read_bytes()).items()
    ]
    whole = [
        path.name
        for path in (*manuscript.FORMATS.values(), manuscript.OUT_OF_DATE)
        if path.exists()
    ]
    index.write_text(render_index(analyses, whole), encoding="utf-8")
