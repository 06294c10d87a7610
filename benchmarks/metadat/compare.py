"""Refit the first model of every metadat example within our scope, and compare with metafor.

Run `python benchmarks/metadat/compare.py`. It needs R with metafor, metadat, ape and jsonlite.
"""

import json
import math
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import commensura as cm

# Relative, since metafor's search for a multilevel model's variances stops early.
TOLERANCE = 1e-4
NEAR_ZERO = 1e-8


def refit(example: dict[str, Any]) -> dict[str, float]:
    sheet = pd.DataFrame(example["sheet"])
    labels = sheet["study"] if "study" in sheet else range(1, len(sheet) + 1)
    sheet["study"] = [f"Study {label}" for label in labels]
    settings = dict(example["settings"])
    conversion = {name: settings.pop(name) for name in ("zero_cells",) if name in settings}
    with TemporaryDirectory() as folder:
        if "tree" in example:
            (tree := Path(folder, "tree.nwk")).write_text(example["tree"])
            settings["related"] = {"species": tree}
        model = cm.fit(cm.convert(sheet, example["metric"], **conversion), **settings)
    result = model.overall
    if levels := model.multivariate or model.moderators.get(settings.get("moderators")):
        result = next(iter(levels["terms"].values()))
    return {name: result[name] or 0.0 for name in example["metafor"]}


def compare(name: str, example: dict[str, Any]) -> bool:
    """Print the example's line of the table, and say whether it agrees."""
    theirs = example["metafor"]
    try:
        ours = refit(example)
    except cm.InputError as error:
        print(f"{name:<20} {example['metric']:<16} STOPS: {error}")
        return False
    agrees = all(
        math.isclose(ours[key], theirs[key], rel_tol=TOLERANCE, abs_tol=NEAR_ZERO) for key in theirs
    )
    pairs = "  ".join(f"{ours[key]:>10.6f} {theirs[key]:>10.6f}" for key in theirs)
    verdict = "agrees" if agrees else "DIFFERS"
    print(f"{name:<20} {example['metric']:<16} {pairs}  {verdict} {example['note']}")
    return agrees


def main() -> int:
    warnings.simplefilter("ignore", cm.ReviewWarning)
    script = Path(__file__).with_name("examples.R")
    listed = json.loads(subprocess.check_output(["Rscript", str(script)]))
    examples = dict(sorted(listed["examples"].items()))
    print("Each pair is commensura, then metafor: the estimate, its standard error and tau².")
    agreeing = [name for name, example in examples.items() if compare(name, example)]
    altered = [name for name in agreeing if examples[name]["note"]]
    print(
        f"\n{len(agreeing) - len(altered)} of {listed['data_sets']} are reproduced as they stand."
    )
    print(f"{len(altered)} more agree once metafor is changed as noted: {', '.join(altered)}.")
    for need, names in listed["beyond"].items():
        print(f"{len(names)} would need {need}: {', '.join(names)}.")
    return len(agreeing) < len(examples)


if __name__ == "__main__":
    sys.exit(main())
