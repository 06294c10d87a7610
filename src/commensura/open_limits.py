"""Intervals that are open at one end. That limit is infinite in a record, and null in JSON."""

import math
from typing import Any

_OPEN = {"ci_low": -math.inf, "ci_high": math.inf}


def is_one_sided(interval: Any) -> bool:
    return bool(interval.ci_low == -math.inf or interval.ci_high == math.inf)


def with_nulls(record: Any) -> Any:
    if isinstance(record, list):
        return [with_nulls(each) for each in record]
    if not isinstance(record, dict):
        return record
    return {
        key: None if key in _OPEN and value == _OPEN[key] else with_nulls(value)
        for key, value in record.items()
    }


def reopened(values: dict[str, Any]) -> dict[str, Any]:
    """An `object_hook` for json. Where there is no interval at all, both limits are null."""
    if _OPEN.keys() <= values.keys() and (values["ci_low"] is None) != (values["ci_high"] is None):
        return values | {key: end for key, end in _OPEN.items() if values[key] is None}
    return values
