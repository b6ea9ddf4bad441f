TABLES = study.data.tables().values()
OBSERVED = study.data.observations().tables().values()


if study.data.prepare:

    rule prepare_data:
        """Pinned sources become tidy tables."""
        input:
            script=study.data.prepare,
        output:
            folder=directory(PREPARED),
        log:
            out("logs/prepare_data.log"),
        conda:
            ENVIRONMENT
        params:
            step=step("data.prepare"),
            settings=settings(sources=study.data.sources, expected=[table.prepared for table in TABLES if table.prepared], checksum=sha256(study.data.prepare)),
        script:
            SCRIPT


rule check_data:
    """Every table is read and checked against every model, before any fit."""
    input:
        plan.table_files(*TABLES),
    output:
        folder=directory(out("work/data")),
    log:
        out("logs/check_data.log"),
    conda:
        ENVIRONMENT
    params:
        step=step("data.tidy"),
        settings=settings(study=study, prepared=PREPARED, checksums=plan.checksums(*TABLES)),
    script:
        SCRIPT


# Later rules wait for the check, but do not run again just because it did.
CHECKED = ancient(rules.check_data.output.folder)
