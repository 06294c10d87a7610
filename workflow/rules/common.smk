import os
import re

from snakemake.exceptions import WorkflowError

from commensura.errors import InputError
from commensura.running import manuscript, outputs, parameters, reruns
from commensura.running.shared_sheets import SheetStates
from commensura.running.supervision import Run
from commensura.validation import layout

try:
    RUN = Run(workflow, config)
except InputError as error:
    raise WorkflowError(f"\n{error}") from None

CONFIG = RUN.config
RELEASE = reruns.release_digest()
SHEETS = SheetStates(CONFIG, RELEASE)
STAGES = f"{outputs.STAGES}/{{analysis}}"
VALIDATION_SIZE = CONFIG.validation.size


wildcard_constraints:
    analysis="|".join(map(re.escape, CONFIG.analyses)),


def settings_for(stage):
    """Only what a stage uses, so that a change of anything else does not rerun it."""
    return lambda wildcards: parameters.stage_settings(
        stage, CONFIG, wildcards.analysis
    )


def named_inputs(wildcards, input):
    return [f"{name}={path}" for name, path in input.items()]


def sheet_inputs(wildcards):
    RUN.planned()  # every analysis starts from its sheets
    provenance, *sheets = reruns.sheet_inputs(CONFIG.analyses[wildcards.analysis])
    is_spared = SHEETS.of(wildcards.analysis).is_spared
    return [provenance, *(map(ancient, sheets) if is_spared else sheets)]


def sheet_content(wildcards):
    return SHEETS.of(wildcards.analysis).content


def index_digest(_wildcards):
    RUN.planned()  # which lists the analyses, also if only the index is asked for
    return parameters.index_digest(CONFIG)


def review_inputs(_wildcards):
    RUN.planned()
    return manuscript.inputs(CONFIG)


def final_files():
    files = [outputs.INDEX, *manuscript.final_files(CONFIG)]
    for name, analysis in CONFIG.analyses.items():
        files += outputs.final_files(name, analysis)
    return list(map(str, files))


def simulation_parts(wildcards):
    count = layout.job_count(wildcards.simulation, VALIDATION_SIZE)
    folder = f"results/validation/parts/{VALIDATION_SIZE}"
    return {
        f"part{job}": f"{folder}/{wildcards.simulation}-{job}.csv"
        for job in range(1, count + 1)
    }
