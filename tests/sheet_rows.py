"""Short ways to put rows through the public functions."""

import pandas as pd
import pytest

import commensura as cm


def sheet(*rows, **settings):
    labelled = [{"study": f"Study{number}"} | row for number, row in enumerate(rows, start=1)]
    return cm.read_studies(pd.DataFrame(labelled), **settings)


def effect(metric, conversion=None, **row):
    """The one effect that a row gives."""
    effects = cm.convert(sheet(row), metric, **(conversion or {}))
    assert len(effects) == 1, cm.left_out(sheet(row), metric)["reason"].tolist()
    return effects.iloc[0]


def reason(metric, **row):
    """Why a row is left out."""
    (why,) = cm.left_out(sheet(row), metric)["reason"]
    assert cm.convert(sheet(row), metric).empty
    return why


def printed(text):
    """Equal to a printed number, to one unit in its last digit."""
    return pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))
