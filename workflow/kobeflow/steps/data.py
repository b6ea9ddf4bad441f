"""Steps that prepare the data and check them against the study."""

import logging
import runpy
import traceback
from pathlib import Path

import numpy as np
import pandas as pd

from kobeflow.checks import check_study
from kobeflow.csv_tables import write_tables
from kobeflow.data.inputs import Inputs, read_inputs
from kobeflow.data.sources import fetch
from kobeflow.errors import InputError
from kobeflow.study.data import Data, Source
from kobeflow.study.schema import Study

log = logging.getLogger(__name__)


def prepare(
    script: Path, sources: dict[str, Source], expected: list[str], stamp: str, study: Study, folder: Path
) -> None:
    """Fetch the pinned sources, and run the study's script on them."""
    files = {name: fetch(name, source) for name, source in sources.items()}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        function = runpy.run_path(str(script)).get("prepare")
        if function is None:
            raise InputError(f"{script}: there is no function prepare(sources, folder). Add it.")
        function(files, folder)
    except InputError:
        raise
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(script)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{script}{line}: {type(error).__name__}: {error}. Correct the script.") from None
    for name in expected:
        if not (folder / name).is_file():
            raise InputError(f"{script}: it did not write {name}. Correct the script, or that table's name.")
    check_study(study, folder)
    (folder / ".stamp").write_text(stamp)


def tidy(data: Data, prepared: Path, folder: Path) -> None:
    """Write the data as they were understood."""
    inputs = read_inputs(data, prepared)
    for notice in inputs.notices:
        log.info("Notice: %s", notice)
    write_tables(_tables(inputs), folder)


def _tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    catch, indices = inputs.data.catch, inputs.data.indices
    tables = {
        "catch": pd.concat(
            pd.DataFrame({"fleet": fleet, "year": catch.years, "catch": values})
            for fleet, values in catch.fleets.items()
        ),
        "notices": pd.DataFrame({"notice": inputs.notices}),
    }
    if len(indices):
        tables["index"] = pd.DataFrame(
            {"index": indices.name, "year": indices.year, "value": indices.value, "se": indices.se}
        )
    if weights := inputs.weights:
        tables["weights"] = pd.DataFrame({"year": weights.year, "weight": weights.weight, "count": weights.count})
    if inputs.truth:
        tables["truth"] = pd.concat(
            pd.DataFrame({"quantity": s.name, "year": list(s.values), "value": np.array(list(s.values.values()))})
            for s in inputs.truth
        )
    return tables
