include: "workflow/Snakefile"


# Snakemake takes its default target only from the file that it was started with.
rule default:
    default_target: True
    input:
        rules.all.input,
