"""The tables in a file of R, with their columns as R shows them."""

import datetime
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from commensura.errors import InputError

ROW_NAMES = "row name"
VALUE_LABELS = "value labels"  # the key, in a frame's attrs, of each header's labels by their codes


@dataclass(frozen=True)
class _Labelled:
    codes: list[Any]
    labels: dict[Any, Any]


def read_r(data: bytes, file: str) -> dict[str, pd.DataFrame]:
    """The tables by name. The one table of an .rds file has none."""
    import rdata

    constructors: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        **dict.fromkeys(("haven_labelled", "haven_labelled_spss"), _from_haven),
        "data.frame": _from_data_frame,
        **dict.fromkeys(("factor", "ordered"), _from_factor),
        "Date": _from_dates,
        "POSIXct": _from_seconds,
        "POSIXlt": _from_calendar,
        "integer64": _from_integer64,
    }
    warnings.simplefilter("ignore")  # of classes that it takes as the plain data they hold
    is_workspace = data.startswith(b"RD")
    parsed = rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds")

    def converted(part: Any) -> Any:
        try:
            encoding = parsed.extra.encoding or "utf-8"
            return rdata.conversion.convert(part, constructors, default_encoding=encoding)
        except UnicodeDecodeError:
            return rdata.conversion.convert(part, constructors, default_encoding="cp1252")

    _keep_names(parsed.object, converted)
    if is_workspace:
        content = dict(_objects(parsed.object, converted))
        # A fitted model keeps a copy of its data, which is no table to choose from.
        frames = {name: each for name, each in content.items() if isinstance(each, pd.DataFrame)}
        tables = frames or dict(_tables_in(content, ""))
    else:
        tables = dict(_tables_in(converted(parsed.object), ""))
    if not tables:
        raise InputError(f"{file} holds no data frame. In R, save the studies with saveRDS().")
    return tables


def _objects(pairs: Any, converted: Callable[[Any], Any]) -> Iterator[tuple[str, Any]]:
    """Those of a workspace one by one, since rdata fails on some functions and models."""
    while pairs.tag is not None:
        name, (value, pairs) = str(converted(pairs.tag)), pairs.value
        try:
            yield name, converted(value)
        except (AssertionError, NotImplementedError, RecursionError, TypeError, ValueError):
            if "row.names" in _attributes(value, converted):
                raise


def _attributes(value: Any, converted: Callable[[Any], Any]) -> dict[str, Any]:
    found, pairs = {}, value.attributes
    while pairs is not None and pairs.tag is not None:
        found[converted(pairs.tag)], pairs = pairs.value
    return found


def _keep_names(whole: Any, converted: Callable[[Any], Any]) -> None:
    """rdata keeps only the last of the parts that share a name, and drops the names of text."""
    from rdata.parser import RObjectType

    waiting = [whole]
    while waiting:
        value = waiting.pop()
        attributes = _attributes(value, converted)
        labels = attributes.get("labels")
        if labels is not None and labels.info.type is RObjectType.STR and labels.attributes:
            labels.info = replace(labels.info, type=RObjectType.VEC)
        if value.info.type in (RObjectType.VEC, RObjectType.LIST):
            waiting += value.value
        if "row.names" in attributes and "names" in attributes:
            seen = Counter[bytes]()
            for name in attributes["names"].value:
                typed = name.value or b""
                name.value = typed + b"\x01" * seen[typed]  # invisible, so a cell loses it again
                seen[typed] += 1


def _tables_in(content: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(content, pd.DataFrame):
        yield name, content
    elif hasattr(content, "coords") and content.ndim == 2 and content.dims[1] in content.coords:
        table = content.to_pandas()  # a matrix with column names
        has_names = content.dims[0] in content.coords
        yield name, table.reset_index(names=ROW_NAMES) if has_names else table
    elif isinstance(content, dict):
        for part, inside in content.items():
            yield from _tables_in(inside, f"{name}${part}" if name else str(part))


def _from_data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Row names often are the studies' labels. A column that is itself a table is spread out."""
    names = attributes["row.names"]
    has_names = np.asarray(names).dtype.kind in "UO" and not all(map(str.isdigit, names))
    flat: dict[str, Any] = {ROW_NAMES: list(names)} if has_names else {}
    labels = {}
    for header, values in columns.items():
        if isinstance(values, _Labelled):
            flat[str(header)], labels[str(header)] = values.codes, values.labels
        elif isinstance(values, pd.DataFrame) or getattr(values, "ndim", 1) == 2:
            inner = values.to_pandas() if hasattr(values, "coords") else pd.DataFrame(values)
            for part, column in inner.items():
                name = f"{header}.{part}" if inner.shape[1] > 1 else str(header)
                flat[name] = column.tolist()
                labels[name] = inner.attrs.get(VALUE_LABELS, {}).get(part, {})
        else:
            flat[str(header)] = _plain(values)
    table = pd.DataFrame({header: pd.Series(cells, dtype=object) for header, cells in flat.items()})
    table.attrs[VALUE_LABELS] = labels
    return table


def _plain(values: Any) -> list[Any]:
    if isinstance(values, list):  # a list column, with a vector in each cell
        return [cell if cell is None else ", ".join(map(str, np.ravel(cell))) for cell in values]
    return list(values.tolist() if hasattr(values, "tolist") else values.to_numpy().tolist())


def _from_haven(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    """A column that R's haven package read from SPSS or Stata."""
    named = attributes.get("labels")
    names = next(iter(getattr(named, "coords", {}).values()), None)
    labels = {} if names is None else dict(zip(_plain(named), _plain(names), strict=True))
    if isinstance(named, dict):
        labels = {code: str(label) for label, code in named.items()}
    cells = _plain(values)
    low, high = _plain(attributes["na_range"]) if "na_range" in attributes else (np.inf, -np.inf)
    missing = {*_plain(attributes.get("na_values", np.array([])))}
    missing |= {cell for cell in cells if isinstance(cell, int | float) and low <= cell <= high}
    return _Labelled(cells, labels | dict.fromkeys(missing))


def _from_dates(days: Any, _: Mapping[str, Any]) -> np.ndarray:
    start = datetime.date(1970, 1, 1)
    dates = [None if pd.isna(day) else start + datetime.timedelta(day) for day in _plain(days)]
    return np.array(dates, dtype=object)


def _from_factor(codes: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """Unlike in pandas, NA may be a level."""
    levels = dict(enumerate(_plain(attributes["levels"]), start=1))
    return np.array([levels.get(code) for code in _plain(codes)], dtype=object)


def _from_seconds(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """A column that names no time zone is shown in UTC, so that every computer reads it alike."""
    zone: datetime.tzinfo
    try:
        zone = ZoneInfo(str(attributes["tzone"][0]))
    except (KeyError, ValueError, OSError):
        zone = datetime.UTC
    start = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    times = [
        (start + datetime.timedelta(seconds=each)).astimezone(zone).replace(tzinfo=None)
        if each is not None and np.isfinite(each)
        else None
        for each in _plain(seconds)
    ]
    return np.array(times, dtype=object)


def _from_calendar(parts: Mapping[str, Any], _: Mapping[str, Any]) -> np.ndarray:
    """Years count from 1900, and months from 0."""
    names = ("year", "mon", "mday", "hour", "min", "sec")
    fields = np.broadcast_arrays(*(np.array(_plain(parts[name]), dtype=float) for name in names))
    times = [
        datetime.datetime(int(year) + 1900, int(month) + 1, 1)
        + datetime.timedelta(days=day - 1, hours=hour, minutes=minute, seconds=second)
        if np.isfinite(year + month + day + hour + minute + second)
        else None
        for year, month, day, hour, minute, second in np.transpose(fields).tolist()
    ]
    return np.array(times, dtype=object)


def _from_integer64(values: Any, _: Mapping[str, Any]) -> np.ndarray:
    """The bit64 package keeps an integer's bits in a double, and the lowest integer for NA."""
    integers = np.asarray(values, dtype=np.float64).view(np.int64).tolist()
    # An identifier that a double cannot hold stays whole as text.
    cells = [None if n == -(2**63) else str(n) if abs(n) > 2**53 else n for n in integers]
    return np.array(cells, dtype=object)
