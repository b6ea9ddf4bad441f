"""The `data` block: where the tables come from."""

import codecs
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kobeflow.study.base import Block, Name, StudyPath, mistake

FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$")]


class Table(Block):
    """A table file. A bare path is short for `{path: ...}`."""

    path: StudyPath | None = None
    """A CSV, TSV or XLSX file."""
    prepared: FileName | None = None
    """In place of `path`: the name of a file that the `prepare` script writes."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The series to use. Default: all of them."""
    sheet: Name | None = None
    """The worksheet, where a workbook has several with data."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers do not show it."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as `cp1251`. Default: `cp1252`, with a notice."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_one("path", "prepared")
        if self.encoding:
            try:
                codecs.lookup(self.encoding)
            except LookupError:
                raise mistake("unknown encoding. Try cp1252, cp1251 or shift_jis.", "encoding") from None
        return self

    def file(self, prepared_folder: Path) -> Path:
        return self.path or prepared_folder / str(self.prepared)


TableOrPath = Annotated[
    Table,
    BeforeValidator(
        lambda value: {"path": value} if isinstance(value, str | Path) else value,
        json_schema_input_type=Table | str,
    ),
]


class Source(Block):
    """A public file, pinned by its checksum."""

    url: Annotated[str, Field(pattern=r"^https?://")]
    """Where to download it, at a fixed commit or version."""
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]
    """Its SHA-256 checksum."""
    credit: str = ""
    """Who made it and under what licence. Printed in the report."""


class _Tables(Block):
    def tables(self) -> dict[str, Table]:
        return {name: value for name, value in self if isinstance(value, Table)}


class OwnTables(_Tables):
    """Tables that one model uses in place of the study's."""

    catch: TableOrPath | None = None
    """Another catch series."""
    index: TableOrPath | None = None
    """Other indices. The study's `index_se` then no longer applies."""
    index_se: TableOrPath | None = None
    """Other standard errors."""
    auxiliary: TableOrPath | None = None
    """Other auxiliary series."""
    trend_index: bool | None = None
    """Whether to fit the study's `trend`. Default: as in the study's `data`, or not where `index` is given here."""

    @classmethod
    def table_keys(cls) -> list[str]:
        return [name for name in cls.model_fields if name != "trend_index"]


class Observations(_Tables):
    """The tables that a model is fitted to."""

    catch: TableOrPath
    """Catch by year, in one column or one for each fleet."""
    index: TableOrPath | None = None
    """Indices of abundance, with or without their standard errors."""
    index_se: TableOrPath | None = None
    """Standard errors of the log indices, where they are in a file of their own."""

    auxiliary: TableOrPath | None = None
    """Series of effort or of stock status, laid out like `index`. A model says what each one measures."""
    trend_index: bool = False
    """Fit the study's `trend` as an index, beside any in `index`."""

    @model_validator(mode="after")
    def _se_needs_index(self) -> Self:
        if self.index_se and not self.index:
            raise mistake("standard errors need an index. Add 'index', or remove this.", "index_se")
        return self

    def observations(self, own: OwnTables | None = None) -> "Observations":
        """The study's tables, with a model's `own` in their place."""
        tables: dict[str, Any] = {name: getattr(self, name) for name in Observations.model_fields}
        if own and own.index:
            tables |= {"index_se": None, "trend_index": False}  # both belong to the study's indices
        if own and own.trend_index is not None:
            tables["trend_index"] = own.trend_index
        tables.update(own.tables() if own else {})
        return Observations.model_construct(None, **tables)


class Data(Observations):
    """The study's tables, and how to make them from public sources."""

    catch: TableOrPath | None = None  # type: ignore[assignment]
    """Catch by year, in one column or one for each fleet. A study with models needs it."""
    weights: TableOrPath | None = None
    """Fish weights by year, for the mean-weight depletion prior."""
    truth: TableOrPath | None = None
    """For a simulated stock: true values by year, shown beside the estimates."""
    sources: dict[FileName, Source] = {}
    """Files to download, by name."""
    prepare: StudyPath | None = None
    """A Python script with `prepare(sources, folder)`, which writes the `prepared` tables."""
