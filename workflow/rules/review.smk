# When an analysis fails these do not run, and the run's ending writes an incomplete manuscript.
rule review:
    input:
        review_inputs,
    output:
        figures=directory(str(manuscript.FIGURES)),
        findings=str(manuscript.FINDINGS),
        screen=str(manuscript.SCREEN),
        paper=str(manuscript.PAPER),
        notices=str(manuscript.NOTICES),
    log:
        "logs/review.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        settings=lambda _: manuscript.digest(CONFIG),
        release=RELEASE,
    shell:
        "{params.job} review {log:q} '[]' figures={output.figures:q}"
        " findings={output.findings:q} screen={output.screen:q} paper={output.paper:q}"
        " notices={output.notices:q}"


rule review_html:
    input:
        rules.review.output.screen,
    output:
        "reports/review.html",
    log:
        "logs/review.html.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        "cp {input:q} {output:q} 2> {log:q}"


rule review_pdf:
    input:
        paper=rules.review.output.paper,
    output:
        pdf="reports/review.pdf",
    log:
        "logs/review.pdf.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        release=RELEASE,
    shell:
        "{params.job} pdf {log:q} null paper={input.paper:q} pdf={output.pdf:q}"


rule review_docx:
    input:
        figures=rules.review.output.figures,
    output:
        docx="reports/review.docx",
    log:
        "logs/review.docx.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=20,
    params:
        job=parameters.JOB_COMMAND,
        release=RELEASE,
    shell:
        "{params.job} review {log:q} '[]' figures={input.figures:q} docx={output.docx:q}"
