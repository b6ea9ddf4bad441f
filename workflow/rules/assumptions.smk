from kobeflow.pipeline.assumptions import AssumptionPlan
from kobeflow.pipeline.projections import projection_data

ASSUMPTIONS = AssumptionPlan(plan)


rule refit_default:
    """Fit the alternatives to one default prior."""
    input:
        lambda wildcards: plan.data_files(ASSUMPTIONS.model),
        PREPARATION,
        derived=lambda wildcards: plan.derived_folders(ASSUMPTIONS.model),
        compiled=lambda wildcards: toolchain.compiled([ASSUMPTIONS.model.family]),
    output:
        folder=directory(out("work/defaults/{parameter}")),
    log:
        out("logs/refit_default/{parameter}.log"),
    wildcard_constraints:
        parameter=r"\w+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        step=step("assumptions.refit"),
        settings=lambda wildcards: ASSUMPTIONS.refit_settings(wildcards.parameter),
    script:
        SCRIPT


rule weigh_assumptions:
    """Find how far each alternative, and each of the user's sensitivities, moves the answer."""
    input:
        unpack(lambda wildcards: ASSUMPTIONS.inputs()),
        tidy_data=projection_data(plan),
    output:
        folder=directory(out("work/assumptions")),
    log:
        out("logs/weigh_assumptions.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        step=step("assumptions.weigh"),
        settings=lambda wildcards: ASSUMPTIONS.settings(),
    script:
        SCRIPT
