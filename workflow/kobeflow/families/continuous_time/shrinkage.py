"""The last part of the Stan program's change of variables, undone: the shrinking of each error to its true SD."""

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.floors import Floored
from kobeflow.families.continuous_time.program import K, Program


def log_ratios(program: Program, draws: dict[str, Array]) -> Array:
    """Give the log of each observation over what it measures, as (draw, observation)."""
    data = program.data
    layout = program.layout
    log_biomass = np.log(draws["value"][:, [K]]) + draws["log_depletion"]
    effort = layout.spans.where(program.problem.fitted & layout.is_effort).members(layout.n_steps)
    F = np.exp(draws["log_f"] + draws["season"] @ layout.season_basis.T)
    return data["log_observed"] - np.hstack([log_biomass[:, data["index_step"] - 1], np.log(layout.h * F @ effort.T)])


def _before_meeting_catch(floored: Floored, draws: dict[str, Array]) -> dict[str, Array]:
    """Undo the moves of the stock and of F towards the catches."""
    layout = floored.program.layout
    free = floored.floors["reparam_free"]
    members = layout.periods.where(layout.caught).members(layout.n_steps)
    log_rate = draws["log_f"] + draws["season"] @ layout.season_basis.T + draws["log_depletion"][:, :-1]
    rate = layout.h * draws["value"][:, [K]] * np.exp(log_rate)
    observed = np.exp(floored.program.data["log_catch"])
    free_share = (rate * free) @ members.T / observed
    held_share = (rate * (1 - free)) @ members.T / observed
    alone, with_stock, with_both = floored.catch_variances

    share_left = np.maximum(1 - held_share, floored.floors["reparam_least_free_share"])
    more_stock = (np.sqrt(with_stock / alone) - 1) * np.log(share_left / free_share)
    more_f = (1 - np.sqrt(with_both / with_stock)) * np.log(free_share * np.exp(-more_stock) + held_share)
    log_depletion = draws["log_depletion"] - np.pad(more_stock @ members * free, ((0, 0), (0, 1)))
    return draws | {"log_depletion": log_depletion, "log_f": draws["log_f"] - more_f @ members}


def _before_meeting_indices(floored: Floored, draws: dict[str, Array]) -> dict[str, Array]:
    """Undo the move of the stock towards the indices."""
    pins = floored.floors["reparam_pins"].T
    precision, floored_precision = floored.of_observations()
    miss = log_ratios(floored.program, draws) - draws["log_q"][:, floored.program.data["obs_q"] - 1]
    pinned = precision @ pins
    loosely_pinned = floored_precision @ pins
    shrinkage = np.sqrt(loosely_pinned / pinned)
    to_index = (precision * miss) @ pins / (pinned * shrinkage) - (floored_precision * miss) @ pins / loosely_pinned
    at_steps = to_index @ floored.floors["reparam_pin_moves"].T
    return draws | {"log_depletion": draws["log_depletion"] - at_steps}


def unshrunk(floored: Floored, draws: dict[str, Array]) -> dict[str, Array]:
    """Give the draws with both paths as they were before their errors were shrunk."""
    return _before_meeting_indices(floored, _before_meeting_catch(floored, draws))
