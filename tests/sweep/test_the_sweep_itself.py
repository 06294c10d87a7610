"""The sweep misses no setting and no pair, and sees the faults that it looks for."""

from itertools import product
from random import Random
from typing import Literal

import pytest
from sweep import factors
from sweep.covering import Covering, allowed_pairs, pairs_in
from sweep.stages import faults_of_text

from commensura.settings.base import Settings


def test_every_declared_setting_has_values():
    lacking = [path for path, values in factors.declared() if len(values) < 2]
    assert lacking == [], "List these in VALUES or NOT_SWEPT, in tests/sweep/factors.py."
    assert factors.VALUES.keys() <= factors.SETTINGS.keys()


def test_a_later_setting_joins_by_itself_or_is_found_to_lack_values():
    class Inner(Settings):
        method: Literal["a", "b"] | None = None
        size: float | None = None

    class Later(Settings):
        flag: bool = False
        inner: Inner | None = None

    expected = {"flag": [False, True], "inner.method": ["a", "b", None], "inner.size": []}
    assert dict(factors.declared(Later)) == expected


@pytest.mark.parametrize(
    ("first", "second", "is_allowed"),
    [
        (("model.pooling", "peto"), ("model.tau2", "none"), True),
        (("model.pooling", "peto"), ("model.tau2", "DL"), False),
        (("metric", "risk_ratio"), ("model.pooling", "peto"), False),
        # Only on a metric of tables, with tau2: DL and conventions: revman.
        (("model.pooling", "mantel_haenszel"), ("model.test", "knha"), True),
    ],
)
def test_pairs_are_those_that_the_settings_allow(first, second, is_allowed):
    assert ((first, second) in factors.pairs()) == is_allowed


def test_covering_has_every_allowed_pair_though_some_cases_are_refused():
    toy = dict.fromkeys("abcde", "012")

    def is_allowed(case):
        return case.get("a") != "0" or (case.get("b", "0") == "0" and case.get("c") != "2")

    def is_refused(case):
        return (case["d"], case["e"]) == ("2", "2")

    every_case = (dict(zip(toy, values, strict=True)) for values in product("012", repeat=5))
    expected = {pair for case in filter(is_allowed, every_case) for pair in pairs_in(case)}
    pairs = allowed_pairs(toy, is_allowed, [{"e": "0"}])
    assert pairs.keys() == expected

    covering, met = Covering(toy, is_allowed, pairs, Random(1)), set()
    for case in covering:
        assert is_allowed(case)
        if not is_refused(case):
            covering.cover(case)
            met |= pairs_in(case)
    assert expected - met == covering.given_up == {(("d", "2"), ("e", "2"))}


@pytest.mark.parametrize(
    "text",
    [
        "d = nan",
        "OR = 1.20 (0.50 to inf)",
        "The interval runs from None to 3.",
        "d = 0.30 ( to )",
        "d = 0.30 (95% CI – to –)",
        "I² = , on 3 degrees of freedom",
        "r = −0.00",
        "p = 0.000",
        "d = 0.30000000000000004",
        "It rests on 1 studies.",
        "The effect is unclear..",
    ],
)
def test_faulty_text_is_seen(text):
    assert list(faults_of_text([text]))


def test_sound_text_passes():
    text = "None of 21 studies moves d = −0.04 (−0.30 to 0.22; p < 0.001). True effects vary."
    assert list(faults_of_text([text])) == []
