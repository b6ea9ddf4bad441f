"""The authors' own text, and every name that it may call. A name that a release offered here stays."""

import traceback
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from jinja2 import (
    BaseLoader,
    FileSystemLoader,
    FunctionLoader,
    PrefixLoader,
    TemplateError,
    TemplateNotFound,
    TemplateSyntaxError,
)
from jinja2.runtime import Macro
from jinja2.sandbox import SandboxedEnvironment

from kobeflow import __version__
from kobeflow.base.files import figure_name
from kobeflow.errors import InputError
from kobeflow.report import markdown
from kobeflow.report.assumption_facts import AssumptionFacts
from kobeflow.report.comparison import published_rows
from kobeflow.report.facts import Facts
from kobeflow.report.family_words import words_of
from kobeflow.report.formats import FILTERS, Estimate, grouped
from kobeflow.report.markdown import Markup
from kobeflow.report.procedure_facts import ProcedureFacts
from kobeflow.report.sections.base import Context
from kobeflow.report.templating import markdown_environment
from kobeflow.report.translated_prose import convert_when_joining, translated_environment
from kobeflow.report.translating import language_filters, message_names
from kobeflow.study import labels


def wording_filters(facts: Facts) -> dict[str, Any]:
    """Give the filters that only put a value into words, which kobeflow's own templates have too."""
    return (
        FILTERS
        | language_filters(facts.language)
        | {
            "label": facts.label,
            "setting": facts.setting,
            "year": facts.as_year,
            "years": facts.year_labels.spans,
            "with_years": facts.with_years,
            "reference": markdown.reference,
        }
    )


def common_names(context: Context) -> dict[str, Any]:
    """Give the variables, other than facts, that the authors' text shares with kobeflow's own templates."""
    return message_names(context.language) | {
        "study": context.study,
        "stock": context.study.stock,
        "version": __version__,
        "cite": lambda key: Markup(f"{{{key}}}"),
        "raw": Markup,
        "reference": markdown.reference,
    }


def printed_figure(context: Context, name: str, alt: object, caller: Any) -> Markup:
    """Print a figure if it was drawn, with the body of the `call` block as its caption.

    `alt` may be a macro. That is called only for a figure that was drawn, and so may read the figure's tables.
    """
    if name not in context.drawn:
        return Markup("")
    if isinstance(alt, Macro):
        alt = Markup(alt())
    return markdown.figure(name, caller(), markdown.text(alt))


def _table(label: str, header: Any, rows: Any, caller: Any, align: str = "lr", most_columns: int = 12) -> Markup:
    return markdown.table(label, caller(), [header, *rows], align, most_columns)


def _one_file(path: Path) -> BaseLoader:
    """Load a file and not its folder, whose other files the text could then include."""
    return FunctionLoader(lambda _: (path.read_text(encoding="utf-8-sig"), str(path), None))


class Prose:
    """Fills the files in the study's prose folder, and its own sections."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._report = context.study.report

    def for_section(self, section: str) -> Markup:
        """Give what the authors wrote for one of kobeflow's sections, such as "discussion", if anything."""
        folder = self._report.prose
        if not folder or not (folder / f"{section}.md").is_file():
            return Markup("")
        return Markup(self._filled(folder / f"{section}.md", "prose"))

    def own_section(self, name: str) -> str:
        """Give the text of one of `report.sections`."""
        return self._filled(self._report.sections[name].file, f"own-{name}")

    @cached_property
    def environment(self) -> SandboxedEnvironment:
        """Give the environment in which the authors' text is filled."""
        loaders = {f"own-{name}": _one_file(section.file) for name, section in self._report.sections.items()}
        if self._report.prose:
            loaders["prose"] = FileSystemLoader(self._report.prose, encoding="utf-8-sig")
        language = self._context.language
        environment = (markdown_environment if language.is_english else translated_environment)(PrefixLoader(loaders))
        facts = self._context.facts
        environment.filters |= wording_filters(facts) | {
            "bound_words": facts.bound_words,
            "variants_of": facts.variants_of,
            "model": facts.model,
            "family_words": words_of,
            "apply": lambda value, macro: Markup(macro(value)),
            "has": lambda fit, quantity: fit.has(quantity),
        }
        environment.tests["starts_with"] = str.startswith
        environment.globals |= facts.names() | common_names(self._context) | self._further_names()
        if not language.is_english:
            convert_when_joining(environment, language)
        return environment

    def _further_names(self) -> dict[str, Any]:
        context = self._context

        def figures_of(stem: str, few: bool = False) -> list[dict[str, Any]]:
            found = context.figures_of(stem, few)
            return [{"name": one.name, "model": one.model, "reference": one.reference} for one in found]

        return {
            "labels": labels,
            "tested": ProcedureFacts(context.study, context.tables, context.language),
            "assumptions": AssumptionFacts(context.study, context.tables),
            "published": published_rows(context.study, context.facts),
            "figures": context.drawn,
            "figure": partial(printed_figure, context),
            "table": _table,
            "prose": self.for_section,
            "referred": context.referred.__contains__,
            "shaded": markdown.shaded,
            "join": markdown.join,
            "figure_name": figure_name,
            "figures_of": figures_of,
            "grouped": grouped,
            "interval": lambda row, decimals=None: Estimate(row["median"], row["lower"], row["upper"], decimals),
        }

    def _filled(self, path: Path, loader: str) -> str:
        environment = self.environment
        try:
            return environment.get_template(f"{loader}/{path.name}").render()
        except UnicodeDecodeError:
            raise InputError(f"{path}: not UTF-8 text. Save it as UTF-8.") from None
        except TemplateNotFound as error:
            raise InputError(
                f"{path}, line {_line_of(error, path)}: there is no file '{error.name}'. Prose can include or import "
                "only the files of the prose folder, as 'prose/<file>', and not kobeflow's own templates."
            ) from None
        except (TemplateError, LookupError, TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{path}, line {_line_of(error, path)}: {str(error).rstrip('.')}. Correct what is between the braces; "
                "docs/writing-the-paper.md lists what prose can use."
            ) from None


def _line_of(error: Exception, path: Path) -> int | None:
    """Find the line of the authors' file at which an error arose."""
    if isinstance(error, TemplateSyntaxError):
        return error.lineno
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return lines[-1] if lines else 1
