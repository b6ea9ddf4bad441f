"""Fill the templates, and the stock's own prose, to give a Quarto document with no code in it."""

import traceback
from pathlib import Path
from typing import Any

from jinja2 import (
    BaseLoader,
    FileSystemLoader,
    FunctionLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateError,
    TemplateSyntaxError,
    pass_context,
)
from jinja2.sandbox import SandboxedEnvironment

from kobeflow import __version__, resources
from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import figure_name
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.report import markdown
from kobeflow.report.arrangement import arranged
from kobeflow.report.assumption_facts import AssumptionFacts
from kobeflow.report.comparison import published_rows
from kobeflow.report.facts import Facts
from kobeflow.report.family_words import words_of
from kobeflow.report.formats import FILTERS, Estimate, grouped
from kobeflow.report.markdown import Markup
from kobeflow.report.own_parts import own_floats
from kobeflow.report.procedure_facts import ProcedureFacts
from kobeflow.report.table_sources import TableSources
from kobeflow.report.template_cache import template_cache
from kobeflow.report.years import with_labelled_years
from kobeflow.study import labels

_MOST_ALIKE = 4  # figures of one kind that the paper prints without choosing among them


class _Environment(SandboxedEnvironment):
    sources: TableSources

    def call(self, context: Any, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if type(function).__name__ == "Macro":
            # What a macro or a call block returns is Markdown already, with its values escaped.
            with self.sources.in_macro():
                return Markup(super().call(context, function, *args, **kwargs))
        if isinstance(cells := getattr(function, "__self__", None), list):
            self.sources.added_to(cells, *args)
        return super().call(context, function, *args, **kwargs)


@pass_context
def _printed(context: Any, value: Any) -> Markup:
    words = markdown.text(value)
    context.environment.sources.printed()
    return words


def template_environment(loader: BaseLoader, sources: TableSources | None = None) -> SandboxedEnvironment:
    """With no study's facts or filters yet."""
    environment = _Environment(
        loader=loader,
        extensions=["jinja2.ext.do"],
        undefined=StrictUndefined,
        bytecode_cache=template_cache(),
        # With these two, Jinja works out nothing as it compiles, such as `"K" | label`, which differs by study.
        optimized=False,
        finalize=_printed,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        # Quarto's labels open with {#, which is Jinja's usual comment.
        comment_start_string="<#",
        comment_end_string="#>",
    )
    environment.sources = sources or TableSources()
    return environment


def write_documents(
    study: Study, tables: Tables, figures: set[str], sources: TableSources | None = None
) -> tuple[str, str]:
    """The paper, and the one-page summary for managers. `sources` learns what lies behind the paper's tables."""
    sources = sources or TableSources()
    environment = paper_environment(study, tables, figures, sources)
    with sources.watching():
        paper = environment.get_template("paper/report.qmd.j2").render()
    own = own_floats(study.report)
    for name, section in study.report.sections.items():
        text = _render_prose(environment, section.file, f"own-{name}")
        own[f"sec-{name}"] = f"{markdown.text(section.title)}\n{text}"
    return arranged(paper, study.report, own), environment.get_template("paper/managers.qmd.j2").render()


def write_advice_sheet(study: Study, tables: Tables, figures: set[str]) -> str:
    """Two pages of advice by the ICES rule, for a study that asks for that rule."""
    return paper_environment(study, tables, figures).get_template("paper/advice-sheet.qmd.j2").render()


def paper_environment(
    study: Study, tables: Tables, figures: set[str], sources: TableSources | None = None
) -> SandboxedEnvironment:
    """The templates, with every fact that they may state."""
    study, tables = with_labelled_years(study, tables)
    facts = Facts(study, tables)
    prose_folder = study.report.prose
    loaders: dict[str, BaseLoader] = {"paper": FileSystemLoader(resources.REPORT / "templates")}
    if prose_folder:
        loaders["prose"] = FileSystemLoader(prose_folder, encoding="utf-8-sig")
    watcher = sources or TableSources()
    for name, section in study.report.sections.items():
        loaders[f"own-{name}"] = _one_file(section.file)
    environment = template_environment(PrefixLoader(loaders), watcher)

    referred = study.report.references()

    def prose(section: str) -> Markup:
        if not prose_folder or not (prose_folder / f"{section}.md").is_file():
            return Markup("")
        return Markup(_render_prose(environment, prose_folder / f"{section}.md"))

    def figure(name: str, alt: Any, caller: Any) -> Markup:
        return markdown.figure(name, caller(), markdown.text(alt)) if name in figures else Markup("")

    def table(label: str, header: Any, rows: Any, caller: Any, align: str = "lr", most_columns: int = 12) -> Markup:
        rows = rows if isinstance(rows, list) else list(rows)  # a filter's rows can be read only once
        watcher.made(label, rows)
        return markdown.table(label, caller(), [header, *rows], align, most_columns)

    def figures_of(stem: str, few: bool = False) -> list[dict[str, Any]]:
        """A figure that is drawn once for all the models, or else once for each.

        With `few`, one model stands for all that fit the same indices, where there are many.
        """
        candidates = {stem: None} | {f"{stem}-{figure_name(model.name)}": model for model in facts.models}
        found = {name: model for name, model in candidates.items() if name in figures}
        if few and stem not in found and len(found) > _MOST_ALIKE:
            firsts = {tuple(model.index_names): model for model in [*reversed(facts.models), facts.base]}.values()
            found = {name: model for name, model in found.items() if model in firsts or f"fig-{name}" in referred}
        return [{"name": name, "model": model, "reference": markdown.reference(name)} for name, model in found.items()]

    environment.filters |= FILTERS | {
        "label": facts.label,
        "setting": facts.setting,
        "bound_words": facts.bound_words,
        "year": facts.as_year,
        "years": facts.year_labels.spans,
        "with_years": facts.with_years,
        "variants_of": facts.variants_of,
        "model": facts.model,
        "family_words": words_of,
        "reference": markdown.reference,
        "apply": lambda value, macro: Markup(macro(value)),
        "has": lambda fit, quantity: fit.has(quantity),
    }
    environment.tests["starts_with"] = str.startswith
    environment.globals |= facts.names() | {
        "study": study,
        "stock": study.stock,
        "version": __version__,
        "labels": labels,
        "tested": ProcedureFacts(study, tables),
        "assumptions": AssumptionFacts(study, tables),
        "published": published_rows(study, facts),
        "figures": figures,
        "figure": figure,
        "table": table,
        "prose": prose,
        "referred": referred.__contains__,
        "shaded": markdown.shaded,
        "join": markdown.join,
        "figure_name": figure_name,
        "figures_of": figures_of,
        "grouped": grouped,
        "cite": lambda key: Markup(f"{{{key}}}"),
        "raw": Markup,
        "reference": markdown.reference,
        "interval": lambda row, decimals=None: Estimate(row["median"], row["lower"], row["upper"], decimals),
    }
    return environment


def _one_file(path: Path) -> BaseLoader:
    """Not its folder, whose other files the text could then include."""
    return FunctionLoader(lambda _: (path.read_text(encoding="utf-8-sig"), str(path), None))


def _render_prose(environment: SandboxedEnvironment, path: Path, loader: str = "prose") -> str:
    try:
        return environment.get_template(f"{loader}/{path.name}").render()
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text. Save it as UTF-8.") from None
    except (TemplateError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = error.lineno if isinstance(error, TemplateSyntaxError) else (lines or [1])[-1]
        raise InputError(
            f"{path}, line {line}: {str(error).rstrip('.')}. Correct what is between the braces; "
            "docs/writing-the-paper.md lists what prose can use."
        ) from None
