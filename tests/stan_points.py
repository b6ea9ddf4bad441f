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
        "log_depletion": log_depletion,
        "log_f": log_f,
    }
    stan = loaded(model.family, model.stan_data(problem))

    def at(q_offset):
        draws = {name: np.array([one], float) for name, one in (natural | {"q_offset": q_offset}).items()}
        point = np.hstack(list(model.coordinates(problem, draws).values()))
        return point[0], variables_at(stan, point)

    centred, moved = (at(np.full(len(log_q), offset))[1]["log_q"][0] for offset in (0, 1))
    point, found = at((log_q - centred) / (moved - centred))
    return found, stan.log_prob_grad(point)[0] - found["log_jacobian"][0]
