"""Find the single columns: a row's study, year, size, sign and test, and a long layout's pair."""

import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches

import numpy as np

from commensura.columns import COLUMNS, OF_EVERY_METRIC
from commensura.questions import Choice, Question
from commensura.sheets.detectors.contents import Contents, given, nearly_all, typical
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.values.choices import read_choice
from commensura.sheets.vocabulary.concepts import CITATION, FACTS, SIZE_OF_EACH_GROUP
from commensura.sheets.vocabulary.names import statistic_named
from commensura.sheets.vocabulary.words import key, terms_of, words_of

_OF_A_STUDY = r"(study|studies|paper|article|trial|publication|ref|reference|citation|cite|source)"
# Each is a pattern over a header's words, run together. Those that come first are preferred.
_STUDY = (
    r"(first|lead|st)?authors?(and)?(year|yr|date)|shortcite|shorttitle",
    rf"{_OF_A_STUDY}(name|nam|label|id|code|key|ref|reference|acronym)?|acronym",
    r"(first|lead)?authors?(names?)?|(full|long)(cite|citation|ref|reference)|name|label|title",
    rf"{_OF_A_STUDY}(no|nr|num|number|n)|(sample|cohort)(id|key|code)|id|estudio|studie|[eé]tudes?|autor|auteur",
)
_YEAR = r"(pub|publ|publication|study)?(year|yr)(pub|publication|published)?|published|jahr|año|ano"
_SIGNS = {
    "direction": r"(effect|es)?(sign|direction|dir)(effect|es)?",
    "reverse": r"(reverse|reversed|flip|flipped|invert|inverted)(scored|coded|sign|scale)?",
}
_EXCLUDE = r"excluded|exclusion|exclusionreason|reasonexclusion"
_TESTS = {
    "t": r"t(val|stat|statistic|test|score)",
    "f": r"f(val|stat|statistic|test|ratio)",
    "z": r"z(val|stat|statistic)",
    "chi2": r"chi(2|sq|square|squared)(val|value|stat|statistic)?",
    "df": r"dof|degreesfreedom|df(error|err|resid|residual|den|denominator)",
    "p": r"pvalues|sig|significance",
    "n_predictors": r"(n|no|num|number|k)?(preds|predictors)",
    "r_within": r"(r|cor|corr|correlation)(prepost|pretestposttest|within|paired)"
    r"|(prepost|pretestposttest|within|rm)(r|cor|corr|correlation)",
    "o_minus_e": r"ome|oe|ominuse",
}
_VALUE = r"(es|effect|stat|statistic|test|reported)?(es|val|value|estimate|est|stat|statistic)"
_MOST_REPLICATES = 10
_WHOLE_SAMPLE = {"total", "overall", "all", "study", "sample", "full", "whole", "obs", "pairs"}


def single_columns(contents: Contents, taken: Mapping[str, str]) -> list[Family]:
    """Guesses for what `taken` lacks, among the headers that it has not used."""
    free = [header for header in contents.headers if header not in taken.values()]
    found: list[Family] = []
    for finder in (_study, _year, _size, _signs, _tests, _long_layout, _misspelt):
        for family in finder(contents, free, taken):
            if not family.columns.keys() & {*taken, *(at for each in found for at in each.columns)}:
                found.append(family)
                free = [header for header in free if header not in family.columns.values()]
    return found


def spelt(header: str) -> str:
    return "".join(terms_of(header))


def _matching(pattern: str, headers: list[str], test: Callable[[str], bool]) -> list[str]:
    return [header for header in headers if re.fullmatch(pattern, spelt(header)) and test(header)]


def _study(contents: Contents, free: list[str], taken: Mapping[str, str]) -> Iterator[Family]:
    # Without a year, an author alone may stand for several studies.
    has_year = "year" in taken or any(_year(contents, free, taken))
    if "study" in taken or ("author" in taken and has_year):
        return
    authors = contents.levels(taken["author"]) if taken.get("author") in contents.headers else {}
    candidates = []
    for index, header in enumerate(free):
        rank = next((at for at, each in enumerate(_STUDY) if re.fullmatch(each, spelt(header))), 9)
        if rank == 9 and index > 2:
            continue
        levels = contents.levels(header)
        if authors and (len(levels) < len(authors) or contents.is_numeric(header)):
            continue
        cited = sum(count for text, count in levels.items() if CITATION.search(text[:200]))
        is_cited = cited > 0.7 * len(contents)
        # A "source" of three kinds in sixty rows is a moderator.
        is_varied = len(levels) >= min(len(contents), 2) and len(levels) ** 2 >= len(contents) / 2
        if (is_cited or (rank < 9 and is_varied)) and levels.total() > 0.7 * len(contents):
            is_long = typical(np.array([len(text) for text in levels], dtype=float)) > 60
            order = (is_long, not is_cited, contents.is_numeric(header), rank, index)
            candidates.append((order, header, len(levels)))
    if candidates:
        _, header, count = min(candidates)
        name = (
            "author" if re.fullmatch(r"(first|lead)?authors?(names?)?", spelt(header)) else "study"
        )
        yield Family("label", {name: header}, f"it has {count:,} different labels")


def _year(contents: Contents, free: list[str], _: Mapping[str, str]) -> Iterator[Family]:
    def are_years(header: str) -> bool:
        years = contents.numbers(header)
        return nearly_all((years > 1800) & (years < 2100), years)

    for header in _matching(_YEAR, free, are_years):
        yield Family("label", {"year": header}, "its values are years")


def _size(contents: Contents, free: list[str], taken: Mapping[str, str]) -> Iterator[Family]:
    if "n1" in taken and "n2" in taken:
        return
    of_each = [at for at in free if SIZE_OF_EACH_GROUP.fullmatch(words_of(at))]
    for header in filter(contents.are_counts, of_each):
        if "m2" not in taken and "rep" in header.casefold():
            continue
        yield Family("label", {"n1": header, "n2": header}, "it is the size of each group")
        return
    if "m2" in taken and (header := taken.get("n", "")) in contents.headers:
        is_small = typical(contents.counts(header)) <= _MOST_REPLICATES
        whole, each = "both groups together", "each group"
        chosen, other = (each, whole) if is_small else (whole, each)
        text = f'Does "{header}" count {chosen}, as it is read, or {other}?'
        both: dict[str, str | None] = {"n1": header, "n2": header}
        instead = {"n": header, "n1": None, "n2": None} if is_small else both | {"n": None}
        question = Question("sizes", text, (Choice(f"it counts {other}", {"columns": instead}),))
        if is_small:
            support = "so few are replicates in each group"
            yield Family("label", {"n1": header, "n2": header}, support, question=question)
        elif "r" not in taken:  # beside a correlation, the means may be of the same people
            yield Family("label", {}, question=question)
    named = [
        header
        for header in free
        if any(FACTS.get(word) == ["n"] for word in terms_of(header))
        if all(FACTS.get(word) == ["n"] or word in _WHOLE_SAMPLE for word in terms_of(header))
        if spelt(header) not in ("sample", "number", "num") and "number" not in terms_of(header)
        if contents.is_numeric(header) and contents.are_counts(header)
        if typical(contents.counts(header)) >= 4
    ]
    if named:
        rivals = f'"{named[-1]}" could be the size as well' * (len(named) > 1)
        yield Family("label", {"n": named[0]}, "its values are whole numbers of people", rivals)


def _signs(contents: Contents, free: list[str], _: Mapping[str, str]) -> Iterator[Family]:
    for name, pattern in _SIGNS.items():
        for header in _matching(pattern, free, lambda at: 0 < len(contents.levels(at)) <= 6):
            levels = contents.levels(header)
            is_read = all(read_choice(name, text) is not None for text in levels)
            is_read |= name == "direction" and {text.upper() for text in levels} <= {"P", "N"}
            doubt = "" if is_read else f"its values do not say what they mean as {name}"
            yield Family("label", {name: header}, f"its values are those of {name}", doubt)
    for header in free:
        if terms_of(header)[:1] == ("reverse",):  # metaConvert has one for each statistic
            yield Family("label", {"reverse": header}, doubt="it may be for some statistics only")
    for header in _matching(_EXCLUDE, free, lambda at: bool(contents.levels(at))):
        is_count = contents.is_numeric(header) and not set(contents.levels(header)) <= {"0", "1"}
        if not is_count:
            yield Family("label", {"exclude": header}, "it marks rows, and does not count people")


def _tests(contents: Contents, free: list[str], _: Mapping[str, str]) -> Iterator[Family]:
    for name, pattern in _TESTS.items():
        for header in _matching(pattern, free, contents.is_numeric) if name in COLUMNS else ():
            values = contents.numbers(header)
            is_code = name in ("t", "f", "z", "chi2", "p") and contents.are_counts(header)
            if not nearly_all(COLUMNS[name].range.holds(values), values) or is_code:
                continue
            columns = {name: header}
            if name == "o_minus_e":
                variances = _matching("v|var|variance", free, contents.is_numeric)
                columns |= {"o_minus_e_variance": variances[0]} if variances else {}
            yield Family("test", columns, f"its values are possible for {name}")


def kind_of_statistic(text: str) -> str | None:
    """Our column for a long layout's kind. A mean there is that of group 1."""
    return statistic_named(text) or ("m1" if spelt(text) in ("mean", "means", "m") else None)


def _long_layout(contents: Contents, free: list[str], taken: Mapping[str, str]) -> Iterator[Family]:
    values = _matching(_VALUE, free, contents.is_numeric)
    for header in free if values and "statistic" not in taken else ():
        words = {"type", "kind", "statistic", "stat", "test", "metric", "measure", "index"}
        if not words & set(terms_of(header)) or contents.is_numeric(header):
            continue
        levels = contents.levels(header)
        known = sum(count for text, count in levels.items() if kind_of_statistic(text))
        if known > levels.total() / 2:
            position = contents.headers.index
            value = min(values, key=lambda at: abs(position(at) - position(header) - 0.5))
            if given(contents.numbers(value)).any():
                support = f'"{header}" names a statistic in {known:,} rows'
                yield Family("long", {"statistic": header, "value": value}, support)


def _misspelt(contents: Contents, free: list[str], _: Mapping[str, str]) -> Iterator[Family]:
    """A slip in one of our longer names counts only if the values are that column's too."""
    names = [name for name in OF_EVERY_METRIC if len(name) > 5 and not name[-1].isdigit()]
    for header in free:
        alike = [name for name in names if abs(len(name) - len(header)) < 2 and name != header]
        for name in get_close_matches(header.casefold(), alike, n=1, cutoff=0.83):
            column, values = COLUMNS[name], contents.numbers(header)
            if column.choices:
                levels = contents.levels(header)
                fits = bool(levels) and all(read_choice(name, text) for text in levels)
            else:
                fits = column.kind == "statistic" and not contents.are_counts(header)
                fits = fits and nearly_all(column.range.holds(values), values)
            if fits and key(header) not in OF_EVERY_METRIC:
                yield Family("label", {name: header}, f"its values are those of {name}")
