import json


wildcard_constraints:
    simulation="|".join(layout.SIMULATIONS),


SIMULATED = {name: f"results/validation/{name}.csv" for name in layout.SIMULATIONS}


# Outside `all`: run it with `snakemake --cores 4 validation`.
rule validation:
    input:
        "results/validation/passed.txt",


# The size is in the path, so that a short run does not overwrite the parts of a long one.
rule validation_simulate:
    output:
        part="results/validation/parts/{size}/{simulation}-{job}.csv",
    log:
        "logs/validation/{size}-{simulation}-{job}.log",
    wildcard_constraints:
        size="default|full|quick",
        job=r"\d+",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        job=parameters.JOB_COMMAND,
        settings=lambda wildcards: json.dumps(dict(wildcards), sort_keys=True),
        release=RELEASE,
    shell:
        "{params.job} validation_simulate {log:q} {params.settings:q} part={output.part:q}"


rule validation_gather:
    input:
        unpack(simulation_parts),
    output:
        table="results/validation/{simulation}.csv",
    log:
        "logs/validation/gather-{simulation}.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=parameters.JOB_COMMAND,
        parts=named_inputs,
    shell:
        "{params.job} validation_gather {log:q} null {params.parts:q} table={output.table:q}"


rule validation_pages:
    input:
        **SIMULATED,
    output:
        checks="results/validation/checks.csv",
        cells="results/validation/sanchez_meca_cells.csv",
        screen="reports/validation/report.html",
        paper="results/validation/parts/paper.html",
    log:
        "logs/validation/pages.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=parameters.JOB_COMMAND,
        settings=json.dumps({"size": VALIDATION_SIZE}),
        tables=named_inputs,
        printed=layout.printed_digest(),
        release=RELEASE,
    shell:
        "{params.job} validation_pages {log:q} {params.settings:q} {params.tables:q}"
        " checks={output.checks:q} cells={output.cells:q}"
        " screen={output.screen:q} paper={output.paper:q}"


rule validation_pdf:
    input:
        paper=rules.validation_pages.output.paper,
    output:
        pdf="reports/validation/report.pdf",
    log:
        "logs/validation/pdf.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=parameters.JOB_COMMAND,
        release=RELEASE,
    shell:
        "{params.job} pdf {log:q} null paper={input.paper:q} pdf={output.pdf:q}"


# Last, so that the report is there to be read when this fails.
rule validation_verdict:
    input:
        checks=rules.validation_pages.output.checks,
        pdf=rules.validation_pdf.output.pdf,
    output:
        passed="results/validation/passed.txt",
    log:
        "logs/validation/verdict.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=1,
    params:
        job=parameters.JOB_COMMAND,
    shell:
        "{params.job} validation_verdict {log:q} null checks={input.checks:q}"
        " passed={output.passed:q}"
