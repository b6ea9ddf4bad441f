"""What every block of the study file shares."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from kobeflow.errors import suggest
from kobeflow.study.document import Scalar

LAST_YEAR = 9999  # that a table can hold


def mistake(message: str, *keys: str | int) -> PydanticCustomError:
    """Make a validation error that points at `keys`, below the block that raises it."""
    return PydanticCustomError("mistake", "{message}", {"message": message, "keys": keys})


def renamed(name: str, formerly: str) -> Any:
    """Annotate a key that may still be written as an earlier release spelt it."""
    return Field(validation_alias=AliasChoices(name, formerly))


def _with_old_spellings(schema: dict[str, Any], block: Any) -> None:
    """Let an editor that checks a study file against the schema accept a key's old spelling."""
    for old, name in block.old_spellings().items():
        described = {"description": f"The earlier spelling of `{name}`.", "deprecated": True}
        schema["properties"][old] = schema["properties"][name] | described


class Block(BaseModel):
    """A block of the study file. It cannot be changed once it is made, and refuses a key that it does not know."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        json_schema_extra=_with_old_spellings,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for key in values:
            if key in cls.model_fields:
                continue
            name = cls.old_spellings().get(key)
            if name is None:
                raise mistake(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}", key)
            if name in values:
                raise mistake(f"this is another spelling of '{name}', which is given too. Keep one of the two.", key)
        return values

    @classmethod
    def old_spellings(cls) -> dict[str, str]:
        """Give each renamed key, by the spelling that an earlier release had for it."""
        spellings = {}
        for name, field in cls.model_fields.items():
            if isinstance(field.validation_alias, AliasChoices):
                spellings[str(field.validation_alias.choices[1])] = name
        return spellings

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Copy the block. Pydantic does not check `update`, and so would ignore a key's old spelling."""
        if update:
            spellings = self.old_spellings()
            update = {spellings.get(key, key): value for key, value in update.items()}
        return super().model_copy(update=update, deep=deep)

    def given(self, *names: str) -> list[str]:
        """Name those of these keys that have a value."""
        return [name for name in names if getattr(self, name) is not None]

    def require_one(self, *names: str) -> None:
        """Raise a mistake unless exactly one of these keys has a value."""
        if len(self.given(*names)) != 1:
            raise mistake(f"give exactly one of: {', '.join(names)}.")


_path_rule: ContextVar[Callable[[str | Path], Path] | None] = ContextVar("path_rule", default=None)


@contextmanager
def paths_by(rule: Callable[[str | Path], Path]) -> Iterator[None]:
    """Within this, `rule` gives the file for every path of a study, and is alone in judging whether it will do."""
    token = _path_rule.set(rule)
    try:
        yield
    finally:
        _path_rule.reset(token)


def _beside_study_file(value: Any) -> Any:
    if not isinstance(value, str | Path):
        return value
    rule = _path_rule.get()
    if rule:
        return rule(value)
    if isinstance(value, Scalar):
        return (value.folder / Path(value).expanduser()).resolve()
    return Path(value).resolve()


def _existing(path: Path) -> Path:
    if not (_path_rule.get() or path.exists()):
        raise mistake(f"{path} does not exist. Paths are relative to the study file.")
    return path


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise mistake("write the smaller number first, as [lower, upper].")
    return pair


def _four_digits(year: int) -> int:
    if abs(year) > LAST_YEAR:
        raise mistake(f"{year} is not a year. Write at most four digits, as in 2026.")
    return year


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise mistake("write the earlier year first.")
    return years


def _two_ends(years: Any) -> Any:
    is_one_year = isinstance(years, str | int)
    if is_one_year or (isinstance(years, list) and len(years) != 2):
        raise mistake("write the first and the last year, as in [2019, 2022], or [2022, 2022] for one year.")
    return years


def _citable(key: str) -> str:
    # No key of BibTeX's has most of these, and the rest are markup in the paper.
    if not re.fullmatch(r"""[^\s\x00-\x1f{}\[\]<>\\|`"$*@#%~^,]+""", key):
        raise mistake(
            f"{key!r} is not a key that the paper can cite. Write one without the @, such as hamel2022, "
            "of letters, digits and punctuation such as _ : . - / +."
        )
    return key


Year = Annotated[int, AfterValidator(_four_digits)]
YearSpan = Annotated[tuple[int, int], AfterValidator(_in_order)]
"""Years are only compared with its ends, so any large number may stand for an open end."""
CountedSpan = Annotated[tuple[Year, Year], BeforeValidator(_two_ends), AfterValidator(_in_order)]
"""A span whose every year is listed."""
StudyPath = Annotated[Path, BeforeValidator(_beside_study_file), AfterValidator(_existing)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
CitationKey = Annotated[str, AfterValidator(_citable)]


def true_as_typed(value: Any) -> Any:
    """Turn the text `true` or `yes` into True. Pydantic does not convert text to match a literal."""
    return True if str(value).casefold() in ("true", "yes") else value
