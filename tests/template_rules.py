"""What a template of the paper may do, checked without running it, and so in the branches that no test takes.

python tests/template_rules.py status.md.j2 ...
"""

import collections.abc
import functools
import inspect
import pkgutil
import re
import sys
import types
import typing
from importlib import import_module

from jinja2 import DictLoader, nodes
from jinja2.runtime import LoopContext
from pydantic import BaseModel

import kobeflow.report
from kobeflow import resources
from kobeflow.base.language import Language
from kobeflow.loading.schema import Study
from kobeflow.report.document import SHARED_FACTS
from kobeflow.report.facts import Facts
from kobeflow.report.formats import FILTERS
from kobeflow.report.sections.base import Section
from kobeflow.report.templating import markdown_environment
from kobeflow.study.report import Stock

TEMPLATES = resources.REPORT / "templates"
UNKNOWN = typing.Any
GLOBALS = {"study": Study, "stock": Stock} | dict.fromkeys(
    ("version", "B", "figure", "table", "prose", "cite", "raw", "reference", "caller"), UNKNOWN
)
GLOBALS |= {"language": Language} | dict.fromkeys(("say", "plural", "english_prose"), UNKNOWN)
# Filters that only word a value. Those that pick, count or sum would let a template decide.
WORDING = {*FILTERS, "label", "setting", "year", "with_years", "reference", "lower", "join", "indent", "trim"}
LOOKUPS = {"rows", "table", "statistic", "statistics", "checks", "where"}
STATEMENTS = {nodes.Assign: "set", nodes.AssignBlock: "set", nodes.ExprStmt: "do", nodes.With: "with"}
STATEMENTS[nodes.Include] = "include"
ARITHMETIC = (nodes.Add, nodes.Sub, nodes.Mul, nodes.Div, nodes.FloorDiv, nodes.Pow, nodes.Mod)


@functools.cache
def report_classes():
    modules = [import_module(one.name) for one in pkgutil.walk_packages(kobeflow.report.__path__, "kobeflow.report.")]
    return {one for module in modules for one in vars(module).values() if inspect.isclass(one)}


def sections():
    """Each kind of section, by its template."""
    kinds = [one for one in report_classes() if issubclass(one, Section) and "template" in vars(one)]
    return {one.template: one for one in kinds}


@functools.cache
def members(kind):
    """The type of each attribute of a class, as far as it is annotated."""
    found = dict.fromkeys(dir(kind), UNKNOWN)
    for owner in reversed(kind.__mro__):
        if not owner.__module__.startswith("kobeflow"):
            continue
        found |= dict.fromkeys(re.findall(r"self\.(\w+)(?:[:,][^=\n]*)? = ", inspect.getsource(owner)), UNKNOWN)
        for name, member in list(vars(owner).items()):
            getter = member.fget if isinstance(member, property) else getattr(member, "func", None)
            if getter:
                found[name] = typing.get_type_hints(getter).get("return", UNKNOWN)
            elif inspect.isfunction(member) and not name.startswith("_"):
                found[name] = collections.abc.Callable[..., typing.get_type_hints(member).get("return", UNKNOWN)]
    if issubclass(kind, BaseModel):
        return found | {name: field.annotation for name, field in kind.model_fields.items()}
    return found | typing.get_type_hints(kind)


@functools.cache
def every_attribute():
    """For a value of unknown type, such as a macro's argument, an attribute must at least exist somewhere."""
    report_classes()
    modules = [module for name, module in sys.modules.items() if name.startswith("kobeflow")]
    kinds = {one for module in modules for one in vars(module).values() if inspect.isclass(one)}
    names = {*dir(str), *dir(dict)}
    for kind in (one for one in kinds if one.__module__.startswith("kobeflow")):
        names |= {*dir(kind), *getattr(kind, "__annotations__", ())}
    for module in modules:
        if module.__name__.startswith("kobeflow.report"):
            names |= set(re.findall(r"self\.(\w+)", inspect.getsource(module)))
    return names


def alternatives(kind):
    origin = typing.get_origin(kind)
    if origin is typing.Annotated:
        return alternatives(typing.get_args(kind)[0])
    if origin in (typing.Union, types.UnionType):
        return [one for part in typing.get_args(kind) if part is not type(None) for one in alternatives(part)]
    return [kind]


def item_of(kind):
    (first, *others) = alternatives(kind)
    is_sequence = typing.get_origin(first) in (list, set, collections.abc.Sequence, collections.abc.Iterable)
    return typing.get_args(first)[0] if is_sequence and not others else UNKNOWN


class Checker:
    def __init__(self):
        self.faults = []

    def refuse(self, node, words):
        self.faults.append(f"line {node.lineno}: {words}")

    def attribute(self, node, kind):
        kinds = alternatives(kind)
        ours = [one for one in kinds if inspect.isclass(one) and one.__module__.startswith("kobeflow")]
        if node.attr in LOOKUPS and not any(issubclass(one, Section) for one in ours):
            self.refuse(node, f"'{node.attr}' looks in the tables")
        elif len(ours) == len(kinds):
            found = [members(one)[node.attr] for one in ours if node.attr in members(one)]
            if found:
                return functools.reduce(lambda a, b: typing.Union[a, b], found)  # noqa: UP007
            self.refuse(node, f"{ours[0].__name__} has no '{node.attr}'")
        elif typing.get_origin(kinds[0]) in (dict, collections.abc.Mapping):
            if node.attr not in ("items", "keys", "values"):
                self.refuse(node, f"'{node.attr}' is read from an untyped row")
        elif node.attr not in every_attribute():
            self.refuse(node, f"nothing has the attribute '{node.attr}'")
        return UNKNOWN

    def each(self, children, names):
        for child in children:
            self.visit(child, names)

    def visit(self, node, names):
        """Check a node, and return its type."""
        if type(node) in STATEMENTS:
            self.refuse(node, f"'{STATEMENTS[type(node)]}' belongs in the section")
        elif isinstance(node, nodes.Name):
            if node.name not in names:
                self.refuse(node, f"'{node.name}' is not defined")
            return names.get(node.name, UNKNOWN)
        elif isinstance(node, nodes.Getattr):
            return self.attribute(node, self.visit(node.node, names))
        elif isinstance(node, nodes.Compare):
            self.comparison(node, names)
        elif isinstance(node, nodes.Call):
            self.each([*node.args, *node.kwargs], names)
            called = self.visit(node.node, names)
            return typing.get_args(called)[-1] if typing.get_origin(called) is collections.abc.Callable else UNKNOWN
        elif isinstance(node, nodes.For):
            targets = [node.target] if isinstance(node.target, nodes.Name) else node.target.find_all(nodes.Name)
            item = item_of(self.visit(node.iter, names))
            inner = names | {one.name: item if one is node.target else UNKNOWN for one in targets}
            self.each([*node.body, *node.else_, *filter(None, [node.test])], inner | {"loop": LoopContext})
        elif isinstance(node, nodes.Macro | nodes.CallBlock):
            inner = names | {one.name: UNKNOWN for one in node.args}
            self.each(node.iter_child_nodes(exclude=["args"]), inner)
        else:
            self.check_expression(node)
            self.each(node.iter_child_nodes(), names)
        return UNKNOWN

    def check_expression(self, node):
        if isinstance(node, nodes.Filter | nodes.Test) and node.name not in {*WORDING, "none"}:
            self.refuse(node, f"'{node.name}' decides, and does not word")
        elif isinstance(node, ARITHMETIC) and not is_formatting(node):
            self.refuse(node, "arithmetic belongs in the section")
        elif isinstance(node, nodes.Getitem) and isinstance(getattr(node.arg, "value", None), str):
            self.refuse(node, f"'{node.arg.value}' is read from an untyped row")

    def comparison(self, node, names):
        """A count may exceed 1, for its plural, and a factor may equal it. Any other comparison is a threshold."""
        kinds = alternatives(self.visit(node.expr, names))
        self.each(node.ops, names)
        numbers = [one.value for one in node.find_all(nodes.Const) if not isinstance(one.value, str)]
        orders = [one.op for one in node.ops if one.op in ("lt", "lteq", "gt", "gteq")]
        is_named_as_count = getattr(node.expr, "attr", "").startswith("n_")
        is_count = kinds == [int] or is_named_as_count or isinstance(node.expr, nodes.Name)
        is_plural = numbers == [1] and orders == ["gt"] and is_count
        is_default = numbers == [1] and not orders
        if (numbers or orders) and not (is_plural or is_default):
            self.refuse(node, "a comparison of numbers belongs in the section")


def is_formatting(node):
    return isinstance(node, nodes.Mod) and isinstance(getattr(node.left, "value", None), str)


def faults(source, section=None):
    """Say what a template does besides wording its section. A file of macros has no section."""
    tree = markdown_environment(DictLoader({})).parse(source)
    names = GLOBALS | {name: members(Facts)[name] for name in SHARED_FACTS}
    names |= {macro.name: UNKNOWN for macro in tree.find_all(nodes.Macro)}
    names |= {name: UNKNOWN for imported in tree.find_all(nodes.FromImport) for name in imported.names}
    if section:
        names[section.name] = section
    checker = Checker()
    checker.each(tree.body, names)
    return checker.faults


def faults_of(template):
    return faults((TEMPLATES / template).read_text(encoding="utf-8"), sections().get(template))


if __name__ == "__main__":
    for template in sys.argv[1:]:
        for fault in faults_of(template):
            print(f"{template}, {fault}")
