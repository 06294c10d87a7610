"""Routes that metafor has, against the values that reference/conversions.R pins."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sheet_rows import printed

import commensura as cm

TESTS = Path(__file__).parents[1]
PINNED = json.loads((TESTS / "reference/conversions.json").read_text())


@pytest.mark.parametrize(
    ("measure", "data", "metric", "design", "index"),
    [
        ("COR", "correlations", "r", "continuous", "cox"),
        ("ZCOR", "correlations", "z", "continuous", "cox"),
        ("SMD", "means", "d", "experiment", "cox"),
        ("RPB", "means", "r", "natural", "cox"),
        ("RBIS", "means", "r", "dichotomized", "cox"),
        ("RTET", "tables", "r", "dichotomized", "cox"),
        ("PHI", "tables", "r", "natural", "cox"),
        ("OR2DN", "tables", "d", "experiment", "cox"),
        ("OR2DL", "tables", "d", "experiment", "logit"),
        ("PBIT", "tables", "d", "experiment", "probit"),
        ("AS", "tables", "d", "experiment", "arcsine"),
    ],
)
def test_escalc(measure, data, metric, design, index):
    effects = cm.convert(pd.DataFrame(PINNED[data]).assign(design=design), metric, two_by_two=index)
    scale = 2 if measure == "AS" else 1  # metafor's arcsine difference is half of Cohen's h
    tolerance = 1e-4 if measure == "RTET" else 1e-6
    expected = PINNED["results"][measure]
    np.testing.assert_allclose(effects["yi"] / scale, expected["yi"], atol=tolerance, rtol=0)
    np.testing.assert_allclose(effects["vi"] / scale**2, expected["vi"], atol=tolerance, rtol=0)


def test_the_asthma_example():
    effects = cm.convert(TESTS.parent / "config/asthma-education.csv", "d")
    assert effects["coefficient_type"].value_counts().to_dict() == {
        "smd": 13,
        "dichotomized_outcome": 2,
    }
    overall = cm.fit(effects, test="z").overall
    assert [overall[name] for name in ("estimate", "ci_low", "ci_high", "tau2")] == [
        printed(value) for value in ("-.197", "-.344", "-.050", ".038")
    ]
