rule sheets:
    input:
        of_analysis(reruns.sheet_inputs),
    output:
        studies="results/{analysis}/stages/studies.json",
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
        content=of_analysis(reruns.sheet_digest),
        release=RELEASE,
    shell:
        "{params.job} sheets {log:q} {params.settings:q} studies={output.studies:q}"


rule effects:
    input:
        studies=rules.sheets.output.studies,
    output:
        effects="results/{analysis}/effects.csv",
        left_out="results/{analysis}/left_out.csv",
        conversion="results/{analysis}/stages/conversion.json",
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
        model="results/{analysis}/model.json",
        weights="results/{analysis}/stages/weights.json",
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
        variants="results/{analysis}/sensitivity.csv",
        multiverse="results/{analysis}/multiverse.csv",
        sensitivity="results/{analysis}/stages/sensitivity.json",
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
