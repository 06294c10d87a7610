"""A released review keeps its rows and its numbers. results.json was written by 3960303."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
SCRIPT = runpy.run_path(str(HERE / "released_results.py"))
ANALYSES = dict(SCRIPT["analyses"]())
RELEASED = json.loads((HERE / "results.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_review_keeps_its_rows_and_numbers(name):
    found = SCRIPT["results"](ANALYSES[name])
    released = RELEASED[name]
    assert (found["row"], found["study"]) == (released["row"], released["study"])
    for key in ("yi", "vi", "overall", "terms"):
        numbers = [np.array(each[key], dtype=float) for each in (found, released)]  # null is NaN
        np.testing.assert_allclose(*numbers, rtol=1e-7, atol=1e-10, err_msg=key)
