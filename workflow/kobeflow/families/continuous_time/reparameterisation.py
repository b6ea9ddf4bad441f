"""The `reparam_` data of the Stan program, from a first guess or from draws. Any values give the same posterior."""

from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.coordinates import others_of, sizes
from kobeflow.families.continuous_time.linear_model import LinearModel
from kobeflow.families.continuous_time.linearisation import LinearisationPoint
from kobeflow.families.continuous_time.program import Program
from kobeflow.families.continuous_time.shoulders import sd_data
from kobeflow.families.reparameterisation import N_FEATURES, bends_along, regress, reparameterisation_features, skew_of
from kobeflow.renamed import keep_old_names

# The Gauss-Newton step corrects a path that is too plain, but not one that follows the pilot's noise out into a tail.
_RIDGES = (30, 3, 500)
_FIRST_HINGE = 5  # among the features
_LEAST_SPREAD = 0.3  # of the size


def _reparameterisation(
    program: Program, linearisation: LinearisationPoint, size: Array, bends: Array, moves: Array, sds: dict[str, Any]
) -> dict[str, Any]:
    linear = LinearModel(program, linearisation)
    spread = max(float(size.std()), _LEAST_SPREAD)
    reparameterisation = sds | linear.floors | linear.of_f | linear.of_stock(moves) | linearisation.centre()
    matrices = ("reparam_modes", "reparam_f_modes", "reparam_ties")
    log_volume = sum(np.linalg.slogdet(reparameterisation[name])[1] for name in matrices)
    return reparameterisation | {
        # With this the density has the same integral under every reparameterisation, so masses can be compared.
        "reparam_log_volume": log_volume + np.log(spread),
        "reparam_size": np.array([size.mean(), spread, skew_of(size)]),
        "reparam_bends": bends,
        "reparam_path": linearisation.log_depletion,
        "reparam_moves": moves,
        "reparam_log_f": linearisation.log_f,
        "reparam_season": linearisation.season,
    }


def first_reparameterisation(program: Program) -> dict[str, Any]:
    """Give a reparameterisation from no draws.

    The level follows the size as a Schaefer stock's does in equilibrium, where depletion and F/r sum to 1.
    """
    linearisation = LinearisationPoint.guessed(program)
    moves = np.zeros((len(linearisation.log_depletion), N_FEATURES))
    bends = np.ones(5)
    if linearisation.shear:
        log_mean_f = np.log(linearisation.seasonal_f(program).mean())
        log_odds = log_mean_f - linearisation.log_r.mean() - linearisation.log_depletion.mean()
        bends = np.append(np.full(4, linearisation.raw_k + log_odds / linearisation.slope), 1 / linearisation.slope)
        moves[:, 0] = np.logaddexp(0, log_odds)
        moves[:, _FIRST_HINGE] = -1
    return _reparameterisation(program, linearisation, np.array([linearisation.raw_k]), bends, moves, sd_data(program))


def fitted_reparameterisation(program: Program, draws: dict[str, Array]) -> dict[str, Any]:
    """Linearise about the bulk of the draws. Their tails show how the path bends with the size."""
    bulk = ~draws.get("in_tail", np.zeros(len(draws["raw"]), bool))
    linearisation = LinearisationPoint.of_draws(program, {name: values[bulk] for name, values in draws.items()})
    centre = linearisation.centre()
    size = sizes(centre, draws)
    others = others_of(draws["value"], draws["log_r"]) - centre["reparam_others"]
    bends = bends_along(size)
    features = reparameterisation_features(size, others, bends)
    moves = regress(features, draws["log_depletion"] - linearisation.log_depletion, _RIDGES)
    return _reparameterisation(program, linearisation, size[bulk], bends, moves, sd_data(program, draws["raw"][bulk]))


keep_old_names(__name__)
