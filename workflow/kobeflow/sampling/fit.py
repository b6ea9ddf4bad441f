"""Fit one model to one peel."""

from dataclasses import dataclass, field, replace

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.base import Assessment, Family, Problem
from kobeflow.result import Result
from kobeflow.sampling.attempts import Attempt, until_converged
from kobeflow.sampling.engines import Request, Sample, cpu_clock, prepare_engine, sample
from kobeflow.sampling.gate import POOR_MIXING
from kobeflow.sampling.peels import model_of
from kobeflow.sampling.peels import peeled as peeled
from kobeflow.sampling.peels import problem_of as problem_of
from kobeflow.seeds import seed_for
from kobeflow.study.priors import Derived
from kobeflow.study.settings import Gate, Sampler

_PILOT = {"chains": 2, "warmup": 150, "samples": 150, "thin": 1, "target_acceptance": 0.8, "max_tree_depth": 8}
_CANNOT_START = (
    "The priors probably leave no stock that could have yielded these catches: check their units, "
    "and widen the priors on the stock's size and productivity."
)


@dataclass(frozen=True)
class FitPlan:
    name: str
    model: Family
    peel: int = 0
    seed: int = 1
    sampler: Sampler = field(default_factory=Sampler)
    gate: Gate = field(default_factory=Gate)


class _Attempts:
    """Carries the guide, and the draws that could improve it, from one attempt to the next."""

    def __init__(self, model: Family, problem: Problem) -> None:
        self.model, self.problem = model, problem
        self.guiding_seconds = 0.0
        self._previous: dict[str, Array] = {}

    def _sample(self, sampler: Sampler, seed: int, rng: np.random.Generator) -> Sample:
        starts = [self.model.initial_values(self.problem, rng) for _ in range(sampler.chains)]
        return sample(Request(self.model.family, self.model.stan_data(self.problem), starts, seed, sampler))

    def _guide(self, sampler: Sampler, seed: int, misses: list[str], rng: np.random.Generator) -> None:
        model, problem = self.model, self.problem
        if self._previous and (problem.guide or POOR_MIXING & set(misses)):
            self.problem = replace(problem, guide=model.guide(problem, self._previous))
        elif not problem.guide and model.needs_pilot(problem):
            pilot = self._sample(sampler.model_copy(update=_PILOT), seed_for(seed, "pilot"), rng)
            self.problem = replace(problem, guide=model.guide(problem, pilot.draws))
        elif not problem.guide:
            self.problem = replace(problem, guide=model.guide_without_draws(problem, rng))
        self._previous = {}

    def __call__(
        self, sampler: Sampler, seed: int, misses: list[str]
    ) -> Attempt[tuple[Assessment, np.random.Generator]]:
        rng, start = np.random.default_rng(seed), cpu_clock()
        self._guide(sampler, seed, misses, rng)
        self.guiding_seconds += cpu_clock() - start
        drawn = self._sample(sampler, seed, rng)
        self._previous = drawn.draws
        assessment = self.model.assess(self.problem, drawn.draws, rng)
        # The last year's depletion is what advice rests on, so it is judged with the parameters.
        judged = [*(assessment.scalars[name] for name in assessment.leading), assessment.series["depletion"][:, -1]]
        return Attempt((assessment, rng), drawn, judged)


def fit(plan: FitPlan, data: StockData, derived: Derived) -> Result:
    problem = problem_of(plan.model, data, derived, plan.peel)
    return fit_problem(replace(plan, model=model_of(plan.model, data, plan.peel)), problem)


def fit_problem(plan: FitPlan, problem: Problem) -> Result:
    attempts = _Attempts(plan.model, problem)
    prepare_engine(plan.model.family, plan.sampler.engine)
    outcome = until_converged(
        f"Model {plan.name}, peel {plan.peel}",
        attempts,
        lambda attempt: seed_for(plan.seed, "fit", plan.name, plan.peel, attempt),
        plan.sampler,
        plan.gate,
        _CANNOT_START,
    )
    assessment, rng = outcome.value
    record = outcome.record | {
        "model": plan.name,
        "peel": plan.peel,
        "options": plan.model.model_dump(mode="json"),
        "cpu_seconds": outcome.record["cpu_seconds"] + attempts.guiding_seconds,
    }
    return Result.build(assessment, problem.data, problem.fitted, outcome.stats, record, rng)
