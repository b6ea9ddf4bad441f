"""What is done to users' text to keep it text must not change what it says."""

import re
import shutil
from pathlib import Path

import pytest
import typst
from support import pdf_text

from kobeflow.commands.printing import printable
from kobeflow.figures.canvas import plain
from kobeflow.report import markdown


@pytest.mark.parametrize("shown", [markdown.text, plain, printable])
def test_a_control_character_does_not_join_two_numbers(shown):
    assert shown("10\x9620") == "10\ufffd20"


def test_typsts_own_fonts_have_the_mark_that_stands_for_one(tmp_path):
    (tmp_path / "a.typ").write_text(markdown.text("10\x9620"), encoding="utf-8")
    # This standard forbids a glyph that no font has.
    typst.compile(tmp_path / "a.typ", output=tmp_path / "a.pdf", ignore_system_fonts=True, pdf_standards="a-2b")
    assert "10\ufffd20" in pdf_text(tmp_path / "a.pdf")


def test_a_uuid_is_parted_only_if_it_is_quartos():
    link = "https://example.org/dataset/123e4567-e89b-12d3-a456-426614174000"
    assert markdown.text(link) == link
    for uuid in markdown.QUARTOS_UUIDS:
        assert markdown.text(uuid) == f"{uuid[:8]}\u2060{uuid[8:]}"


@pytest.mark.quarto
def test_quartos_filters_hold_no_other_uuid():
    home = Path(shutil.which("quarto")).resolve().parents[1]
    share = next(folder for folder in (home / "share/quarto", home / "share") if (folder / "filters").is_dir())
    files = [file for folder in ("filters", "pandoc") for file in (share / folder).rglob("*.lua")]
    code = "".join(file.read_text(encoding="utf-8") for file in files).replace("%-", "-").lower()
    assert set(re.findall(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", code)) == set(markdown.QUARTOS_UUIDS)
