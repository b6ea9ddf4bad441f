from kobeflow.pipeline.sensitivities import sensitivity_settings, variants


rule sensitivity:
    """Fit the variants of one sensitivity."""
    input:
        lambda wildcards: plan.data_files(*variants(plan, wildcards)),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(*variants(plan, wildcards)),
        compiled=lambda wildcards: toolchain.compiled(model.family for model in variants(plan, wildcards)),
    output:
        manifest=out("work/variants/{sensitivity}.manifest"),
        folder=directory(out("work/sensitivities/{sensitivity}")),
    log:
        out("logs/sensitivity/{sensitivity}.log"),
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=480,
    params:
        step=step("sensitivities.fit_variants"),
        settings=lambda wildcards: sensitivity_settings(plan, wildcards),
    script:
        SCRIPT
