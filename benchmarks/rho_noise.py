"""The Monte Carlo noise of Mohn's rho, and the CPU time of the fits behind it.

python benchmarks/rho_noise.py config/swpo-striped-marlin/study.yaml 0003 --seeds 4

The spread over a few seeds is itself rough. So rho is also worked out from each twentieth of every fit's draws, and
the spread of those is scaled to a whole fit.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from kobeflow.data.observations import read_observations
from kobeflow.data.sources import prepare_tables
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.load import load_study
from kobeflow.result import Result

_QUANTITIES = ("depletion", "biomass", "f_fmsy")
_PARTS = 20


def rho(fits: list[Result], quantity: str, parts: int) -> np.ndarray:
    """From each of so many stretches of the draws."""
    medians = [np.median(np.split(one.draws(quantity), parts), axis=1) for one in fits]
    last = fits[0].indices.year.max() - fits[0].years[0]
    return np.mean([medians[k][:, last - k] / medians[0][:, last - k] - 1 for k in range(1, len(fits))], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("model", help="one with no derived prior")
    parser.add_argument("--seeds", type=int, default=4)
    arguments = parser.parse_args()
    study = load_study(arguments.study)
    name = arguments.model
    model = study.models[name]
    with tempfile.TemporaryDirectory() as scratch:
        prepared = Path(scratch, "prepared")
        if study.data.prepare:
            prepare_tables(study.data.prepare, study.data.sources, study.prepared_names(), prepared)
        data = read_observations(study.data.observations(model.data), prepared)
    whole = []
    parts = []
    records = []
    for seed in range(1, arguments.seeds + 1):
        plans = (
            FitPlan(name, model, k, seed, study.sampler, study.convergence) for k in range(study.peels_of(name) + 1)
        )
        fits = [fit(plan, data, {}) for plan in plans]
        whole.append([rho(fits, quantity, 1)[0] for quantity in _QUANTITIES])
        parts.append([rho(fits, quantity, _PARTS).var(ddof=1) / _PARTS for quantity in _QUANTITIES])
        records += [one.record for one in fits]
    print("| Quantity | Mean rho | SD over seeds | SD from parts |\n|---|---|---|---|")
    columns = np.mean(whole, axis=0), np.std(whole, axis=0, ddof=1), np.sqrt(np.mean(parts, axis=0))
    for quantity, *values in zip(_QUANTITIES, *columns, strict=True):
        print(f"| {quantity} | {' | '.join(f'{value:.4f}' for value in values)} |")
    print(
        f"{len(records)} fits: {sum(not one['misses'] for one in records)} converged, "
        f"{sum(one['attempts'] == 1 for one in records)} at once, in a mean of "
        f"{np.mean([one['cpu_seconds'] for one in records]):.1f} CPU s. The median of their least ESS is "
        f"{np.median([one['convergence']['min_ess_bulk'] for one in records]):.0f}."
    )


if __name__ == "__main__":
    main()
