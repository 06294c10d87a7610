"""Find a computed effect with its standard error, variance or interval, and test that they fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from commensura.arrays import Floats
from commensura.columns import COLUMNS
from commensura.metrics import METRICS
from commensura.questions import Choice, Question
from commensura.sheets.detectors.contents import Contents, Part, given, nearly_all, typical
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.numbers.reconcile import reconcile
from commensura.sheets.vocabulary.concepts import ESTIMATES, FACTS, GROUPS, PRECISIONS
from commensura.sheets.vocabulary.words import Words, terms_of, without, words_of

_RATIOS = ("odds_ratio", "risk_ratio", "hazard_ratio")
_METRICS = {
    **dict.fromkeys(("d", "g"), "d"),
    **{name: name for name in (*_RATIOS, "r", "risk_difference")},
    **{f"log_{name}": name for name in (*_RATIOS, "ratio_of_means")},
    "fisher_z": "z",
    "md": "mean_difference",
    "coefficient": "coefficient",
}
# These say nothing of which estimate a header belongs to.
_PLAIN = frozenset(
    {"ci", "cl", "confidence", "interval", "limit", "bound", "lim", "sampling", "value", "conf"}
    | {"coefficient", "coef", "point", "percent", "calc", "computed", "observed", "i"}
    | {"log", "ln"}
)
_SIZED = ("d", "g", "r", "fisher_z")  # their variance follows from the sample's size


@dataclass(frozen=True)
class _Named:
    header: str
    meaning: str
    rest: Words


@dataclass(frozen=True)
class Sizes:
    """Each row's sample, with NaN where the sheet does not give it."""

    n: Floats
    n1: Floats
    n2: Floats

    @classmethod
    def of(cls, contents: Contents, headers: Mapping[str, str]) -> "Sizes":
        blank = np.full(len(contents), np.nan)
        n, n1, n2 = (
            contents.counts(headers[name]) if headers.get(name) in contents.headers else blank
            for name in ("n", "n1", "n2")
        )
        n = np.where(given(n1, n2), n1 + n2, n)
        return cls(n, np.where(given(n1, n2), n1, n / 2), np.where(given(n1, n2), n2, n / 2))

    def variance(self, metric: str | None, y: Floats) -> Floats:
        """What an effect's variance is in large samples (Borenstein et al. 2009, ch. 4 and 6)."""
        usual = {
            "d": 1 / self.n1 + 1 / self.n2 + y**2 / (2 * self.n),
            "r": (1 - y**2) ** 2 / (self.n - 1),
            "z": 1 / (self.n - 3),
        }
        return usual.get(metric or "", np.full(len(y), np.nan))


def misfit(stated: Floats, expected: Floats) -> float:
    """The factor by which two columns typically differ; NaN if no row has both."""
    return float(np.exp(typical(np.abs(np.log(stated / expected)))))


def estimate_families(contents: Contents, taken: Mapping[str, str], sizes: Sizes) -> list[Family]:
    """Every effect that has a precision or a size, the plainest and fullest first."""
    ours = {header: name for name, header in taken.items()}
    free = [at for at in contents.headers if ours.get(at, "yi") in (*_METRICS, *_OF_AN_ESTIMATE)]
    estimates = [each for header in free if (each := _estimate(header, ours, contents))]
    precisions = [each for header in free for each in _precisions(header, ours, contents)]
    estimates += _unnamed(estimates, precisions, [at for at in free if at not in ours], contents)
    estimates.sort(key=lambda each: contents.headers.index(each.header))
    found = []
    for estimate in estimates:
        own = _belonging(estimate, estimates, precisions, contents)
        family = _family(estimate, own, contents, sizes)
        if not family and estimate.meaning in _RATIOS and taken.keys() & {"p", "z", "events"}:
            columns, support = {estimate.meaning: estimate.header}, "it is above 0, beside a test"
            family = Family("estimate", columns, support, metric=estimate.meaning)
        if family and estimate.meaning == "log_risk_ratio":
            family = _of_risks_or_of_means(family, estimate.header)
        if family:
            is_vague = estimate.meaning == "effect" and not family.is_precise
            rows = given(contents.numbers(estimate.header)).sum() * (not estimate.rest)
            found.append(((bool(family.doubt), is_vague, len(estimate.rest), -rows), family))
    return [family for _, family in sorted(found, key=lambda each: each[0])]


_OF_AN_ESTIMATE = ("value", "yi", "vi", "sei", "se", "ci_low", "ci_high")
_KNOWN_PRECISIONS = {"vi": "variance", "sei": "se", "se": "se", "ci_low": "low", "ci_high": "high"}


def _unnamed(
    estimates: list[_Named], precisions: list[_Named], free: list[str], contents: Contents
) -> Iterator[_Named]:
    """An estimate under any header, where a precision belongs to no other: the column whose words
    that repeats, or that lies in the middle of the interval, or that over the SE gives another."""
    named = {each.header for each in (*estimates, *precisions)}
    claimed = {
        at
        for each in estimates
        for at in _belonging(each, estimates, precisions, contents).values()
    }
    spare = [each for each in precisions if each.header not in claimed]
    numeric = [
        header
        for header in (free if spare else ())
        if header not in named and contents.is_numeric(header) and not contents.shape(header)
    ]
    numeric = [at for at in numeric if (contents.numbers(at) % 0.5 > 0).any()]  # no years or codes
    candidates = [at for at in numeric if not _is_of_a_group(at)]
    found: dict[str, Words] = {}
    for each in spare:
        stated = contents.numbers(each.header)
        twins = [at for at in candidates if each.rest and {*_telling(terms_of(at))} == {*each.rest}]
        if not twins and each.meaning == "se" and not each.rest:
            near = sorted(candidates, key=lambda at: _distance(contents, at, each.header))[:4]
            tests = [at for at in contents.headers if _distance(contents, at, each.header) < 6]
            twins = [
                header
                for header, test in product(near, filter(contents.is_numeric, tests))
                if header != test
                if reconcile(contents.numbers(test), contents.numbers(header) / stated, 0.05).holds(
                    3
                )
            ]
        if not twins and each.meaning == "low":
            highs = [at for at in spare if at.meaning == "high" and at.rest == each.rest]
            twins = [at for at in candidates if highs and _is_centred(at, each, highs[0], contents)]
        for header in twins[:1]:
            found.setdefault(header, each.rest)
    return (_Named(header, "effect", rest) for header, rest in found.items())


def _is_of_a_group(header: str) -> bool:
    """Then it is a mean beside its SE, and no effect."""
    typed = words_of(header).split()
    names = {
        at for at in terms_of(header) if len(at) > 1 or at in "12mx" or (at in typed and typed[1:])
    }
    return any(at in (*GROUPS, "1", "2") or "m" in FACTS.get(at, ()) for at in names)


def _distance(contents: Contents, one: str, other: str) -> int:
    return abs(contents.headers.index(one) - contents.headers.index(other))


def _is_centred(header: str, low: _Named, high: _Named, contents: Contents) -> bool:
    value, below, above = (contents.numbers(at) for at in (header, low.header, high.header))
    centres = (below + above) / 2, np.sqrt(below * above)
    return any(typical(np.abs(value - at) / (above - below)) < 0.05 for at in centres)


def _of_risks_or_of_means(family: Family, header: str) -> Family:
    """Ecologists write lnRR for a response ratio, and clinicians log RR for a risk ratio."""
    metric, other = "risk_ratio", "ratio_of_means"
    if "ln" in header.casefold():
        metric, other = other, metric
    text = f'Is "{header}" the logarithm of a {METRICS[metric].noun}?'
    choice = Choice(f"it is that of a {METRICS[other].noun}", {"metric": other})
    return replace(family, metric=metric, question=Question("metric", text, (choice,)))


def _telling(words: Words) -> Words:
    return tuple(word for word in words if word not in _PLAIN)


def _estimate(header: str, ours: Mapping[str, str], contents: Contents) -> _Named | None:
    words = _telling(terms_of(header))
    if {"es", "z"} <= set(words):
        words = (*without(words, "z"), "fisherz")
    meanings = [ESTIMATES[word][0] for word in words if word in ESTIMATES]
    if not words and {"coef", "coefficient"} & {*terms_of(header)}:
        meanings = ["coefficient"]
    if name := ours.get(header):
        meanings = [name] if name in _METRICS else ["effect"] * (name in ("yi", "value"))
    elif any(word in PRECISIONS for word in words):
        return None
    if not meanings or not contents.is_numeric(header):
        return None
    meaning = next((each for each in meanings if each != "effect"), "effect")
    values = contents.numbers(header)
    is_possible = COLUMNS[meaning].range.holds(values) if meaning in COLUMNS else given(values)
    rest = () if name else tuple(word for word in words if word not in ESTIMATES)
    is_code = not name and (rest or meaning in _SIZED) and contents.are_counts(header)
    return (
        _Named(header, meaning, rest) if nearly_all(is_possible, values) and not is_code else None
    )


def _precisions(header: str, ours: Mapping[str, str], contents: Contents) -> Iterator[_Named]:
    words = _telling(terms_of(header))
    if header in ours:
        if meaning := _KNOWN_PRECISIONS.get(ours[header]):
            yield _Named(header, meaning, ())
    elif word := next((word for word in words if word in PRECISIONS), None):
        if contents.is_numeric(header) and not contents.shape(header):
            yield _Named(header, PRECISIONS[word][0], without(words, word))
    elif "ci" in terms_of(header) and contents.shape(header) == "limits":
        yield _Named(header, "limits", words)


def _belonging(
    estimate: _Named, estimates: list[_Named], precisions: list[_Named], contents: Contents
) -> dict[str, str]:
    """Of each kind, the precision that repeats the estimate's words, or else follows it."""
    own = {*terms_of(estimate.header), "es", "effect"}
    position = contents.headers.index
    ranked = []
    for each in precisions:
        meanings = {
            ESTIMATES[word][0].removeprefix("log_") for word in each.rest if word in ESTIMATES
        }
        initial = estimate.header[:1].casefold()  # as in Fisher with SE_F
        others = {word for word in each.rest if word not in ESTIMATES} - ({initial} - own)
        if meanings - {estimate.meaning.removeprefix("log_"), "effect"} or not others <= own:
            continue
        is_named = bool(meanings - {"effect"} or others)
        before = [at for at in estimates if position(at.header) < position(each.header)]
        if (
            each.meaning in ("se", "variance")
            and not is_named
            and before
            and before[-1] != estimate
        ):
            continue
        distance = _distance(contents, each.header, estimate.header)
        ranked.append((-len(others), not is_named, distance, each.meaning, each.header))
    return {meaning: header for *_, meaning, header in sorted(ranked, reverse=True)}


def _family(
    estimate: _Named, own: dict[str, str], contents: Contents, sizes: Sizes
) -> Family | None:
    values, meaning = contents.numbers(estimate.header), estimate.meaning
    metric = _METRICS.get(meaning)
    name = meaning if meaning in COLUMNS and meaning != "effect" else "yi"
    family = Family(
        "estimate", {name: estimate.header}, outcome=" ".join(estimate.rest), metric=metric
    )
    limits = _limits(estimate, own, contents)
    spread = next((each for each in ("se", "variance") if each in own), None)
    if spread and not (limits and meaning in _RATIOS):
        stated = contents.numbers(own[spread])
        if nearly_all(stated > 0, values, stated):
            family = _with_spread(family, meaning, spread, own[spread], contents, sizes)
            variance = contents.numbers(own.get("variance", own[spread]))
            if own.keys() >= {"se", "variance"} and reconcile(variance, stated**2, 0.05).holds():
                return replace(family, doubt="", alternatives=())  # each bears the other out
            return family
    if limits:
        return _with_interval(family, meaning, limits, contents)
    is_spelt_out = len(estimate.header) > 6 and not estimate.rest  # as "Correlation" is
    if meaning in _SIZED and (is_spelt_out or given(values, sizes.n).any()):
        doubt = f'"{estimate.header}" may describe something other than the effect'
        support = f"its values are possible for {name}"
        return replace(family, support=support, doubt=doubt * bool(estimate.rest))
    is_within_one = not (np.abs(values) >= 1).any() and given(values, sizes.n).any()
    if meaning == "coefficient" and not estimate.rest and is_within_one:
        doubt = "it has no standard error, and the header does not say that it is a correlation"
        return replace(family, columns={"r": estimate.header}, metric="r", doubt=doubt)
    if meaning == "effect" and name == "yi" and not estimate.rest and given(values, sizes.n).any():
        return _by_its_sizes(family, estimate.header, contents)
    return None


def _by_its_sizes(family: Family, header: str, contents: Contents) -> Family | None:
    """An "Effect size" with no precision has one only as a d or an r."""
    values = contents.numbers(header)
    if contents.are_counts(header) or typical(np.abs(values)) > METRICS["d"].plausible:
        return None
    stated = _stated_metric(contents, values)
    name = {"d": "d", "r": "r", "z": "fisher_z"}.get(stated or "d")
    as_r = Choice("it is a correlation", {"columns": {"d": None, "r": header}, "metric": "r"})
    text = f'Is "{header}" a standardized mean difference, as it is read? The sheet does not say.'
    question = None if stated else Question("metric", text, (as_r,))
    support = "it is headed as the effect, beside the sizes"
    columns = {name or "": header}
    return replace(family, columns=columns, support=support, question=question) if name else None


def _limits(estimate: _Named, own: dict[str, str], contents: Contents) -> tuple[Part, Part] | None:
    """The limits, if they lie around the estimate."""
    if contents.shape(estimate.header) == "interval":
        parts = Part(estimate.header, 1), Part(estimate.header, 2)
    elif "limits" in own:
        parts = Part(own["limits"], 0), Part(own["limits"], 1)
    elif "low" in own and "high" in own:
        parts = Part(own["low"]), Part(own["high"])
    else:
        return None
    low, value, high = (contents.numbers(at) for at in (parts[0], estimate.header, parts[1]))
    return parts if nearly_all((low <= value) & (value <= high), low, value, high) else None


def _with_interval(
    family: Family, meaning: str, limits: tuple[Part, Part], contents: Contents
) -> Family:
    (header,) = family.columns.values()
    low, value, high = (contents.numbers(at) for at in (limits[0], header, limits[1]))
    from_middle = typical(np.abs(value - (low + high) / 2) / (high - low))
    as_ratio = typical(np.abs(value - np.sqrt(low * high)) / (high - low))
    is_ratio = nearly_all(low > 0, low) and from_middle > max(0.02, 2 * as_ratio)
    interval = {"ci_low": limits[0].header, "ci_high": limits[1].header}
    family = replace(family, support="the interval lies around the estimate")
    if is_ratio and meaning == "effect":
        doubt = (
            f'"{header}" lies in its interval as a ratio does, but the header does not say which '
            "ratio it is"
        )
        columns = {"odds_ratio": header} | interval
        others = tuple(
            Choice(
                f"it is a {METRICS[at].noun}", {"columns": {at: header} | interval, "metric": at}
            )
            for at in _RATIOS[1:]
        )
        return replace(family, columns=columns, metric=_RATIOS[0], doubt=doubt, alternatives=others)
    return replace(family, columns=family.columns | interval)


def _with_spread(
    family: Family, meaning: str, spread: str, source: str, contents: Contents, sizes: Sizes
) -> Family:
    ((name, header),) = family.columns.items()
    values, stated = contents.numbers(header), contents.numbers(source)
    variance, otherwise = (stated**2, stated) if spread == "se" else (stated, stated**2)
    noun = "standard error" if spread == "se" else "variance"
    other_noun = "variance" if spread == "se" else "standard error"
    metric = family.metric or _stated_metric(contents, values)
    metric = metric or _metric_that_fits(values, variance, sizes)
    expected = sizes.variance(metric, values)
    support, doubt = f"the {noun} is above 0, and stands with the estimate", ""
    if misfit(variance, expected) < 1.5:
        support = f"the {noun} is what these sizes give for {metric}"
    elif misfit(otherwise, expected) < 1.5:
        doubt = f'beside these sizes, "{source}" fits a {other_noun} and not a {noun}'
        as_other = {"yi": header, "sei" if spread == "variance" else "vi": source}
        choice = Choice(f'"{source}" is a {other_noun}', {"columns": as_other, "metric": metric})
        family = replace(family, alternatives=(choice,))
    if spread == "variance" and meaning in _RATIOS:
        doubt = (
            f'"{source}" is a variance, so "{header}" must be a logarithm already; for a response '
            "ratio, the metric is ratio_of_means"
        )
    # Only yi takes a variance, and d or g take a standard error only beside their sizes.
    if spread == "variance" or name == "yi":
        columns = {"yi": header, "vi" if spread == "variance" else "sei": source}
    else:
        columns = {name: header, "se": source}
    return replace(family, columns=columns, support=support, doubt=doubt, metric=metric)


def _stated_metric(contents: Contents, values: Floats) -> str | None:
    """The metric that a column such as "Measure" names in every row."""
    for header in contents.headers:
        if not {"measure", "metric", "type", "statistic", "index"} & set(terms_of(header)):
            continue
        kinds = {" ".join(terms_of(text)) for text in contents.levels(header)}
        meanings = {ESTIMATES.get(kind, [""])[0] for kind in kinds}
        # Beside "OR", only a negative value shows that the effects are logarithms.
        if len(metrics := {_METRICS.get(each) for each in meanings}) == 1 and None not in metrics:
            return metrics.pop() if meanings.isdisjoint(_RATIOS) or (values < 0).any() else None
    return None


def _metric_that_fits(values: Floats, variance: Floats, sizes: Sizes) -> str | None:
    """Only a close fit tells: a log odds ratio's variance is also a multiple of 1/n."""
    fits = {metric: misfit(variance, sizes.variance(metric, values)) for metric in ("z", "r", "d")}
    close = {metric: factor for metric, factor in fits.items() if factor < 1.15}
    close = {
        at: each for at, each in close.items() if not (np.abs(values) > METRICS[at].bound).any()
    }
    return min(close, key=close.__getitem__, default=None)
