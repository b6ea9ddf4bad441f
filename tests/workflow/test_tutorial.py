"""The tutorial, followed as it is written."""

import re
import shlex
from pathlib import Path

import pytest
import yaml
from support import command, table

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"


def edit(study, changes):
    """Put a block's keys in the study. A prior is replaced whole."""
    for key, value in changes.items():
        if key in ("models", "base", "priors", "projections"):
            edit(study[key], value)
        else:
            study[key] = value


def without_numbers(text):
    return " ".join(re.sub(r"[≈<>]?\d[\d,.]*", "#", text).split())


def type_in(session, folder):
    """Run a block's commands, hold each to the lines shown under it, and return the folder that it ends in."""
    for typed in session.split("$ ")[1:]:
        line, *shown = typed.splitlines()
        program, *arguments = shlex.split(line)
        if program == "cd":
            folder /= arguments[0]
            continue
        printed = command(program, *arguments, cwd=folder).replace("\\", "/")
        if arguments[0] == "run":  # its numbers have Monte Carlo error
            printed = without_numbers(printed)
            shown = list(map(without_numbers, shown))
        assert [one for one in shown if one != "..." and one not in printed] == [], printed
    return folder


def test_each_command_prints_what_the_tutorial_shows(tmp_path):
    folder = tmp_path
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8")):
        if language == "console":
            folder = type_in(block, folder)
        elif language == "yaml":
            study = yaml.safe_load((folder / "study.yaml").read_text(encoding="utf-8"))
            edit(study, yaml.safe_load(block))
            (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
        else:
            (folder / "prose").mkdir()
            (folder / "prose/discussion.md").write_text(block, encoding="utf-8")

    results = folder / "results/mystock"
    estimates = table(results, "estimates", "quantity")
    shown = {"b_bmsy": 1.20, "f_fmsy": 0.77, "MSY": 9600}
    assert estimates.loc[list(shown), "median"].to_dict() == pytest.approx(shown, rel=0.03)
    msy = estimates.loc["MSY"]
    assert msy["lower"] < 10_000 < msy["upper"]
    assert table(results, "advice")["catch"].item() == pytest.approx(10_200, rel=0.03)
    assert re.search(r"The catch of 2024 was 9\d\\?% of MSY", (results / "report.qmd").read_text(encoding="utf-8"))
