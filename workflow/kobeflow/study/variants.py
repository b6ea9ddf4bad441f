"""A model with some of its settings changed, for sensitivities and grids."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from kobeflow.errors import InputError
from kobeflow.study.base import Block, mistake
from kobeflow.study.data import OwnTables, TableOrPath
from kobeflow.study.merging import overlay

Options = TypeVar("Options", bound=Block)


def changed(model: Options, change: dict[str, Any]) -> Options:
    """A copy of `model` with `change` laid over it, as `extends` would."""
    options = model.model_dump()
    by_entry = {key: overlay(options.get(key), change[key], key) for key in ("priors", "data") if key in change}
    try:
        return type(model).model_validate(options | change | by_entry)
    except ValidationError as error:
        detail = error.errors()[0]
        where = ".".join(map(str, detail["loc"]))
        raise InputError(f"not a valid model: {where + ': ' if where else ''}{detail['msg']}") from None


def change_of(model: Block, setting: str, value: Any) -> dict[str, Any]:
    """The change that sets one dotted key, and keeps its neighbours."""

    def within(current: Any, keys: list[str]) -> Any:
        if not keys:
            return value
        if isinstance(current, list) and keys[0].isdigit() and int(keys[0]) < len(current):
            return [within(item, keys[1:]) if i == int(keys[0]) else item for i, item in enumerate(current)]
        block = current if isinstance(current, dict) else {}
        return block | {keys[0]: within(block.get(keys[0]), keys[1:])}

    keys = setting.split(".")
    whole = within(model.model_dump(), keys)[keys[0]]
    return {keys[0]: {keys[1]: whole[keys[1]]} if keys[0] in ("priors", "data") and len(keys) > 1 else whole}


def located(setting: str, value: Any) -> Any:
    """`value`, with a table named by its full path: jobs run in another folder."""
    block, *inner = setting.split(".")
    if block != "data":
        return value
    if len(inner) != 1:
        raise mistake("vary one whole table, such as data.index.")
    if inner[0] not in OwnTables.table_keys():
        return value
    return TypeAdapter(TableOrPath).validate_python(value).model_dump(exclude_defaults=True)


def in_words(value: Any) -> str:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, dict):
        return ", ".join(f"{key} {in_words(inner)}" for key, inner in value.items())
    return f"[{', '.join(map(in_words, value))}]" if isinstance(value, list) else str(value)
