"""An analysis's own part of a sheet that it may share with others, as studies.json holds it."""

import json
from typing import Any

from commensura.history.layout import checksum

# What left_out.csv and the report say of the rows of other analyses.
_OF_OTHER_ROWS = ("source", "row", "study", "effect", "left_out")


def rows_checksum(record: dict[str, Any], selected: list[bool]) -> str:
    """Of the cells of the selected rows, as they were read. Blanks do not count."""
    columns = {
        f"{part} {column['name']}": _chosen(column, selected)
        for part in ("rows", "other")
        for column in record[part]
    }
    filled = {name: cells for name, cells in columns.items() if set(cells) - {None, ""}}
    return checksum(json.dumps(filled, sort_keys=True).encode())


def own_part(record: dict[str, Any], selected: list[bool]) -> str:
    """All that an analysis's results and reports take from the record, as text to compare."""

    def cut(column: dict[str, Any], is_ours: bool) -> dict[str, Any]:
        is_whole = is_ours and column["name"] in _OF_OTHER_ROWS
        return column if is_whole else column | {"values": _chosen(column, selected)}

    parts = {
        part: [cut(each, part == "rows") for each in record[part]] for part in ("rows", "other")
    }
    sources = [source | {"sha256": ""} for source in record["sources"]]
    return json.dumps(record | parts | {"sources": sources, "selected": selected})


def _chosen(column: dict[str, Any], selected: list[bool]) -> list[Any]:
    return [value for value, is_own in zip(column["values"], selected, strict=True) if is_own]
