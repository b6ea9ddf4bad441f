include: "workflow/Snakefile"


# Snakemake takes the default target from this file only.
rule all:
    default_target: True
    input:
        rules.report.input,
