"""Only a renderer's own warnings count as broken references, and not its echo of the user's words."""

import pytest

from kobeflow.report.render import broken_references


@pytest.mark.parametrize(
    "words",
    ["Prior elicitation for swordfish", "Citation of catches", "Citeproc: citation x not found",
     "Unable to resolve crossref @fig-x", "Could not fetch resource limits"],
)  # fmt: skip
def test_echoed_words_are_not_warnings(words):
    echo = f"metadata\n  title: {words}\n  subtitle: >-\n    {words}\n  author:\n    - {words}\n"
    assert broken_references(f"{echo}[WARNING] Could not convert TeX math {words}, rendering as TeX\n") == []


@pytest.mark.parametrize(
    ("warning", "name"),
    [
        ("Unable to resolve crossref @fig-a", "@fig-a"),
        ("WARNING (C:/Program Files/Quarto/share/filters/main.lua:14000) Unable to resolve crossref @fig-a", "@fig-a"),
        ("\x1b[33mWARNING (main.lua:1) Unable to resolve crossref @tbl-b\x1b[39m", "@tbl-b"),
        ("WARN: report.html: Unable to resolve crossref @sec-c", "@sec-c"),
        ("\x1b[39m[WARNING] Citeproc: citation nobody2020 not found", "nobody2020"),
        ("[WARNING] Could not fetch resource my map.png: replacing image with description", "my map.png"),
        ("[WARNING] Could not fetch resource map.png", "map.png"),
    ],
)
def test_warnings_are(warning, name):
    assert broken_references(f"metadata\n  title: Elicitation\n\n{warning}\nOutput created: report.html\n") == [name]
