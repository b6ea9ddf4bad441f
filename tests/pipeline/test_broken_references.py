"""Only a renderer's own warnings count as broken references, and not its echo of the user's words."""

import installations
import pytest
from installations import needs_sh

from kobeflow.errors import InputError
from kobeflow.report.render import ASSETS, broken_references, render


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


@needs_sh
def test_quartos_route(home, tmp_path):
    for folder in ("figures", ASSETS):
        (tmp_path / folder).mkdir()
    installations.quarto(home, "1.10.2", "0.14.2", render="cat report.qmd; cp report.qmd report.html")
    document, target = tmp_path / "report.qmd", tmp_path / "report.html"
    document.write_text("[WARNING] Citeproc: citation nobody2020 not found\n", encoding="utf-8")
    with pytest.raises(InputError, match="nobody2020"):
        render(document, target, "quarto")
    assert not target.exists()
    document.write_text("  title: Prior elicitation for swordfish\n", encoding="utf-8")
    render(document, target, "quarto")
    assert target.read_bytes() == document.read_bytes()
