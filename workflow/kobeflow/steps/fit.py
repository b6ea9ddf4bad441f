"""Steps that run Stan."""

from pathlib import Path

from kobeflow.data.observations import read_observations
from kobeflow.families import Model
from kobeflow.files import write_text
from kobeflow.priors.tables import read_derived
from kobeflow.sampling import engines
from kobeflow.sampling.fit import FitPlan, fit
from kobeflow.study.data import Observations
from kobeflow.study.settings import EngineName, Gate, Sampler


def compile_program(program: str, engine: EngineName, marker: Path) -> None:
    """Compile before the fits start, so that they do not each do it."""
    chosen = engines.choose_engine(engine)
    if chosen == "cmdstan":
        engines.compiled(program)
    write_text(marker, f"{chosen}\n")


def fit_peel(
    *,
    name: str,
    model: Model,
    peel: int,
    seed: int,
    sampler: Sampler,
    gate: Gate,
    data: Observations,
    prepared: Path,
    derived: list[Path],
    fit_file: Path,
) -> None:
    plan = FitPlan(name, model, peel, seed, sampler, gate)
    fit(plan, read_observations(data, prepared), read_derived(derived)).save(fit_file)
