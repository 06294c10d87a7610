"""Stop the validation if it found a disagreement that has no explanation."""

import csv
from collections import Counter
from pathlib import Path

from commensura.errors import InputError


def run(_settings: None, checks: Path, passed: Path) -> None:
    with checks.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    if failed := [row for row in rows if row["verdict"] == "unexplained"]:
        lines = [f"  {row['simulation']}: {row['statement']}" for row in failed]
        advice = "See reports/validation/report.html before you rely on these conversions."
        raise InputError("\n".join(["These disagreements have no explanation:", *lines, advice]))
    counts = Counter(row["verdict"] for row in rows)
    passed.write_text("".join(f"{name}: {count}\n" for name, count in counts.items()), "utf-8")
