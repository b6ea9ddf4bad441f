"""The authors' text in French or Spanish, in which each number takes the language's form exactly once.

Facts and filters give numbers in English form, which is converted when it is printed. Once it has been joined to other
text it cannot be told from a name or from a typed number. So whatever joins text converts its parts, and gives `Local`.
"""

import re
from collections.abc import Callable, Container, Iterable
from functools import wraps
from typing import Any, NoReturn

from jinja2 import BaseLoader, TemplateError, nodes
from jinja2.filters import make_attrgetter
from jinja2.sandbox import SandboxedEnvironment
from jinja2.visitor import NodeTransformer

from kobeflow.base.language import Language, Local
from kobeflow.report.markdown import Markup
from kobeflow.report.templating import MarkdownEnvironment, markdown_environment

_JOINING_FILTERS = ("listing", "quoted_listing", "labels", "in_quotes", "quoted")
# Each helper's arguments that are printed, by position and by name
_JOINING_NAMES = {
    "join": (0, "parts"),
    "shaded": (0, "cell"),
    "table": (1, "header", 2, "rows"),
    "figure": (1, "alt"),
    "raw": (0,),
}


def _refuse_format(*_: object, **__: object) -> NoReturn:
    raise TemplateError(
        "'%', 'format' and '.join' would leave a number in English form. "
        "In a translation, round with '| number', and join with '~' or '| join'"
    )


class _Rewriter(NodeTransformer):
    """Sends `~` through the `join` filter, and keeps a number that the authors typed within quotes as they typed it."""

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        return self._filtered(nodes.List([self.visit(part) for part in node.nodes], lineno=node.lineno), "join")

    def visit_Const(self, node: nodes.Const) -> nodes.Node:
        has_number = isinstance(node.value, str) and re.search(r"\d[.,]\d", node.value)
        return self._filtered(node, "_local") if has_number else node

    def _filtered(self, node: nodes.Expr, name: str) -> nodes.Node:
        return nodes.Filter(node, name, [], [], None, None, lineno=node.lineno)


class _TranslatedEnvironment(MarkdownEnvironment):
    intercepted_binops = frozenset({"+", "%"})

    @staticmethod
    def concat(parts: Iterable[str]) -> str:
        """What a `set` block or a `filter` block holds has been printed once."""
        return Local("".join(parts))

    def _parse(self, source: str, name: str | None, filename: str | None) -> nodes.Template:
        tree: nodes.Template = _Rewriter().visit(super()._parse(source, name, filename))
        tree.set_environment(self)
        return tree

    def call(self, context: Any, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        result = super().call(context, function, *args, **kwargs)
        return _as_its_source(result, [getattr(function, "__self__", None)])

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, str) and operator == "%":
            _refuse_format()
        if isinstance(left, str) and isinstance(right, str):
            return self.filters["join"]([left, right])
        return super().call_binop(context, operator, left, right)

    def getattr(self, obj: Any, attribute: str) -> Any:
        if isinstance(obj, str) and attribute in ("format", "format_map", "join"):
            _refuse_format()
        return super().getattr(obj, attribute)


def _as_its_source(result: Any, sources: Iterable[object]) -> Any:
    """Text that is made from converted text, as by `trim`, is converted too."""
    return Local(result) if type(result) is str and any(isinstance(one, Local) for one in sources) else result


def _keeping_local(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def kept(*args: Any, **kwargs: Any) -> Any:
        # The value comes first, or else after the context that Jinja passes.
        position = int(hasattr(function, "jinja_pass_arg"))
        return _as_its_source(function(*args, **kwargs), args[position : position + 1])

    return kept


def _converted(language: Language, value: Any) -> Any:
    """Convert a value that is a number, or each such value of a list or of a table's rows."""
    if isinstance(value, Markup | Local) or callable(value):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_converted(language, item) for item in value]
    local = language.numbers(value)
    return local if isinstance(local, Local) else value


def translated_environment(loader: BaseLoader) -> SandboxedEnvironment:
    """Make an environment for translated prose. `convert_when_joining` completes it, once it has its names."""
    environment = markdown_environment(loader, _TranslatedEnvironment)
    environment.bytecode_cache = None  # the same file compiles differently in English
    return environment


def convert_when_joining(environment: SandboxedEnvironment, language: Language) -> None:
    """Make each filter and each helper that joins text convert the numbers that it is given."""

    def converting(function: Callable[..., Any], printed: Container[int | str]) -> Callable[..., Any]:
        @wraps(function)
        def converted(*args: Any, **kwargs: Any) -> Any:
            given = [_converted(language, value) if i in printed else value for i, value in enumerate(args)]
            named = {key: _converted(language, value) if key in printed else value for key, value in kwargs.items()}
            return function(*given, **named)

        return converted

    def join(items: Iterable[object], d: str = "", attribute: str | None = None) -> Local:
        values = map(make_attrgetter(environment, attribute), items)
        return Local(d.join(str(_converted(language, value)) for value in values))

    filters = environment.filters
    names: dict[str, Any] = environment.globals
    filters |= {name: _keeping_local(function) for name, function in filters.items()}
    filters |= {name: converting(filters[name], (0,)) for name in _JOINING_FILTERS}
    filters |= {"join": join, "format": _refuse_format, "_local": Local}
    names |= {name: converting(names[name], printed) for name, printed in _JOINING_NAMES.items()}
