"""Cases in which every allowed pair of values meets, chosen greedily, one case at a time."""

from collections import Counter, deque
from itertools import combinations

_TRIES = 4


def _pair(first, second):
    return (first, second) if first < second else (second, first)


def pairs_in(case):
    return set(combinations(sorted(case.items()), 2))


def allowed_pairs(factors, is_allowed, starts):
    """Each pair that some allowed case has, with such a case.

    A case may leave factors unset. The search sets one factor at a time, and so also finds the
    pairs that are allowed only beside a third or a fourth value.
    """
    found, queue = {}, deque(starts)
    while queue:
        case = queue.popleft()
        for name, values in factors.items():
            for value in values:
                wider = case | {name: value}
                met = (_pair((name, value), other) for other in case.items() if other[0] != name)
                if (new := [pair for pair in met if pair not in found]) and is_allowed(wider):
                    found |= dict.fromkeys(new, wider)
                    queue.append(wider)
    return found


class Covering:
    """Yields cases until each pair is in one that was passed to `cover`, or is given up."""

    def __init__(self, factors, is_allowed, pairs, random):
        self._factors, self._is_allowed, self._pairs = factors, is_allowed, pairs
        self._random = random
        self.uncovered, self.given_up = set(pairs), set()

    def cover(self, case):
        self.uncovered -= pairs_in(case)
        self.given_up -= pairs_in(case)

    def __iter__(self):
        tries = Counter()
        while self.uncovered:
            pair = self._most_wanted()
            yield self._case_with(pair)
            tries[pair] += 1
            if pair in self.uncovered and tries[pair] == _TRIES:
                self.uncovered.remove(pair)
                self.given_up.add(pair)

    def _most_wanted(self):
        """A pair of the values that have met the fewest others, so that each comes early."""
        wanted = Counter(choice for pair in self.uncovered for choice in pair)
        pairs = sorted(self.uncovered)
        self._random.shuffle(pairs)
        return max(pairs, key=lambda pair: sorted((wanted[each] for each in pair), reverse=True))

    def _case_with(self, pair):
        case = self._pairs[pair]
        free = [name for name in self._factors if name not in dict(pair)]
        for name in self._random.sample(free, len(free)):
            values = self._random.sample(list(self._factors[name]), len(self._factors[name]))
            values.sort(key=lambda value: -self._gain(case, (name, value)))
            case = next(filter(self._is_allowed, (case | {name: each} for each in values)), case)
        return case

    def _gain(self, case, choice):
        return sum(_pair(choice, other) in self.uncovered for other in case.items())
