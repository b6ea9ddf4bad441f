"""The `sensitivities` block: sets of variants of one model, each set compared in a figure and a table."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, ValidationInfo, field_validator, model_validator

from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.families.options import StatusPrior
from kobeflow.study.base import Block, Name, mistake
from kobeflow.study.data import TableOrPath
from kobeflow.study.merging import overlay


class Sensitivity(Block):
    """Give one of `indices`, `index_groups`, `catch_only`, `prior_only`, `catch` and `vary`."""

    of: Name | None = None
    """The model to vary. Default: the report's base model."""
    indices: Literal["leave_one_out", "one_at_a_time"] | None = None
    """A variant for each index."""
    index_groups: Annotated[dict[Name, list[Name]], Field(min_length=1)] | None = None
    """A variant for each named group of indices."""
    catch_only: Literal[True] | Annotated[list[StatusPrior], Field(min_length=1)] | None = None
    """Drop every index. Write `true`, or a list of status priors to use in their place."""
    prior_only: Literal[True] | None = None
    """Drop the data altogether."""
    catch: Annotated[dict[Name, TableOrPath], Field(min_length=1)] | None = None
    """A variant for each named catch table."""
    vary: Name | None = None
    """Any key of the model, with full stops between its levels: `priors.r.lognormal.median`."""
    values: Annotated[list[Any], Field(min_length=1)] | None = None
    """The values for `vary`."""

    @model_validator(mode="before")
    @classmethod
    def _true_as_typed(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        switches = ("catch_only", "prior_only")
        return values | {key: True for key in switches if str(values.get(key)).casefold() in ("true", "yes")}

    @field_validator("values")
    @classmethod
    def _tables_by_full_path(cls, values: list[Any] | None, info: ValidationInfo) -> list[Any] | None:
        """Jobs run in another folder, where a relative path would mean something else."""
        if not values or not re.fullmatch(r"data\.\w+", info.data.get("vary") or ""):
            return values
        return [TypeAdapter(TableOrPath).validate_python(value).model_dump(exclude_none=True) for value in values]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("indices", "index_groups", "catch_only", "prior_only", "catch", "vary")
        if (self.vary is None) != (self.values is None):
            raise mistake("'vary' and 'values' go together. Give both.")
        if self.vary and self.vary.split(".")[0] == "data" and self.vary.count(".") != 1:
            raise mistake("vary one whole table, such as data.index.", "vary")
        return self

    def _changes(self, model: Family) -> dict[str, dict[str, Any]]:
        if self.index_groups:
            return {name: {"indices": group} for name, group in self.index_groups.items()}
        if self.catch:
            return {name: {"data": {"catch": table}} for name, table in self.catch.items()}
        if self.prior_only:
            return {"prior only": {"prior_only": True}}
        if self.catch_only:
            change: dict[str, Any] = {key: [] for key in ("indices", "auxiliary") if key in type(model).model_fields}
            return {"catch only": change | ({} if self.catch_only is True else {"status_priors": self.catch_only})}
        keys = str(self.vary).split(".")
        changes = {_in_words({keys[-1]: value}): _set(model, keys, value) for value in self.values or []}
        if len(changes) < len(self.values or []):
            raise InputError("two of its values read the same. Remove one, or rename its file.")
        return changes

    def stated_variants(self, model: Family) -> dict[str, Family]:
        """The variants that are known without reading the data."""
        variants = {}
        for name, change in self._changes(model).items():
            try:
                variants[name] = changed(model, change)
            except ValidationError as error:
                detail = error.errors()[0]
                where = ".".join(map(str, detail["loc"]))
                raise InputError(f"the variant '{name}' is not a valid model: {where}: {detail['msg']}") from None
        return variants


def changed(model: Family, change: dict[str, Any]) -> Family:
    """A copy of `model` with `change` laid over it, as `extends` would."""
    options = model.model_dump()
    by_entry = {key: overlay(options.get(key), change[key], key) for key in ("priors", "data") if key in change}
    return type(model).model_validate(options | change | by_entry)


def _set(model: Family, keys: list[str], value: Any) -> dict[str, Any]:
    """The change that sets one nested key, and keeps its neighbours."""

    def within(current: Any, keys: list[str]) -> Any:
        if not keys:
            return value
        if isinstance(current, list) and keys[0].isdigit() and int(keys[0]) < len(current):
            return [within(item, keys[1:]) if i == int(keys[0]) else item for i, item in enumerate(current)]
        block = current if isinstance(current, dict) else {}
        return block | {keys[0]: within(block.get(keys[0]), keys[1:])}

    whole = within(model.model_dump(), keys)[keys[0]]
    return {keys[0]: {keys[1]: whole[keys[1]]} if keys[0] in ("priors", "data") and len(keys) > 1 else whole}


def _in_words(value: Any) -> str:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(inner)}" for key, inner in value.items())
    return f"[{', '.join(map(_in_words, value))}]" if isinstance(value, list) else str(value)


def index_variants(mode: str, model: Family, data: StockData) -> dict[str, Family]:
    """A variant for each of the model's indices. An index that is split in time stays together."""
    fitted = model.select(data).indices
    fitted = fitted.where(~fitted.named(data.auxiliary.names))
    names = list(dict.fromkeys(fitted.origin))
    if len(names) < 2:
        raise InputError("indices: this needs a model with two or more indices. Remove it.")
    leave_out = mode == "leave_one_out"
    return {
        f"without {name}" if leave_out else f"{name} alone": changed(
            model, {"indices": fitted.where((fitted.origin == name) != leave_out).names}
        )
        for name in names
    }
