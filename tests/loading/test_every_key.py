"""Every key of the schema can be written in a study file, whose values all arrive as text."""

import json

import yaml
from pydantic import ValidationError
from support import ROOT

from kobeflow.loading.schema import Study
from kobeflow.study.document import read_document

SCHEMA = json.loads((ROOT / "config/study.schema.json").read_text(encoding="utf-8"))
BLOCKS = SCHEMA["$defs"]


def forms(node):
    """Yield each form that a value may take, with the name of its block if it is one."""
    if "$ref" in node:
        name = node["$ref"].rsplit("/", 1)[1]
        yield from ((form, own or name) for form, own in forms(BLOCKS[name]))
    elif "anyOf" in node or "oneOf" in node:
        for one in node.get("anyOf") or node["oneOf"]:
            yield from forms(one)
    elif node.get("type") != "null":
        yield node, ""


def numbers(node):
    """Two rising numbers within the key's limits."""
    lowest = node.get("minimum", node.get("exclusiveMinimum", 0))
    highest = node.get("maximum", node.get("exclusiveMaximum", lowest + 4))
    if node["type"] == "integer":
        return [lowest + ("exclusiveMinimum" in node), highest]
    return [lowest + share * (highest - lowest) for share in (0.25, 0.5)]


def entry_of(form):
    """The schema of each value of a mapping whose keys are the user's own."""
    entries = [form.get("additionalProperties"), *form.get("patternProperties", {}).values()]
    return next((entry for entry in entries if isinstance(entry, dict)), None)


def examples(node, seen):
    """Yield values for a key, which between them use every form of it and of each key within it, with their paths."""
    for form, block in forms(node):
        if "const" in form or "enum" in form:
            yield from ((value, ()) for value in form.get("enum") or [form["const"]])
        elif "properties" in form:
            yield from of_block(form, block, seen)
        elif "prefixItems" in form:
            yield [list(examples(item, seen))[-at][0] for at, item in enumerate(form["prefixItems"])], ()
        elif form.get("type") == "array":
            yield from (
                ([value] * max(form.get("minItems", 1), 1), path) for value, path in examples(form["items"], seen)
            )
        elif entry := entry_of(form):
            yield from (({"2001": value}, path) for value, path in examples(entry, seen))
        elif form.get("type") in ("integer", "number"):
            yield from ((value, ()) for value in numbers(form))
        else:
            yield from (
                (value, ()) for value in {"boolean": [True, False], "object": [{}]}.get(form.get("type"), ["word"])
            )


def of_block(form, block, seen):
    if block in seen:
        yield {}, ()
        return
    seen.add(block)
    family = {"family": form["properties"]["family"]["const"]} if "family" in form["properties"] else {}
    for key, node in form["properties"].items():
        for value, path in examples(node, seen):
            yield family | {key: value}, ((block, key), *path)


def faults(values):
    try:
        Study.model_validate(values)
    except ValidationError as error:
        return {(detail["loc"], detail["type"]) for detail in error.errors()}
    return set()


def test_a_value_of_any_key_means_in_a_file_what_it_means_in_python(tmp_path):
    """A study with one key is seldom whole. It must then be refused for just the faults that it has from Python."""
    path, written, differing = tmp_path / "study.yaml", set(), []
    for values, keys in of_block(SCHEMA, "Study", set()):
        study = {"version": 1, "name": "every-key"} | values
        path.write_text(yaml.safe_dump(study), encoding="utf-8")
        written |= set(keys)
        if only_in_a_file := faults(read_document(path).values) - faults(study):
            differing.append((values, only_in_a_file))
    assert differing == []
    blocks = {"Study": SCHEMA, **BLOCKS}
    assert {(name, key) for name, block in blocks.items() for key in block.get("properties", [])} - written == set()
