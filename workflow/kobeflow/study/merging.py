"""Laying one set of study keys over another."""

from typing import Any

from kobeflow.study.joint_prior import QUANTITIES, SCALED_NAMES, involves, without_nulls

# Each of these is one choice, so a later one replaces an earlier one instead of mixing with it.
WHOLE_VALUES = ("priors", "data", "life_history")
ALTERNATIVE_PRIORS = ({"sigma_process", "process_variance"}, {"sigma_obs_add", "obs_variance"}, {"r", "Fmsy"})
"""Each pair states one prior in two ways. A model may give only one of them."""
RATIO_PRIORS = {"sigma_obs_ratio": ("sigma_obs", "sigma_process"), "sigma_catch_ratio": ("sigma_catch", "sigma_f")}
"""The numerator and the denominator of each ratio of SDs that may have a prior."""
SHAPE_FORMS = ("bmsy_k", "n", "log_n_gamma")
"""The ways to state the production curve. A shape has one of them."""


def rivals(key: str) -> set[str]:
    """Name the other keys under which the same prior may be stated."""
    return {other for pair in ALTERNATIVE_PRIORS if key in pair for other in pair} - {key}


def overlay(below: Any, above: Any, parent: str = "") -> Any:
    """Lay `above` over `below`, block within block. `parent` is the key under which both stand."""
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return above
    if parent == "priors":
        return _overlay_priors(below, above)
    if parent == "shape":
        below = without_other_forms(below, above)
    if parent in WHOLE_VALUES:
        return below | above
    below = making_way(below, above)
    return {**below, **{key: overlay(below.get(key), value, key) for key, value in above.items()}}


def making_way(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Give a model's keys without its prior on the shape, where those `above` state one in the other way.

    That prior is either the model's own key `shape`, or a part of the joint prior.
    """
    if "shape" in _held_jointly(above.get("priors")):
        return {key: value for key, value in below.items() if key != "shape"}
    if "shape" in above and "shape" in _held_jointly(below.get("priors")):
        return below | {"priors": _taken_out(below["priors"], {"shape"})}
    return below


def without_other_forms(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Give the keys of a shape, without those that the keys `above` state in another way."""
    forms = {form for form in SHAPE_FORMS if above.get(form) is not None}
    displaced = set(SHAPE_FORMS) - forms if forms else set()
    if "log_n_gamma" in forms:
        displaced.add("log_sd")
    return {key: value for key, value in below.items() if key not in displaced}


def _overlay_priors(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Let each prior above displace the one below on the same parameter, whether either is separate or joint.

    One joint prior over another changes only the means, SDs and list of correlations that it gives.
    """
    separate = {key for key, value in above.items() if value is not None}
    jointly = _held_jointly(above)
    alternatives = {other for key in separate | jointly for other in rivals(key)}
    # To clear one way of stating an SD's prior clears the other. A null Fmsy leaves r as it is.
    cleared = {other for key in above.keys() - {"r", "Fmsy"} for other in rivals(key)}
    kept = {key: value for key, value in below.items() if key not in jointly | alternatives | cleared}
    kept = _taken_out(kept, (separate | alternatives) - jointly)
    if "joint" in above:
        return kept | above | {"joint": _overlay_joint(kept.get("joint"), above["joint"])}
    return kept | above


def _overlay_joint(below: Any, above: Any) -> Any:
    """Lay one joint prior over another. A parameter that is null below has lost its correlations, even if it returns.

    It stays null, for the model may have yet to inherit it, unless a correlation names it and so must be refused.
    """
    merged = overlay(without_nulls(below), above, "joint")
    if not (_parameters_of(below) and isinstance(merged, dict) and isinstance(merged["parameters"], dict)):
        return merged
    pairs = merged["correlations"] if isinstance(merged.get("correlations"), list) else []
    taken_out = [name for name, moments in _parameters_of(below).items() if moments is None]
    nulls = {name: None for name in taken_out if not any(involves(pair, [name]) for pair in pairs)}
    return merged | {"parameters": nulls | merged["parameters"]}


def _parameters_of(joint: Any) -> dict[str, Any]:
    """Give the parameters of a joint prior that has not been validated yet, or none where those are not a block."""
    parameters = joint.get("parameters") if isinstance(joint, dict) else None
    return parameters if isinstance(parameters, dict) else {}


def _held_jointly(priors: Any) -> set[str]:
    """Name the quantities in the joint prior of a block of priors, which has not been validated yet."""
    parameters = _parameters_of(priors.get("joint") if isinstance(priors, dict) else None)
    return {QUANTITIES[name] for name, moments in parameters.items() if name in QUANTITIES and moments is not None}


def _taken_out(priors: dict[str, Any], quantities: set[str]) -> dict[str, Any]:
    """Give a block of priors whose joint prior no longer holds any of these quantities."""
    nulls = {SCALED_NAMES[quantity]: None for quantity in quantities & _held_jointly(priors)}
    if not nulls:
        return priors
    joint = priors["joint"]
    return priors | {"joint": joint | {"parameters": joint["parameters"] | nulls}}
