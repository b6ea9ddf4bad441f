"""What every section is made from, and the tables and figures that it hands to its template."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import figure_name
from kobeflow.base.language import ENGLISH, Language
from kobeflow.loading.schema import Study
from kobeflow.report import markdown
from kobeflow.report.facts import Facts
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.years import with_labelled_years

MOST_ALIKE = 4
"""The figures of one kind that the paper prints without choosing among them."""


@dataclass(frozen=True)
class Table:
    """A table of the paper. Its template gives the caption: `{% call table(status.kobe_table) %}`."""

    label: str
    """Its label without `tbl-`."""
    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    sources: Sequence[str]
    """The stored tables that its numbers come from, to which the HTML paper links."""
    align: str = "lr"
    """An l, c or r for each column. The last repeats."""
    most_columns: int = 12
    """A wider table continues in further ones."""


@dataclass(frozen=True)
class Figure:
    """A figure of the paper, printed if it was drawn: `{% call figure(status.kobe, "Its alt text.") %}`."""

    name: str
    """The stem of its file, which is its label without `fig-`."""
    model: ModelFacts | None = None
    """The one model that it shows, where each has its own figure."""

    @property
    def reference(self) -> markdown.Markup:
        """Give the cross-reference to it."""
        return markdown.reference(self.name)


@dataclass(frozen=True)
class Context:
    """All that one paper is written from."""

    study: Study
    tables: Tables
    drawn: Collection[str]
    """The names of the figures that were drawn."""
    language: Language = ENGLISH

    @classmethod
    def of(cls, study: Study, tables: Tables, drawn: Collection[str], language: Language = ENGLISH) -> Self:
        """Make the context, in which any fishing year prints as its label."""
        return cls(*with_labelled_years(study, tables), drawn, language)

    @cached_property
    def facts(self) -> Facts:
        """Give the look-ups in the tables that the sections share with the authors' prose."""
        return Facts(self.study, self.tables, self.language)

    @cached_property
    def referred(self) -> set[str]:
        """Give the labels to which the authors' own text refers."""
        return self.study.report.references()

    def figures_of(self, stem: str, few: bool = False) -> list[Figure]:
        """Find a figure that is drawn once for all the models, or else once for each.

        With `few`, one model stands for all that fit the same indices, where there are many.
        """
        models = self.facts.models
        candidates = [Figure(stem), *(Figure(f"{stem}-{figure_name(model.name)}", model) for model in models)]
        found = [figure for figure in candidates if figure.name in self.drawn]
        if not few or stem in self.drawn or len(found) <= MOST_ALIKE:
            return found
        first_by_indices: dict[tuple[str, ...], ModelFacts] = {}
        for model in [self.facts.base, *models]:
            first_by_indices.setdefault(tuple(model.index_names), model)
        firsts = list(first_by_indices.values())
        return [figure for figure in found if figure.model in firsts or f"fig-{figure.name}" in self.referred]


class Section:
    """A part of the paper. Its properties are its verdicts, rows and figures, and its template holds the sentences.

    A template prints another section with `{% section results.status %}`, and prints nothing for None.
    """

    template: ClassVar[str]
    """Its file, within `report/templates/`."""
    name: ClassVar[str]
    """What that template calls it."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.study = context.study
        self.facts = context.facts
        self.language = context.language

    @property
    def n_fits(self) -> int:
        """Count the study's fits, with its peels and variants."""
        return len(self.facts.rows("convergence"))

    @property
    def n_unconverged(self) -> int:
        """Count those that did not converge."""
        return len(self.facts.rows("convergence", converged=0))

    def is_drawn(self, figure: Figure) -> bool:
        """Say whether there is such a figure to print."""
        return figure.name in self.context.drawn

    def first_with(self, table: str) -> ModelFacts:
        """Choose the model that a figure's alternative text speaks of: the base, or else the first that has rows."""
        return next((model for model in [self.facts.base, *self.facts.models] if model.rows(table)), self.facts.base)

    def those(self, wanted: Mapping[type["Section"], object]) -> list["Section"]:
        """Make each kind of section whose condition holds, in the order given."""
        return [kind(self.context) for kind, condition in wanted.items() if condition]
