"""The step that fits one sensitivity's variants. How many there are can depend on the data."""

from pathlib import Path

import pandas as pd

from kobeflow.csv_tables import labelled, stacked, write_tables
from kobeflow.data.observations import read_observations
from kobeflow.families import Family, Model
from kobeflow.files import file_name
from kobeflow.priors.tables import read_derived
from kobeflow.sampling.fit import FitPlan, fit
from kobeflow.sampling.gate import fit_summary
from kobeflow.status import status_tables
from kobeflow.study.data import Observations
from kobeflow.study.sensitivities import index_variants
from kobeflow.study.settings import Gate, Sampler


def fit_variants(
    *,
    name: str,
    of: str,
    model: Model,
    index_mode: str | None,
    stated: dict[str, Model],
    seed: int,
    sampler: Sampler,
    gate: Gate,
    data: Observations,
    prepared: Path,
    derived: list[Path],
    fits_folder: Path,
    folder: Path,
) -> None:
    variants: dict[str, Family] = dict(stated)
    if index_mode:
        variants = index_variants(index_mode, model, read_observations(data.observations(model.data), prepared))
    parts = []
    for label, variant in variants.items():
        plan = FitPlan(f"{name}: {label}", variant, 0, seed, sampler, gate)
        result = fit(plan, read_observations(data.observations(variant.data), prepared), read_derived(derived))
        result.save(fits_folder / f"{file_name(label)}.nc")
        summary = fit_summary(result.record)
        parts.append({"convergence": pd.DataFrame([{"model": plan.name, **summary}])})
        labels = {"sensitivity": name, "of": of, "variant": label, "converged": summary["converged"]}
        parts.append(
            labelled({f"sensitivity_{kind}": table for kind, table in status_tables(result).items()}, **labels)
        )
    write_tables(stacked(parts), folder)
