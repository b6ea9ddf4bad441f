"""The label of each step of a bridging analysis, and the phrase that says what it changed."""

import re
from typing import Any

from kobeflow.base.wording import listing
from kobeflow.families.fletcher_schaefer.options import DrivingEffort
from kobeflow.loading.schema import Study
from kobeflow.study.joint_prior import QUANTITIES
from kobeflow.study.setting_words import model_setting, study_setting, value_words
from kobeflow.updating.route import EFFORT, JOINT, Route, Step, has_key, value_at

_LARGEST_ROUNDED = 1000  # a catch or a K is printed as it was stated
_LONGEST_VALUE = 100  # characters
_LABELS = {
    "rerun": "run again",
    "revised": "revised data",
    "new_catch": "new years of catch",
    "new_index": "new index values",
    "derived": "priors derived again",
}


def capitalised(words: str) -> str:
    """Capitalise a word, but not a symbol such as r."""
    return words[0].upper() + words[1:] if re.match("[a-z]{3}", words) else words


def _stated(value: Any, digits: int) -> Any:
    """Give a setting without its empty keys, and with its small numbers rounded."""
    if isinstance(value, dict):
        return {key: _stated(inner, digits) for key, inner in value.items() if inner not in (None, [], {})}
    if isinstance(value, list):
        return [_stated(inner, digits) for inner in value]
    if isinstance(value, float) and abs(value) < _LARGEST_ROUNDED:
        return float(f"{value:.{digits}g}")
    return value


def _status_prior_words(status: dict[str, Any]) -> str:
    kept = " (kept in peels)" if status.get("keep_in_peels") else ""
    return f"{value_words(status['prior'])} for {value_words(status['quantity'])} in {status['year']}{kept}"


def _value_in_words(keys: tuple[str, ...], value: Any) -> str:
    """Word a setting's value. Some blocks would read as a list of their keys, and so have phrases of their own."""
    if value and keys == ("status_priors",):
        return listing([_status_prior_words(status) for status in value])
    if value and keys == EFFORT:
        return f"the series “{value['series']}”, {DrivingEffort(**value).drift_words}"
    if keys == ("catch_error",) and isinstance(value, dict) and "distribution" in value:
        scale = {key: inner for key, inner in value.items() if key != "distribution"}
        return value_words({value["distribution"]: scale})
    return value_words(value)


def _from_and_to(keys: tuple[str, ...], values: list[Any], is_prior: bool) -> list[str]:
    """Word an old and a new value to four figures, unless they would then read the same."""
    for digits in (4, 10):
        words = [
            "the default" if is_prior and one is None else _value_in_words(keys, _stated(one, digits)) for one in values
        ]
        if words[0] != words[1]:
            break
    return words


def _change_to_block(old: str, new: str) -> str:
    if old == "none":
        return "added"
    return "removed" if new == "none" else "changed"


def _correlations(model: dict[str, Any], among: set[str]) -> dict[frozenset[str], float]:
    pairs = value_at(model, (*JOINT, "correlations")) or []
    return {frozenset(pair["between"]): pair["rho"] for pair in pairs if set(pair["between"]) <= among}


def setting_in_words(keys: tuple[str, ...], before: dict[str, Any], after: dict[str, Any], study: Study) -> str:
    """Name a setting in which two models differ. For a joint prior, say on which of its parameters they do."""
    words = model_setting(keys, study.stock).words
    if keys != JOINT:
        return words
    old, new = (value_at(model, (*JOINT, "parameters")) or {} for model in (before, after))
    quantities = [QUANTITIES[name] for name in new | old if old.get(name) != new.get(name)]
    if not quantities:
        return model_setting((*JOINT, "correlations"), study.stock).words
    keys_of = [("shape",) if quantity == "shape" else ("priors", quantity) for quantity in quantities]
    parameters = [model_setting(one, study.stock).words.removeprefix("the prior on ") for one in keys_of]
    shared = old.keys() & new.keys()
    if _correlations(before, shared) != _correlations(after, shared):
        parameters.append("the correlations")
    return f"{words} (for {listing(parameters)})"


def _switched_on(value: Any) -> Any:
    """Give a block, or a list of them, without its keys that are false."""
    if isinstance(value, dict):
        return {key: inner for key, inner in value.items() if inner is not False}
    return list(map(_switched_on, value)) if isinstance(value, list) else value


def _change_in_words(keys: tuple[str, ...], before: dict[str, Any], after: dict[str, Any], study: Study) -> str:
    """Word what a step does to one setting. Values that would not read well in a sentence are left out."""
    setting = setting_in_words(keys, before, after, study)
    values = [value_at(before, keys), value_at(after, keys)]
    if not all(values):  # it is added or removed whole, so its switches that are off say nothing
        values = list(map(_switched_on, values))
    old, new = _from_and_to(keys, values, is_prior=False)
    old_is_short = len(old) <= _LONGEST_VALUE and keys != JOINT
    new_is_short = len(new) <= _LONGEST_VALUE and keys != JOINT
    if new == "none":
        # A model lacks a key only where another prior stands in its place.
        verb = "removes" if has_key(after, keys) else "replaces"
        return f"{verb} {setting}, formerly {old}" if old_is_short else f"{verb} {setting}"
    if old == "none":
        return f"adds {setting}, as {new}" if new_is_short else f"adds {setting}"
    return f"changes {setting} from {old} to {new}" if old_is_short and new_is_short else f"changes {setting}"


def step_words(step: Step, route: Route, advice_before: dict[str, Any], study: Study) -> tuple[str, str]:
    """Give a step a short label and, for a setting, a phrase that says how it changed."""
    if not step.keys:
        return _LABELS[step.kind], ""
    if step.number:
        changes = "; ".join(_change_in_words(keys, step.before, step.after, study) for keys in step.keys)
        return step.label, f"the step “{step.label}” {changes}"
    in_model = step.kind == "model"
    if in_model:
        before = route.old_model
        after = route.new_model
    else:
        before = advice_before
        after = route.new_advice
    changed = [keys for keys in step.keys if value_at(before, keys) != value_at(after, keys)]
    labels = []
    phrases = []
    for keys in changed or step.keys:
        setting = model_setting(keys, study.stock) if in_model else study_setting(keys, study.stock)
        old, new = _from_and_to(keys, [value_at(before, keys), value_at(after, keys)], is_prior=keys[0] == "priors")
        labels.append(setting.plain_symbol)
        if len(keys) == 1 and not in_model:
            phrases.append(f"{setting.words} were {_change_to_block(old, new)}")
        else:
            phrases.append(f"{setting.words} went from {old} to {new}")
    # A prior that gives way to effort, to a joint one or to one on Fmsy has no value afterwards, not even a default.
    is_displaced = any(has_key(before, keys) != has_key(after, keys) for keys in step.keys)
    if in_model and (is_displaced or JOINT in step.keys or EFFORT in step.keys):
        changes = "; ".join(_change_in_words(keys, before, after, study) for keys in step.keys)
        return listing(labels), f"one step {changes}"
    return listing(labels), "; ".join(phrases)
