from kobeflow.pipeline.projections import projection_data
from kobeflow.pipeline.ensembles import GridPlan

GRIDS = {folder: GridPlan.of(plan, name) for folder, name in plan.grids.items()}


rule fit_members:
    """Fit one batch of a grid's members, keeping those that are already done."""
    input:
        lambda wildcards: plan.data_files(*GRIDS[wildcards.grid].models),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(*GRIDS[wildcards.grid].models),
        compiled=lambda wildcards: toolchain.compiled(
            (model.family for model in GRIDS[wildcards.grid].models), plan.grids[wildcards.grid]
        ),
    output:
        manifest=out("work/batches/{grid}/{batch}.manifest"),
    log:
        out("logs/fit_members/{grid}/{batch}.log"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=lambda wildcards: GRIDS[wildcards.grid].minutes_for_a_batch,
    params:
        step=step("members.fit_batch"),
        settings=lambda wildcards: GRIDS[wildcards.grid].batch_settings(wildcards.batch),
    script:
        SCRIPT


rule weigh_members:
    """List a grid's members, and weight those that converged."""
    input:
        lambda wildcards: GRIDS[wildcards.grid].batch_files(),
    output:
        folder=directory(out("work/grids/{grid}")),
    log:
        out("logs/weigh_members/{grid}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("ensembles.weigh"),
        settings=lambda wildcards: GRIDS[wildcards.grid].weight_settings(),
    script:
        SCRIPT


rule pool_members:
    """Pool the members' draws under one weighting, and project them."""
    input:
        lambda wildcards: plan.data_files(*GRIDS[wildcards.grid].models),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(*GRIDS[wildcards.grid].models),
        compiled=lambda wildcards: toolchain.compiled(
            (model.family for model in GRIDS[wildcards.grid].models), plan.grids[wildcards.grid]
        ),
        weights_folder=rules.weigh_members.output.folder,
        tidy_data=projection_data(plan),
    output:
        pooled_file=out("grids/{grid}/{weighting}.nc"),
        folder=directory(out("work/ensembles/{grid}/{weighting}")),
    log:
        out("logs/pool_members/{grid}/{weighting}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=480,
    params:
        step=step("ensembles.ensemble"),
        settings=lambda wildcards: GRIDS[wildcards.grid].ensemble_settings(wildcards.weighting),
    script:
        SCRIPT


rule grids:
    """The ensembles alone, without the models that the paper sets side by side."""
    input:
        [out(f"grids/{folder}/{weighting}.nc") for folder, grid in GRIDS.items() for weighting in grid.grid.weights],
