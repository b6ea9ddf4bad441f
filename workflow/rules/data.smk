TABLES = study.all_tables()
OBSERVED = study.data.observations().tables().values()

# Preparing includes the reading and checking of every table, so every later job waits for it.
PREPARATION = [PREPARED] if study.data.prepare else []


if study.data.prepare:

    rule prepare_data:
        """Pinned sources become tables, which are checked against every model before any fit."""
        output:
            folder=directory(PREPARED),
        log:
            out("logs/prepare_data.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=30,
        params:
            step=step("data.prepare"),
            settings=settings(**plan.preparation()),
            # Snakemake tracks no param that takes `input`, so editing a model does not prepare the data again.
            untracked=lambda wildcards, input: settings(study=study)(wildcards),
        script:
            SCRIPT


rule tidy_data:
    """Write the tables as they were understood, with each column's role and every notice."""
    input:
        PREPARATION,
        plan.index_folders(study.data.observations(), *study.own_observations()),
    output:
        folder=directory(out("work/data")),
    log:
        out("logs/tidy_data.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        step=step("data.tidy"),
        settings=settings(
            data=study.data,
            own=study.own_observations(),
            in_numbers=study.catch_in_numbers(),
            fitted=study.fitted_indices(),
            prepared=TIDY,
            checksums=plan.tables.understood,
        ),
    script:
        SCRIPT
