"""Made-up stocks whose indices conflict, so that their posteriors have several modes."""

from typing import Any

import numpy as np
from pydantic import TypeAdapter

from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.families import Family, Model

_YEARS = np.arange(1995, 2025)
_CATCH = np.interp(_YEARS, [1995, 2003, 2024], [1500, 7000, 6000])
_PELLA_TOMLINSON = {"family": "pella_tomlinson"}
_FLETCHER_SCHAEFER = {
    "family": "fletcher_schaefer",
    "shape": "schaefer",
    "catch_error": {"log_sd": 0.1},
    "priors": {
        "K": {"lognormal": {"median": 100_000, "log_sd": 0.7}},
        "r": {"lognormal": {"median": 0.25, "log_sd": 0.4}},
        "sigma_f": {"half_normal": {"scale": 0.2}},
        "sigma_obs_add": {"half_normal": {"scale": 0.3}},
    },
}
# Each index is its log change over the last 22 years, its bow at half way, and the SD of its noise, which sets the
# modes' shares.
CASES: dict[str, tuple[dict[str, Any], dict[str, tuple[float, float, float]]]] = {
    "even": (_PELLA_TOMLINSON, {"Flat": (0, 0, 0.098), "Falling": (-1.3, 0, 0.07)}),
    "three indices": (_PELLA_TOMLINSON, {"Flat": (0, 0, 0.14), "Falling": (-1.4, 0, 0.02), "Dipping": (0, -1.3, 0.02)}),
    "Fletcher-Schaefer": (_FLETCHER_SCHAEFER, {"Flat": (0, 0, 0.112), "Falling": (-1.3, 0, 0.05)}),
}


def conflict(name: str) -> tuple[Family, StockData]:
    options, trends = CASES[name]
    rng = np.random.default_rng(0)
    years = _YEARS[-22:]
    rows = []
    for index, (change, bow, sd) in trends.items():
        time = np.linspace(0, 1, len(years))
        values = np.exp(change * time + bow * np.sin(np.pi * time) + sd * rng.standard_normal(len(years)))
        rows += [(index, year, value, 0.06) for year, value in zip(years, values, strict=True)]
    data = StockData(Catch(_YEARS, {"catch": _CATCH}), Indices.from_rows(rows))
    return TypeAdapter(Model).validate_python(options), data
