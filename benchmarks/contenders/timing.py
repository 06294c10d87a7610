"""What each Python contender runs: `python with_NAME.py TASK DATA.csv` prints one line of JSON.

A task takes the columns of the data, does its untimed preparation and returns the call to time.
That call returns its answers, under the names that commensura gives them.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Columns = dict[str, np.ndarray]
Timed = Callable[[], dict[str, Any]]

# with_metafor.R keeps to the same two.
WARM_UP_ROWS = 40
SECONDS_OF_REPEATS = 3


def serve(*tasks: Callable[[Columns], Timed]) -> None:
    task = {task.__name__: task for task in tasks}[sys.argv[1]]
    table = np.genfromtxt(sys.argv[2], delimiter=",", names=True)
    columns = {name: table[name].copy() for name in table.dtype.names}
    # Imports that wait for the first call are start-up too.
    task({name: values[:WARM_UP_ROWS] for name, values in columns.items()})()
    call, times = task(columns), []
    while sum(times) < SECONDS_OF_REPEATS:
        start = time.perf_counter()
        answers = call()
        times.append(time.perf_counter() - start)
    arrays = {name: np.ravel(values) for name, values in answers.items()}
    numbers = {name: values.tolist() for name, values in arrays.items() if values.dtype == float}
    print(json.dumps({"seconds": statistics.median(times), "answers": numbers}))


def picked(result: Any, **theirs: str) -> dict[str, Any]:
    """Items or attributes of a result, under our names."""
    get = result.__getitem__ if hasattr(result, "keys") else result.__getattribute__
    return {ours: get(name) for ours, name in theirs.items()}
