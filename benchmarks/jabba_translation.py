"""How closely translated JABBA objects agree with JABBA's own results.

python benchmarks/jabba_translation.py FOLDER [--reference jabba_posteriors.csv]

Each NAME.rds in FOLDER is translated, and fitted as it stands. Its medians are set beside those of the study NAME in
the reference, or else beside those that the object stores. Where there is a NAME-matrix.csv, with the columns catch,
year, green, b_above_bmsy and f_below_fmsy from `fw_jabba`, its catches are projected too. The study's first year of
advice must be that of `fw_jabba`: for an object without projections, give it imp.yr = 1.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kobeflow import api
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.management.advice import projection_tables
from kobeflow.management.projections import Projector, replicates_for
from kobeflow.peers.translating import STUDY_FILE, translate, write_study
from kobeflow.peers.translation import ESTIMATE_COLUMNS, Translation
from kobeflow.result import Result

ALLOWED_SDS = 0.25
ALLOWED_POINTS = 3
EVENTS = ["green", "b_above_bmsy", "f_below_fmsy"]


def jabba_estimates(name: str, translation: Translation, reference: pd.DataFrame | None) -> pd.DataFrame:
    """Give JABBA's medians and intervals by quantity, with each series in its last year."""
    if reference is not None and name in set(reference["study"]):
        return reference[reference["study"] == name].set_index("quantity")
    stored = pd.DataFrame(translation.estimates, columns=ESTIMATE_COLUMNS).rename(columns={"estimate": "median"})
    return stored.drop_duplicates("quantity", keep="last").set_index("quantity")


def median_gaps(fit: Result, jabba: pd.DataFrame) -> pd.Series:
    """Give each median's distance from JABBA's, in JABBA's posterior SDs on the log scale."""
    ours = api.estimates(fit)["median"]
    sd = np.log(jabba["upper"] / jabba["lower"]) / 3.92
    return (np.log(ours / jabba["median"]).abs() / sd).dropna()


def matrix_gap(fit: Result, study: Study, jabba: pd.DataFrame) -> float:
    """Give the largest difference from JABBA's strategy matrix, in percentage points."""
    assert study.projections
    spec = study.projections.model_copy(update={"catches": sorted(set(jabba["catch"]))})
    projector = Projector(fit, spec, np.random.default_rng(study.seed), replicates_for(spec, fit))
    ours = projection_tables(projector)["strategy_matrix"].set_index(["value", "year"])
    theirs = jabba.set_index(["catch", "year"])
    return 100 * float(np.abs(ours.loc[theirs.index, EVENTS].to_numpy() - theirs[EVENTS].to_numpy()).max())


def agreement(file: Path, reference: pd.DataFrame | None) -> dict[str, Any]:
    """Translate one object, fit it, and compare."""
    with tempfile.TemporaryDirectory() as folder:
        translation = translate(file)
        write_study(translation, Path(folder), file)
        study = api.load_study(Path(folder, STUDY_FILE))
        fit = api.fit_model(study)
    row: dict[str, Any] = {"converged": not fit.record["misses"]}
    jabba = jabba_estimates(file.stem, translation, reference)
    if jabba.empty:
        return row | {"compared with": "nothing"}
    gaps = median_gaps(fit, jabba)
    row |= {"SDs": round(float(gaps.max()), 2), "in": gaps.idxmax()}
    matrix = file.with_name(f"{file.stem}-matrix.csv")
    if matrix.exists():
        row["points"] = round(matrix_gap(fit, study, pd.read_csv(matrix)), 1)
    return row | {"agreed": row["SDs"] <= ALLOWED_SDS and row.get("points", 0) <= ALLOWED_POINTS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reference", type=Path, help="long chains: study, quantity, median, lower, upper")
    parser.add_argument("--objects", nargs="+", default=["*"], help="patterns for the objects' names")
    arguments = parser.parse_args()
    reference = pd.read_csv(arguments.reference) if arguments.reference else None
    for file in sorted({file for pattern in arguments.objects for file in arguments.folder.glob(f"{pattern}.rds")}):
        try:
            outcome = ", ".join(f"{key} {value}" for key, value in agreement(file, reference).items())
        except InputError as error:
            outcome = str(error)
        print(f"{file.stem}: {outcome}", flush=True)


if __name__ == "__main__":
    main()
