"""The blocks that describe the stock and the paper."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from kobeflow.errors import suggest
from kobeflow.study.base import Block, Name, Range, StudyPath, mistake

PROSE_SECTIONS = (
    "summary",
    "introduction",
    "data",
    "methods",
    "results",
    "discussion",
    "departures",
    "acknowledgements",
    "managers",
)


class Stock(Block):
    """Words for the text and the axes."""

    name: Name | None = None
    """As it reads inside a sentence. Default: the study's name."""
    scientific_name: Name | None = None
    """Printed in italics."""
    unit: Name = "t"
    """The unit of the catch, and so of the stock."""
    measure: Literal["biomass", "abundance"] = "biomass"
    """Use `abundance` when the catch is in numbers."""


class PublishedValue(Block):
    """One figure from the paper being reproduced."""

    quantity: Name
    """A quantity of `estimates.csv`, a statistic of `diagnostics.csv`, or `log_K`."""
    year: int | None = None
    """With a year, the quantity is read from `trajectories.csv`."""
    values: dict[Name, float]
    """The published value for each model."""
    intervals: dict[Name, Range] = {}
    """The published 95% interval for each model."""


class Reproduction(Block):
    """Marks the study as a reproduction, and sets its results beside the published ones."""

    source: Annotated[str, Field(pattern=r"^[\w:.-]+$")]
    """The bibliography key of the source paper."""
    values: list[PublishedValue] = []
    """Published results."""
    priors: dict[Literal["r", "K", "sigma_f", "depletion"], dict[Literal["median", "log_sd", "scale"], float]] = {}
    """Published priors, to compare with the derived ones."""


class Headline(Block):
    """The ensemble that gives the headline status and advice."""

    grid: Name
    """One of `grids`."""
    weighting: Name | None = None
    """One of that grid's `weights`. Default: its first."""


class Report(Block):
    """The paper."""

    renderer: Literal["auto", "quarto", "pandoc"] = "auto"
    """`auto` takes Quarto where it is installed, and otherwise Pandoc and Typst."""
    title: Name | None = None
    """Default: "Stock assessment of" and the stock's name."""
    subtitle: Name | None = None
    """A line under the title."""
    authors: list[Name] = []
    """As they should be printed."""
    date: Name | None = None
    """As it should be printed. Default: none, so that reruns give the same paper."""
    base_model: Name | None = None
    """The model that the summary leads with. Default: the first."""
    headline: Headline | None = None
    """Lead with an ensemble in place of the base model."""
    prose: StudyPath | None = None
    """A folder of Markdown files with the stock's own text. kobeflow only reads it."""
    bibliography: StudyPath | None = None
    """A BibTeX file with the references that the prose cites."""
    reproduces: Reproduction | None = None
    """The published assessment that this study repeats."""

    @field_validator("prose")
    @classmethod
    def _known_sections(cls, folder: Path | None) -> Path | None:
        if folder and not folder.is_dir():
            raise mistake("this must be a folder, holding files such as introduction.md.")
        for file in folder.glob("*.md") if folder else []:
            if file.stem not in (*PROSE_SECTIONS, "README"):
                hint = suggest(file.name, [f"{section}.md" for section in PROSE_SECTIONS])
                raise mistake(f"{file.name} is not a section of the paper, and would be left out. {hint}")
        return folder

    @model_validator(mode="after")
    def _departures_have_a_source(self) -> Self:
        if self.prose and (self.prose / "departures.md").exists() and not self.reproduces:
            raise mistake("departures.md would be left out. Add 'reproduces', or remove that file.", "prose")
        return self
