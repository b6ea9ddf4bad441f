from kobeflow.pipeline.fits import fit_settings


rule fit:
    """Fit one model to one peel, through the convergence gate."""
    input:
        lambda wildcards: plan.data_files(plan.model(wildcards)),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(plan.model(wildcards)),
        compiled=lambda wildcards: toolchain.compiled([plan.model(wildcards).family]),
    output:
        fit_file=out("fits/{model}/peel{peel}.nc"),
    log:
        out("logs/fit/{model}/peel{peel}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        step=step("fit.fit_peel"),
        settings=lambda wildcards: fit_settings(plan, wildcards),
    script:
        SCRIPT
