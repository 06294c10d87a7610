RESULTS = {
    "studies": rules.sheets.output.studies,
    "conversion": rules.effects.output.conversion,
    "model": rules.model.output.model,
    "weights": rules.model.output.weights,
    "sensitivity": rules.sensitivity.output.sensitivity,
    "changes": rules.history.output.changes,
}


rule pages:
    input:
        **RESULTS,
        figures="reports/{analysis}/figures",
        cross_check=rules.cross_check.output.result,
    output:
        screen=f"{STAGES}/screen.html",
        paper=f"{STAGES}/paper.html",
        notices=f"{STAGES}/notices.txt",
        methods="reports/{analysis}/methods.md",
        references="reports/{analysis}/references.bib",
    log:
        "logs/{analysis}/pages.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("report"),
        results=named_inputs,
        release=RELEASE,
    shell:
        "{params.job} pages {log:q} {params.settings:q} {params.results:q}"
        " screen={output.screen:q} paper={output.paper:q} notices={output.notices:q}"
        " methods={output.methods:q} references={output.references:q}"


# Apart from `pages`, so that the last good report stays until its successor is complete.
rule html:
    input:
        rules.pages.output.screen,
    output:
        "reports/{analysis}/report.html",
    log:
        "logs/{analysis}/html.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        "cp {input:q} {output:q} 2> {log:q}"


rule pdf:
    input:
        paper=rules.pages.output.paper,
    output:
        pdf="reports/{analysis}/report.pdf",
    log:
        "logs/{analysis}/pdf.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        release=RELEASE,
    shell:
        "{params.job} pdf {log:q} null paper={input.paper:q} pdf={output.pdf:q}"


rule exhibits:
    input:
        **RESULTS,
    output:
        figures=directory("reports/{analysis}/figures"),
        workbook="reports/{analysis}/tables.xlsx",
    log:
        "logs/{analysis}/exhibits.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("report"),
        results=named_inputs,
        release=RELEASE,
    shell:
        "{params.job} exhibits {log:q} {params.settings:q} {params.results:q}"
        " figures={output.figures:q} workbook={output.workbook:q}"


rule docx:
    input:
        **RESULTS,
        figures=rules.exhibits.output.figures,
        cross_check=rules.cross_check.output.result,
    output:
        docx="reports/{analysis}/report.docx",
    log:
        "logs/{analysis}/docx.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=settings_for("report"),
        results=named_inputs,
        release=RELEASE,
    shell:
        "{params.job} docx {log:q} {params.settings:q} {params.results:q} docx={output.docx:q}"


rule index:
    output:
        index="reports/index.html",
    log:
        "logs/index.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        job=parameters.JOB_COMMAND,
        settings=index_digest,
        release=RELEASE,
    shell:
        "{params.job} index {log:q} null index={output.index:q}"
