"""Every allowed pair of settings, over invented sheets, from the sheet to the report's text.

`make test` runs cases until each single value has gone through. `make sweep` runs whole rounds,
each of which covers every pair, with cases and sheets of its own. There, every fourth case is
also drawn and refitted in R, which takes several times as long as the rest.
"""

import os
import shutil
from contextlib import chdir
from random import Random

import pytest
from sweep import factors
from sweep.covering import Covering
from sweep.stages import Refused, faults_of

SEEDS = [int(seed) for seed in os.environ.get("SWEEP_SEEDS", "").split()]


def new_covering(seed):
    return Covering(factors.FACTORS, factors.is_allowed, factors.pairs(), Random(seed))


def results(covering, folder, seed, in_full):
    """Each case that is not refused, with its faults. The review of a faulty one is kept."""
    for number, case in enumerate(covering):
        (review := folder / str(number)).mkdir()
        try:
            with chdir(review):
                faults = faults_of(case, [seed, number], in_full and number % 4 == 0)
        except Refused:
            continue  # its pairs are still to be covered
        covering.cover(case)
        if not faults:
            shutil.rmtree(review)
        yield case, [f"{review}: {fault}" for fault in faults]


def test_every_value_goes_through(tmp_path):
    unseen = {(name, label) for name, labels in factors.FACTORS.items() for label in labels}
    for case, faults in results(new_covering(0), tmp_path, 0, in_full=False):
        assert not faults, "\n".join(faults)
        if not (unseen := unseen - case.items()):
            break
    assert not unseen


if SEEDS:

    @pytest.mark.parametrize("seed", SEEDS)
    def test_every_pair_goes_through(tmp_path, seed):
        covering = new_covering(seed)
        found = [faults for _, faults in results(covering, tmp_path, seed, in_full=True)]
        assert not any(found), "\n".join(fault for faults in found for fault in faults)
        assert not covering.given_up, "Every case with one of these pairs was refused."
        print(f"{len(found)} cases cover {len(factors.pairs()):,} pairs.")
