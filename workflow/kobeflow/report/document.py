"""Word the sections, and add the authors' own, to give a Quarto document with no code in it."""

from functools import cached_property
from typing import Any

from jinja2 import BaseLoader, FileSystemLoader, PrefixLoader
from jinja2.sandbox import SandboxedEnvironment

from kobeflow import resources
from kobeflow.base.csv_tables import Tables
from kobeflow.base.language import ENGLISH, Language, Other
from kobeflow.loading.schema import Study
from kobeflow.report import markdown
from kobeflow.report.arrangement import arranged
from kobeflow.report.markdown import Markup
from kobeflow.report.own_parts import own_floats
from kobeflow.report.prose import Prose, common_names, printed_figure, wording_filters
from kobeflow.report.sections.advice_sheet import AdviceSheet
from kobeflow.report.sections.base import Context, Figure, Section, Table
from kobeflow.report.sections.managers import Managers, TranslatedSummary
from kobeflow.report.sections.paper import Paper
from kobeflow.report.templating import filled, markdown_environment
from kobeflow.retired.table_sources import TableSources
from kobeflow.study import labels

SHARED_FACTS = (
    *("models", "several", "base", "headline", "first_year", "last_year"),
    *("label", "setting", "setting_symbol", "which", "among", "called", "median_span", "status_span"),
    *("overfished_level", "has_own_threshold", "fits_removals", "fitted_catch", "advice_catch", "has_modified_rule"),
    *("status_period", "leads_with_other_years", "leading_status_span", "leading_median_span", "worded"),
)
"""The names of `Facts` that every one of kobeflow's own templates may use beside its section."""


class Writer:
    """Words the sections of one study's documents, in one language."""

    def __init__(self, study: Study, tables: Tables, figures: set[str], language: Language = ENGLISH) -> None:
        self._given = study, tables, figures
        self.context = Context.of(study, tables, figures, language)
        self.sources: dict[str, list[str]] = {}
        """The stored tables behind each table that has been printed, by its label."""
        self._prose = Prose(self.context)
        facts = self.context.facts
        loader = PrefixLoader({"paper": FileSystemLoader(resources.REPORT / "templates")})
        self.environment = markdown_environment(loader)
        self.environment.filters |= wording_filters(facts)
        # A study with no model has no base model and no years.
        self.environment.globals |= {name: getattr(facts, name) for name in SHARED_FACTS if hasattr(facts, name)}
        self.environment.globals |= common_names(self.context) | {
            "B": labels.symbol(study.stock),
            "figure": self._figure,
            "table": self._table,
            "prose": self._prose.for_section,
            "english_prose": self._prose.for_section,
        }

    @cached_property
    def translators(self) -> dict[Other, "Writer"]:
        """Give a writer for each of the study's other languages."""
        return {code: self._translator(code) for code in self.context.study.report.other_languages}

    def _translator(self, code: Other) -> "Writer":
        study, tables, figures = self._given
        own = study.report.other_languages[code]
        report = study.report.model_copy(update={"title": own.title, "prose": own.prose})
        translated = study.model_copy(update={"stock": own.stock_in(study.stock), "report": report})
        writer = Writer(translated, tables, figures, study.report.language(code))
        writer.environment.globals["english_prose"] = self._prose.for_section
        return writer

    def text_of(self, section: Section) -> str:
        """Fill a section's template."""
        return str(filled(self.environment, section))

    def paper(self) -> str:
        """Write `report.qmd`, with the authors' own parts, arranged as they ask."""
        report = self.context.study.report
        ours = self.text_of(Paper(self.context))
        own = own_floats(report)
        for name, section in report.sections.items():
            own[f"sec-{name}"] = f"{markdown.text(section.title)}\n{self._prose.own_section(name)}"
        summaries = [writer.text_of(TranslatedSummary(writer.context)) for writer in self.translators.values()]
        return arranged(ours, report, own, summaries)

    def managers(self) -> str:
        """Write the one-page summary for managers."""
        return self.text_of(Managers(self.context))

    def advice_sheet(self) -> str:
        """Write the sheet of advice by the ICES rule, for a study that asks for that rule."""
        return self.text_of(AdviceSheet(self.context))

    def _figure(self, figure: Figure, alt: object, caller: Any) -> Markup:
        return printed_figure(self.context, self.context.language.own(figure.name), alt, caller)

    def _table(self, table: Table, caller: Any) -> Markup:
        stored = [name for name in table.sources if name in self.context.tables]
        # The page for managers, which is written later, uses some of the paper's labels again.
        self.sources.setdefault(f"tbl-{table.label}", stored)
        return markdown.table(table.label, caller(), [table.header, *table.rows], table.align, table.most_columns)


def write_documents(
    study: Study, tables: Tables, figures: set[str], sources: TableSources | None = None
) -> tuple[str, str]:
    """Write the paper and the summary for managers. `sources` is told what lies behind the paper's tables."""
    writer = Writer(study, tables, figures)
    paper = writer.paper()
    if sources:
        sources.by_label |= writer.sources
    return paper, writer.managers()


def write_advice_sheet(study: Study, tables: Tables, figures: set[str]) -> str:
    """Write the sheet of advice by the ICES rule."""
    return Writer(study, tables, figures).advice_sheet()


def paper_environment(
    study: Study, tables: Tables, figures: set[str], sources: TableSources | None = None
) -> SandboxedEnvironment:
    """Give an environment with every name that the authors' prose may call."""
    return Prose(Context.of(study, tables, figures)).environment


def template_environment(loader: BaseLoader, sources: TableSources | None = None) -> SandboxedEnvironment:
    """Give an environment that has no study's facts or filters yet."""
    return markdown_environment(loader)
