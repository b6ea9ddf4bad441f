from kobeflow.pipeline.lengths import trend_settings

if study.lengths:

    rule lbspr:
        """Estimate selectivity, F/M and SPR from each fleet's lengths in each year."""
        input:
            plan.table_files(study.lengths.table),
        output:
            folder=directory(out("work/lengths")),
        log:
            out("logs/lbspr.log"),
        priority: 10
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=20,
        params:
            step=step("lengths.spawning_potential"),
            settings=settings(spec=study.lengths, prepared=TIDY, checksums=plan.tables.lengths),
        script:
            SCRIPT


if study.trend:

    rule trend:
        """Combine the series into one trend, and rebuild it without the years that each peel drops."""
        input:
            plan.table_files(*study.trend.tables()),
            spr=[] if study.trend.index else [out("work/lengths")],
            compiled=toolchain.compiled(["trend"]),
        output:
            folder=directory(out("work/trend")),
        log:
            out("logs/trend.log"),
        priority: 10
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=2000,
            runtime=60,
        params:
            step=step("trend.fit_trend"),
            settings=lambda wildcards: trend_settings(plan),
        script:
            SCRIPT
