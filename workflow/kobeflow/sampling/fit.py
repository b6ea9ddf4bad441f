"""Fit one model to one peel, trying harder until it passes the gate or the retries run out."""

import logging
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.base import Family, Problem
from kobeflow.result import Result
from kobeflow.sampling.engines import Request, Sample, SamplerFailure, sample
from kobeflow.sampling.gate import POOR_MIXING, measure, more_effort
from kobeflow.seeds import generator, seed_for
from kobeflow.study.priors import Derived
from kobeflow.study.settings import Gate, Sampler

log = logging.getLogger(__name__)
_PILOT = {"chains": 2, "warmup": 150, "samples": 150, "thin": 1, "target_acceptance": 0.8, "max_tree_depth": 8}


@dataclass(frozen=True)
class FitPlan:
    name: str
    model: Family
    peel: int = 0
    seed: int = 1
    sampler: Sampler = field(default_factory=Sampler)
    gate: Gate = field(default_factory=Gate)


def peeled(data: StockData, peel: int) -> Array:
    """Which observations a peel fits. It counts calendar years back from the last year of any index."""
    return data.indices.year <= data.indices.year.max(initial=0) - peel


def _sample(model: Family, problem: Problem, sampler: Sampler, seed: int, rng: np.random.Generator) -> Sample:
    starts = [model.initial_values(problem, rng) for _ in range(sampler.chains)]
    return sample(Request(model.family, model.stan_data(problem), starts, seed, sampler))


def fit(plan: FitPlan, data: StockData, derived: Derived) -> Result:
    data = plan.model.select(data)
    problem = Problem(data, peeled(data, plan.peel), derived)
    label, sampler = f"Model {plan.name}, peel {plan.peel}", plan.sampler
    latest, failure, cpu_seconds, attempts = None, "", 0.0, 0
    while attempts <= plan.gate.retries:
        attempts += 1
        labels = ("fit", plan.name, plan.peel, attempts)
        rng, seed = generator(plan.seed, *labels), seed_for(plan.seed, *labels)
        try:
            if plan.model.needs_pilot(problem) and not problem.guide:
                pilot = _sample(plan.model, problem, sampler.model_copy(update=_PILOT), seed_for(seed, "pilot"), rng)
                problem = replace(problem, guide=plan.model.guide(problem, pilot.draws))
                cpu_seconds += pilot.cpu_seconds
            drawn = _sample(plan.model, problem, sampler, seed, rng)
        except SamplerFailure as error:
            failure = str(error)
            log.warning("%s: the sampler stopped on attempt %d.", label, attempts)
            continue
        cpu_seconds += drawn.cpu_seconds
        assessment = plan.model.assess(problem, drawn.draws, rng)
        # The last year's depletion is what advice rests on, so it is judged with the parameters.
        judged = [
            *(assessment.scalars[name] for name in assessment.leading),
            assessment.series["depletion"][:, -1],
        ]
        convergence = measure(
            np.reshape(judged, (len(judged), sampler.chains, -1)), drawn.stats, sampler.max_tree_depth
        )
        misses = convergence.misses(plan.gate)
        verdict = f"; missed the gate on {', '.join(misses)}" if misses else ""
        log.info("%s: %s, %.1f s%s", label, convergence, drawn.cpu_seconds, verdict)
        record = {"seed": seed, "engine": drawn.engine, "sampler": sampler.model_dump(), "misses": misses}
        latest = assessment, drawn.stats, record | {"convergence": asdict(convergence)}, sampler.thin, rng
        if not misses:
            break
        sampler = more_effort(sampler, misses)
        if problem.guide or POOR_MIXING & set(misses):
            problem = replace(problem, guide=plan.model.guide(problem, drawn.draws))
    if latest is None:
        raise InputError(
            f"{label}: the sampler could not start. The priors probably leave no stock that could have "
            f"yielded these catches: check their units, and widen the priors on K and r.\n{failure}"
        )
    assessment, stats, record, thin, rng = latest
    if record["misses"]:
        log.warning("%s DID NOT CONVERGE. It is marked in the tables and the report.", label)
    record |= {
        "model": plan.name,
        "peel": plan.peel,
        "options": plan.model.model_dump(mode="json"),
        "attempts": attempts,
        "cpu_seconds": cpu_seconds,
    }
    thinned = {name: values[:, ::thin] for name, values in stats.items()}
    return Result.build(assessment, data, problem.fitted, thinned, record, rng)
