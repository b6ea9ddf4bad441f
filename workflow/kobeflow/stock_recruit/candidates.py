"""Fit one candidate stock-recruit model, and keep the draws of a scenario's candidates."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kobeflow.base.arrays import Array
from kobeflow.base.files import replacing
from kobeflow.data.recruits import Recruitment
from kobeflow.errors import InputError
from kobeflow.population.per_recruit import Curve
from kobeflow.sampling.attempts import Program
from kobeflow.stock_recruit.steepness import raw_shape_at, stan_data
from kobeflow.study.curves import curve_of
from kobeflow.study.settings import Gate, Sampler
from kobeflow.study.steepness import StatedSteepness

FORMAT_VERSION = 1


@dataclass(frozen=True)
class CandidateFit:
    """The posterior draws of one stock-recruit model, with the record of their sampling."""

    name: str
    draws: dict[str, Array]
    """`slope`, `dependence`, `sigma`, `log_likelihood`, `bic`, and for correlated errors `phi`."""
    record: dict[str, Any]

    @property
    def curve(self) -> Curve:
        """Give its curve, with parameters for each draw."""
        return Curve(curve_of(self.name), self.draws["slope"], self.draws["dependence"])


def _units(pairs: tuple[Array, Array]) -> tuple[float, float]:
    """The program is given spawning biomass and recruits over their geometric means."""
    spawning, recruits = pairs
    return np.exp(np.log(spawning).mean()), np.exp(np.log(recruits).mean())


def program(
    candidate: str,
    years: Array,
    pairs: tuple[Array, Array],
    per_recruit: float,
    most: float,
    steepness: StatedSteepness | None = None,
) -> Program:
    """Give a candidate's Stan program, with its data and starting values.

    `per_recruit` is unfished spawning biomass per recruit, and `most` bounds the unfished stock.
    Without `steepness`, every prior is uniform.
    """
    spawning, recruits = pairs
    unit, recruit_unit = _units(pairs)
    correlated = candidate.endswith("C")
    unfished_per_recruit = per_recruit * recruit_unit / unit
    most_spawning = most / unit
    data = {
        "n": len(years),
        "spawning": spawning / unit,
        "log_recruits": np.log(recruits / recruit_unit),
        "gap": np.diff(years).astype(float),
        "ricker": int(curve_of(candidate) == "ricker"),
        "correlated": int(correlated),
        "unfished_per_recruit": unfished_per_recruit,
        "most_spawning": most_spawning,
        **stan_data(steepness),
    }
    # A level that would put the unfished stock past its bound is no place to start.
    highest = np.log(most_spawning / unfished_per_recruit) - 0.5

    def start(rng: np.random.Generator) -> dict[str, Any]:
        share = rng.uniform(0.2, 0.8)
        return {
            "raw_shape": raw_shape_at(steepness, share) if steepness else share,
            "raw_level": min(0, highest) + rng.uniform(-0.4, 0.4),
            "sigma": rng.uniform(0.2, 1),
            "phi": rng.uniform(-0.5, 0.5, int(correlated)),
        }

    parameters = ["log_slope", "dependence", "sigma"]
    if correlated:
        parameters.append("phi")
    return Program("stock_recruit", data, start, parameters)


def in_units(draws: dict[str, Array], pairs: tuple[Array, Array]) -> dict[str, Array]:
    """Put the program's draws in the units of the data, and add each one's BIC (equation 6).

    That is of the likelihood alone, so no prior's normalising constant reaches the models' probabilities.
    """
    unit, recruit_unit = _units(pairs)
    found = {
        "slope": np.exp(draws["log_slope"]) * recruit_unit / unit,
        "dependence": draws["dependence"] / unit,
        "sigma": draws["sigma"],
    }
    if "phi" in draws and draws["phi"].size:
        found["phi"] = draws["phi"].ravel()
    n_parameters = len(found)
    bic = -2 * draws["log_likelihood"] + n_parameters * np.log(len(pairs[0]))
    return found | {"log_likelihood": draws["log_likelihood"], "bic": bic}


def fit_candidate(
    scenario: str,
    name: str,
    data: Recruitment,
    max_unfished: float,
    seed: int,
    sampler: Sampler,
    gate: Gate,
    steepness: StatedSteepness | None = None,
) -> CandidateFit:
    """Fit one candidate to a scenario's pairs of spawning biomass and recruits."""
    spawning, recruits = data.pairs
    largest = spawning.max()
    if data.at_age:
        per_recruit = data.at_age.unfished_per_recruit
    else:
        # Steepness needs a replacement line. With no ages, take the one that the poorest year class just meets.
        per_recruit = float(np.max(spawning / recruits))
        largest = max(largest, per_recruit * np.median(recruits))
    most = max_unfished * largest
    stan = program(name, data.years[data.fitted], data.pairs, per_recruit, most, steepness)
    outcome = stan.fit(f"{name}, scenario {scenario}", seed, sampler, gate)
    return CandidateFit(name, in_units(outcome.value, data.pairs), outcome.record)


def save_fits(fits: list[CandidateFit], path: Path) -> None:
    """Write a scenario's fits to one NetCDF file, with a group for each candidate."""
    groups = {"/": xr.Dataset(attrs={"format_version": FORMAT_VERSION, "candidates": ",".join(f.name for f in fits)})}
    for fit in fits:
        chains = fit.record["sampler"]["chains"]
        variables = {name: (("chain", "draw"), values.reshape(chains, -1)) for name, values in fit.draws.items()}
        groups[fit.name] = xr.Dataset(variables, attrs={"record": json.dumps(fit.record)})
    with replacing(path) as scratch:
        xr.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def open_fits(path: Path) -> list[CandidateFit]:
    """Read what `save_fits` wrote."""
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        if tree.attrs.get("format_version") != FORMAT_VERSION:
            raise InputError(f"{path}: written by a later kobeflow. Upgrade kobeflow, or delete it to fit again.")
        return [
            CandidateFit(
                name,
                {str(key): values.to_numpy().ravel() for key, values in tree[name].data_vars.items()},
                json.loads(tree[name].attrs["record"]),
            )
            for name in tree.attrs["candidates"].split(",")
        ]
