rule collect_tables:
    """Gather every stage's tables into tables/."""
    input:
        parts=plan.table_parts(),
    output:
        manifest=out("work/tables.manifest"),
    log:
        out("logs/collect_tables.log"),
    conda:
        ENVIRONMENT
    params:
        step=step("collect.tables"),
        settings=settings(destination=out("tables")),
    script:
        SCRIPT


rule provenance:
    """Record what went into the results."""
    input:
        inputs=plan.table_files(*TABLES),
        fit_files=[file for folder in plan.names for file in plan.fit_files(folder)],
    output:
        record_file=out("provenance.json"),
    log:
        out("logs/provenance.log"),
    conda:
        ENVIRONMENT
    params:
        step=step("collect.provenance"),
        settings=settings(study=study),
    script:
        SCRIPT
