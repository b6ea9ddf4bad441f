"""Whether every fit of the shipped studies converges, seed by seed, and which have more than one mode.

python benchmarks/shipped.py --seeds 5 --engine cmdstan

The workflow makes each seed's tables, priors and trend. The fits have its seeds, but run here, without their imports.
"""

import argparse
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from timing import copy_study, measured

from kobeflow import resources
from kobeflow.base.csv_tables import read_table
from kobeflow.data.observations import StockData, read_observations
from kobeflow.families import Family
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.load import load_study
from kobeflow.loading.schema import Study
from kobeflow.loading.sensitivities import index_variants
from kobeflow.pipeline.plan import Plan
from kobeflow.priors.tables import read_derived
from kobeflow.sampling.gate import fit_summary
from kobeflow.study.priors import Derived

_MEMBERS = 12  # of each grid, for each seed


def data_of(study: Study, model: Family, results: Path) -> StockData:
    return read_observations(study.data.observations(model.data), results / "work/prepared")


def fit_plans(study: Study, results: Path) -> Iterator[FitPlan]:
    settings = study.seed, study.sampler, study.convergence
    for name, model in study.models.items():
        yield from (FitPlan(name, model, peel, *settings) for peel in range(study.peels_of(name) + 1))
    for name, sensitivity in study.sensitivities.items():
        model = study.models[study.varied_model(name)]
        variants = study.stated_variants(name)
        if sensitivity.indices:
            variants = index_variants(sensitivity.indices, model, data_of(study, model, results))
        yield from (FitPlan(f"{name}: {label}", variant, 0, *settings) for label, variant in variants.items())
    for name, grid in study.grids.items():
        design = study.design(name)
        sampler = grid.sampler.model_copy(update={"engine": study.sampler.engine})
        for member in map(design.member, range(min(grid.size, _MEMBERS))):
            yield FitPlan(f"{name}: {member.name}", design.model(member), 0, study.seed, sampler, grid.convergence)


def one_fit(job: tuple[FitPlan, StockData, Derived]) -> dict[str, Any]:
    record = fit(*job).record
    modes = {"probabilities": [round(p, 3) for p in record["mode_probabilities"]], "slight": len(record["set_aside"])}
    effort = {"engine": record["engine"], "regions": len(record["regions"]), "CPU s": record["cpu_seconds"]}
    return {"model": job[0].name, **fit_summary(record), **modes, **effort}


def fits_of(path: Path, seed: int, engine: str, pool: ProcessPoolExecutor) -> pd.DataFrame:
    study = load_study(path, [], {"seed": seed, "sampler": {"engine": engine}})
    results = path.parent / "results"
    simulation = study.prior_simulation
    stages = {
        "pushforward": simulation,
        "mean_weight": simulation and simulation.mean_weight,
        "trend": study.trend,
        "average_models": study.stock_recruit,
    }
    # Snakemake stalls if one rule after --until feeds another, and each of these prepares the tables anyway.
    until = [rule for rule, present in stages.items() if present] or ["prepare_data"]
    settings = [f"seed={seed}", f"sampler={{engine: {engine}}}"]
    measured(path, "--results", "results", "--", "--config", *settings, "--until", *until)
    jobs = [
        (
            one,
            data_of(study, one.model, results),
            read_derived(map(Path, Plan(study, results).derived_folders(one.model))),
        )
        for one in fit_plans(study, results)
    ]
    others = [
        read_table(file)
        for stage in ("trend", "stock_recruit")
        for file in results.glob(f"work/{stage}/convergence.csv")
    ]
    return pd.concat([pd.DataFrame(pool.map(one_fit, jobs)), *others]).assign(seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    shipped = sorted(file.parent.name for file in resources.CONFIG.glob("*/study.yaml"))
    parser.add_argument("studies", nargs="*", default=shipped, help="folders of config/")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--engine", choices=["stanli", "cmdstan"], default="stanli")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder to keep the prepared studies and every fit's row in")
    arguments = parser.parse_args()
    print("| Study | Fits | Converged | At once | With several modes |\n|---|---|---|---|---|")
    for name in arguments.studies:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.cores) as pool:
            study = Path(arguments.keep or scratch, name, "study.yaml")
            if not study.exists():
                copy_study(name, study.parent, {})
            seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
            fits = pd.concat(fits_of(study, seed, arguments.engine, pool) for seed in seeds)
            fits.to_csv(study.with_name(f"fits-{arguments.engine}-{arguments.first_seed}.csv"), index=False)
        counts = len(fits), fits["converged"].sum(), (fits["attempts"] == 1).sum(), (fits["modes"] > 1).sum()
        print(f"| {name} | {' | '.join(map(str, counts))} |", flush=True)
        if len(notable := fits.query("converged == 0 or modes > 1 or attempts > 2")):
            print(
                notable.filter(["model", "peel", "seed", "misses", "attempts", "probabilities"]).to_string(index=False)
            )


if __name__ == "__main__":
    main()
