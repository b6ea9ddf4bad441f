from kobeflow.pipeline.projections import projection_data, projection_settings


rule project:
    """Project one model under each scenario, on further draws if its advice needs them."""
    input:
        lambda wildcards: plan.data_files(plan.model(wildcards)),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(plan.model(wildcards)),
        compiled=lambda wildcards: toolchain.compiled([plan.model(wildcards).family]),
        fit_file=out("fits/{model}/peel0.nc"),
        tidy_data=projection_data(plan),
    output:
        folder=directory(out("work/projections/{model}")),
    log:
        out("logs/project/{model}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=480,
    params:
        step=step("projections.project"),
        settings=lambda wildcards: projection_settings(plan, wildcards),
    script:
        SCRIPT
