"""How the study file names a table."""

import codecs
from pathlib import Path
from typing import Annotated, Literal, Self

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
