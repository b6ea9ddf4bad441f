"""The baselines: the marlin paper's equations in plain Stan, and JABBA's model in JAGS.

Each returns its draws by quantity, as (chain, draw), and the CPU seconds that they took.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import stanli
from jinja2 import StrictUndefined, Template

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.data.observations import StockData
from kobeflow.families.fletcher_schaefer import FletcherSchaefer
from kobeflow.families.index_options import known_sd
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.sampling.engines import cpu_clock

BASELINES = Path(__file__).with_name("baselines")
MARLIN_THIN = 10
Run = tuple[dict[str, Array], float]


def direct_stan(model: FletcherSchaefer, data: StockData, seed: int) -> Run:
    """The paper's settings: 5 chains of 1,000 + 2,000, at acceptance 0.99 and depth 12. Nothing is thinned yet."""
    *priors, sigma_f, sigma_obs = (prior.distribution for prior in model.parameter_priors(data, {})[:6])
    status = [one.resolve({}) for one in model.status_priors]
    years = data.catch.years
    stan = stanli.Model(
        BASELINES / "marlin.stan",
        {
            "n_years": len(years),
            "reported_catch": data.catch.total[:-1],
            "catch_sd": model.catch_error.log_sd,
            "n_obs": len(data.indices),
            "obs_year": data.indices.year - years[0] + 1,
            "index": data.indices.value,
            "se": data.indices.se,
            "log_prior": [prior.parameters for prior in priors],
            "sigma_f_scale": sigma_f.parameters[0],
            "sigma_obs_scale": sigma_obs.parameters[0],
            "status_year": int((status[0].year or 0) - years[0] + 1) if status else 0,
            "status_prior": status[0].distribution.parameters if status else (0, 1),
        },
    )
    start = cpu_clock()
    fit = stan.sample(
        chains=5, parallel_chains=1, warmup=1000, samples=2000, delta=0.99, max_depth=12, seed=seed, refresh=0
    )
    names = ("K", "r", "shape", "sigma_process", "sigma_f", "sigma_obs_add", "depletion")
    return {name: fit[name].reshape(5, -1) for name in names}, cpu_clock() - start


def _bugs(prior: Distribution) -> str:
    a, b = prior.parameters[:2]
    return {"lognormal": f"dlnorm({a}, {b**-2})", "beta": f"dbeta({a}, {b})", "inverse_gamma": f"{a}, {b}"}[prior.kind]


def _dump(values: dict[str, Any]) -> str:
    return "".join(f'"{name}" <- c({", ".join(map(str, np.ravel(x).tolist()))})\n' for name, x in values.items())


def jags(model: PellaTomlinson, data: StockData, seed: int) -> Run:
    """JABBA's default chains: 2 of 30,000, of which 5,000 are burn-in, thinned by 5."""
    priors = {prior.quantity: prior.distribution for prior in model.parameter_priors(data, {})}
    shape = priors.pop("shape")
    indices = data.indices
    n_years = len(data.catch.years)
    parts = {name: _bugs(prior) for name, prior in priors.items()}
    parts["shape"] = f"<- {shape.parameters[0]}" if shape.kind == "fixed" else f"~ {_bugs(shape)}"
    parts["catch"] = (
        f"~ dlnorm(log(reported[t]), {model.catch_error.log_sd**-2})" if model.catch_error else "<- reported[t]"
    )
    given = {
        "n_years": n_years,
        "reported": data.catch.total,
        "n_indices": len(indices.names),
        "n_obs": len(indices),
        "index": indices.value,
        "series": indices.number + 1,
        "year": indices.year - data.catch.years[0] + 1,
        "known_variance": known_sd(indices, model.fixed_obs_sd) ** 2,
        "zero_process": 0,
        "zero_depletion": np.zeros(n_years),
        "zero_obs": np.zeros(len(indices.names)),
    }
    watched = [*priors, "depletion", *["shape"] * (shape.kind != "fixed")]
    script = ['model in "model.bug"', 'data in "data.R"', "compile, nchains(2)"]
    script += [f'parameters in "start{chain}.R", chain({chain})' for chain in (1, 2)]
    script += ["initialize", "update 5000", *(f"monitor {name}, thin(5)" for name in watched), "update 25000", "coda *"]
    template = Template((BASELINES / "pella_tomlinson.jags.j2").read_text(), undefined=StrictUndefined)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rng = np.random.default_rng(seed)
        (folder / "model.bug").write_text(template.render(parts))
        (folder / "data.R").write_text(_dump(given))
        (folder / "script").write_text("\n".join([*script, "exit\n"]))
        for chain in (1, 2):
            K = max(priors["K"].median, 15 * data.catch.total.max()) * rng.lognormal(0, 0.2)
            means = np.bincount(indices.number, indices.value) / np.bincount(indices.number)
            start = {"K": K, "r": priors["r"].median, "P": np.full(n_years, 0.8), "q": means / (0.8 * K)}
            start |= {"process_precision": 200, "obs_precision": np.full(len(means), 25), ".RNG.seed": 2 * seed + chain}
            (folder / f"start{chain}.R").write_text(_dump(start) + '".RNG.name" <- "base::Mersenne-Twister"\n')
        before = cpu_clock()
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        seconds = cpu_clock() - before
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(done.stdout + done.stderr)
        chains = np.array([np.loadtxt(folder / f"CODAchain{chain}.txt")[:, 1] for chain in (1, 2)])
        rows = pd.read_csv(folder / "CODAindex.txt", sep=" ", header=None).to_numpy()
    named = {f"sigma_obs_add[{i}]": f"sigma_obs_add[{name}]" for i, name in enumerate(indices.names, 1)}
    return {named.get(name, name): chains[:, first - 1 : last] for name, first, last in rows}, seconds
