rule sensitivity:
    """Fit the variants of one sensitivity."""
    input:
        lambda wildcards: plan.data_files(*plan.variants(wildcards)),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(*plan.variants(wildcards)),
        compiled=lambda wildcards: toolchain.compiled(model.family for model in plan.variants(wildcards)),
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
        settings=lambda wildcards: plan.sensitivity_settings(wildcards),
    script:
        SCRIPT
