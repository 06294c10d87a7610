"""Review folders for tests, and ways to run them."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

CHECKOUT = Path(__file__).parents[1]
EXAMPLE = CHECKOUT / "config/anxiety-depression.csv"


def make_review(folder, **analyses):
    """A folder with settings and sheets. Each analysis's `studies` is a DataFrame or a file."""
    (folder / "config").mkdir(parents=True)
    for name, settings in analyses.items():
        source, settings["studies"] = settings["studies"], f"config/{name}.csv"
        if isinstance(source, pd.DataFrame):
            source.to_csv(folder / settings["studies"], index=False)
        else:
            shutil.copy(source, folder / settings["studies"])
    text = yaml.safe_dump({"analyses": analyses}, allow_unicode=True)
    (folder / "config/config.yaml").write_text(text, encoding="utf-8")
    return folder


def commensura(folder, *arguments, **options):
    """Run the command, with its two output streams together as on a terminal."""
    return subprocess.run(
        [sys.executable, "-m", "commensura", *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
        **options,
    )


def invented_correlations(size, seed=0):
    random = np.random.default_rng(seed)
    n = random.integers(20, 2000, size)
    r = np.tanh(random.normal(0.3, np.sqrt(0.01 + 1 / n))).round(4)
    return pd.DataFrame(
        {"study": [f"Invented{number:04}" for number in range(size)], "r": r, "n": n}
    )
