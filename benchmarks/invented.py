"""Invented, seeded data. Nothing here comes from a real study."""

import csv
import math
import random
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

Row = dict[str, str | float]


def write_csv(path: Path, rows: list[Row]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def independent_effects(size: int = 1_000) -> list[Row]:
    source = random.Random(1)
    variances = [4 / source.randint(30, 600) for _ in range(size)]
    return [{"yi": source.gauss(0.3, math.sqrt(0.04 + v)), "vi": v} for v in variances]


def nested_effects(size: int = 1_000) -> list[Row]:
    """One to seven effects a study, whose sampling errors correlate at 0.5."""
    source = random.Random(2)

    def study(number: int) -> Iterator[Row]:
        mean, shared, n = source.gauss(0.3, 0.2), source.gauss(), source.randint(30, 600)
        for _ in range(source.randint(1, 7)):
            v = 4 / n * source.uniform(0.8, 1.25)
            error = math.sqrt(v / 2) * (shared + source.gauss())
            yield {"study": number, "yi": source.gauss(mean, 0.15) + error, "vi": v}

    return list(islice((row for number in count() for row in study(number)), size))


def crossed_effects(scale: int = 1) -> list[Row]:
    """1,000 effects from 300 studies, or a multiple of both, on 120 species that cross them."""
    source = random.Random(5)
    studies = [(source.gauss(0.3, 0.2), source.gauss()) for _ in range(300 * scale)]
    species = [source.gauss(0, 0.2) for _ in range(120)]
    numbers = [*range(len(studies)), *source.choices(range(len(studies)), k=700 * scale)]
    rows: list[Row] = []
    for study in sorted(numbers):
        kind = len(rows) if len(rows) < len(species) else source.randrange(len(species))
        (mean, shared), v = studies[study], 4 / source.randint(30, 600)
        y = source.gauss(mean + species[kind], 0.15) + math.sqrt(v / 2) * (shared + source.gauss())
        rows.append({"study": study, "species": kind, "yi": y, "vi": v})
    return rows


def tables(size: int = 200) -> list[Row]:
    """Tables with moderate correlations, as reviews have them."""
    source = random.Random(3)
    limits = {
        "events1": (55, 100),
        "nonevents1": (25, 45),
        "events2": (25, 45),
        "nonevents2": (55, 100),
    }
    return [{name: source.randint(*ends) for name, ends in limits.items()} for _ in range(size)]


def proportions(size: int = 200) -> list[Row]:
    """A prevalence of about 5%, with some studies that have no events."""
    source = random.Random(6)

    def study() -> Row:
        n, risk = source.randint(20, 500), 1 / (1 + math.exp(source.gauss(3, 0.8)))
        return {"events": sum(source.random() < risk for _ in range(n)), "n": n}

    return [study() for _ in range(size)]


def million_people(size: int = 10) -> list[Row]:
    source = random.Random(7)
    arms = {"n1": 500_000, "events2": 250_000, "n2": 500_000}
    return [{"events1": source.randint(230_000, 300_000), **arms} for _ in range(size)]


def revman_rows(outcomes: int = 20, trials: int = 8) -> list[Row]:
    """RevMan Web's data rows. Outcomes are dichotomous and continuous in turn."""
    chance = random.Random(5)
    blank = dict.fromkeys(("Weight", "Mean", "CI start", "CI end", "Footnotes"), "")

    def arm(name: str, binary: bool, shift: float) -> Row:
        n = chance.randint(30, 300)
        events = sum(chance.random() < 0.3 + shift / 10 for _ in range(n))
        mean, sd = round(chance.gauss(20 + 2 * shift, 1), 1), round(chance.uniform(4, 6), 1)
        cells = (0, 0, events, n) if binary else (mean, sd, 0, n)
        return dict(zip((f"{name} {x}" for x in ("mean", "SD", "cases", "N")), cells, strict=True))

    return [
        {"Analysis group": 1, "Analysis number": number, "Analysis name": f"Invented {number}"}
        | {"Subgroup": "", "Applicability": "SUBGROUP_AND_OVERALL", "Study": f"Trial {trial}"}
        | {"Study year": 2000 + trial, "GIV Mean": 0, "GIV SE": 0}
        | arm("Experimental", number % 2 == 1, -1)
        | arm("Control", number % 2 == 1, 0)
        | {"O-E": 0, "Variance": 0, **blank}
        for number in range(1, outcomes + 1)
        for trial in range(1, trials + 1)
    ]


def mixed_sheet(size: int, effects_per_study: int) -> list[Row]:
    """An extraction sheet whose rows take ten routes to a correlation near 0.3."""
    source, rows = random.Random(4), []
    for study in range(math.ceil(size / effects_per_study)):
        mean, n1, n2 = source.gauss(0.3, 0.08), source.randint(30, 200), source.randint(30, 200)
        identity = {"study": f"Invented {study + 1}", "year": 1990 + study % 35}
        for _ in range(effects_per_study):
            r = source.gauss(mean, math.sqrt(0.002 + 0.8 / (n1 + n2)))
            rows.append(identity | source.choice(_ways_to_report(r, n1, n2)))
    return rows[:size]


def _ways_to_report(r: float, n1: int, n2: int) -> list[Row]:
    """Roughly what papers of each design would print for this correlation."""
    n, d, groups = n1 + n2, 1.7 * r, {"n1": n1, "n2": n2}
    t, direction = d * math.sqrt(n1 * n2 / n), "+" if r > 0 else "-"
    means = {"m1": round(20 + 8 * d, 1), "sd1": 7.9, "m2": 20, "sd2": 8.1}
    events = {"events1": round(n1 * (0.5 + r / 3)), "events2": round(n2 * (0.5 - r / 3))}
    extremes = {"share_low": 0.25, "share_high": 0.25, "n1": n1, "n2": n1}
    return [
        {"design": "continuous", "r": round(r, 2), "n": n},
        {"spearman": round(r, 2), "n": n},
        {"design": "dichotomized", **means, **groups},
        {"design": "dichotomized", **events, **groups},
        {"design": "extreme_groups", "d": round(2.6 * r, 2), **extremes},
        {"design": "experiment", "f": round(t**2, 2), "direction": direction, **groups},
        {"design": "natural", "t": round(t, 2), **groups},
        {"design": "natural", **events, **groups},
        {"t": round(r * math.sqrt(n), 2), "n": n},
        {"yi": round(r, 3), "vi": round(0.8 / n, 5)},
    ]
