"""How often a review is called sensitive: with nothing wrong, and with one fault planted in it.

Each review is read, converted and analysed as a user's is, under the settings of a new review.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from commensura.effects import convert_studies
from commensura.metrics import MetricName
from commensura.sensitivity.analysis import analyse
from commensura.sensitivity.review import Review
from commensura.sensitivity.verdicts import allows_null
from commensura.settings import ConversionSettings, ModelSettings, SensitivitySettings
from commensura.sheets import load_studies
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, share
from commensura.validation.sheet import converted, planned
from commensura.validation.simulations.mixed_studies import (
    STUDY_SIZES,
    as_printed,
    mixed_sheet,
    true_effects,
)

_CONVERSION = ConversionSettings(small_sample_correction=True)
_MODEL = ModelSettings(test="knha_or_z")
_NO_MULTIVERSE = SensitivitySettings(skip=["multiverse"])  # it gives no verdict
_EFFECTS = {"r": 0.3, "d": 0.5}
_TAUS = {"r": (0, 0.08), "d": (0, 0.16)}  # each review has one of the two
# Under selection, this share of the studies that find no significant effect is published.
_PUBLISHED_ANYWAY = 0.1
_SELECTED_EFFECT = 0.2


def conditions(size: Size) -> list[Condition]:
    clean = [
        cell
        for metric, effect in _EFFECTS.items()
        for cell in crossed(
            fault=["none"], metric=[metric], effect=(0, effect), k=(5, 10, 20, 50, 100)
        )
    ]
    faults = [
        cell
        for fault, metric, effect in (
            ("wrong_sign", "r", _EFFECTS["r"]),
            ("wrong_sign", "d", _EFFECTS["d"]),
            ("large_wrong_sign", "r", _EFFECTS["r"]),
            ("large_wrong_sign", "d", _EFFECTS["d"]),
            ("se_as_sd", "d", _EFFECTS["d"]),
            ("wrong_design", "r", _EFFECTS["r"]),
            ("selection", "d", _SELECTED_EFFECT),
            ("selection_alone", "d", 0),
        )
        for cell in crossed(fault=[fault], metric=[metric], effect=[effect], k=(5, 10, 30))
    ]
    if size == "quick":
        return [
            Condition(c, 1) for c in clean + faults if c["k"] == 10 and (c["effect"] or c in faults)
        ]
    count = {"default": 150, "full": 2000}[size]
    return [Condition(cell, count) for cell in clean] + [Condition(c, count // 3) for c in faults]


def simulate(
    rng: Generator, replicates: int, fault: str, metric: MetricName, effect: float, k: int
) -> Iterator[Outcome]:
    found = []
    for _ in range(replicates):
        tau = rng.choice(_TAUS[metric])
        draw = _published if fault.startswith("selection") else _studies
        sheet = draw(rng, metric, effect, tau, k)
        faulty = _FAULTS[fault](rng, sheet) if fault in _FAULTS else []
        found.append(_told(sheet, metric, faulty))
    yield {}, {name: share(np.array([told[name] for told in found])) for name in found[0]}


def _studies(rng: Generator, metric: MetricName, effect: float, tau: float, k: int) -> pd.DataFrame:
    sizes = rng.choice(STUDY_SIZES["mixed"], k)
    sheet = mixed_sheet(rng, metric, true_effects(rng, effect, tau, k), sizes)
    return pd.DataFrame(as_printed(sheet))


def _published(
    rng: Generator, metric: MetricName, effect: float, tau: float, k: int
) -> pd.DataFrame:
    done = _studies(rng, metric, effect, tau, 20 * k)
    own = converted(planned(metric, {str(name): done[name].to_numpy() for name in done}))
    kept = (own.intervals(0.95)[0] > 0) | (rng.random(len(done)) < _PUBLISHED_ANYWAY)
    return done[kept].head(k).reset_index(drop=True)


def _wrong_sign(rng: Generator, sheet: pd.DataFrame, largest: bool = False) -> list[int]:
    """One study has its groups swapped, or the sign of its correlation."""
    people = sheet.filter(regex=r"^(n\d?|(non)?events\d)$").sum(axis=1)
    row = int(rng.choice(np.flatnonzero(people >= people.max() * largest)))
    other_group = {name: name[:-1] + "21"[int(name[-1]) - 1] for name in _of_groups(sheet)}
    sheet.loc[row, list(other_group)] = sheet.loc[row, list(other_group.values())].to_numpy()
    sheet.loc[[row], "r"] *= -1
    return [row]


def _of_groups(sheet: pd.DataFrame) -> list[str]:
    return [name for name in sheet.columns if name.endswith(("1", "2"))]


def _se_as_sd(rng: Generator, sheet: pd.DataFrame) -> list[int]:
    row = int(rng.choice(np.flatnonzero(sheet["sd1"].notna())))
    for group in "12":
        sd = sheet[f"sd{group}"] / np.sqrt(sheet[f"n{group}"])
        sheet.loc[[row], f"sd{group}"] = sd.round(2)
    return [row]


def _wrong_design(_: Generator, sheet: pd.DataFrame) -> list[int]:
    """Every study of extreme groups is entered as a split of the whole sample."""
    rows = sheet["design"] == "extreme_groups"
    sheet.loc[rows, ["design", "n_screened"]] = "dichotomized", np.nan
    return [int(row) for row in np.flatnonzero(rows)]


_FAULTS: dict[str, Callable[[Generator, pd.DataFrame], list[int]]] = {
    "wrong_sign": _wrong_sign,
    "large_wrong_sign": partial(_wrong_sign, largest=True),
    "se_as_sd": _se_as_sd,
    "wrong_design": _wrong_design,
}


def _told(sheet: pd.DataFrame, metric: MetricName, faulty: list[int]) -> dict[str, bool]:
    """What the report would say. A fault is caught by a verdict, or by a warning about its row."""
    studies = load_studies(sheet.assign(study=[f"Study {row}" for row in range(len(sheet))]))
    conversion = convert_studies(studies, metric, _CONVERSION)
    review = Review(studies, conversion.plan, _CONVERSION, _MODEL)
    found = analyse(review, _NO_MULTIVERSE).conclusions
    warnings = (each for each in conversion.findings if each.level in ("warning", "invalid"))
    sensitive = any(verdict.status == "sensitive" for verdict in found.verdicts)
    worst = found.worst_case
    return {
        "sensitive": sensitive,
        "caught": sensitive or any(np.isin(faulty, warning.rows).any() for warning in warnings),
        "inconclusive": not sensitive and any(verdict.inconclusive for verdict in found.verdicts),
        # That no preference for significant results could explain the effect.
        "reassured": bool(worst and worst.holds and not allows_null(review.main)),
    }
