"""A sample's counts as the likelihood takes them, and the rows that it cannot take."""

from typing import Any

import numpy as np

from commensura.arrays import Floats, Ints, Mask
from commensura.effects.shared_controls.empty_arms import JOINED_CELLS
from commensura.effects.shared_controls.groups import NONE
from commensura.metrics import METRICS, Counted
from commensura.models.counts.likelihoods import Counts, counts_of
from commensura.models.sample import Sample
from commensura.wording import quoted

# An odds ratio's table may have non-events in place of sizes, and arms that gave no effect.
OF_TABLES = ("nonevents1", "nonevents2", *JOINED_CELLS)
_COUNTED = [metric.counted for metric in METRICS.values() if metric.counted]


def counted_in(sample: Sample) -> Counted | None:
    names = sample.counts.values.keys() if sample.counts else set()
    return next((each for each in _COUNTED if names >= set(each.columns)), None)


def _columns(sample: Sample) -> Floats:
    """A row for each effect, under `Counted.columns`."""
    counted, given = counted_in(sample), sample.counts
    assert counted
    assert given
    columns = np.column_stack([given[name] for name in counted.columns])
    if counted.likelihood == "hypergeometric":
        sizes = columns[:, ::2] + np.column_stack([given[name] for name in OF_TABLES[:2]])
        columns[:, 1::2] = np.where(np.isnan(sizes), columns[:, 1::2], sizes)
        joined = np.nan_to_num(np.column_stack([given[name] for name in JOINED_CELLS]))
        joined[:, 1::2] += joined[:, ::2]
        columns += joined
    return columns


def why_not_taken(sample: Sample) -> str:
    """Names the studies whose rows have no exact likelihood; empty if there are none."""
    if not (counted := counted_in(sample)):
        return "The exact likelihood needs the counts behind the effects."
    columns = _columns(sample)
    events, sizes = columns[:, ::2], columns[:, 1::2]
    of_people = counted.likelihood in ("binomial", "hypergeometric")
    combined = _combined(sample)[0]
    is_fractional = np.abs(combined - np.round(combined)) > 1e-6
    faults: dict[str, Any] = {
        "an estimate without its counts": np.isnan(columns).any(axis=1),
        "impossible counts": (
            (events < 0) | (sizes <= 0) | np.isinf(sizes + events) | (of_people & (events > sizes))
        ).any(axis=1),
        "counts that are not whole, as after a correction for clusters": (
            is_fractional.any(axis=1) & (counted.likelihood == "hypergeometric")
        ),
        "arms that share a control, of which only some are reversed": (
            _is_reversed(sample) != _is_reversed(sample)[first_arms(sample)]
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            studies = sample.labels[np.unique(sample.studies.codes[rows])]
            have = f"{quoted(studies)} {'has' if len(studies) == 1 else 'have'}"
            return f"{have} {fault}, which the exact likelihood cannot take."
    return ""


def first_arms(sample: Sample) -> Ints:
    """For each row, the first of the rows that share its control; itself, if none does."""
    rows = np.arange(sample.k)
    if sample.controls is None:
        return rows
    _, first, codes = np.unique(sample.controls.group, return_index=True, return_inverse=True)
    return np.where(sample.controls.group == NONE, rows, first[codes])


def _is_reversed(sample: Sample) -> Mask:
    """Of a row that shares its control, which is then its first group."""
    return sample.controls.loadings[:, 0] < 0 if sample.controls else np.zeros(sample.k, bool)


def sample_counts(sample: Sample) -> tuple[Counts, Floats]:
    counted, (columns, shares) = counted_in(sample), _combined(sample)
    assert counted
    return counts_of(counted.likelihood, columns), shares


def _combined(sample: Sample) -> tuple[Floats, Floats]:
    """The counts, and each row's share of the people or the time in them.

    Arms that share a control are combined, as the Cochrane Handbook advises. The first then holds
    all their counts, and the others are left without events, so that they say nothing.
    """
    columns, first = _columns(sample), first_arms(sample)
    shares, is_later = np.ones(sample.k), first != np.arange(sample.k)
    if is_later.any():
        is_arm = _is_reversed(sample)[:, None] ^ np.array([True, True, False, False])
        arms = columns * is_arm
        np.add.at(columns, first[is_later], arms[is_later])
        columns[is_later] = 0, 1, 0, 1
        sizes = arms[:, 1] + arms[:, 3]
        shares = sizes / np.bincount(first, sizes)[first]
    return columns, shares
