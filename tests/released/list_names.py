"""List a release's public names, with their arguments: python list_names.py CHECKOUT > <commit>.txt"""

import ast
import sys
from pathlib import Path


def _arguments(function, is_method):
    given = function.args
    positional = [one.arg for one in (*given.posonlyargs, *given.args)]
    required = len(positional) - len(given.defaults)
    bound = ("self", "cls") if is_method else ()
    names = [name + "=" * (at >= required) for at, name in enumerate(positional) if name not in bound]
    keywords = [
        f"*{one.arg}{'=' * bool(default)}" for one, default in zip(given.kwonlyargs, given.kw_defaults, strict=True)
    ]
    return f"({','.join(names + keywords)})"


def _names(body, within=""):
    for node in body:
        if isinstance(node, ast.FunctionDef) and (not node.name.startswith("_") or node.name == "__init__"):
            is_property = any("property" in ast.unparse(one) for one in node.decorator_list)
            yield within + node.name + ("" if is_property else _arguments(node, is_method=bool(within)))
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            fields = [one for one in node.body if isinstance(one, ast.AnnAssign)]
            is_dataclass = any("dataclass" in ast.unparse(one) for one in node.decorator_list) and not node.bases
            yield node.name + (f"({','.join(one.target.id + '=' * bool(one.value) for one in fields)})" * is_dataclass)
            yield from _names(node.body, f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not within:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (one.id for target in targets for one in ast.walk(target) if isinstance(one, ast.Name))
            yield from (name for name in names if not name.startswith("_") and name != "log")


if __name__ == "__main__":
    package = Path(sys.argv[1], "workflow")
    for file in sorted(package.glob("kobeflow/**/*.py")):
        module = ".".join(file.relative_to(package).with_suffix("").parts).removesuffix(".__init__")
        if not module.endswith("__main__"):
            print(module, *_names(ast.parse(file.read_text(encoding="utf-8")).body))
