"""GRADE: each domain's evidence, what we suggest, and the level that the authors' ratings give.

The domains are those of the Cochrane Handbook, chapter 14. The cut-offs behind a suggestion are
ours, and a suggestion never enters a level.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from commensura.number_formats import listed, percent
from commensura.report.results import Results
from commensura.report.scale import Estimate
from commensura.report.text import finding, moderators, risk_of_bias, small_studies, verdicts
from commensura.report.text.names import sentences
from commensura.sensitivity.records import Judgement
from commensura.sensitivity.risk_of_bias import of_effects
from commensura.settings.review import Certainty

Concern: TypeAlias = Literal["not_serious", "serious", "very_serious"]

DOMAINS = ("risk_of_bias", "inconsistency", "indirectness", "imprecision", "publication_bias")
UPGRADES = ("large_effect", "dose_response", "opposing_confounding")
LEVELS = ("very low", "low", "moderate", "high")
STEPS = {"serious": -1, "very_serious": -2, "present": 1, "very_large": 2}

RISKS: dict[Judgement, str] = {
    "low": "at low risk",
    "some concerns": "of some concern",
    "high": "at high risk",
    "not judged": "not fully judged",
}
_LOW_I2, _HIGH_I2 = 40, 50
_LARGE_RATIO, _LARGE_IN_SDS = 0.7, 0.5  # beyond these, the number of participants matters too
_MODEST_RATIO, _MODEST_IN_SDS = 0.75, 0.2  # what that number should suffice to detect
_Z_SUM = NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(0.8)  # 5% two-sided, 80% power


@dataclass(frozen=True)
class DomainEvidence:
    domain: str  # its key under `certainty`
    text: str
    suggestion: Concern | None  # None where the numbers do not decide

    @property
    def title(self) -> str:
        return self.domain.replace("_", " ").capitalize()


def domain_evidence(results: Results) -> list[DomainEvidence]:
    """One entry for each of the five domains, in GRADE's order."""
    found = (
        _risk_of_bias(results),
        _inconsistency(results),
        ("Only the authors know how closely the studies match the question.", None),
        _imprecision(results),
        _publication_bias(results),
    )
    return [DomainEvidence(name, *each) for name, each in zip(DOMAINS, found, strict=True)]


def unrated(ratings: Certainty) -> list[str]:
    return [name for name in DOMAINS if getattr(ratings, name) is None]


def certainty_level(ratings: Certainty) -> str | None:
    """None until the authors have rated all five domains."""
    if unrated(ratings):
        return None
    given = filter(None, (getattr(ratings, name) for name in (*DOMAINS, *UPGRADES)))
    start = LEVELS.index("high" if ratings.evidence == "randomized" else "low")
    place = start + sum(STEPS.get(each.rating, 0) for each in given)
    return LEVELS[min(max(place, 0), len(LEVELS) - 1)]


def widest_interval(results: Results) -> Estimate:
    """Of two intervals, the wider says what may be claimed."""
    overall = results.overall
    limits = overall.z_interval if results.model.settings.test == "knha" else None
    return Estimate(overall.estimate, (limits or overall).ci_low, (limits or overall).ci_high)


def thresholds(results: Results) -> list[float]:
    """What divides one conclusion from another, on the scale of results/."""
    if not results.metric.has_null:
        return []
    smallest = results.settings.smallest_effect
    size = 0 if smallest is None else abs(results.metric.from_display(smallest))
    return [-size, size] if size else [0.0]


def crossed(results: Results, low: float | None, high: float | None) -> list[float]:
    if low is None or high is None:
        return []
    return [each for each in thresholds(results) if low <= each <= high]


def participants(results: Results) -> int | None:
    """As the analysis's own report counts them."""
    totals = results.model.totals
    return (totals.participants if totals else round(results.study_sizes.sum())) or None


def weight_by_risk(results: Results) -> dict[Judgement, float]:
    """In percent. Empty where no study was judged."""
    judged, shares = results.sensitivity.risk_of_bias, dict.fromkeys(RISKS, 0.0)
    if not judged or not judged.domains:
        return {}
    for position, weight in enumerate(results.weights):
        shares[of_effects(judged, [position])] += 100 * weight / sum(results.weights)
    return {risk: share for risk, share in shares.items() if share}


def _risk_of_bias(results: Results) -> tuple[str, Concern | None]:
    judged, shares = results.sensitivity.risk_of_bias, weight_by_risk(results)
    if not judged or not shares:
        return "The sheet has no judgements of these studies.", None
    parts = listed(f"{percent(share, 0)} is {RISKS[risk]}" for risk, share in shares.items())
    text = sentences(risk_of_bias.tally(results, judged), f"Of the weight, {parts}.")
    verdict = next(each for each in results.sensitivity.verdicts if each.family == "risk_of_bias")
    if verdict.status != "not_run" and (refit := verdicts.furthest(results, verdict.family).result):
        text += f" Without those at high risk, {results.scale.effect(refit)}"
        text += ": a larger change than chance explains." if verdict.rules else "."
    if verdict.rules or shares.get("high", 0) > 50:
        return text, "serious"
    is_whole = judged.overall or (len(judged.domains) > 1 and not judged.blank)
    is_low = is_whole and shares.get("low", 0) > 50 and not verdict.inconclusive
    return text, "not_serious" if is_low else None


def _named(results: Results, limits: list[float]) -> str:
    if limits == [0]:
        return f"{results.scale.null} (no effect)"
    values = listed(results.scale.value(each) for each in limits)
    return f"the smallest effect of interest ({values})"


def _inconsistency(results: Results) -> tuple[str, Concern | None]:
    overall, scale, limits = results.overall, results.scale, thresholds(results)
    if overall.n_studies == 1 or overall.i2 is None:
        is_alone = overall.n_studies == 1
        text = "There is one study." if is_alone else "Heterogeneity could not be estimated."
        return text, "not_serious" if is_alone else None
    zones = Counter(np.searchsorted(limits, results.effects["yi"]).tolist())
    predicted = crossed(results, overall.pi_low, overall.pi_high)
    parts = [_i2(results), *_sides(results, zones)]
    if overall.pi_low is not None:
        text = f"The prediction interval is {scale.span(overall.pi_low, overall.pi_high)}"
        parts.append(
            text + f", which includes {_named(results, predicted)}." if predicted else text + "."
        )
    if explaining := [
        results.names.column(name)
        for name, fit in results.model.moderators.items()
        if moderators.matters(fit)
    ]:
        parts.append(f"The results may differ by {listed(explaining)}.")
    is_divided = len(zones) > 1
    if limits and is_divided and overall.i2 >= _HIGH_I2 and finding.varies(results):
        return sentences(*parts), "serious"
    is_small = overall.i2 < _LOW_I2 and not finding.varies(results)
    if is_small or (limits and not is_divided and not predicted):
        return sentences(*parts), "not_serious"
    return sentences(*parts), None


def _i2(results: Results) -> str:
    overall, notation = results.overall, results.notation
    text = notation.equals("I²", percent(overall.i2, 0))
    if overall.i2_ci_high and not finding.is_outside_its_interval(overall):
        limits = (percent(each, 0) for each in (overall.i2_ci_low, overall.i2_ci_high))
        text = notation.with_details(text, results.scale.between(*limits))
    return f"{text}." if overall.q_p is None else f"{text}, {notation.p(overall.q_p)}."


def _sides(results: Results, zones: Counter[int]) -> Iterator[str]:
    if limits := thresholds(results):
        low, high = (results.scale.number(limits[end]) for end in (0, -1))
        names = [f"at or below {low}", f"between {low} and {high}", f"above {high}"]
        if limits == [0]:
            names = [f"at or below {results.scale.null}", f"above {results.scale.null}"]
        counts = listed(f"{count:,} {names[zone]}" for zone, count in sorted(zones.items()))
        yield f"The estimates fall as follows: {counts}."


def _imprecision(results: Results) -> tuple[str, Concern | None]:
    interval, absolute = widest_interval(results), results.model.absolute_effect
    text = f"The {results.scale.interval(interval).replace(' CI ', ' interval is ', 1)}"
    if absolute and not absolute.impossible:
        text += f"; in absolute terms, {finding.difference(absolute)}"
        text += ", by the narrower interval of the main result" * (
            interval.ci_low != results.overall.ci_low
        )
    if not (limits := thresholds(results)):
        return f"{text}. Only the authors know whether that is narrow enough.", None
    if within := crossed(results, interval.ci_low, interval.ci_high):
        text += f". It includes {_named(results, within)}."
        text += " Set smallest_effect to judge whether it also includes one that matters." * (
            limits == [0]
        )
        return text, "very_serious" if len(within) > 1 else "serious"
    text += f". It excludes {_named(results, limits)}."
    people, needed = participants(results), _information_size(results)
    if needed == 0:
        return text, "not_serious"
    if needed is None or people is None:
        return f"{text} We could not tell whether there are enough participants.", None
    text += (
        f" The effect is large, and one trial would need about {needed:,} participants to detect "
        f"a modest one (the optimal information size); there are {people:,}."
    )
    return text, "serious" if people < needed else "not_serious"


def _information_size(results: Results) -> int | None:
    """The size of one trial with 80% power; 0 where the effect is not large enough to ask."""
    estimate, metric, absolute = (
        results.overall.estimate,
        results.metric,
        results.model.absolute_effect,
    )
    if sd := _standard_deviation(results):
        if abs(estimate) < _LARGE_IN_SDS * sd:
            return 0
        return math.ceil(4 * (_Z_SUM / (thresholds(results)[-1] / sd or _MODEST_IN_SDS)) ** 2)
    if absolute and absolute.impossible != "estimate":
        control = absolute.baseline_risk
        # Of the rarer outcome, so that it does not matter which one the sheet calls the event.
        risk, control = (
            (1 - absolute.risk, 1 - control) if control > 0.5 else (absolute.risk, control)
        )
        if _LARGE_RATIO <= risk / control <= 1 / _LARGE_RATIO:
            return 0
        treated = control * _MODEST_RATIO
        variance = control * (1 - control) + treated * (1 - treated)
        return math.ceil(2 * _Z_SUM**2 * variance / (control - treated) ** 2)
    return 0 if metric.has_log_axis and abs(estimate) <= -math.log(_LARGE_RATIO) else None


def _standard_deviation(results: Results) -> float | None:
    """Of the outcome within a group, on the scale of results/."""
    if results.metric.name == "d":
        return 1.0
    if results.metric.name in ("r", "z"):
        return 0.5  # a small correlation is half as large as the d that matches it
    given = results.data["sd2"].dropna()
    return (
        float(given.median()) if results.metric.name == "mean_difference" and len(given) else None
    )


def _publication_bias(results: Results) -> tuple[str, Concern | None]:
    if not results.metric.has_null:
        return "The tests rest on each study's significance, and so do not apply.", None
    text = small_studies.in_brief(results)
    if small_studies.is_asymmetric(results) or small_studies.shows_selection(results):
        return text, "serious"
    if results.sensitivity.funnel.egger:
        return f"{text} Such tests miss much, so weigh the search too.", "not_serious"
    return text, None
