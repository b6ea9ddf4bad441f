"""A model with some of its settings changed, for sensitivities and grids."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from kobeflow.errors import InputError
from kobeflow.study.base import Block, mistake
from kobeflow.study.data import OwnTables, TableOrPath
from kobeflow.study.derived_joint import spelt_out
from kobeflow.study.joint_prior import SCALED_NAMES, label_of
from kobeflow.study.merging import RATIO_PRIORS, making_way, overlay, without_other_forms

Options = TypeVar("Options", bound=Block)
_BY_ENTRY = ("priors", "data")  # a change replaces only those of their entries that it names


def changed(model: Options, change: dict[str, Any]) -> Options:
    """Copy `model` with `change` laid over it, as `extends` would."""
    options = model.model_dump()
    change = spelt_out(change, options)
    options = making_way(options, change)
    for key in _defaults_under_new_ratios(model, change):
        del options["priors"][key]
    by_entry = {key: overlay(options.get(key), change[key], key) for key in _BY_ENTRY if key in change}
    try:
        return type(model).model_validate(options | change | by_entry)
    except ValidationError as error:
        detail = error.errors()[0]
        where = ".".join(map(str, detail["loc"]))
        problem = f"{where}: {detail['msg']}" if where else detail["msg"]
        raise InputError(f"not a valid model: {problem}") from None


def _defaults_under_new_ratios(model: Block, change: dict[str, Any]) -> list[str]:
    """Name the SDs whose default priors give way to the ratios that a change brings in.

    A model's dump spells its defaults out, and they would otherwise count as stated.
    """
    priors = getattr(model, "priors", None)
    above = change.get("priors")
    if not (isinstance(priors, Block) and isinstance(above, dict)):
        return []
    chosen = priors.model_dump(exclude_defaults=True)
    at_default = priors.model_dump().keys() - chosen.keys()
    brought_in = [ratio for ratio in RATIO_PRIORS if above.get(ratio) and ratio not in chosen]
    return [RATIO_PRIORS[ratio][0] for ratio in brought_in if RATIO_PRIORS[ratio][0] in at_default]


def change_of(model: Block, setting: str, value: Any) -> dict[str, Any]:
    """Give the change that sets one dotted key, and keeps its neighbours."""

    def within(current: Any, keys: list[str]) -> Any:
        if not keys:
            return value
        if isinstance(current, list) and keys[0].isdigit() and int(keys[0]) < len(current):
            return [within(item, keys[1:]) if i == int(keys[0]) else item for i, item in enumerate(current)]
        block = current if isinstance(current, dict) else {}
        return block | {keys[0]: within(block.get(keys[0]), keys[1:])}

    keys = setting.split(".")
    key = keys[0]
    _refuse_part_of_a_marginal(model, keys)
    whole = within(model.model_dump(), keys)[key]
    if keys[:3] == ["priors", "joint", "parameters"] and len(keys) > 3:
        # The other parameters are left unsaid, so that log_Fmsy can displace log_r.
        name = keys[3]
        return {"priors": {"joint": {"parameters": {name: whole["joint"]["parameters"][name]}}}}
    if key == "shape" and len(keys) > 1:
        return {key: without_other_forms(whole, {keys[1]: value})}
    if key in _BY_ENTRY and len(keys) > 1:
        entry = keys[1]
        return {key: {entry: whole[entry]}}
    return {key: whole}


def _refuse_part_of_a_marginal(model: Block, keys: list[str]) -> None:
    """Refuse to vary a part of a separate prior where the joint prior holds that parameter, and so has no such part."""
    quantity, *inner = keys[1:] if keys[0] == "priors" and len(keys) > 1 else keys
    if inner and quantity in getattr(getattr(model, "priors", None), "in_joint", []):
        instead = f"priors.joint.parameters.{SCALED_NAMES[quantity]}"
        raise InputError(f"{'.'.join(keys)}: {quantity} is in the joint prior. Vary {instead}.mean, or {instead}.sd.")


def located(setting: str, value: Any) -> Any:
    """Give `value` with any table named by its full path, for jobs run in another folder."""
    block, *inner = setting.split(".")
    if block != "data":
        return value
    if len(inner) != 1:
        raise mistake("vary one whole table, such as data.index.")
    if inner[0] not in OwnTables.table_keys():
        return value
    return TypeAdapter(TableOrPath).validate_python(value).model_dump(exclude_defaults=True)


def with_tables_located(change: dict[str, Any]) -> dict[str, Any]:
    """Give a change of a model's keys with each of its tables named by its full path."""
    if not isinstance(change.get("data"), dict):
        return change
    return change | {"data": {key: table and located(f"data.{key}", table) for key, table in change["data"].items()}}


def in_words(value: Any) -> str:
    """Write a value as it was typed, to name its variant or its level in the tables."""
    if isinstance(value, Path):
        return value.name
    if label := label_of(value):
        return label
    if isinstance(value, dict):
        return ", ".join(f"{key} {in_words(inner)}" for key, inner in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(in_words, value))}]"
    return str(value)
