"""Rows that are the total of other rows, and would count their people twice.

Sizes add up by chance too. So a total must stand at the edge of its parts, or they must be
all that have some label, and its events, means or effect must be theirs as well.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Ints, Mask
from commensura.findings import Finding
from commensura.questions import Choice
from commensura.sheets.row_table import decimals_of, named_by_cases
from commensura.sheets.source import Source
from commensura.sheets.vocabulary.concepts import CITATION
from commensura.wording import row_ranges

_ESTIMATES = ("r", "fisher_z", "d", "g", "yi", "log_odds_ratio", "md")
_RATIOS = ("odds_ratio", "risk_ratio", "hazard_ratio", "rate_ratio")
_MOST_COLUMNS = 30  # of the user's own that are tried as labels
_MOST_SUBGROUPS = 20
_LONG_RUN = 5  # so many sizes seldom add up by chance


class _Total(NamedTuple):
    position: int
    parts: Ints


class _Numbers:
    """What adds up over rows, and what averages."""

    def __init__(self, rows: pd.DataFrame) -> None:
        def column(name: str) -> Floats:
            return rows[name].to_numpy(dtype=float)

        n1, n2 = (
            np.fmax(column(f"n{group}"), column(f"events{group}") + column(f"nonevents{group}"))
            for group in "12"
        )
        has_groups = ~np.isnan(n1 + n2)
        first = np.where(has_groups, n1, np.nan_to_num(column("n")))
        self.sizes = np.column_stack([first, np.where(has_groups, n2, 0)])
        # One number for both sizes, so that a sum is looked up at once.
        self.keys: Floats = np.round(self.sizes @ [1e7, 1.0] * 2) / 2
        self.events = np.column_stack([column("events1"), column("events2")])
        self.means = np.column_stack([column("m1"), column("m2")])
        # A total's mean is exact, but for its own rounding and that of its parts.
        decimals = [rows.get(decimals_of(name), np.zeros(len(rows))) for name in ("m1", "m2")]
        self.rounding = 0.5 * 10.0 ** -np.column_stack(decimals)
        has_data = ~np.isnan(self.events).any(axis=1) | ~np.isnan(self.means).any(axis=1)
        self.has_data: Mask = np.asarray(has_data)
        self.studies = rows["study"].to_numpy()
        with np.errstate(all="ignore"):
            self.effects = np.array([*map(column, _ESTIMATES), *np.log([*map(column, _RATIOS)])]).T

    def support(self, at: int, parts: Ints) -> str:
        """What else of a row is that of the parts: "events", "means", "effect", "sizes" or ""."""
        sizes = self.sizes[parts]
        for what, values in (("events", self.events), ("means", self.means)):
            own, theirs = values[at], values[parts]
            if np.isnan(own).any() or np.isnan(theirs).any():
                continue
            if (theirs == theirs[0]).all() or not sizes.all():
                return ""
            if what == "events":
                # The few events of two small studies often add up to those of a third.
                is_one_study = (self.studies[parts] == self.studies[at]).all()
                is_telling = own.sum() >= (4 if is_one_study or len(parts) > 2 else 16)
                return what * bool(is_telling and (theirs.sum(axis=0) == own).all())
            apart = np.abs((theirs * sizes).sum(axis=0) / sizes.sum(axis=0) - own)
            rounding = self.rounding[at] + self.rounding[parts].max(axis=0)
            return what * bool((apart <= np.minimum(rounding, 0.1 * np.ptp(theirs))).all())
        shared = ~np.isnan(self.effects[at]) & ~np.isnan(self.effects[parts]).any(axis=0)
        if shared.any():
            theirs = self.effects[parts, shared.argmax()]
            mean = np.average(theirs, weights=sizes.sum(axis=1))
            return "effect" * bool(abs(self.effects[at, shared.argmax()] - mean) < theirs.std() / 3)
        return "sizes" * bool(not self.has_data[at] and self.has_data[parts].all())

    def is_borne_out(self, at: int, parts: Ints) -> bool:
        support = self.support(at, parts)
        return support in ("events", "means") or bool(support and len(parts) >= _LONG_RUN)


def find_pooled_rows(
    rows: pd.DataFrame, other: pd.DataFrame, sources: Sequence[Source]
) -> list[Finding]:
    numbers = _Numbers(rows)
    totals: dict[int, Ints] = {}
    for positions in map(np.asarray, rows.groupby("source").indices.values()):
        for order in (positions, positions[::-1]):
            totals |= dict(_after_their_parts(numbers, order))
    for labels in (rows["study"], *(other[name] for name in other.columns[:_MOST_COLUMNS])):
        found = (*_among_their_label(numbers, labels), *_apart_from_their_label(numbers, labels))
        totals = dict(found) | totals
    is_kept = (rows["left_out"] == "").to_numpy()
    is_open = is_kept & ~named_by_cases(rows, "exclude")
    return [
        _objection(rows, at, parts, numbers, sources[rows["source"][at]])
        for at, parts in sorted(totals.items())
        if is_open[at] and is_kept[parts].any()
    ]


def _after_their_parts(numbers: _Numbers, order: Ints) -> list[_Total]:
    """Totals of all the rows back to an edge: the start, a heading, or an earlier total."""
    sure: list[_Total] = []
    bare: list[_Total] = []
    parts: list[int] = []
    edges, running = {0.0: 0}, 0.0  # the sum of the parts before each edge -> their count
    keys = numbers.keys[order].tolist()
    for at, size, following in zip(order.tolist(), keys, [*keys[1:], 0], strict=True):
        start = edges.get(running - size) if size else None
        if start is not None and len(parts) - start >= 2:
            total = _Total(at, np.array(parts[start:]))
            support = numbers.support(*total)
            if support in ("events", "means"):
                sure.append(total)
            elif support:
                count = len(total.parts)
                (sure if count >= _LONG_RUN or (count >= 3 and not following) else bare).append(
                    total
                )
            size *= not support
        if size:
            parts.append(at)
            running += size
        else:
            edges[running] = len(parts)
    # Weak evidence counts where the sheet makes a habit of totals.
    is_habit = len(sure + bare) > 1 and edges.get(running) == len(parts)
    return sure + bare if is_habit else sure


def _among_their_label(numbers: _Numbers, labels: pd.Series) -> Iterator[_Total]:
    """Totals of all the other rows with one label, such as a study's men and women together."""
    codes, levels = pd.factorize(labels)
    if not 0 < len(levels) <= len(codes) - 2:
        return
    codes = codes + 1  # 0 is a blank
    has_size: Mask = numbers.keys > 0
    sums, counts = np.bincount(codes, numbers.keys), np.bincount(codes, has_size)
    found = np.flatnonzero((sums[codes] == 2 * numbers.keys) & (counts[codes] >= 3) & (codes > 0))
    members = pd.Series(codes).groupby(codes).indices if len(found) else {}
    for at in found.tolist():
        own = np.asarray(members[codes[at]])
        parts = own[(own != at) & has_size[own]]
        if numbers.is_borne_out(at, parts):
            yield _Total(at, parts)


def _apart_from_their_label(numbers: _Numbers, labels: pd.Series) -> Iterator[_Total]:
    """Totals of all the rows with one label that have none, or one of their own, as a subgroup's
    total at the end of a sheet does."""
    codes, _ = pd.factorize(labels)
    codes = codes + 1  # 0 is a blank
    has_size: Mask = numbers.keys > 0
    sums, counts = np.bincount(codes, numbers.keys), np.bincount(codes, has_size)
    is_apart = (codes == 0) | (counts[codes] == 1)
    shared = np.flatnonzero(counts[1:] > 1) + 1
    for code in shared.tolist() if len(shared) <= _MOST_SUBGROUPS else ():
        for at in np.flatnonzero(is_apart & (numbers.keys == sums[code])).tolist():
            parts = np.flatnonzero((codes == code) & has_size)
            if numbers.is_borne_out(at, parts):
                yield _Total(at, parts)


def _objection(
    rows: pd.DataFrame, at: int, parts: Ints, numbers: _Numbers, source: Source
) -> Finding:
    listed = row_ranges(rows["row"].to_numpy()[parts].tolist())
    label = numbers.studies[at]
    is_a_paper = CITATION.search(label) or not np.isnan(rows["year"][at])
    is_unrelated = is_a_paper and not any(
        label in each or each in label for each in numbers.studies[parts]
    )
    if is_unrelated and numbers.support(at, parts) not in ("events", "means"):
        message = "its size is the sum of others ({value}). If it is their total, exclude it."
        return Finding.at("warning", message, at, "study", f"rows {listed}")
    message = (
        "the row is the total of others ({value}), whose people it would count twice. Give it, or "
        'them, a reason in the "exclude" column.'
    )
    when = {"study": label}
    if (numbers.studies == label).sum() > 1:  # its parts may share its label, but not its size
        size = "n" if np.isnan(rows["n1"][at]) else "n1"
        when[size] = float(rows[size][at])
    total, own = ({"cases": [{"when": when, "set": {"exclude": why}}]} for why in ("a total", None))
    finding = Finding.at("invalid", message, at, "study", f"rows {listed}")
    if source.headers.get("study") is None or not set(when) <= source.headers.keys():
        advice = " If it is a study of its own, let a case set its exclude to null."
        return replace(finding, message=message + advice)
    return finding.offering(
        Choice("it is their total", total), Choice("it is a study of its own", own)
    )
