"""The continuous-time program at a stated history, whatever its reparameterisation."""

import numpy as np
from scipy.optimize import brentq

from kobeflow.families.continuous_time.program import Program
from kobeflow.families.stan_priors import from_raw
from kobeflow.sampling.engines import loaded, variables_at


@np.errstate(over="ignore")  # of a gamma on the logarithm, at the end of the bracket
def raw_of(prior, value):
    return 0.0 if prior.kind == "fixed" else brentq(lambda raw: from_raw(prior, raw) - value, -7, 7, xtol=1e-13)


def at_history(model, problem, values, regime_r, season, log_q, log_depletion, log_f):
    """Stan's variables there, and its log density without the Jacobian of its own coordinates."""
    program = Program(model, problem)
    priors = [prior.distribution for prior in program.priors]
    natural = {
        "value": values,
        "raw": list(map(raw_of, priors, values)),
        "regime_raw": [raw_of(priors[1], r) for r in regime_r],
        "log_r": np.log(regime_r)[program.layout.year_regime],
        "season": season,
        "log_q": log_q,
        "log_depletion": log_depletion,
        "log_f": log_f,
    }
    stan = loaded(model.family, model.stan_data(problem))
    point = np.hstack(list(model.coordinates(problem, {k: np.array([v], float) for k, v in natural.items()}).values()))
    found = variables_at(stan, point)
    return found, stan.log_prob_grad(point[0])[0] - found["log_jacobian"][0]
