"""Put a run's studies, settings and results in the form that a version stores.

That form holds no row number and no file name, and is sorted, so it is the same however the
sheet is ordered or saved.
"""

import csv
import io
import json

import pandas as pd

from commensura.columns import COLUMNS
from commensura.history.setting_changes import stored_settings
from commensura.history.versions import Row, Sheet, Snapshot, Status
from commensura.history.writing import as_json
from commensura.models.records import FittedModel
from commensura.settings import Analysis
from commensura.sheets import Studies
from commensura.sheets.values.cells import as_text
from commensura.storage import inert

_EFFECT_COLUMNS = (
    *("study", "effect", "coefficient_type", "yi", "vi", "ci_low", "ci_high"),
    *("route", "assumptions"),
)


def take_snapshot(
    analysis: Analysis, studies: Studies, effects: pd.DataFrame, model: FittedModel
) -> Snapshot:
    labels, cells = zip(*rows_as_stored(studies), strict=True)
    used = _positions(studies, effects)
    is_used = set(used)
    parts = zip(labels, cells, _cells(studies.other), studies.matches(analysis.where), strict=True)
    rows = [
        Row(label, ours, other, _status(at in is_used, selected))
        for at, (label, ours, other, selected) in enumerate(parts)
    ]
    lines = sorted(json.dumps(vars(row), ensure_ascii=False) for row in rows)
    return Snapshot(
        {
            "studies.json": "[\n" + ",\n".join(lines) + "\n]\n",
            "settings.json": as_json(stored_settings(analysis, model)),
            "effects.csv": _effects_csv(effects.assign(study=[labels[at] for at in used])),
            "model.json": as_json(model.to_json()),
        },
        [Sheet(source.file, source.tab, source.sha256) for source in studies.sources],
    )


def rows_as_stored(studies: Studies) -> list[tuple[str, dict[str, str]]]:
    """Each row's label, and its cells in our columns."""
    cells = _our_cells(studies)
    return list(zip(_labels(studies, cells), cells, strict=True))


def _status(used: bool, selected: bool) -> Status:
    return "used" if used else "left_out" if selected else "not_selected"


def _cells(table: pd.DataFrame) -> list[dict[str, str]]:
    """Each row's cells as text, without the blanks. Text does not depend on a column's type."""
    rows: list[dict[str, str]] = [{} for _ in range(len(table))]
    for name in sorted(table.columns):
        column = table[name].dropna()
        for position, value in zip(column.index, column.tolist(), strict=True):
            if text := as_text(value):
                rows[position][name] = text
    return rows


def _our_cells(studies: Studies) -> list[dict[str, str]]:
    table = studies.rows
    names = [name for name in COLUMNS if name in table and name != "study"]
    rows = _cells(table[names].assign(reverse=table["reverse"].map({True: "yes", False: ""})))
    for cells, relation, filled in zip(rows, table["p_relation"], table["filled"], strict=True):
        if relation not in ("", "="):
            cells["p"] = relation + cells.get("p", "")
        for name in filled.split():  # these are settings, and are stored as such
            cells.pop(name, None)
    for found in studies.findings:
        if found.level == "invalid" and found.column in names:
            for position, value in found.mentions():
                if value:
                    rows[position].setdefault(found.column, value)
    return rows


def lasting_labels(studies: Studies) -> list[str]:
    return _labels(studies, _our_cells(studies))


def _labels(studies: Studies, cells: list[dict[str, str]]) -> list[str]:
    """A row with no label was named by its number, which sorting changes. Name it by its cells."""
    labels = []
    for label, row, own in zip(studies.rows["study"], studies.rows["row"], cells, strict=True):
        numbered = label == f"Row {row}" or label.startswith(f"Row {row} of ")
        contents = ", ".join(f"{name} {text}" for name, text in own.items()) if numbered else ""
        labels.append(f"Unlabelled ({contents})" if numbered else label)
    return labels


def _positions(studies: Studies, effects: pd.DataFrame) -> list[int]:
    """Which row of the studies each effect came from."""
    files = [studies.sources[source].file for source in studies.rows["source"]]
    places = {place: at for at, place in enumerate(zip(files, studies.rows["row"], strict=True))}
    own_files = effects["source_file"] if len(studies.sources) > 1 else [files[0]] * len(effects)
    return [places[place] for place in zip(own_files, effects["row"], strict=True)]


def _effects_csv(effects: pd.DataFrame) -> str:
    table = effects[list(_EFFECT_COLUMNS)].sort_values(list(_EFFECT_COLUMNS[:5]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_EFFECT_COLUMNS)
    writer.writerows(map(inert, row) for row in table.to_numpy(dtype=object, na_value=""))
    return text.getvalue()
