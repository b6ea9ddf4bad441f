"""Jinja, set up to write Markdown in which every value is escaped."""

from typing import Any

from jinja2 import BaseLoader, StrictUndefined, nodes, pass_context
from jinja2.ext import Extension
from jinja2.parser import Parser
from jinja2.runtime import Macro
from jinja2.sandbox import SandboxedEnvironment

from kobeflow.base.language import ENGLISH
from kobeflow.report.markdown import Markup
from kobeflow.report.template_cache import template_cache
from kobeflow.report.translating import printed


class MarkdownEnvironment(SandboxedEnvironment):
    """Jinja's sandbox, in which a macro gives Markdown."""

    def call(self, context: Any, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        result = super().call(context, function, *args, **kwargs)
        # What a macro or a call block returns is Markdown already, with its values escaped.
        return Markup(result) if isinstance(function, Macro) else result


class _SectionTag(Extension):
    """`{% section results.status %}` prints a section by its own template, as `include` would a file."""

    tags = {"section"}

    def parse(self, parser: Parser) -> nodes.Node:
        line = next(parser.stream).lineno
        return nodes.Output([self.call_method("_printed", [parser.parse_expression()])], lineno=line)

    def _printed(self, section: Any) -> Markup:
        return Markup("") if section is None else filled(self.environment, section)


def filled(environment: Any, section: Any) -> Markup:
    """Fill a section's template, which knows it by its `name`."""
    return Markup(environment.get_template(f"paper/{section.template}").render({section.name: section}))


@pass_context
def _escaped(context: Any, value: Any) -> Markup:
    return printed(context.environment.globals.get("language", ENGLISH), value)


def markdown_environment(
    loader: BaseLoader, kind: type[MarkdownEnvironment] = MarkdownEnvironment
) -> SandboxedEnvironment:
    """Make an environment that has no study's facts or filters yet."""
    return kind(
        loader=loader,
        extensions=["jinja2.ext.do", _SectionTag],
        undefined=StrictUndefined,
        bytecode_cache=template_cache(),
        # Unoptimised, and with a `finalize` that takes the context, Jinja works out nothing as it compiles. The cache
        # needs that, for `"K" | label` differs by study.
        optimized=False,
        finalize=_escaped,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        # Quarto's labels open with {#, which is Jinja's usual comment.
        comment_start_string="<#",
        comment_end_string="#>",
    )
