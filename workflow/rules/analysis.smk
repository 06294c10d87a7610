rule sheets:
    input:
        sheet_inputs,
    output:
        studies=f"{STAGES}/studies.json",
        reading=f"{STAGES}/reading.json",
    log:
        "logs/{analysis}/sheets.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("sheets"),
        content=sheet_content,
        release=RELEASE,
    shell:
        "{params.job} sheets {log:q} {params.settings:q} studies={output.studies:q}"
        " reading={output.reading:q}"


rule effects:
    input:
        studies=rules.sheets.output.studies,
    output:
        effects=f"{STAGES}/effects.csv",
        left_out=f"{STAGES}/left_out.csv",
        conversion=f"{STAGES}/conversion.json",
    log:
        "logs/{analysis}/effects.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("effects"),
        release=RELEASE,
    shell:
        "{params.job} effects {log:q} {params.settings:q} studies={input.studies:q}"
        " effects={output.effects:q} left_out={output.left_out:q}"
        " conversion={output.conversion:q}"


rule model:
    input:
        conversion=rules.effects.output.conversion,
    output:
        model=f"{STAGES}/model.json",
        weights=f"{STAGES}/weights.json",
    log:
        "logs/{analysis}/model.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("model"),
        release=RELEASE,
    shell:
        "{params.job} model {log:q} {params.settings:q} conversion={input.conversion:q}"
        " model={output.model:q} weights={output.weights:q}"


rule sensitivity:
    input:
        studies=rules.sheets.output.studies,
        # Not read: it shows that the sheet has passed the checks of the effects stage.
        conversion=rules.effects.output.conversion,
    output:
        variants=f"{STAGES}/sensitivity.csv",
        multiverse=f"{STAGES}/multiverse.csv",
        sensitivity=f"{STAGES}/sensitivity.json",
    log:
        "logs/{analysis}/sensitivity.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("sensitivity"),
        release=RELEASE,
    shell:
        "{params.job} sensitivity {log:q} {params.settings:q} studies={input.studies:q}"
        " variants={output.variants:q} multiverse={output.multiverse:q}"
        " sensitivity={output.sensitivity:q}"


# The results go into place together, so that a failure leaves results/ all old and never part new.
rule publish:
    input:
        rules.sheets.output.reading,
        rules.effects.output.effects,
        rules.effects.output.left_out,
        rules.model.output.model,
        rules.sensitivity.output.variants,
        rules.sensitivity.output.multiverse,
    output:
        reading="results/{analysis}/reading.json",
        effects="results/{analysis}/effects.csv",
        left_out="results/{analysis}/left_out.csv",
        model="results/{analysis}/model.json",
        variants="results/{analysis}/sensitivity.csv",
        multiverse="results/{analysis}/multiverse.csv",
    log:
        "logs/{analysis}/publish.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    params:
        folder=lambda _, output: os.path.dirname(output.model),
        # Later rules write these from the results, so the old ones must go with them.
        derived=lambda wildcards: outputs.derived_results(wildcards.analysis),
        # Snakemake forgets a stage that failed. These two show that the results are still old.
        settings=settings_for("history"),
        content=sheet_content,
        release=RELEASE,
    shell:
        "(rm -f {params.derived:q} && cp {input:q} {params.folder:q}) 2> {log:q}"


# history/ is not among the outputs, because Snakemake deletes outputs.
rule history:
    input:
        studies=rules.sheets.output.studies,
        conversion=rules.effects.output.conversion,
        model=rules.publish.output.model,
        # Not read: results that fail the cross-check must not become a version.
        cross_check="results/{analysis}/cross_check.json",
    output:
        changes="results/{analysis}/changes.json",
        summary=f"{STAGES}/summary.json",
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
        outside_change=lambda wildcards: reruns.outside_change(wildcards.analysis),
        release=RELEASE,
    shell:
        "{params.job} history {log:q} {params.settings:q} studies={input.studies:q}"
        " conversion={input.conversion:q} model={input.model:q}"
        " changes={output.changes:q} summary={output.summary:q}"
