from kobeflow.pipeline.diagnostics import self_test_settings, summary_settings


rule summarise:
    """Estimates, status and diagnostics of one model."""
    input:
        fit_files=lambda wildcards: plan.fit_files(wildcards.model),
        simulation=([rules.life_histories.output.draws_file, rules.pushforward.output.folder] if simulation else []),
    output:
        folder=directory(out("work/summaries/{model}")),
    log:
        out("logs/summarise/{model}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        step=step("summaries.summarise"),
        settings=lambda wildcards: summary_settings(plan, wildcards),
    script:
        SCRIPT


rule self_test:
    """Refit one model to indices simulated from its own posterior."""
    input:
        fit_file=out("fits/{model}/peel0.nc"),
        derived=lambda wildcards: plan.derived_folders(plan.model(wildcards)),
        compiled=lambda wildcards: toolchain.compiled([plan.model(wildcards).family]),
    output:
        folder=directory(out("work/self_test/{model}")),
    log:
        out("logs/self_test/{model}.log"),
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=720,
    params:
        step=step("self_test.refit"),
        settings=lambda wildcards: self_test_settings(plan, wildcards),
    script:
        SCRIPT
