"""Fit one model to one peel."""

import logging
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from kobeflow.base.seeds import generator, seed_for
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.base import Family, Problem
from kobeflow.fitting.bridge_sampling import LogMass, shares, shares_if_moved, upper_shares
from kobeflow.fitting.minor_regions import is_minor, pooled_ess, pooled_rhat, sampler_for
from kobeflow.fitting.mixture import Mixture, mixed
from kobeflow.fitting.peels import model_of
from kobeflow.fitting.peels import peeled as peeled
from kobeflow.fitting.peels import problem_of as problem_of
from kobeflow.fitting.regions import CANNOT_START, NEW_MODE, RegionSampler, Sampled
from kobeflow.fitting.search import Search
from kobeflow.fitting.short_runs import Region
from kobeflow.fitting.vague_priors import prior_to_narrow
from kobeflow.result import Result
from kobeflow.sampling.attempts import warn_if_unconverged
from kobeflow.sampling.engines import SamplerFailure, cpu_clock, prepare_engine
from kobeflow.sampling.gate import HOPELESS, MAX_WEIGHT_SE, Convergence, more_effort, worst_of
from kobeflow.study.priors import Derived
from kobeflow.study.settings import Gate, Sampler

log = logging.getLogger(__name__)
UNKNOWN_WEIGHTS = "mode weights"


@dataclass(frozen=True)
class FitPlan:
    """What to fit, and how. The draws depend on the model's `name` and `peel` as well as on the study's `seed`."""

    name: str
    model: Family
    peel: int = 0
    seed: int = 1
    sampler: Sampler = field(default_factory=Sampler)
    gate: Gate = field(default_factory=Gate)


def fit(plan: FitPlan, data: StockData, derived: Derived, drop_catch: bool = False) -> Result:
    """Fit the plan's model to what its peel may know of the data.

    `derived` has the priors that were derived for it. With `drop_catch`, a peel loses its later catches too. A fit that
    misses the convergence gate is still returned, with its misses in its record.
    """
    problem = problem_of(plan.model, data, derived, plan.peel, drop_catch)
    return fit_problem(replace(plan, model=model_of(plan.model, data, plan.peel, drop_catch)), problem)


def _weighed(runner: RegionSampler, regions: list[Sampled]) -> tuple[list[Sampled], list[LogMass], Mixture]:
    """Weigh and pool the regions. Sample one again for as long as the pool shows a need, and attempts are left."""
    search = runner.search
    while True:
        masses = [LogMass(0, 0)]  # a region that is the whole posterior needs no weighing
        if len(regions) > 1:
            masses = [search.log_mass(region.problem, region.draws) for region in regions]
        mixture = mixed(regions, masses, search.rng)
        again = _next_attempt(runner, regions, masses, mixture)
        if again is None:
            return regions, masses, mixture
        number, settings, spent = again
        ready = search.region(regions[number].problem, regions[number].draws)
        share = float(upper_shares(masses)[number])
        regions[number : number + 1] = runner.run(replace(ready, share=share), settings, spent)


def _next_attempt(
    runner: RegionSampler, regions: list[Sampled], masses: list[LogMass], mixture: Mixture
) -> tuple[int, Sampler, int] | None:
    """Give the number of a region to sample again, its new settings, and the attempts that count as spent on it."""
    # New chains might not cross the valley that such a region showed, and the fit would then pass without the mode.
    undivided = {number for number, region in enumerate(regions) if NEW_MODE in region.record["misses"]}
    hopeless = {number for number, region in enumerate(regions) if HOPELESS in region.record["misses"]}
    finished = undivided | hopeless
    upper = upper_shares(masses)
    for number, effect in enumerate(_effects(runner, regions, masses, mixture)):
        if number in finished:
            continue
        region = regions[number]
        spent = region.record["attempts"]
        if is_minor(region.share) and not is_minor(upper[number]):
            # Its short attempt was our own economy, so this one takes that attempt's place and uses up no retry.
            return number, runner.last_effort(region), spent - 1
        misses = effect.misses(runner.gate)
        if misses and spent <= runner.gate.retries:
            return number, more_effort(region.sampler, misses), spent
    vaguest = _vaguest(masses)
    spent = regions[vaguest].record["attempts"]
    if mixture.errors.max() <= MAX_WEIGHT_SE or spent > runner.gate.retries or vaguest in finished:
        return None
    last = runner.last_effort(regions[vaguest])
    # Bridge sampling needs more draws, so the longer chains are not thinned further.
    longer = more_effort(last, ["ESS"]).model_copy(update={"thin": last.thin})
    return vaguest, longer, spent


def _effects(
    runner: RegionSampler, regions: list[Sampled], masses: list[LogMass], mixture: Mixture
) -> list[Convergence]:
    """Give each region's statistics as the gate judges them, now that the regions are weighed and pooled."""
    upper = upper_shares(masses)
    diverged_in = mixture.stats["region"][mixture.stats["diverging"]]
    counts = np.bincount(diverged_in, minlength=len(regions))
    return [runner.effect(region, float(upper[i]), int(counts[i])) for i, region in enumerate(regions)]


def _vaguest(masses: list[LogMass]) -> int:
    """Find the region whose own error can move the shares the most."""
    swings = []
    for region in range(len(masses)):
        low = shares_if_moved(masses, region, -2)[region]
        high = shares_if_moved(masses, region, 2)[region]
        swings.append(high - low)
    return int(np.argmax(swings))


def _by_parameter(region: Sampled, share: float) -> dict[str, list[float]]:
    """Give each leading parameter's statistics in the region, as the gate judges them."""
    restate = {"rhat": pooled_rhat, "ess_bulk": pooled_ess, "ess_tail": pooled_ess}
    measured = region.record["parameters"]
    return {name: [restate[name](value, share) for value in values] for name, values in measured.items()}


def _verdict(runner: RegionSampler, regions: list[Sampled], masses: list[LogMass], mixture: Mixture) -> dict[str, Any]:
    """Judge the fit, and give that part of its record.

    Each region is judged alone, a minor one by its effect on the pooled draws, and the weights by their error.
    """
    misses = []
    described = []
    upper = upper_shares(masses)
    for number, effect in enumerate(_effects(runner, regions, masses, mixture)):
        missed = effect.misses(runner.gate)
        misses += missed
        if NEW_MODE in regions[number].record["misses"]:
            misses.append(NEW_MODE)
        if missed and HOPELESS in regions[number].record["misses"]:
            misses.append(HOPELESS)
        described.append(
            {
                "share": shares(masses)[number],
                "log_mass": masses[number].value,
                "log_mass_se": masses[number].se,
                "convergence": asdict(effect),
                "parameters": _by_parameter(regions[number], float(upper[number])),
            }
        )
    weights_are_precise = mixture.errors.max() <= MAX_WEIGHT_SE  # False for NaN
    if not weights_are_precise:
        misses.append(UNKNOWN_WEIGHTS)
    # The fit's settings are those of a region that gives many of its draws.
    major = [region for region, share in zip(regions, upper, strict=True) if not is_minor(share)]
    hardest = max(major or regions, key=lambda region: region.record["attempts"]).record
    return {
        "seed": hardest["seed"],
        "engine": hardest["engine"],
        "sampler": hardest["sampler"],
        "warmup": hardest["warmup"],
        "attempts": max(region.record["attempts"] for region in regions),
        "misses": list(dict.fromkeys(misses)),
        "convergence": worst_of([region["convergence"] for region in described]),
        "modes_found": mixture.credible,
        "mode_probabilities": mixture.probabilities[: mixture.credible].tolist(),
        "mode_probability_errors": mixture.errors[: mixture.credible].tolist(),
        "regions": described,
    }


def fit_problem(plan: FitPlan, problem: Problem) -> Result:
    """Search a problem for modes, sample each region through the gate, and pool them into one result."""
    model = plan.model
    label = f"Model {plan.name}, peel {plan.peel}"
    work = ("fit", plan.name, plan.peel)
    prepare_engine(model.family, plan.sampler.engine)
    start = cpu_clock()
    search = Search(model, generator(plan.seed, *work, "search"))

    def seeds(region: int, attempt: int) -> int:
        return seed_for(plan.seed, *work, attempt, region)

    runner = RegionSampler(label, search, seeds, plan.gate, whole=plan.sampler)
    try:
        sampled = []
        for region in search.regions(problem):
            sampled += runner.run(region, sampler_for(region.share, plan.sampler))
        regions, masses, mixture = _weighed(runner, sampled)
    except SamplerFailure as error:
        raise InputError(f"{label}: the sampler could not start. {CANNOT_START}\n{error}") from None
    negligible = mixture.probabilities[mixture.credible :].tolist()
    negligible += [probability for probability, _ in search.set_aside]
    record: dict[str, Any] = _verdict(runner, regions, masses, mixture) | {
        "model": plan.name,
        "peel": plan.peel,
        "options": model.model_dump(mode="json"),
        "cpu_seconds": cpu_clock() - start,
        "history": runner.history,
        "set_aside": negligible,
    }
    if record["modes_found"] > 1:
        log.info("%s has modes of probability %s.", label, ", ".join(f"{p:.1%}" for p in record["mode_probabilities"]))
    if UNKNOWN_WEIGHTS in record["misses"]:
        log.warning("%s: the probability of each mode could not be found.", label)
    warn_if_unconverged(label, record["misses"])
    rng = generator(plan.seed, *work, "predictions")
    assessment = regions[0].assessment if len(regions) == 1 else model.assess(problem, mixture.draws, rng)
    record["prior_to_narrow"] = prior_to_narrow(assessment, mixture.stats["diverging"].ravel(), record["misses"])
    result = Result.build(assessment, problem.data, problem.fitted, mixture.stats, record, rng)
    modes = [Region(regions[0].problem, draws) for draws in mixture.by_mode]
    modes += [region for _, region in search.set_aside]
    if len(modes) == 1:
        return result
    return result.with_modes([model.assess(mode.problem, mode.draws, rng) for mode in modes])
