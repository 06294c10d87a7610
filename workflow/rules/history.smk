CHANGES = "results/{analysis}/changes.json"


# history/ is not among the outputs, because Snakemake deletes outputs.
rule history:
    input:
        studies=rules.sheets.output.studies,
        conversion=rules.effects.output.conversion,
        model=rules.model.output.model,
    output:
        changes=CHANGES,
    log:
        "logs/{analysis}/history.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("history"),
        outside_change=lambda wildcards: reruns.outside_change(
            wildcards.analysis, Path(CHANGES.format(**wildcards))
        ),
        release=RELEASE,
    shell:
        "{params.job} history {log:q} {params.settings:q} studies={input.studies:q}"
        " conversion={input.conversion:q} model={input.model:q} changes={output.changes:q}"
