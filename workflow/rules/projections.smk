def projection_settings(wildcards):
    return settings(name=plan.names[wildcards.model], spec=study.projections, seed=study.seed)(wildcards)


rule project:
    """Project one model under each scenario."""
    input:
        fit_file=out("fits/{model}/peel0.nc"),
    output:
        folder=directory(out("work/projections/{model}")),
    log:
        out("logs/project/{model}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        step=step("projections.project"),
        settings=projection_settings,
    script:
        SCRIPT
