"""Sample again with more effort until the draws pass the gate or the retries run out."""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.seeds import seed_for
from kobeflow.errors import InputError
from kobeflow.renamed import keep_old_names
from kobeflow.sampling.engines import Request, Sample, SamplerFailure, sample
from kobeflow.sampling.gate import HOPELESS, Convergence, is_hopeless, measure, more_effort
from kobeflow.study.settings import Gate, Sampler

log = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """One run of the chains, as `until_converged` needs it."""

    value: T
    """Whatever the caller made of the draws."""
    sample: Sample
    judged: list[Array]
    """The draws of each quantity that the gate judges."""
    stop: str | None = None
    """A miss that more effort alone would not mend."""


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """The last attempt that gave draws, whether or not it passed the gate."""

    value: T
    stats: dict[str, Array]
    """The sampler's statistics, thinned like the draws."""
    record: dict[str, Any]
    """The keys of `SamplingRecord`, of which the caller adds `model` and `peel`."""


def until_converged(
    label: str,
    attempt: Callable[[Sampler, int, list[str]], Attempt[T]],
    seeds: Callable[[int], int],
    sampler: Sampler,
    gate: Gate,
    hint: str,
    as_judged: Callable[[Convergence, Sampler], Convergence] = lambda found, _: found,
) -> Outcome[T]:
    """Make attempts, each with more effort, until one passes the gate, asks to stop or is hopeless, or none is left.

    `attempt` takes the settings, a seed and what the last attempt missed. `hint` is told to the user if none can start.
    `as_judged` may restate an attempt's statistics for the gate. The record keeps them as they were measured.
    """
    latest: Outcome[T] | None = None
    misses: list[str] = []
    failure = ""
    cpu_seconds = 0.0
    history = []
    for number in range(1, gate.retries + 2):
        try:
            tried = attempt(sampler, seeds(number), misses)
        except SamplerFailure as error:
            failure = str(error)
            history.append({"attempt": number, "misses": "the sampler stopped"})
            log.warning("%s: the sampler stopped on attempt %d.", label, number)
            continue
        drawn = tried.sample
        cpu_seconds += drawn.cpu_seconds
        judged = np.reshape(tried.judged, (len(tried.judged), sampler.chains, -1))
        convergence = measure(judged, drawn.stats, sampler.max_tree_depth)
        effect = as_judged(convergence, sampler)
        misses = effect.misses(gate)
        stop = tried.stop
        # The first retry is always made, for it learns the posterior's shape from the draws before it.
        left = gate.retries + 1 - number
        may_give_up = misses and latest and left and not stop
        if may_give_up and is_hopeless(effect, drawn.stats["n_steps"], gate, left):
            stop = HOPELESS
        if stop:
            misses.append(stop)
        verdict = f"; missed the gate on {', '.join(misses)}" if misses else ""
        log.info("%s: %s, %.1f s%s", label, convergence, drawn.cpu_seconds, verdict)
        warmup = drawn.warmup or sampler.warmup
        record = {
            "seed": seeds(number),
            "engine": drawn.engine,
            "sampler": sampler.model_dump(),
            "misses": misses,
            "convergence": asdict(convergence),
            "warmup": warmup,
        }
        stats = {name: values[:, :: sampler.thin] for name, values in drawn.stats.items()}
        latest = Outcome(tried.value, stats, record)
        effort = sampler.model_dump(exclude={"engine"}) | {"warmup": warmup}
        history.append({"attempt": number, "misses": ", ".join(misses), **asdict(convergence), **effort})
        if not misses or stop:
            break
        sampler = more_effort(sampler, misses)
    if latest is None:
        raise InputError(f"{label}: the sampler could not start. {hint}\n{failure}")
    latest.record.update(attempts=number, cpu_seconds=cpu_seconds, history=history)
    return latest


def warn_if_unconverged(label: str, misses: list[str]) -> None:
    """Say in the log that a fit has been given up. The progress display counts these lines."""
    if misses:
        log.warning("%s DID NOT CONVERGE.", label)


@dataclass(frozen=True)
class Program:
    """A Stan program that is not a model family, with its data."""

    name: str
    data: dict[str, Any]
    start: Callable[[np.random.Generator], dict[str, Any]]
    """It draws one chain's starting values."""
    judged: list[str]
    """The variables that the gate judges."""

    def fit(self, label: str, seed: int, sampler: Sampler, gate: Gate) -> Outcome[dict[str, Array]]:
        """Sample the program through the gate, with Stan's own warm-up. The outcome's value is the draws."""

        def attempt(settings: Sampler, own_seed: int, _: list[str]) -> Attempt[dict[str, Array]]:
            rng = np.random.default_rng(own_seed)
            starts = [self.start(rng) for _ in range(settings.chains)]
            drawn = sample(Request(self.name, self.data, starts, own_seed, settings))
            columns = [column for name in self.judged for column in np.atleast_2d(drawn.draws[name].T)]
            return Attempt(drawn.draws, drawn, columns)

        outcome = until_converged(label, attempt, lambda n: seed_for(seed, label, n), sampler, gate, "Check its data.")
        warn_if_unconverged(label, outcome.record["misses"])
        outcome.record.update(model=label, peel=0)
        return outcome


keep_old_names(__name__)
