"""Invented sheets with the features that are hard on a meta-analysis, in any combination."""

from functools import cache

import numpy as np
import pandas as pd

import commensura as cm

FEATURES = {
    "n_studies": [1, 2, 3, 12],
    "statistics": ["counts", "means", "mixed"],
    "zeros": ["none", "some arms", "some trials", "one group throughout"],
    "shared_controls": [False, True],
    "clusters": [False, True],
    "several_effects": [False, True],
    "spread": ["none", "usual", "one wild study"],
}
TREE = "(((species_a,species_b),species_c),((species_d,species_e),species_f));"


def _counts(d, n1, n2):
    risk = 1 / (1 + 3 * np.exp(-1.65 * d))
    events1 = int(np.clip(round(n1 * risk), 1, n1 - 1))
    return {"design": "experiment", "n1": n1, "n2": n2, "events1": events1, "events2": n2 // 4}


def _share(d, n1, _n2):
    return {"design": "experiment", "events": _counts(d, n1, 0)["events1"], "n": n1}


def _percentage(d, n1, _n2):
    return {"proportion": f"{100 * _share(d, n1, 0)['events'] / n1:.1f}%", "n": n1}


def _share_with_interval(d, n1, _n2):
    low, share, high = (1 / (1 + 3 * np.exp(z * 4 / np.sqrt(n1) - d)) for z in (1, 0, -1))
    return {"proportion": f"{share:.2%}", "ci_low": f"{low:.2%}", "ci_high": f"{high:.2%}"}


def _rate(d, n1, _n2):
    return {
        "design": "experiment",
        "events": max(round(n1 * np.exp(d) / 4), 1),
        "person_time": 2.5 * n1,
    }


def _rates(d, n1, n2):
    return _counts(d, n1, n2) | {"person_time1": 2.5 * n1, "person_time2": 2.5 * n2}


def _mean(d, n1, _n2):
    return {"design": "experiment", "mean": round(20 + 3 * d, 2), "sd": 3.1, "n": n1}


def _median(d, n1, _n2):
    middle = round(20 + 3 * d, 1)
    return {"median": middle, "lower_quartile": middle - 2, "upper_quartile": middle + 2, "n": n1}


def _means(d, n1, n2):
    groups = {"m1": round(20 + 3 * d, 2), "sd1": 3.1, "n1": n1, "m2": 20, "sd2": 2.9, "n2": n2}
    return {"design": "experiment", **groups}


def _pretests(d, n1, n2):
    return _means(d, n1, n2) | {"pre_m1": 19.1, "pre_sd1": 2.2, "pre_m2": 19, "pre_sd2": 2.3}


def _split(d, n1, n2):
    return _means(d, n1, n2) | {"design": "dichotomized"}


def _extremes(d, n1, n2):
    return _means(d, n1, n2) | {"design": "extreme_groups", "share_low": 0.25, "share_high": 0.25}


def _pairs(d, n1, _n2):
    return {"design": "paired", "m1": round(20 + 3 * d, 2), "sd1": 3, "m2": 20, "sd2": 3, "n": n1}


def _correlation(d, n1, n2):
    return {"r": round(d / np.hypot(d, 2), 3), "n": n1 + n2}


def _ratio(name):
    return lambda d, n1, _n2: {name: round(np.exp(d), 3), "se": round(np.sqrt(4 / n1), 3)}


def _ready_made(d, n1, _n2):
    return {"yi": round(np.tanh(d / 4), 3), "vi": round(1 / n1, 5)}


_KINDS = [_split, _counts, _correlation, _pretests, _extremes, _pairs, _means, _ready_made]
_KINDS += map(_ratio, ("odds_ratio", "risk_ratio", "hazard_ratio"))
# Their headers are ours on one metric alone. The first of each has counts, or a mean.
_OWN_KINDS = {
    "proportion": [_share, _percentage, _share_with_interval],
    "rate": [_rate],
    "rate_ratio": [_rates, _ratio("rate_ratio")],
    "mean": [_mean, _median],
}
_COUNTED = (_counts, _share, _rate, _rates)


@cache
def _usable(metric):
    """The kinds of row that this metric can use. Any metric takes ready-made effects."""
    rows = [{"study": f"S{at}", **kind(0.4, 30 + at, 40)} for at, kind in enumerate(_KINDS)]
    studies = cm.read_studies(pd.DataFrame(rows), on_invalid="exclude")
    unused = set(cm.left_out(studies, metric)["study"])
    return [kind for at, kind in enumerate(_KINDS) if f"S{at}" not in unused]


def _kinds(metric, statistics):
    if own := _OWN_KINDS.get(metric):
        is_first = statistics == ("counts" if own[0] in _COUNTED else "means")
        return [*own, _ready_made] if statistics == "mixed" else own[:is_first]
    wanted = {"counts": [_counts], "means": [_means, _pretests], "mixed": _KINDS}[statistics]
    return [kind for kind in wanted if kind in _usable(metric)]


def suits(analysis, statistics=None, zeros="none", **_):
    """Whether a sheet can have these features and be of use to this analysis."""
    is_exact = analysis.model.pooling == "glmm"
    if (analysis.model.pools_tables or is_exact) and statistics not in (None, "counts"):
        return False
    kinds = _kinds(analysis.metric, statistics or "mixed")
    return bool(kinds) and (zeros == "none" or not set(kinds).isdisjoint(_COUNTED))


def sheet(
    metric,
    seed,
    has_invalid_row,
    n_studies,
    statistics,
    zeros,
    shared_controls,
    clusters,
    several_effects,
    spread,
):
    random, kinds, rows = np.random.default_rng(seed), _kinds(metric, statistics), []
    mean = random.choice([-0.5, 0, 0.4])
    kinds = [kinds[at] for at in random.permutation(len(kinds))]
    if zeros != "none":
        kinds.sort(key=lambda kind: kind not in _COUNTED)
    for study in range(n_studies):
        kind, (n1, n2) = kinds[study % len(kinds)], random.integers(12, 160, 2).tolist()
        d = mean if spread == "none" else random.normal(mean, 0.4)
        d += 4 * (spread == "one wild study" and study == n_studies - 1)
        own = [kind(d, n1, n2) | {"effect": "first"}]
        if kind in _COUNTED and (cells := _zero_cells(zeros, study, n_studies)):
            own[0] |= {"events": 0} if "events" in own[0] else cells
        if shared_controls and study % 4 == 0 and "n2" in own[0]:
            own[0]["control_group"] = "placebo"
            arm = kind(d + 0.2 * (spread != "none"), n1 + 7, n2)
            own.append(arm | {key: own[0][key] for key in own[0] if key[-1] == "2"})
            own[1] |= {"control_group": "placebo", "effect": "other arm"}
        if several_effects and study % 3 < 2:
            own.append(kind(d - 0.3 * (spread != "none"), n1 - 2, n2 - 1) | {"effect": "later"})
        for row in own:
            if zeros == "one group throughout" and kind in _COUNTED:
                row["events" if "events" in row else "events2"] = 0
            if clusters and study % 2 == 0 and row.get("design") == "experiment":
                row |= {"cluster_size": 4, "icc": 0.05}
            rows.append(_described(study, random) | row)
    if has_invalid_row:
        rows.insert(0, _described(99, random) | _ready_made(0, 10, 10) | {"vi": -1})
    return pd.DataFrame(rows)


def _zero_cells(zeros, study, n_studies):
    if zeros == "some trials" and study % 4 == 0 and n_studies > 1:
        return {"events1": 0, "events2": 0}
    return {f"events{1 + study % 3 % 2}": 0} if zeros != "none" and study % 2 == 0 else {}


def _described(study, random):
    return {
        "study": f"Invented {study + 1}",
        "year": 2000 + study // 2,
        "site": "east" if study == 7 else ("north", "south")[study % 2],
        "lab": f"lab {'abcde'[study % 5]}",
        "species": f"species {'abcdef'[random.integers(6)]}",
        "dose": None if study == 5 else int(random.integers(1, 50)),
        "blinding": ("low", "high", "some concerns")[study % 3],
        "attrition": "low" if study % 2 else None,
        "reliability_y": None if study % 3 == 2 else 0.8,
    }
