"""Tables and records as plain files: JSON that reads back exactly, and CSV that is safe to open."""

import json
import re
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import TypeAdapter

from commensura.open_limits import reopened, with_nulls

Record = TypeVar("Record")
_FORMULA_START = re.compile(r"[=@\t\r]|[+\-].", re.DOTALL)


def write_json(record: Any, path: Path, indent: int | None = 2) -> None:
    """Write strict JSON; a NaN is a fault, since what cannot be estimated is null."""
    path.write_text(json_text(record, indent), encoding="utf-8")


def json_text(record: Any, indent: int | None = 2) -> str:
    write = partial(json.dumps, indent=indent, ensure_ascii=False, allow_nan=False)
    try:
        return write(record) + "\n"
    except ValueError:  # open limits are rare, and a large record is slow to search for them
        return write(with_nulls(record)) + "\n"


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"), object_hook=reopened)


def from_json(kind: type[Record], values: Any) -> Record:
    """A dataclass, with those inside it, from what `dataclasses.asdict` and JSON made of it."""
    record: Record = _adapter(kind).validate_python(values)  # type: ignore[arg-type]
    return record


def prepare_to_read(*kinds: type[Any]) -> None:
    """Do now what `from_json` would do at the first record of each kind."""
    for kind in kinds:
        _adapter(kind)  # type: ignore[arg-type]


@cache
def _adapter(kind: type[Any]) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def table_to_record(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as JSON values, column by column, with its types and at full precision."""
    return [
        {
            "name": name,
            "type": str(column.dtype),
            "values": _json_values(column),
        }
        for name, column in table.items()
    ]


def _json_values(column: "pd.Series[Any]") -> list[Any]:
    """An interval may be open at one end. JSON has no infinity, so that is written as text."""
    values = column.astype(object).where(column.notna(), None)
    if column.dtype.kind == "f" and (infinite := column.abs() == float("inf")).any():
        values[infinite] = column[infinite].astype(str)
    return values.tolist()


def table_from_record(record: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {column["name"]: pd.Series(column["values"], dtype=column["type"]) for column in record}
    )


def inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map(inert)
    safe.rename(columns=inert).to_csv(path, index=False, lineterminator="\n", encoding="utf-8")
