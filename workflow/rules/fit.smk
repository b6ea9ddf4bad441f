def compiled_program(wildcards):
    return ancient(out(f"work/compiled/{plan.model(wildcards).family}.txt"))


rule compile:
    """With CmdStan, compile a family's program once."""
    input:
        CHECKED,
    output:
        marker=out("work/compiled/{family}.txt"),
    log:
        out("logs/compile/{family}.log"),
    conda:
        ENVIRONMENT
    params:
        step=step("fit.compile_program"),
        settings=lambda wildcards: {"program": wildcards.family, "engine": study.sampler.engine, "checksums": list(map(sha256, resources.stan_sources(wildcards.family)))},
    script:
        SCRIPT


rule fit:
    """Fit one model to one peel, through the convergence gate."""
    input:
        CHECKED,
        compiled_program,
        plan.table_files(*OBSERVED),
        derived=lambda wildcards: plan.derived_folders(plan.model(wildcards)),
    output:
        fit_file=out("fits/{model}/peel{peel}.nc"),
    log:
        out("logs/fit/{model}/peel{peel}.log"),
    conda:
        ENVIRONMENT
    params:
        step=step("fit.fit_peel"),
        settings=lambda wildcards: plan.fit_settings(wildcards),
    script:
        SCRIPT
