"""What the peels show: retrospective bias, and skill at predicting the index a year ahead."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from kobeflow.arrays import Array, interval
from kobeflow.diagnostics import statistics
from kobeflow.diagnostics.findings import Findings
from kobeflow.result import Result

PEEL_GROUPS = ("posterior", "observed_data", "constant_data")  # all that is read from a peel
QUANTITIES = ("biomass", "depletion", "b_bmsy", "fishing_mortality", "f_fmsy", "harvest_rate", "u_umsy")


def retrospective(fits: list[Result]) -> Findings:
    """`fits` is the full fit, then peels 1, 2 and so on."""
    if len(fits) == 1:
        return Findings()
    years = fits[0].years
    last_years = fits[0].indices.year.max() - np.arange(len(fits))
    at, peels = last_years[1:] - years[0], np.arange(1, len(fits))
    found, paths = {}, []
    for quantity in QUANTITIES:
        full = interval(fits[0].draws(quantity))
        medians = np.array([np.median(fit.draws(quantity), axis=0) for fit in fits])
        ends = medians[peels, at]
        found[f"mohn_rho_{quantity}"] = statistics.mohn_rho(ends, full["median"][at])
        found[f"forecast_rho_{quantity}"] = statistics.mohn_rho(medians[peels, at + 1], full["median"][at + 1])
        found[f"coverage_{quantity}"] = np.mean((ends >= full["lower"][at]) & (ends <= full["upper"][at]))
        paths += [
            pd.DataFrame({"quantity": quantity, "peel": peel, "last_year": last, "year": years, "median": median})
            for peel, (last, median) in enumerate(zip(last_years, medians, strict=True))
        ]
    msy = np.array([np.median(fit.draws("MSY")) for fit in fits])
    found["mohn_rho_MSY"] = statistics.mohn_rho(msy[1:], msy[:1])
    return Findings(found, {"retrospective": pd.concat(paths)})


@dataclass(frozen=True)
class Forecast:
    """One fit's index observations, as it knew them, and its prediction of each."""

    index: Array
    year: Array
    observed: Array
    predicted: Array

    @classmethod
    def of(cls, fit: Result) -> Self:
        indices = fit.indices
        return cls(indices.name, indices.year, indices.value, np.median(fit.draws("index_predicted"), axis=0))

    def as_lists(self) -> dict[str, list[Any]]:
        return {name: values.tolist() for name, values in asdict(self).items()}

    @classmethod
    def from_lists(cls, lists: dict[str, list[Any]]) -> Self:
        return cls(**{name: np.array(values) for name, values in lists.items()})


def hindcast(fits: list[Result], scale: str) -> Findings:
    return hindcast_skill(list(map(Forecast.of, fits)), scale) if len(fits) > 1 else Findings()


def hindcast_skill(forecasts: list[Forecast], scale: str) -> Findings:
    """Each of the last observations is predicted by the peel that ends the year before it."""
    full = forecasts[0]
    observed = pd.DataFrame({"index": full.index, "year": full.year, "observed": full.observed})
    observed["mean"] = observed.groupby("index")["observed"].transform("mean")
    paths = pd.concat(
        observed.assign(
            # The peel's own previous value: that of a derived index differs once later data are known.
            naive=pd.Series(forecast.observed).groupby(observed["index"]).shift(),
            peel=peel,
            last_year=full.year.max() - peel,
            predicted=forecast.predicted,
        )
        for peel, forecast in enumerate(forecasts[1:], 1)
    ).query("year <= last_year + 1")
    ahead = paths.query("year == last_year + 1").dropna()
    tables = {"hindcast": paths.drop(columns="mean")}
    if ahead.empty:
        return Findings(tables=tables)

    def skill(rows: pd.DataFrame) -> dict[str, float]:
        forecasts = rows["predicted"], rows["naive"]
        logs = [np.log(rows["observed"] / forecast).to_numpy() for forecast in forecasts]
        natural = [((rows["observed"] - forecast) / rows["mean"]).to_numpy() for forecast in forecasts]
        model, naive = logs if scale == "log" else natural
        return {
            "mase": statistics.mase(model, naive),
            "mase_adjusted": statistics.mase(model, naive, floor=0.1),
        }

    tables["hindcast_skill"] = pd.DataFrame(
        {"index": name, "predictions": len(rows), **skill(rows)} for name, rows in ahead.groupby("index")
    )
    return Findings(skill(ahead), tables)
