"""The steps of the bridging analysis from an earlier study to this one. They follow from the settings alone."""

from itertools import pairwise
from typing import Any, Literal, get_args

from kobeflow.errors import InputError
from kobeflow.families import Family, Model
from kobeflow.families.fletcher_schaefer.options import OF_EFFORT
from kobeflow.loading.previous import Previous
from kobeflow.loading.schema import Study
from kobeflow.review.setting_changes import leaves, process_error_of
from kobeflow.study.base import Block
from kobeflow.study.joint_prior import SCALED_NAMES
from kobeflow.study.marks import Mark, keys_marked
from kobeflow.study.merging import ALTERNATIVE_PRIORS, RATIO_PRIORS
from kobeflow.study.projections import IcesSettings, Projections
from kobeflow.updating.earlier import Earlier, same_units

Kind = Literal["rerun", "revised", "new_catch", "new_index", "derived", "model", "advice"]
DATA_STEPS: tuple[Kind, ...] = ("revised", "new_catch", "new_index")
TIMING = keys_marked(Projections, Mark.HORIZON, Mark.INTERIM)
"""The keys of the projections that cannot stay as they were once years have been added."""
REMAINDER = "The remaining settings"
_FAMILIES = get_args(get_args(Model)[0])
_NAMING_SERIES = {key for family in _FAMILIES for key in keys_marked(family, Mark.NAMES_SERIES)}
_CHOICES = (*ALTERNATIVE_PRIORS, set(keys_marked(Projections, Mark.INTERIM)))
JOINT = ("priors", "joint")
_ON_FMSY = ("priors", "Fmsy")
_ICES = ("projections", "ices")
EFFORT = ("effort",)
_WITH_EFFORT = [("priors", name) for name in ("sigma_f", *OF_EFFORT)]  # they come or go with it

Keys = tuple[str, ...]


class Step(Block):
    """One change on the way from the earlier assessment to this one."""

    kind: Kind
    keys: list[tuple[str, ...]] = []
    """The settings that take their new values: within the model, or for `advice` within the study."""
    number: int = 0
    """The place of a step among those that the study states, from 1. Only such a step has the next three."""
    label: str = ""
    before: dict[str, Any] = {}
    """The whole model before the step."""
    after: dict[str, Any] = {}

    @property
    def name(self) -> str:
        """Name the step by its kind and its first setting, as in `model-priors-r`, or else by its number."""
        if self.number:
            return f"step-{self.number}"
        first_setting = self.keys[0] if self.keys else ()
        return "-".join([self.kind, *first_setting])


def model_values(model: Family) -> dict[str, Any]:
    """Give the settings of a model's fit, as plain values."""
    not_of_the_fit = keys_marked(type(model), Mark.PROSE, Mark.OWN_TABLES)
    return {key: value for key, value in model.model_dump(mode="json").items() if key not in not_of_the_fit}


def advice_values(study: Study) -> dict[str, Any]:
    """Give the settings that act after the fit, on the status and on the advice that the summary leads with."""
    projections = None
    spec = study.projections
    if spec and (spec.advice or spec.ices_rule):
        goals = [goal.cells()[0] for goal in spec.advice[:1]]
        headlines = {"advice": goals, "ices": spec.ices.for_the_advice()}
        spec = spec.model_copy(update=headlines | {"process_error": process_error_of(study)})
        projections = spec.model_dump(mode="json", include=set(keys_marked(Projections, Mark.ADVICE)))
    threshold = {"overfished_below": study.reference_points.overfished_below}
    return {"reference_points": threshold, "projections": projections}


def value_at(values: Any, keys: tuple[str, ...]) -> Any:
    """Give the value under `keys` in nested blocks, or None where a block on the way is missing."""
    for key in keys:
        values = (values or {}).get(key)
    return values


def has_key(values: dict[str, Any], keys: tuple[str, ...]) -> bool:
    """Say whether nested blocks have the last of `keys`, with a value or without."""
    return keys[-1] in (value_at(values, keys[:-1]) or {})


def _differ(old: Any, new: Any, keys: tuple[str, ...]) -> bool:
    return dict(leaves(value_at(old, keys), keys)) != dict(leaves(value_at(new, keys), keys))


def _changes(old: dict[str, Any], new: dict[str, Any], blocks: tuple[str, ...]) -> list[list[Keys]]:
    """List each key that differs; within `blocks`, each of theirs. The keys of one choice change together."""
    naming_first = sorted(new | old, key=lambda key: key not in _NAMING_SERIES)
    groups: dict[Keys, list[Keys]] = {}
    for key in naming_first:
        settings: list[Keys] = [(key,)]
        if key in blocks and old[key] and new[key]:
            settings = [(key, name) for name in new[key] | old[key]]
        if _ICES in settings:  # each of the rule's settings has an effect of its own
            place = settings.index(_ICES)
            settings[place : place + 1] = [(*_ICES, name) for name in IcesSettings.model_fields]
        for keys in settings:
            if _differ(old, new, keys):
                # A model lacks a key only where a joint prior, or one on Fmsy or on a ratio, stands in its place.
                is_displaced = not (has_key(old, keys) and has_key(new, keys))
                choice = JOINT if is_displaced or keys == _ON_FMSY else _choice_of(keys)
                if keys in _WITH_EFFORT and not is_displaced and bool(old.get("effort")) != bool(new.get("effort")):
                    choice = EFFORT
                groups.setdefault(_ratio_step(old, new, keys) or choice, []).append(keys)
    return list(groups.values())


def _ratio_step(old: dict[str, Any], new: dict[str, Any], keys: Keys) -> Keys:
    """Name the step that a ratio of SDs shares with the priors on its two SDs, or give nothing for another setting.

    A ratio displaces a default and suits only some priors, so to change one at a time could make a third model.
    """
    for ratio, sds in RATIO_PRIORS.items():
        of_ratio = ("priors", ratio)
        if not (value_at(old, of_ratio) or value_at(new, of_ratio)):
            continue
        comes_or_goes = not (value_at(old, of_ratio) and value_at(new, of_ratio))
        is_displaced = has_key(old, keys) != has_key(new, keys)
        own = [("priors", name) for name in (ratio, *sds, f"{sds[0]}_of")]
        if keys in own and (comes_or_goes or is_displaced):
            held = {name for model in (old, new) for name in value_at(model, (*JOINT, "parameters")) or {}}
            return JOINT if held & {SCALED_NAMES.get(name) for name in sds} else of_ratio
    return ()


def _choice_of(keys: Keys) -> Keys:
    """Give a name that a setting shares only with its alternatives."""
    is_within_a_block = len(keys) > 1
    for names in _CHOICES:
        if is_within_a_block and keys[-1] in names:
            return tuple(sorted(names))
    return keys


def model_changes(old: dict[str, Any], new: dict[str, Any]) -> list[list[Keys]]:
    """List the settings in which two models differ. Those of two families cannot be told apart."""
    if old["family"] != new["family"]:
        return [[("family",)]]
    return _changes(old, new, ("priors",))


def _stated_steps(spec: Previous, old: Family, new: Family) -> list[Step]:
    """Give the steps that the study states, with one more for whatever they leave to be changed."""
    if not spec.steps:
        return []
    models = [model_values(model) for model in (old, *spec.models_after_steps(old), new)]
    labels = [*(step.label for step in spec.steps), REMAINDER]
    steps = []
    for number, (label, (before, after)) in enumerate(zip(labels, pairwise(models), strict=True), 1):
        keys = [one for group in model_changes(before, after) for one in group]
        if keys:
            steps.append(Step(kind="model", keys=keys, number=number, label=label, before=before, after=after))
        elif number <= len(spec.steps):
            raise InputError(f"the step '{label}' changes nothing in the model before it. Correct it, or remove it.")
    return steps


class Route(Block):
    """The two ends of a bridging analysis, in plain values, so that a job reruns only when they change."""

    old_name: str
    new_name: str
    old_seed: int
    old_model: dict[str, Any]
    new_model: dict[str, Any]
    old_advice: dict[str, Any]
    new_advice: dict[str, Any]
    derives: bool
    """Both models have priors from the simulation."""
    is_stated: bool = False
    """The earlier model is stated in the study, and has no results but those of the first step."""
    stated_steps: list[Step] = []

    def steps(self) -> list[Step]:
        """List the steps in order: the rerun, the data, the model, the derived priors, and then the advice."""
        steps = [Step(kind=kind) for kind in ("rerun", *DATA_STEPS)]
        if self.stated_steps:
            steps += self.stated_steps
        else:
            steps += [Step(kind="model", keys=keys) for keys in model_changes(self.old_model, self.new_model)]
        if self.derives:
            steps.append(Step(kind="derived"))
        changed = _changes(self.old_advice, self.new_advice, ("reference_points", "projections"))
        return steps + [Step(kind="advice", keys=keys) for keys in changed]


def obstacle(one: Earlier, study: Study) -> str:
    """Say why no bridging analysis can start from an earlier assessment, as a clause. Give "" if one can."""
    if one.spec.stated_model:
        return ""
    if not one.source:
        return "published values cannot be run again"
    old = one.source.run.study
    if not (one.source.fit and study.models):
        return "a bridge needs an assessment model in both"
    if not old:
        return "its settings were not recorded, or are of a later kobeflow"
    if not same_units(one.source.run, study):
        return "its stock is in other units"
    model = old.models[one.spec.model or old.base_model]
    if (model.data or getattr(model, "auxiliary", None)) and "estimate_errors" not in one.source.run:
        return "the kobeflow that made it did not keep all its model's data with the results"
    return "" if one.spec.bridge else "none was asked for"


def bridge_start(earlier: list[Earlier], study: Study) -> Earlier | None:
    """Find the latest of the earlier assessments from which a bridging analysis can start.

    One that states how the analysis is to go comes before the rest.
    """
    for one in earlier:
        if one.spec.shapes_bridge:
            if reason := obstacle(one, study):
                raise study.error(f"previous: no bridge can start from '{one.label}', because {reason}.")
            return one
    for one in reversed(earlier):
        if not obstacle(one, study):
            return one
    return None


def route_from(start: Earlier, study: Study) -> Route:
    """Give the route from an earlier assessment's model to this study's base model."""
    spec = start.spec
    if spec.stated_model:
        # All that is not stated is as it is today: the seed, the prior simulation and the settings of the advice.
        old = study
        name = "bridge: stated model"
        old_model = spec.stated_model
    else:
        assert start.source and start.source.run.study
        old = start.source.run.study
        name = spec.model or old.base_model
        old_model = old.models[name]
    new_model = study.models[study.base_model]
    try:
        stated_steps = _stated_steps(spec, old_model, new_model)
    except InputError as error:
        raise study.error(f"{study.previous_key(study.previous.index(spec))}.steps: {error}") from None
    both_derive = bool(set(old_model.derived_priors()) & set(new_model.derived_priors()))
    return Route(
        old_name=name,
        new_name=study.base_model,
        old_seed=old.seed,
        old_model=model_values(old_model),
        new_model=model_values(new_model),
        old_advice=advice_values(old),
        new_advice=advice_values(study),
        derives=both_derive and not spec.stated_model,
        is_stated=bool(spec.stated_model),
        stated_steps=stated_steps,
    )
