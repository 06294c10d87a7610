"""The probability of each study's counts, given its true effect (Stijnen et al. 2010)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from commensura.arrays import Floats, Mask

# A sum over tables takes this many terms at most, about its largest.
_WINDOW = 97
_WIDTHS = (1, 4, 12, 32, _WINDOW - 1)


class Terms(NamedTuple):
    """The log probability, its slope in the true effect, and minus its curvature."""

    value: Floats
    score: Floats
    information: Floats


@dataclass(frozen=True)
class Counts(ABC):
    """Every field has one shape: a value for each study, or a row of them for each review."""

    events: Floats

    @abstractmethod
    def at(self, effect: Floats) -> Terms:
        """`effect` has a further, last axis: values about one centre for each study."""

    def log_chance(self, effect: Floats) -> Floats:
        return self.at(effect).value

    @property
    @abstractmethod
    def possible(self) -> tuple[Floats | float, Floats | float]:
        """The fewest and the most events that each study could have had."""

    @property
    @abstractmethod
    def rough(self) -> tuple[Floats, Floats]:
        """An effect and a variance with 0.5 added, from which to start a search."""

    @cached_property
    def has_fewest(self) -> Mask:
        return np.equal(self.events, self.possible[0])

    @cached_property
    def has_most(self) -> Mask:
        return np.equal(self.events, self.possible[1])

    @cached_property
    def is_informative(self) -> Mask:
        return ~(self.has_fewest & self.has_most)

    def exact_test(self, tail: float) -> tuple[float, float, float]:
        """Of one study with a finite estimate: the limits that leave this tail, and p at 0."""
        from scipy.optimize import brentq

        (y,), (v,) = self.rough
        reach = 10 + 10 * np.sqrt(v)
        low, high = (
            brentq(lambda effect, at=side: self._tails(effect)[at] - tail, y - reach, y + reach)
            for side in (1, 0)
        )
        return low, high, min(2 * min(self._tails(0.0)), 1.0)

    @abstractmethod
    def _tails(self, effect: float) -> tuple[float, float]:
        """The chances of at most, and of at least, the one study's events."""

    def take(self, index: Any) -> Self:
        return type(self)(*(getattr(self, each.name)[index] for each in fields(self)))


@dataclass(frozen=True)
class Binomial(Counts):
    """A proportion; or group 1's share of the events, with log(t1/t2) as the offset."""

    trials: Floats
    offset: Floats

    def at(self, effect: Floats) -> Terms:
        x, n, logit = (
            self.events[..., None],
            self.trials[..., None],
            effect + self.offset[..., None],
        )
        odds = np.exp(-np.abs(logit))  # of the rarer outcome, so that nothing overflows
        rarer = odds / (1 + odds)
        beyond = np.where(logit > 0, x - n, x)
        value = self._constant + beyond * logit - n * np.log1p(odds)
        return Terms(value, beyond + n * np.where(logit > 0, rarer, -rarer), n * rarer / (1 + odds))

    def log_chance(self, effect: Floats) -> Floats:
        logit = effect + self.offset[..., None]
        normalizer = np.maximum(logit, 0) + np.log1p(np.exp(-np.abs(logit)))
        kernel: Floats = self.events[..., None] * logit - self.trials[..., None] * normalizer
        return kernel + self._constant

    def _tails(self, effect: float) -> tuple[float, float]:
        x, n, logit = self.events.item(), self.trials.item(), effect + self.offset.item()
        at_most = special.betainc(n - x, x + 1, special.expit(-logit))
        return at_most, special.betainc(x, n - x + 1, special.expit(logit))

    @cached_property
    def _constant(self) -> Floats:
        x, n = self.events[..., None], self.trials[..., None]
        return np.asarray(-np.log1p(n) - special.betaln(x + 1, n - x + 1))

    @property
    def possible(self) -> tuple[float, Floats]:
        return 0.0, self.trials

    @cached_property
    def rough(self) -> tuple[Floats, Floats]:
        a, b = self.events + 0.5, self.trials - self.events + 0.5
        return np.log(a / b) - self.offset, 1 / a + 1 / b


@dataclass(frozen=True)
class Poisson(Counts):
    time: Floats

    def at(self, effect: Floats) -> Terms:
        x, log_mean = self.events[..., None], effect + np.log(self.time[..., None])
        mean = np.exp(np.minimum(log_mean, 100))
        return Terms(x * log_mean - mean - special.gammaln(x + 1), x - mean, mean)

    def _tails(self, effect: float) -> tuple[float, float]:
        x, mean = self.events.item(), self.time.item() * np.exp(effect)
        return special.gammaincc(x + 1, mean), special.gammainc(x, mean)

    @property
    def possible(self) -> tuple[float, float]:
        return 0.0, np.inf

    @property
    def rough(self) -> tuple[Floats, Floats]:
        return np.log((self.events + 0.5) / self.time), 1 / (self.events + 0.5)


@dataclass(frozen=True)
class Hypergeometric(Counts):
    """Group 1's events given a table's margins: Fisher's noncentral distribution."""

    nonevents: Floats
    events2: Floats
    nonevents2: Floats

    def at(self, effect: Floats) -> Terms:
        terms = np.zeros((3, *effect.shape))
        for rows, tables in self._by_width:
            terms[:, rows] = tables._summed(effect[rows])
        return Terms(*terms)

    @cached_property
    def _by_width(self) -> list[tuple[Mask, Self]]:
        """Tables whose sums are of a like length, so that a long one does not pad the others."""
        fewest, most = self.possible
        levels = np.searchsorted(_WIDTHS, most - fewest + 1)
        return [(levels == at, self.take(levels == at)) for at in np.unique(levels[levels > 0])]

    def _summed(self, effect: Floats) -> Terms:
        shifts, log_weights = self._whole or self._window(effect[:, effect.shape[1] // 2])
        exponents = log_weights[..., None] + shifts[..., None] * effect
        largest = exponents.max(axis=0)
        weights = np.exp(np.maximum(exponents - largest, -200))  # exp is slow near underflow
        origin = shifts.mean(axis=0)[:, None]  # moments about it lose no digits
        apart = shifts.T - origin
        powers = np.stack([np.ones(apart.shape), apart, apart * apart], axis=1)
        total, first, second = (powers @ weights.transpose(1, 0, 2)).transpose(1, 0, 2)
        mean = first / total
        variance = np.maximum(second / total - mean**2, 0)
        return Terms(-largest - np.log(total), -(origin + mean), variance)

    def _tails(self, effect: float) -> tuple[float, float]:
        fewest, most = (limit.item() - self.events.item() for limit in self.possible)
        centre = np.round(self._likeliest(np.array([effect])).item())
        reach = np.ceil(6 * np.sqrt(most - fewest)) + 10  # over 12 SDs
        shifts = np.arange(max(centre - reach, fewest), min(centre + reach, most) + 1)
        logs = effect * shifts - sum(special.gammaln(cell + 1) for cell in self._cells(shifts))
        chances = special.softmax(logs)
        return chances[shifts <= 0].sum(), chances[shifts >= 0].sum()

    @cached_property
    def _whole(self) -> tuple[Floats, Floats] | None:
        """The window, if it holds every table that is possible, whatever the effect."""
        fewest, most = self.possible
        return self._window(0 * fewest) if (most - fewest).max() + 1 < _WINDOW else None

    def _window(self, effect: Floats) -> tuple[Floats, Floats]:
        """Tables, as events more than were seen in group 1, and each one's log weight against it.

        A wide distribution is so smooth that terms half an SD apart give its sum to 1e-12.
        """
        fewest, most = (limit - self.events for limit in self.possible)
        width = int(min((most - fewest).max() + 1, _WINDOW))
        first, stride = fewest, np.ones(fewest.shape)
        if width == _WINDOW:
            centre = self._likeliest(effect)
            precision = sum(1 / (cell + 0.5) for cell in self._cells(centre))
            stride = np.maximum(np.floor(precision**-0.5 / 2), 1)
            first = np.round(centre) - stride * (width // 2)
            first = np.maximum(np.minimum(first, most - stride * (width - 1)), fewest)
        shifts = first + stride * np.arange(width)[:, None]
        within = np.minimum(shifts, most)
        log_weights = np.log(stride) + sum(
            special.gammaln(seen + 1) - special.gammaln(cell + 1)
            for seen, cell in zip(self._cells(0), self._cells(within), strict=True)
        )
        log_weights[shifts > most] = -np.inf
        return within, log_weights

    def _cells(self, shift: Floats | float) -> tuple[Floats, Floats, Floats, Floats]:
        a, b, c, d = self.events, self.nonevents, self.events2, self.nonevents2
        return a + shift, b - shift, c - shift, d + shift

    def _likeliest(self, effect: Floats) -> Floats:
        """The shift s at which (a + s)(d + s) / (b − s)(c − s) is the odds ratio."""
        a, b, c, d = self._cells(0)
        ratio = np.exp(np.clip(effect, -50, 50))
        linear, constant = a + d + ratio * (b + c), a * d - ratio * b * c
        root = np.sqrt(np.maximum(linear**2 - 4 * (1 - ratio) * constant, 0))
        return np.asarray(np.clip(-2 * constant / (linear + root), -np.fmin(a, d), np.fmin(b, c)))

    @property
    def possible(self) -> tuple[Floats, Floats]:
        a, b, c, d = self._cells(0)
        return a - np.minimum(a, d), a + np.minimum(b, c)

    @property
    def rough(self) -> tuple[Floats, Floats]:
        a, b, c, d = (cell + 0.5 for cell in self._cells(0))
        return np.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d


def counts_of(likelihood: str, cells: Floats) -> Counts:
    """From the columns that `Metric.counts` names, along the last axis."""
    columns = np.moveaxis(cells, -1, 0)
    if likelihood == "binomial":
        return Binomial(columns[0], columns[1], np.zeros(columns[0].shape))
    if likelihood == "conditional_poisson":
        events1, time1, events2, time2 = columns
        return Binomial(events1, events1 + events2, np.log(time1 / time2))
    if likelihood == "hypergeometric":
        events1, n1, events2, n2 = np.round(columns)
        return Hypergeometric(events1, n1 - events1, events2, n2 - events2)
    return Poisson(*columns)
