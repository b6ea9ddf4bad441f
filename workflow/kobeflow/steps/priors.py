"""Steps of the prior simulation."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from kobeflow.arrays import Array, interval
from kobeflow.csv_tables import write_tables
from kobeflow.data.catch import Catch
from kobeflow.data.observations import read_observations
from kobeflow.data.weights import read_weights
from kobeflow.distributions import fit_half_normal, fit_lognormal
from kobeflow.files import replacing
from kobeflow.priors import tables
from kobeflow.priors.age_structure import asymptotic_length, productivity, spawning_ratio
from kobeflow.priors.life_history import Draws, draw_life_histories, subset
from kobeflow.priors.mean_weight import YearlyMeans, expected_weight, fit_mortality
from kobeflow.priors.pushforward import Paths, push_forward, with_shape
from kobeflow.seeds import generator
from kobeflow.study.data import Observations, Table
from kobeflow.study.prior_simulation import LifeHistories, MeanWeight, Pushforward

log = logging.getLogger(__name__)
_SHOWN = 80  # draws kept for a figure of individual paths
_BLOCK = 2000


def life_histories(spec: LifeHistories, seed: int, draws_file: Path, folder: Path) -> None:
    """Draw life histories, solve each for r, and keep those with r in range."""
    log.info("Drawing %s life histories and solving for r", f"{spec.draws:,}")
    draws = draw_life_histories(spec.life_history, spec.draws, generator(seed, "life history"))
    draws |= productivity(draws, spec.life_history.reference_ages)
    viable = (draws["r"] > 0) & (draws["r"] < spec.max_r)
    tables.require_enough(viable.sum(), spec.draws, "max_r", "Raise it, or check the life history.")
    with replacing(draws_file) as scratch:
        np.savez(scratch, allow_pickle=False, **subset(draws, viable))
    inputs = [
        {"parameter": name, "distribution": distribution.describe(), **interval(draws[name])}
        for name, distribution in spec.life_history.distributions().items()
    ]
    stages = {"drawn": np.ones(spec.draws, bool), "viable": viable}
    write_tables({"life_history": pd.DataFrame(inputs), "prior_filters": tables.counts("life_history", stages)}, folder)


def pushforward(
    draws_file: Path,
    spec: Pushforward | None,
    data: Observations,
    prepared: Path,
    seed: int,
    folder: Path,
    biology: Sequence[str] = (),
    reference_ages: tuple[float, float] = (0, 1),
) -> None:
    """Derive the priors for r, K, sigma_f and the named `biology`, and mark the life histories behind them."""
    draws = dict(np.load(draws_file))
    n, rng = len(draws["r"]), generator(seed, "pushforward")
    stages = {"unfiltered": np.ones(n, bool)}
    parts: dict[str, list[pd.DataFrame]] = {"prior_histograms": []}
    derived = {}
    if spec:
        catch = read_observations(data, prepared).catch
        draws = with_shape(draws) | {"K": spec.K.distribution().draw(rng, n)}
        stages = _run("observed_catch", draws, catch, spec, rng, parts)
    kept = [*stages.values()][-1]
    for name in ("r", "K") if spec else ("r",):
        derived[name] = fit_lognormal(draws[name][kept])
        parts["prior_histograms"].append(tables.histograms(name, draws[name], stages, fit_lognormal))
    own = draws | {"growth_k": draws["k"], "Linf": asymptotic_length(draws, reference_ages)}
    derived |= {name: tables.biology_prior(name, own[name][kept]) for name in biology}
    if spec and spec.sigma_f:
        sigma_f = spec.sigma_f.distribution().draw(rng, n)
        f_stages = _run("random_f", draws | {"sigma_f": sigma_f}, catch, spec, rng, parts)
        derived["sigma_f"] = fit_half_normal(sigma_f[[*f_stages.values()][-1]])
        parts["prior_histograms"].append(tables.histograms("sigma_f", sigma_f, f_stages, fit_half_normal))
    written = {name: pd.concat(frames) for name, frames in parts.items()}
    write_tables(written | {"derived_priors": tables.derived_table(derived)}, folder)
    np.save(folder / "kept.npy", kept)


def _run(
    analysis: str,
    draws: Draws,
    catch: Catch,
    spec: Pushforward,
    rng: np.random.Generator,
    parts: dict[str, list[pd.DataFrame]],
) -> dict[str, Array]:
    """One pushforward. Returns the draws left at each stage, and adds its tables to `parts`."""
    log.info("Pushforward of %s stocks under %s", f"{len(draws['r']):,}", analysis.replace("_", " "))
    blocks: list[dict[str, Array]] = []
    first: Paths | None = None
    for paths, block in push_forward(draws, catch, spec, rng):
        first = first or paths
        blocks.append(block)
    stages = {stage: np.concatenate([block[stage] for block in blocks]) for stage in blocks[0]}
    mend = "Loosen the filters, and check that K is in the unit of the catch."
    tables.require_enough([*stages.values()][-1].sum(), len(draws["r"]), "pushforward", mend)
    parts.setdefault("prior_filters", []).append(tables.counts(analysis, stages))
    assert first is not None
    coloured_by = "sigma_f" if "sigma_f" in draws else "r"
    # The first block is a random sample, and large enough for the figures.
    for stage, kept in blocks[0].items():
        shown = np.flatnonzero(kept)[:_SHOWN]
        labels = {"analysis": analysis, "stage": stage}
        parts.setdefault("pushforward_paths", []).append(
            _paths(shown, catch.years, depletion=first.depletion[shown]).assign(
                **labels, parameter=np.repeat(draws[coloured_by][shown], len(catch.years))
            )
        )
        if coloured_by == "sigma_f" and kept.any():
            parts.setdefault("pushforward_catch", []).append(
                pd.DataFrame({"stage": stage, "year": catch.years[:-1], **interval(first.catch[kept])})
            )
    return stages


def _paths(draws: Array, years: Array, **values: Array) -> pd.DataFrame:
    columns = {name: np.ravel(series) for name, series in values.items()}
    return pd.DataFrame({"draw": np.repeat(draws, len(years)), "year": np.tile(years, len(draws)), **columns})


def mean_weight(
    draws_file: Path,
    spec: MeanWeight,
    reference_ages: tuple[float, float],
    weights: Table,
    prepared: Path,
    folder: Path,
) -> None:
    """Derive the prior for depletion from the fall in mean weight."""
    draws = dict(np.load(draws_file))
    n, means = len(draws["r"]), YearlyMeans.of(read_weights(weights, prepared))
    w_inf = draws["weight_a"] * asymptotic_length(draws, reference_ages) ** draws["weight_b"]
    w_c = draws["weight_a"] * draws["Lc"] ** draws["weight_b"]
    z = np.empty((n, 2))
    for start in range(0, n, _BLOCK):
        if start % (50 * _BLOCK) == 0:
            log.info("Mean-weight model: %s of %s life histories fitted", f"{start:,}", f"{n:,}")
        rows = slice(start, start + _BLOCK)
        bounds = (draws["M"][rows], spec.max_z)
        z[rows] = fit_mortality(means, spec.change_year, w_inf[rows], w_c[rows], draws["k"][rows], bounds)
    # The ratio is below 1 exactly when mortality rose. With both rates on one bound, it is 1.
    fitted, kept = np.isfinite(z[:, 0]), z[:, 1] > z[:, 0]
    tables.require_enough(kept.sum(), n, "mean_weight", "Check that the weights are in kg, and that they fell.")
    depletion = spawning_ratio(subset(draws, kept), reference_ages, *z[kept].T)

    shown = np.flatnonzero(kept)[:_SHOWN]
    growth = w_inf[shown, None], w_c[shown, None], draws["k"][shown, None]
    predicted = expected_weight(*growth, z[shown, :1], z[shown, 1:], np.maximum(means.years - spec.change_year, 0))
    se = np.where(np.isfinite(means.se[0]), means.se[0], np.nan)
    write_tables(
        {
            "derived_priors": tables.derived_table({"depletion": fit_lognormal(depletion)}),
            "prior_filters": tables.counts("mean_weight", {"fitted": fitted, "declined": kept}),
            "prior_histograms": tables.histograms(
                "depletion", depletion, {"declined": np.ones(len(depletion), bool)}, fit_lognormal
            ),
            "mean_weight": pd.DataFrame(
                {"year": means.years, "mean": means.mean[0], "se": se, "count": means.count[0]}
            ).query("count > 0"),
            "mean_weight_fits": _paths(
                shown,
                means.years,
                weight=predicted,
                depletion=np.repeat(depletion[:_SHOWN], len(means.years)),
            ),
        },
        folder,
    )
