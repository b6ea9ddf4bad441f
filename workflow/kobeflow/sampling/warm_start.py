"""Run stanli from earlier draws of the same posterior: a short warm-up, and one metric and step for all chains."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.sampling.tuning import Metric, next_step, thrifty_step
from kobeflow.study.settings import Sampler

_MOST_DRAWS = 1000  # from which to make a metric
_FEWEST_DRAWS = 20
_ROUNDS = np.array([0.1, 0.45, 0.15, 0.3])  # of the warm-up. The metric is made again after the second.
_MOST_REPEATS = 8  # of a round whose step was so long that the chains hardly moved
_LOW_TARGET, _USUAL_TARGET = 0.8, 0.95


def warmup_of(settings: Sampler) -> int:
    """Chains that start in the posterior, with its metric, need only find their step."""
    return min(max(settings.warmup // 4, 40), settings.warmup)


def _step_to_take(step: float, target: float) -> float:
    """A low target is asked for to have long steps, and a high one to be rid of divergences. Neither is overruled."""
    return step if target < _LOW_TARGET else thrifty_step(step, may_lengthen=target <= _USUAL_TARGET)


def _metric(model: Any, points: Array, tilts: bool) -> Metric:
    points = points[:: -(-len(points) // _MOST_DRAWS)]
    densities, gradients = np.full(len(points), np.nan), np.full(points.shape, np.nan)
    for i, point in enumerate(points):
        try:
            densities[i], gradients[i] = model.log_prob_grad(point)
        except RuntimeError:
            continue
    usable = np.isfinite(densities) & np.isfinite(gradients).all(axis=1)
    if usable.sum() < _FEWEST_DRAWS:
        return Metric(np.ones(points.shape[1]), np.zeros((points.shape[1], 0)), np.zeros(0))
    # A scout's draws may lie far outside the posterior, and their gradients would swamp the rest.
    usable &= densities > np.median(densities[usable]) - 5 * np.sqrt(points.shape[1])
    return Metric.of(points[usable], gradients[usable], tilts)


def sample_warm(
    load: Callable[[dict[str, Any]], Any],
    data: dict[str, Any],
    starts: list[dict[str, Any]],
    earlier: dict[str, Array],
    seed: int,
    settings: Sampler,
) -> tuple[Any, dict[str, Array]]:
    """stanli's fit, and its parameters as they would be with no tilt. None of them may be constrained.

    The metric and the step are fixed before the first draw that is kept, so these are plain Markov chains.
    """
    plain = load(data)
    names = list(dict.fromkeys(name.split("[")[0] for name in plain.constrained_names[: plain.n_unconstrained]))
    known = np.column_stack([earlier[name] for name in names])
    points = np.array([plain.unconstrain(start) for start in starts])
    seeds = np.random.default_rng(seed)

    def retuned() -> tuple[Metric, Any]:
        metric = _metric(plain, known, tilts="n_tilts" in data)
        return metric, load(data | metric.stan_data()) if len(metric.stretch) else plain

    def run(length: int, step: float) -> tuple[Any, Array]:
        fit = model.sample(
            chains=len(points),
            parallel_chains=1,
            seed=int(seeds.integers(2**31)),
            warmup=0,
            samples=length,
            adapt_engaged=False,
            step_size=step,
            inv_metric=metric.scale**2,
            max_depth=settings.max_tree_depth,
            inits=metric.tilted(points, -1),
            refresh=0,
        )
        return fit, metric.tilted(fit.draws()[:, :, : points.shape[1]])

    metric, model = retuned()
    target = settings.target_acceptance
    step, proposed = next_step(0.22, _USUAL_TARGET, target), []
    lengths = np.diff(np.round(np.cumsum(_ROUNDS) * warmup_of(settings)).astype(int), prepend=0)
    for number, length in enumerate(lengths):
        for _ in range(_MOST_REPEATS):
            step = _step_to_take(step, target)
            fit, drawn = run(length, step)
            acceptance = fit["accept_stat__"].mean()
            points, step = drawn[:, -1], next_step(step, acceptance, target)
            if acceptance > target / 2:
                break
        proposed.append(step)
        if number == 1 and len(known) < _MOST_DRAWS / 2:
            known = np.concatenate([known, *drawn])
            metric, model = retuned()
    step = float(np.exp(np.average(np.log(proposed[2:]), weights=lengths[2:])))
    fit, drawn = run(settings.samples, _step_to_take(step, target))
    ends = np.cumsum([np.size(earlier[name][0]) for name in names])
    columns = np.split(np.concatenate(drawn), ends[:-1], axis=1)
    return fit, {name: x.reshape(-1, *earlier[name].shape[1:]) for name, x in zip(names, columns, strict=True)}
