"""What a job is, in the user's terms: its stage, and how many fits it holds. Its outputs say, not its rule's name."""

import re
from collections.abc import Sequence
from contextlib import suppress

from kobeflow.data.observations import read_observations
from kobeflow.errors import InputError
from kobeflow.loading.sensitivities import index_variants
from kobeflow.pipeline.plan import Plan

_USUAL_SECONDS = 2  # of a job that is not listed below
# The first pattern that matches an output gives the stage, and the job's usual seconds apart from its fits.
_STAGES = (
    (r"work/compiled/", "Compiling", 40),
    (r"work/(prepared|data)\b", "Reading the data", 1),
    (r"work/(life_histories|pushforward|mean_weight)", "Deriving priors", 3),
    (r"work/lengths", "Estimating SPR", 3),
    (r"work/trend", "Fitting the trend", 1),
    (r"fits/|stock_recruit/", "Fitting", 1),
    (r"work/(sensitivities|variants)/", "Fitting sensitivities", 1),
    (r"work/(defaults/|assumptions)", "Testing the defaults", 2),
    (r"work/bridge", "Bridging", 5),
    (r"work/batches/", "Fitting the grid", 1),
    (r"work/self_test/", "Self-testing", 1),
    (r"(work/)?calibration", "Calibrating", 1),
    (r"work/(grids|ensembles|ensemble_periods|stock_recruit)|grids/", "Pooling", 2),
    (r"work/(summaries/|peer)", "Checking the fits", 2),
    (r"work/projections/", "Projecting", 2),
    (r"work/tuning/", "Tuning procedures", 10),
    (r"work/(loops|performance|comparison)", "Testing procedures", 2),
    (r"work/limits/", "Setting limits", 1),
    (r"work/(tables|previous)|provenance", "Writing tables", 1),
    (r"(work/)?figures", "Drawing figures", 7),
    (r"(report|summary|advice-sheet)\b", "Writing the paper", 2),
)


def stage_of(rule: str, outputs: Sequence[str], fits: int) -> tuple[str, float]:
    """Give a job's stage in the user's words, and its usual seconds apart from its fits."""
    for pattern, stage, seconds in _STAGES:
        if any(re.match(pattern, output) for output in outputs):
            return stage, seconds
    if fits or "fit" in rule.split("_"):
        return "Fitting", _USUAL_SECONDS
    return rule.replace("_", " ").capitalize(), _USUAL_SECONDS


def fits_in(plan: Plan, output: str) -> int:
    """Count the fits behind one output, which is named from the results folder."""
    study = plan.study
    match output.split("/"):
        case ["fits", _, file] if file.endswith(".nc"):
            return 1
        case ["work", "batches", folder, file] if folder in plan.grids and file.partition(".")[0].isdigit():
            grid = study.grids[plan.grids[folder]]
            peels = study.retrospective.peels if "hindcast" in grid.weights else 0
            batch = int(file.partition(".")[0])
            return len(grid.batches()[batch]) * (1 + peels)
        case ["work", "sensitivities", folder] if folder in plan.sensitivities:
            return _variants(plan, plan.sensitivities[folder])
        case ["work", "defaults", parameter]:
            return 1 if parameter == "initial_depletion" else 2  # as a rule; the job's log has the last word
        case ["work", "self_test", _] if study.self_test:
            return study.self_test.replicates
        case ["work", "trend"]:
            return 1 + study.trend_peels
        case ["stock_recruit", _] if study.stock_recruit:
            return len(study.stock_recruit.candidates)
        case ["work", "calibration", file]:
            return len(range(*study.calibration.batches().get(file.removesuffix(".csv"), (0, 0))))
    return 0


def _variants(plan: Plan, name: str) -> int:
    study = plan.study
    mode = study.sensitivities[name].indices
    if not mode:
        return len(study.stated_variants(name))
    model = study.models[study.varied_model(name)]
    tables = study.data.observations(model.data)
    # An index that is yet to be made cannot be counted. The job is counted again when it starts.
    if all((plan.results / folder).is_dir() for folder in plan.index_folders(tables)):
        with suppress(InputError, OSError):
            return len(index_variants(mode, model, read_observations(tables, plan.results / plan.tables.folder)))
    return 1
