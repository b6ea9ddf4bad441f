"""The text of a translated study, with a comment beside each setting."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from kobeflow.base.characters import on_one_line
from kobeflow.data.choices import flow
from kobeflow.loading.blocks import Blocks
from kobeflow.peers.translation import MODEL, Setting, Translation

ESTIMATES_FILE = "peer_estimates.csv"
_WIDTH = 120
_INDENT = "  "


def study_text(translation: Translation, name: str, source: str) -> str:
    """Write the study called `name`, which was translated from the file called `source`."""
    program = translation.program
    lines = _comment(f"Translated from {source}. The comments give {program}'s name for each setting.")
    for notice in filter(None, [translation.version_notice, *translation.notices]):
        lines += _comment(f"Notice: {notice}")
    lines += ["version: 1", f"name: {flow(on_one_line(name))}"]
    blocks = _nested(translation.settings | _peer_block(translation))
    for key in sorted(blocks, key=list(Blocks.model_fields).index):
        lines += ["", *_lines(key, blocks[key], "")]
    if translation.unused:
        lines += ["", f"# What else the {program} object holds. None of it can change the answer."]
    for why, names in translation.unused.items():
        lines += _comment(f"- {why}: {', '.join(dict.fromkeys(names))}.", hanging=_INDENT)
    return "\n".join([*lines, ""])


def _peer_block(translation: Translation) -> dict[tuple[str, ...], Setting]:
    program = translation.program
    block = {"program": Setting(program, "")}
    if translation.version:
        block["version"] = Setting(translation.version, "")
    block["model"] = Setting(MODEL, "")
    if translation.estimates:
        block["estimates"] = Setting(ESTIMATES_FILE, f"{program}'s stored estimates, which the paper sets beside ours")
    if not translation.converged:
        block["converged"] = Setting(False, f"{program}'s own fit did not")
    if translation.added_priors:
        block["added_priors"] = Setting(list(translation.added_priors), f"flat or wider in {program}")
    if translation.differences:
        block["differences"] = Setting(translation.differences, "")
    return {("peer", key): setting for key, setting in block.items()}


def _nested(settings: dict[tuple[str, ...], Setting]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for keys, setting in settings.items():
        block = top
        for key in keys[:-1]:
            block = block.setdefault(key, {})
        block[keys[-1]] = setting
    return top


def _lines(key: str, entry: Setting | dict[str, Any], indent: str) -> Iterator[str]:
    """Write a block or a setting. A comment that does not fit beside its setting goes above it."""
    start = f"{indent}{flow(key)}:"
    if isinstance(entry, dict):
        yield start
        for inner_key, inner in entry.items():
            yield from _lines(inner_key, inner, indent + _INDENT)
        return
    value = _plain(entry.value)
    line = f"{start} {flow(value)}"
    commented = f"{line}  # {on_one_line(entry.comment)}" if entry.comment else line
    if len(commented) <= _WIDTH:
        yield commented
        return
    yield from _comment(entry.comment, indent)
    is_long_list = len(line) > _WIDTH and isinstance(value, list) and not isinstance(value[0], int | float)
    if is_long_list:
        yield start
        yield from (f"{indent}{_INDENT}- {flow(item)}" for item in value)
    elif len(line) > _WIDTH and isinstance(value, dict):
        yield from _lines(key, {name: Setting(inner, "") for name, inner in value.items()}, indent)
    else:
        yield line


def _comment(text: str, indent: str = "", hanging: str = "") -> list[str]:
    start = f"{indent}# "
    options: dict[str, Any] = {"initial_indent": start, "subsequent_indent": start + hanging, "break_on_hyphens": False}
    return textwrap.wrap(on_one_line(text), _WIDTH, **options)


def _plain(value: Any) -> Any:
    """Give a value in the types that YAML has, with numbers to ten figures and text on one line."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {_plain(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, float):
        rounded = float(f"{value:.10g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
    return on_one_line(value) if isinstance(value, str) else value
