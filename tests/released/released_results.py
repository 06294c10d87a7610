"""The effects and estimates of the examples, and of a sheet in each layout.

To pin a release, run this file with it:

    python released_results.py > results.json
"""

import json
import sys
from pathlib import Path

import yaml

import commensura as cm
from commensura.settings import SheetSettings

HERE = Path(__file__).parent
# Each settings file, and the folder that its sheets are named from.
REVIEWS = {HERE / "examples.yaml": HERE.parents[1], HERE / "layouts/config.yaml": HERE / "layouts"}
OVERALL = ("estimate", "se", "ci_low", "ci_high", "tau2")


def analyses():
    for file, folder in REVIEWS.items():
        for name, settings in yaml.safe_load(file.read_text(encoding="utf-8"))["analyses"].items():
            yield name, settings | {"studies": folder / settings["studies"]}


def results(settings):
    of_sheet = {key: settings[key] for key in settings.keys() & SheetSettings.model_fields}
    shared = {key: settings[key] for key in settings.keys() & {"conventions"}}
    studies = cm.read_studies(settings["studies"], **of_sheet)
    effects = cm.convert(studies, settings["metric"], **settings.get("conversion", {}), **shared)
    model = cm.fit(effects, **settings.get("model", {}), **shared).to_dict()
    return {
        **{name: effects[name].tolist() for name in ("row", "study", "yi", "vi")},
        "overall": [model["overall"][name] for name in OVERALL],
        "terms": [
            term[name]
            for moderator in model["moderators"].values()
            for term in moderator["terms"].values()
            for name in ("estimate", "se")
        ],
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(results(each))}" for name, each in analyses())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
