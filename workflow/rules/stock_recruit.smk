from kobeflow.pipeline.stock_recruit import ScenarioPlan

SCENARIOS = {folder: ScenarioPlan(plan, name, study.scenarios[name]) for folder, name in plan.scenarios.items()}


if study.stock_recruit:

    rule fit_stock_recruit:
        """Fit each candidate stock-recruit model to one assessment scenario."""
        input:
            lambda wildcards: plan.table_files(*SCENARIOS[wildcards.scenario].scenario.tables()),
            compiled=toolchain.compiled(["stock_recruit"]),
        output:
            fit_file=out("stock_recruit/{scenario}.nc"),
        log:
            out("logs/fit_stock_recruit/{scenario}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=30,
        params:
            step=step("stock_recruit.fit_scenario"),
            settings=lambda wildcards: SCENARIOS[wildcards.scenario].settings(),
        script:
            SCRIPT

    rule average_models:
        """Model probabilities, averaged reference points and probable status."""
        input:
            fit_files=expand(rules.fit_stock_recruit.output.fit_file, scenario=SCENARIOS),
        output:
            folder=directory(out("work/stock_recruit")),
        log:
            out("logs/average_models.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=2000,
            runtime=30,
        params:
            step=step("stock_recruit.average"),
            settings=settings(
                spec=study.stock_recruit,
                seed=study.seed,
                prepared=TIDY,
                overfished_below=study.reference_points.overfished_below,
            ),
        script:
            SCRIPT
