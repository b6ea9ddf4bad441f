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
    "holds": (0, "yes", 1, "no", 2, "rest"),
}
_HAS_SEPARATOR = re.compile(r"\d[.,\u202f]\d")


def _refuse_format(*_: object, **__: object) -> NoReturn:
    raise TemplateError(
        "'%', 'format' and '.join' would leave a number in English form. "
        "In a translation, round with '| number', and join with '~' or '| join'"
    )


def _refuse_to_edit_numbers(*values: object) -> None:
    if any(_HAS_SEPARATOR.search(str(value)) for value in values):
        raise TemplateError(
            "'replace' could mix a number's English form with the language's. "
            "kobeflow converts numbers itself; join them to words with '~'"
        )


def _refuse_to_read_numbers(value: object) -> None:
    is_converted = isinstance(value, Local | Markup) and _HAS_SEPARATOR.search(value)
    is_grouped = isinstance(value, str) and re.search(r"\d,\d", value)
    if is_converted or is_grouped:
        raise TemplateError(
            f"'{value}' is text, and may not be in the plain English form that 'float' and 'int' read. "
            "Calculate with the number before you print it or join it"
        )


class _Rewriter(NodeTransformer):
    """Sends `~` and slices through filters, and keeps a number that the authors typed within quotes as typed."""

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        return self._filtered(nodes.List([self.visit(part) for part in node.nodes], lineno=node.lineno), "join")

    def visit_Const(self, node: nodes.Const) -> nodes.Node:
        has_number = isinstance(node.value, str) and _HAS_SEPARATOR.search(node.value)
        return self._filtered(node, "_local") if has_number else node

    def visit_Getitem(self, node: nodes.Getitem) -> nodes.Node:
        self.generic_visit(node)
        if not isinstance(node.arg, nodes.Slice):
            return node
        ends = [end or nodes.Const(None) for end in (node.arg.start, node.arg.stop, node.arg.step)]
        return nodes.Filter(node.node, "_slice", ends, [], None, None, lineno=node.lineno)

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
        owner = getattr(function, "__self__", None)
        if isinstance(owner, str) and function.__name__ == "replace":
            _refuse_to_edit_numbers(owner, *args)
        return _as_its_source(super().call(context, function, *args, **kwargs), owner)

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


def _as_its_source(result: Any, source: object) -> Any:
    """Text that is made from converted text, as by `trim` or `split`, is converted too."""
    if not isinstance(source, Local | Markup):
        return result
    if type(result) in (list, tuple):
        return [_as_its_source(part, source) for part in result]
    return Local(result) if type(result) is str else result


def _guarded(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a filter keep converted text as it is, and refuse what would read or edit a number in the wrong form."""

    @wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        # The value comes first, or else after the context that Jinja passes.
        value, *others = args[int(hasattr(function, "jinja_pass_arg")) :]
        if name == "replace":
            _refuse_to_edit_numbers(value, *others, *kwargs.values())
        elif name in ("float", "int"):
            _refuse_to_read_numbers(value)
        return _as_its_source(function(*args, **kwargs), value)

    return guarded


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

    def join(items: Iterable[object], d: object = "", attribute: str | None = None) -> Local:
        values = map(make_attrgetter(environment, attribute), items)
        return Local(str(d).join(str(_converted(language, value)) for value in values))

    filters = environment.filters
    names: dict[str, Any] = environment.globals
    filters["_slice"] = lambda value, *ends: value[slice(*ends)]
    filters |= {name: _guarded(name, function) for name, function in filters.items()}
    filters |= {name: converting(filters[name], (0,)) for name in _JOINING_FILTERS}
    filters |= {"join": join, "format": _refuse_format, "_local": Local}
    names |= {name: converting(names[name], printed) for name, printed in _JOINING_NAMES.items()}
