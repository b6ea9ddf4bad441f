PROCEDURES = ProcedurePlan(plan)


wildcard_constraints:
    procedure="[^/]+",
    truth="[^/]+",
    first=r"\d+",


rule set_limit:
    """Apply one procedure to the real data, and write it out with every constant fixed."""
    input:
        PROCEDURES.data_files(),
        tuning=lambda wildcards: PROCEDURES.tuning(wildcards.procedure),
        assessment=lambda wildcards: PROCEDURES.assessment(wildcards.procedure),
    output:
        folder=directory(out("work/limits/{procedure}")),
        adopted_file=out("procedures/{procedure}.yaml"),
    log:
        out("logs/set_limit/{procedure}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        step=step("procedures.set_limit"),
        settings=lambda wildcards: PROCEDURES.limit_settings(wildcards.procedure),
    script:
        SCRIPT


if study.evaluation:

    rule tune_procedure:
        """Find the value of one procedure's constant that reaches its target."""
        input:
            lambda wildcards: PROCEDURES.tuning_sources(wildcards.procedure),
        output:
            folder=directory(out("work/tuning/{procedure}")),
        log:
            out("logs/tune_procedure/{procedure}.log"),
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=PROCEDURES.memory_mb,
            runtime=lambda wildcards: PROCEDURES.minutes_to_tune(wildcards.procedure),
        params:
            step=step("procedures.tune"),
            settings=lambda wildcards: PROCEDURES.tuning_settings(wildcards.procedure),
        script:
            SCRIPT

    rule close_loop:
        """Run one batch of replicates of one procedure on one operating model."""
        input:
            lambda wildcards: PROCEDURES.batch_sources(wildcards.truth),
            tuning=lambda wildcards: PROCEDURES.tuning(wildcards.procedure),
        output:
            outcome_file=out("work/loops/{procedure}/{truth}/{first}.npz"),
        log:
            out("logs/close_loop/{procedure}/{truth}/{first}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=PROCEDURES.memory_mb,
            runtime=lambda wildcards: PROCEDURES.minutes_for_a_batch(wildcards.procedure),
        params:
            step=step("procedures.simulate"),
            settings=lambda wildcards: PROCEDURES.batch_settings(wildcards.procedure, wildcards.truth, wildcards.first),
        script:
            SCRIPT

    rule score_procedure:
        """Work out one procedure's statistics on every operating model."""
        input:
            PROCEDURES.score_sources(),
            outcome_files=lambda wildcards: PROCEDURES.batch_files(wildcards.procedure),
        output:
            folder=directory(out("work/performance/{procedure}")),
        log:
            out("logs/score_procedure/{procedure}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=PROCEDURES.memory_mb,
            runtime=30,
        params:
            step=step("procedures.score"),
            settings=lambda wildcards: PROCEDURES.score_settings(wildcards.procedure),
        script:
            SCRIPT

    rule compare_procedures:
        """Judge the procedures by the objectives, and against each other."""
        input:
            PROCEDURES.score_sources(),
            scores=PROCEDURES.scores(),
        output:
            folder=directory(out("work/comparison")),
        log:
            out("logs/compare_procedures.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=PROCEDURES.memory_mb,
            runtime=30,
        params:
            step=step("procedures.compare"),
            settings=lambda wildcards: PROCEDURES.comparison_settings(),
        script:
            SCRIPT
