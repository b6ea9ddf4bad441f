from kobeflow.study.settings import PROGRAM_OF

CALIBRATION_BATCHES = study.calibration.batches()


rule calibration_replicates:
    """Simulate stocks from one model's priors, fit them, and rank the truth among the draws."""
    input:
        compiled=lambda wildcards: toolchain.compiled([PROGRAM_OF.get(wildcards.case, wildcards.case)]),
    output:
        ranks_file=out("work/calibration/{case}-{batch}.csv"),
    log:
        out("logs/calibration/{case}-{batch}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=step("calibration.replicates"),
        settings=lambda wildcards: settings(
            case=wildcards.case,
            numbers=CALIBRATION_BATCHES[f"{wildcards.case}-{wildcards.batch}"],
            seed=study.seed,
            engine=study.sampler.engine,
            **plan.fixed_sources([], [file.stem for file in resources.STAN.glob("*.stan")]),
        )(wildcards),
    script:
        SCRIPT


rule calibration:
    """Test each Stan program by simulation-based calibration. It uses none of the study's data."""
    input:
        ranks_files=[out(f"work/calibration/{batch}.csv") for batch in CALIBRATION_BATCHES],
    output:
        folder=directory(out("calibration")),
    log:
        out("logs/calibration.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        step=step("calibration.summarise"),
        settings=settings(),
    script:
        SCRIPT
