def summary_settings(wildcards):
    return settings(
        name=plan.names[wildcards.model],
        mase_scale=study.retrospective.mase_scale,
        checks=study.diagnostics,
        gate=study.convergence,
        reference_points=study.reference_points,
    )(wildcards)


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
        settings=summary_settings,
    script:
        SCRIPT
