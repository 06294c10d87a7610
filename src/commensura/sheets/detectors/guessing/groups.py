"""Find the headers that give two groups' means, counts or medians, as nExp and nCtrl do."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeAlias

import numpy as np

from commensura.arrays import Floats
from commensura.columns import COLUMNS
from commensura.questions import Choice, Question
from commensura.sheets.detectors.contents import Contents, Part, given, nearly_all, typical
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.numbers.compare import compare, looks_like_errors
from commensura.sheets.values.compound import labels_in
from commensura.sheets.vocabulary.concepts import (
    DESCRIBE_PEOPLE,
    FACTS,
    GROUPS,
    REFERENCE_WORDS,
    STAGES,
)
from commensura.sheets.vocabulary.words import Words, terms_of, without
from commensura.wording import quoted

Pair: TypeAlias = tuple[Part, Part]
Key: TypeAlias = tuple[Words, str, str]  # the outcome, the stage and the statistic
Contrast: TypeAlias = tuple[Words, Words]

_FIRST, _SECOND = "<1>", "<2>"
_NAMED: Contrast = ((_FIRST,), (_SECOND,))
_STEMS = "|".join({fact for facts in FACTS.values() for fact in facts})
_OF_A_GROUP = re.compile(rf"(?:(pre|change)_)?({_STEMS})([12])")
_COUNTING = ("n", "no", "num", "number", "with", "total")
# Words for a group that are also met in the names of outcomes, as in low back pain.
_EVERYDAY = ("high", "low", "drug", "active", "co", "con", "comp", "int", "usual", "tau")
_TIMES: dict[Words, str] = {
    (word, number): stage for word in ("t", "time") for number, stage in (("1", "pre"), ("2", ""))
}
_WITHOUT = re.compile(r"un\w{3,}ed|non\w{4,}")  # unvaccinated, nonsmokers
_SURVIVED = {"alive", "survived", "survivors"}
_MOST_COMPARED = 60  # headers of one statistic, in the search for groups with unknown names


@dataclass(frozen=True)
class Reading:
    """One way to take a header: a statistic, and the words that are left."""

    part: Part
    fact: str  # "" for a count of something that no word names
    stage: str
    rest: Words


def _readings(header: str, contents: Contents, beside_sizes: set[str]) -> Iterator[Reading]:
    words = _after_a_stem(header, contents) or terms_of(header)
    if words == ("se",) and ("s", "c") in contents.words:  # as in Ne, Me, Se, Nc, Mc, Sc
        words = ("s", "e")
    if _has_capital_twin(header, contents.headers):
        words = (*without(words, "n"), "events")  # Cochrane's n of N
    facts = [(word, fact) for word in words for fact in FACTS.get(word, ())]
    if {"cases", "controls"} & {*words}:
        if "total" in words:
            facts = [each for each in facts if each[1] == "n"]
        elif "exposed" in words and not any("unexposed" in each for each in contents.words):
            facts = [("exposed", "events")]
        elif _has_sizes_of_cases_and_controls(contents):
            facts = [each for each in facts if each[0] not in ("cases", "controls")]
    if "time" in words and not any(len(GROUPS.get(word, ())) for word in words):
        facts = [each for each in facts if each[0] != "time"]  # time 1 and time 2 are occasions
    if "e" in words and tuple("c" if at == "e" else at for at in words) in contents.words:
        facts.remove(("e", "events"))  # beside c, it is the experimental group
    stage = next((STAGES[word][0] for word in words if STAGES.get(word, [""])[0]), "")
    if stage == "change" and not facts:
        facts = [("change", "m")]
    spreads = ("sd", "se") if _marked(words) != words else ("sd",)  # an effect has an SE too
    if not facts and words and any({*words, at} in contents.word_sets for at in spreads):
        # "con_long" is the mean beside "con_long_SD", unless that has one: then it is a size.
        has_mean = any({*words, at} in contents.word_sets for at in ("m", "mean"))
        facts = [("", "n" if has_mean else "m")]
    unstaged = tuple(word for word in words if word not in STAGES)
    may_be_of_a_group = facts or _marked(words) != words or beside_sizes.intersection(words)
    if not (may_be_of_a_group or contents.may_be_compound(header)) or not contents.is_numeric(
        header
    ):
        return
    if shape := contents.shape(header):
        named = {fact for _, fact in facts}
        rest = tuple(word for word in unstaged if word not in FACTS or word in GROUPS)
        for index, fact in enumerate(_parts_of(shape, named, words)):
            yield Reading(Part(header, index), fact, stage, without(rest, "range", "ci"))
        return
    for word, fact in facts:
        if fact in ("events", "nonevents"):  # "pre" may be an outcome here, as in pre-eclampsia
            yield Reading(Part(header), fact, "", without(words, word, *_COUNTING))
        else:
            yield Reading(Part(header), fact, stage, without(unstaged, word, "ci", "limit"))
    if all(fact == "n" for _, fact in facts) and len(words) > 1 + len(facts):
        yield Reading(Part(header), "", "", without(words, *_COUNTING))


def _after_a_stem(header: str, contents: Contents) -> Words:
    """Beside BMEAN, the headers BSD and BN are those of the group B."""
    if not (found := re.fullmatch("([a-z]+?)(sd|se|n)", header.casefold())):
        return ()
    return found.groups() if f"{found[1]}mean" in map(str.casefold, contents.headers) else ()


def _has_capital_twin(header: str, headers: list[str]) -> bool:
    twins = {re.sub(r"\bn\b", "N", header), re.sub(r"^n(?=[\W_]|.$)", "N", header)} - {header}
    return not twins.isdisjoint(headers)


def _has_sizes_of_cases_and_controls(contents: Contents) -> bool:
    """Then those words name the groups, and no cells of a table."""
    return all({"n", group} in contents.word_sets for group in ("cases", "controls"))


def _parts_of(shape: str, named: set[str], words: Words) -> tuple[str, ...]:
    if shape == "fraction":
        return "events", "n"
    if shape in ("brackets", "plus_minus") and ("m" in named or not named - {"nonevents"}):
        return "m", next((fact for fact in ("sd", "se") if fact in named), "spread")
    if shape == "interval" and "median" in named:
        if "iqr" in named:
            return "median", "lower_quartile", "upper_quartile"
        return ("median", "min", "max") if "range" in words else ()
    return ()


def _marked(words: Words) -> Words:
    """The words with that of the group replaced by a mark. A name counts before a letter."""
    names = [word for word in words if word in GROUPS]
    digits = [word for word in words if word in ("1", "2")]
    is_time = bool(digits) and bool({"t", "time", "week", "wave"} & set(words))
    if names and not (is_time and names == ["t"]):
        # In "control treatment", the control is what tells.
        word = max(names, key=lambda name: (len(name) > 1, name not in _EVERYDAY, GROUPS[name]))
        number = GROUPS[word][0]
        words = tuple(each for each in words if each == word or len(each) < 2 or each not in GROUPS)
    elif digits and not is_time:
        word = number = digits[-1]
    else:
        return words
    return (*without(words, word), _FIRST if number == "1" else _SECOND)


def group_families(contents: Contents, taken: Mapping[str, str]) -> list[Family]:
    """Every complete family, the best supported first. `taken` is what is read already."""
    readings = list(_all_readings(contents, taken))
    found: list[Family] = []
    for contrast in _contrasts(readings, contents.headers):
        families = _Pairs(readings, contrast, contents).families()
        if any(not family.doubt for family in families):
            found = [family for family in families if not family.doubt or family.kind == "means"]
            break
        found = found or families
    found = found or list(_before_and_after(readings, contents)) or _numbered(readings, contents)
    found = found or _sizes_alone(readings, contents)
    return sorted(found, key=lambda family: (bool(family.doubt), bool(family.outcome)))


def _numbered(readings: list[Reading], contents: Contents) -> list[Family]:
    """Numbers such as t1 and t2, or 01 and 13, may name two groups, or two times of one."""
    doubt = "the headers do not say whether these are two groups, or one group at two times"
    for contrast in _contrasts(readings, contents.headers, of_times=True)[1:]:
        if families := _Pairs(readings, contrast, contents).families():
            return [replace(each, doubt=each.doubt or doubt) for each in families[:1]]
    return []


def _before_and_after(readings: list[Reading], contents: Contents) -> Iterator[Family]:
    headers = {(each.stage, each.fact): each.part.header for each in readings if not each.rest}
    headers |= {
        (_TIMES[each.rest], each.fact): each.part.header
        for each in readings
        if each.rest in _TIMES and each.fact != "n"  # with a size each, they may be two treatments
    }
    wanted = {"m1": ("", "m"), "sd1": ("", "sd"), "pre_m1": ("pre", "m"), "pre_sd1": ("pre", "sd")}
    if all(key in headers for key in (*wanted.values(), ("", "n"))):
        columns = {name: headers[key] for name, key in wanted.items()} | {"n": headers["", "n"]}
        if contents.are_counts(columns["n"]):
            support = "one group has a mean and an SD both before and after"
            yield Family("means", columns, support, is_paired=True)


def _sizes_alone(readings: list[Reading], contents: Contents) -> list[Family]:
    """The two sizes beside a test or a computed effect."""
    pairs = _Pairs(readings, _NAMED, contents)
    sizes = pairs.pairs.get(((), "", "n"))
    if not sizes or not pairs.are_sizes(sizes):
        return []
    return [Family("sizes", _by_group({"n": sizes}), "both groups have whole numbers of people")]


def strays(contents: Contents, taken: Mapping[str, str]) -> dict[str, str]:
    """Headers such as "SD ctrl", which name a statistic and a group, in no complete family."""
    return {
        name: each.part.header
        for each in _all_readings(contents, taken)
        if each.rest in _NAMED and not each.stage and each.fact in ("n", "m", "sd", "se", "events")
        if {"n", "mean", "sd", "se", "events"} & set(terms_of(each.part.header))
        if (name := each.fact + each.rest[0].strip("<>")) not in taken
        if nearly_all(COLUMNS[name].range.holds(values := contents.numbers(each.part)), values)
        if COLUMNS[name].kind != "count" or contents.are_counts(each.part)
    }


def _all_readings(contents: Contents, taken: Mapping[str, str]) -> Iterator[Reading]:
    known = {}
    for name, header in taken.items():
        match = _OF_A_GROUP.fullmatch(name)
        if match and header in contents.headers and not contents.shape(header):
            stage, fact, group = match.groups("")
            known[header] = Reading(Part(header), fact, stage, (f"<{group}>",))
    yield from known.values()
    beside_sizes = {word for words in contents.words if {"n", "total"} & {*words} for word in words}
    for header in contents.headers:
        if header not in known:
            for reading in _readings(header, contents, beside_sizes):
                yield replace(reading, rest=_marked(reading.rest))


def _contrasts(
    readings: list[Reading], headers: list[str], of_times: bool = False
) -> list[Contrast]:
    """The words that may tell two groups apart: ours, then any that two headers differ by."""
    by_fact = defaultdict(list)
    for reading in readings:
        if reading.fact in ("n", "m", "events", "nonevents", "sd", "se", "median", ""):
            by_fact[reading.fact, reading.stage].append(reading)
    seen: dict[Contrast, set[str]] = defaultdict(set)
    for (fact, _), alike in by_fact.items():
        alike.sort(key=lambda reading: headers.index(reading.part.header))
        for first, second in combinations(alike[:_MOST_COMPARED], 2):
            one, other = without(first.rest, *second.rest), without(second.rest, *first.rest)
            if (one or other) and first.part != second.part and _are_times(one, other) == of_times:
                is_swapped = _is_reference(one) > _is_reference(other) or (other, one) in seen
                seen[(other, one) if is_swapped else (one, other)].add(fact)
    shared = [contrast for contrast, facts in seen.items() if len(facts) > 1]
    shared.sort(key=lambda contrast: (-_is_reference(contrast[1]), -len(seen[contrast])))
    return list(dict.fromkeys([_NAMED, *shared[:20]]))


def _are_times(one: Words, other: Words) -> bool:
    """Or further arms: either way, numbers other than 1 and 2, or 1 and 0."""
    if ("0",) in (one, other):
        return False
    return bool(one and other) and all(word.strip("<>").isdigit() for word in (*one, *other))


def _is_reference(words: Words) -> int:
    if _SECOND in words:
        return 2
    return int(any(word in REFERENCE_WORDS or _WITHOUT.fullmatch(word) for word in words))


class _Pairs:
    """The statistics that both groups have, under one idea of what names the groups."""

    def __init__(self, readings: list[Reading], contrast: Contrast, contents: Contents) -> None:
        self.contents, self.contrast = contents, contrast
        sides: list[dict[Key, list[Part]]] = [{}, {}]
        for reading in readings:
            for side, words in zip(sides, contrast, strict=True):
                if set(words) <= set(reading.rest):
                    outcome = tuple(sorted(without(reading.rest, *words)))
                    side.setdefault((outcome, reading.stage, reading.fact), []).append(reading.part)
        self.all_pairs = [
            (key, pair)
            for key, parts in sides[0].items()
            for pair in zip(parts, sides[1].get(key, ()), strict=False)
            if pair[0] != pair[1] and not DESCRIBE_PEOPLE & set(key[0])
        ]
        # If each group has one size they are a pair, even if a stray word sets them apart.
        lone = [
            [at for key, parts in side.items() if key[2] == "n" for at in parts] for side in sides
        ]
        if len(lone[0]) == len(lone[1]) == 1 and lone[0] != lone[1] and contrast != _NAMED:
            self.all_pairs.append((((), "", "n"), (lone[0][0], lone[1][0])))
        self.pairs: dict[Key, Pair] = {}
        for key, pair in self.all_pairs:
            self.pairs.setdefault(key, pair)

    def families(self) -> list[Family]:
        found: list[Family] = []
        used: set[str] = set()
        outcomes = dict.fromkeys(outcome for outcome, _, _ in self.pairs)
        for find in (self._means, self._quantiles, self._counts, self._risks, self._other_counts):
            for outcome in outcomes:
                family = find(outcome)
                results = _results(family) if family else set()
                if family and not results & used:
                    used |= set(family.columns.values())
                    found.append(self._named(family, outcome))
        return found

    def _named(self, family: Family, outcome: Words) -> Family:
        headers = [header for name, header in family.columns.items() if name[-1] == "1"]
        in_order = [word for word in terms_of(headers[0]) if word in outcome]
        # In "Brain" against "No brain", the word that both share names the groups.
        if self.contrast[0] or not _is_reference(self.contrast[1]):
            family = replace(family, outcome=" ".join(dict.fromkeys(in_order)))
        first, second = (
            next(header for name, header in family.columns.items() if name[-1] == group)
            for group in "12"
        )
        # Beside a name that we do not know, a lone c may be anything.
        is_letter = self.contrast != _NAMED and "c" in without(terms_of(second), *terms_of(first))
        is_told = _is_reference(self.contrast[1]) > _is_reference(self.contrast[0])
        if is_told and not is_letter and first not in self.contents.repeated:
            return family
        return replace(family, unordered_groups=(first, second))

    def _numbers(self, *pairs: Pair) -> list[Floats]:
        """Each statistic over both groups, one after the other."""
        return [np.concatenate([self.contents.numbers(part) for part in pair]) for pair in pairs]

    def _people(self, pair: Pair) -> Floats:
        return np.concatenate([self.contents.counts(part) for part in pair])

    def _sizes(self, outcome: Words, stage: str, beside: Pair) -> Pair | None:
        """The outcome's own sizes, or else those that share most words and rows with it."""
        has_result = given(*self._numbers(beside))
        position = self.contents.headers.index
        ranked = []
        for (words, at, fact), pair in self.all_pairs:
            is_count = any(set(FACTS.get(word, ())) & {"events", "nonevents"} for word in words)
            if fact != "n" or set(pair) & set(beside) or (is_count and words != outcome):
                continue
            covered = int((has_result & given(self._people(pair))).sum())
            if self.are_sizes(pair) and 2 * covered > has_result.sum():
                distance = abs(position(pair[0].header) - position(beside[0].header) + 0.1)
                order = (words != outcome, at != stage, not set(words) & set(outcome), -covered)
                ranked.append(((*order, distance), pair))
        return min(ranked, key=lambda each: each[0])[1] if ranked else None

    def _around(self, centres: Pair, outcome: Words, low: str, high: str) -> dict[str, Pair]:
        """Two limits, if the centres lie between them."""
        lows, highs = (self.pairs.get((outcome, "", fact)) for fact in (low, high))
        if not (lows and highs):
            return {}
        below, middle, above = self._numbers(lows, centres, highs)
        fits = nearly_all((below <= middle) & (middle <= above), below, middle, above)
        return {low: lows, high: highs} if fits else {}

    def are_sizes(self, pair: Pair) -> bool:
        # A control group that is shared may have been divided among its comparisons.
        are_several = all(typical(self.contents.counts(part)) >= 2 for part in pair)
        return self.contents.are_counts(pair[0]) and are_several

    def _means(self, outcome: Words) -> Family | None:
        columns: dict[str, Pair] = {}
        doubts, sizes, kinds, question = [], None, None, None
        for stage in ("", "change", "pre"):
            prefix = f"{stage}_" * bool(stage)
            means = self.pairs.get((outcome, stage, "m"))
            spreads = {
                fact: pair
                for fact in ("sd", "se", "spread")
                if (pair := self._spreads(outcome, stage, fact)) and self._are_spreads(pair)
            }
            if not means and spreads and not stage and (means := self._before(spreads)):
                text = f"Are {quoted(at.header for at in means)} the means?"
                question = Question("columns", text)
            if means and not spreads and not stage:
                spreads = self._around(means, outcome, "ci_low", "ci_high")
            if not means or not spreads or f"{prefix}m1" not in COLUMNS:
                continue
            if stage == "pre" and not columns:
                continue
            if "spread" in spreads and (unnamed := spreads.pop("spread")) and not spreads:
                spreads["sd"] = unnamed
                if stage or not (kinds := _spread_kinds(self.contents)):
                    doubts.append(f'"{unnamed[0].header}" does not say if it is an SD or an SE')
            columns[f"{prefix}m"] = means
            columns |= {
                prefix + at: each for at, each in spreads.items() if f"{prefix}{at}1" in COLUMNS
            }
            sizes = sizes or self._sizes(outcome, stage, means)
        if not columns or not (sizes or self._has_one_size()):
            return None
        headers = _by_group(columns | ({"n": sizes} if sizes else {}))
        family = Family("means", headers, "both groups have a mean, a spread and a size")
        if {"m", "sd"} <= columns.keys():
            m1, m2, sd1, sd2 = map(self.contents.numbers, (*columns["m"], *columns["sd"]))
            groups, both = compare(m1, sd1, m2, sd2), quoted(at.header for at in columns["m"])
            if sizes and not kinds and looks_like_errors(groups, self.contents.counts(sizes[0])):
                doubts.append(f'"{headers["sd1"]}" is as small as a standard error would be')
            elif (groups.is_of_two_things or groups.are_far_apart) and self.contrast != _NAMED:
                why = f"{both} seem to be two things, and not one in two groups. {groups}"
                return replace(family, doubt=why, is_contradicted=True)
        if doubts and "sd1" in headers:
            errors = {
                f"se{name[-1]}" if name[:2] == "sd" else name: at for name, at in headers.items()
            }
            as_errors = Choice("the spreads are standard errors", {"columns": errors})
            family = replace(family, alternatives=(as_errors,))
        return replace(family, doubt="".join(doubts[:1]), spread_kinds=kinds, question=question)

    def _before(self, spreads: dict[str, Pair]) -> Pair | None:
        """The pair of columns that no word explains, each just before its group's spread."""
        at = [self.contents.headers.index(part.header) - 1 for part in next(iter(spreads.values()))]
        unnamed = (pair for (_, _, fact), pair in self.all_pairs if not fact)
        before = [self.contents.headers[each] for each in at]
        return next((pair for pair in unnamed if [part.header for part in pair] == before), None)

    def _spreads(self, outcome: Words, stage: str, fact: str) -> Pair | None:
        """A plain SD is that of the changes, if they are the only means."""
        is_alone = stage == "change" and not any(
            (outcome, at, "m") in self.pairs for at in ("", "pre")
        )
        plain = self.pairs.get((outcome, "", fact)) if is_alone else None
        return self.pairs.get((outcome, stage, fact), plain)

    def _has_one_size(self) -> bool:
        is_size = (
            all("n" in FACTS.get(at, ()) for at in words) for words in self.contents.words if words
        )
        return any(is_size) or ("n", "per") in self.contents.words

    def _are_spreads(self, pair: Pair) -> bool:
        (spreads,) = self._numbers(pair)
        return nearly_all(spreads >= 0, spreads) and bool((spreads > 0).any())

    def _quantiles(self, outcome: Words) -> Family | None:
        if "median1" not in COLUMNS or not (medians := self.pairs.get((outcome, "", "median"))):
            return None
        columns = {"median": medians}
        for low, high in (("lower_quartile", "upper_quartile"), ("min", "max")):
            columns |= self._around(medians, outcome, low, high)
        if (widths := self.pairs.get((outcome, "", "iqr"))) and self._are_spreads(widths):
            columns["iqr"] = widths
        if len(columns) == 1 or not (sizes := self._sizes(outcome, "", medians)):
            return None
        support = "both groups have a median within its limits, and a size"
        return Family("quantiles", _by_group(columns | {"n": sizes}), support)

    def _counts(self, outcome: Words) -> Family | None:
        events, others = (self.pairs.get((outcome, "", at)) for at in ("events", "nonevents"))
        if not events and others and _SURVIVED & set(terms_of(others[0].header)):
            events = others
        times = self.pairs.get(
            (outcome, "", "person_time"), self.pairs.get(((), "", "person_time"))
        )
        events = events or (times and self.pairs.get((outcome, "", "")))
        if events and times and all(map(self.contents.are_counts, events)):
            sizes = self._sizes(outcome, "", events)
            columns = _by_group(
                {"events": events, "person_time": times} | ({"n": sizes} if sizes else {})
            )
            support = "both groups have a count of events and a time at risk"
            return Family("counts", columns, support, metric="rate_ratio")
        return self._table(outcome, events) if events else None

    def _other_counts(self, outcome: Words) -> Family | None:
        events = self.pairs.get((outcome, "", ""))
        # Beside non-events that have no partner, the outcome's name stands for its events.
        is_partner = ((), "", "nonevents") in self.pairs and ((), "", "events") not in self.pairs
        family = self._table(() if is_partner else outcome, events) if events else None
        if not family or family.doubt:
            return None
        if self.contrast != _NAMED:
            return replace(family, doubt="the headers do not say that these are counts of events")
        text = f"Do {quoted(at.header for at in events or ())} count the people with the outcome?"
        return replace(family, question=Question("columns", text))

    def _table(self, outcome: Words, events: Pair) -> Family | None:
        if not all(map(self.contents.are_counts, events)):
            return None
        others = self.pairs.get((outcome, "", "nonevents"))
        if others and (set(others) & set(events) or not all(map(self.contents.are_counts, others))):
            others = None
        counts, sizes = self._people(events), self._sizes(outcome, "", events)
        if self.contents.shape(events[0].header) == "fraction":
            sizes = Part(events[0].header, 1), Part(events[1].header, 1)
        if sizes and others == sizes:  # "no" is a number, or the opposite of yes
            is_answer = "yes" in terms_of(events[0].header)
            sizes, others = (None, others) if is_answer else (sizes, None)
        totals = self._people(sizes) if sizes else np.full(len(counts), np.nan)
        if others:
            columns = {"events": events, "nonevents": others}
            both = counts + self._people(others)
            if sizes and nearly_all(both == totals, both, totals):
                support = "events and non-events add up to each group's size"
                return Family("counts", _by_group(columns | {"n": sizes}), support)
            return Family("counts", _by_group(columns), "all four cells are whole numbers")
        if not sizes:
            return None
        fits = nearly_all(counts <= totals, counts, totals) and bool((counts < totals).any())
        return Family(
            "counts",
            _by_group({"events": events, "n": sizes}),
            "the events are whole numbers within each group's size",
            "" if fits else "the events are not below the sizes",
        )

    def _risks(self, outcome: Words) -> Family | None:
        risks = self.pairs.get((outcome, "", "risk"))
        if "risk1" not in COLUMNS or not risks or not (sizes := self._sizes(outcome, "", risks)):
            return None
        (values,) = self._numbers(risks)
        if not nearly_all((values >= 0) & (values <= 100), values):
            return None
        doubt = "the headers do not say that these are shares with the outcome"
        is_said = "risk" in terms_of(risks[0].header) or FACTS.get("".join(outcome)) == ["events"]
        support = "both groups have a share or percentage, and a size"
        columns = _by_group({"risk": risks, "n": sizes})
        return Family("counts", columns, support, "" if is_said else doubt)


def _spread_kinds(contents: Contents) -> str | None:
    """The one column whose cells say SD, SE and the like."""
    found = []
    for header in contents.headers:
        levels = contents.levels(header)
        if 0 < len(levels) < 10 and all(len(labels_in(text)) == 1 for text in levels):
            found += [header] * any(labels_in(text)[0] in ("sd", "se") for text in levels)
    return found[0] if len(found) == 1 else None


def _by_group(pairs: dict[str, Pair]) -> dict[str, str]:
    return {
        f"{stem}{index + 1}": pair[index].header for index in (0, 1) for stem, pair in pairs.items()
    }


def _results(family: Family) -> set[str]:
    """The headers that no other family can share, as it can the sizes."""
    return {header for name, header in family.columns.items() if name not in ("n1", "n2")}
