"""A CmdStan or Quarto that cannot work is found before any fit."""

import re
import subprocess
from unittest import mock

import installations
import pytest
from installations import needs_sh
from support import command, write_study

from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.report.quarto import inspect_quarto
from kobeflow.report.render import choose_renderer, describe_renderer
from kobeflow.sampling import cmdstan
from kobeflow.sampling.engines import choose_engine

AUTO = {"sampler": {"engine": "auto"}, "report": {"renderer": "auto"}}


@pytest.mark.parametrize(
    ("versions", "engine"),
    [([], "stanli"), (["2.36.0"], "stanli"), (["2.9.0"], "stanli"), (["2.37.0-rc1"], "cmdstan"),
     (["2.9.0", "2.38.0"], "cmdstan"), (["3.0.0"], "cmdstan"), (["mine", "other"], "stanli")],
)  # fmt: skip
def test_auto_takes_only_a_cmdstan_that_is_new_enough(home, versions, engine):
    for version in versions:
        installations.cmdstan(home, version)
    assert choose_engine("auto") == engine


def test_the_limit_is_that_of_the_installed_cmdstanpy(home, monkeypatch):
    installations.cmdstan(home, "2.36.0")
    with pytest.raises(InputError, match=r"CmdStan 2\.36\.0 .* too old \(2\.37 or later"):
        choose_engine("cmdstan")
    monkeypatch.setattr(cmdstan, "version", lambda package: "1.3.0")
    assert choose_engine("cmdstan") == "cmdstan"


def test_a_variable_that_names_the_wrong_folder_is_reported(home, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(home))
    with pytest.raises(InputError, match="holds no CmdStan"):
        choose_engine("cmdstan")


@needs_sh
@pytest.mark.parametrize(
    ("quarto", "typst", "fault"),
    [("1.6.42", "0.11.0", "too old"), ("1.10.2", "0.11.0", "has Typst 0.11.0"), ("1.9.37", None, "no Typst"),
     ("", "0.14.2", "does not answer")],
)  # fmt: skip
def test_a_quarto_that_cannot_set_the_paper(home, quarto, typst, fault):
    installations.quarto(home, quarto, typst)
    assert choose_renderer("auto") == "pandoc"
    assert describe_renderer("auto").startswith("Pandoc")
    with pytest.raises(InputError, match=fault):
        choose_renderer("quarto")


@needs_sh
@pytest.mark.quarto
def test_typst_is_asked_once_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("KOBEFLOW_CACHE", str(tmp_path / "cache"))
    with mock.patch("subprocess.run", wraps=subprocess.run) as run:
        assert choose_renderer("auto") == "quarto"
        assert re.fullmatch(r"Quarto [\d.]+, Typst [\d.]+", describe_renderer("auto"))
    assert [call.args[0][1] for call in run.call_args_list].count("typst") == 1

    old = installations.program(tmp_path / "typst", "echo typst 0.9.0")
    monkeypatch.setenv("QUARTO_TYPST", str(old))
    assert "has Typst 0.9.0" in inspect_quarto().fault


@needs_sh
def test_check_says_what_will_be_used_and_why(home, tmp_path, capsys):
    installations.cmdstan(home, "2.36.0")
    installations.quarto(home, "1.6.42", "0.11.0")
    assert main(["check", str(write_study(tmp_path, **AUTO))]) == 0
    engine, renderer, *notices = capsys.readouterr().out.splitlines()[:4]
    assert engine.startswith("Engine: stanli") and renderer.startswith("Renderer: Pandoc")
    assert "CmdStan 2.36.0" in notices[0] and "Typst 0.11.0" in notices[1]


@pytest.mark.cmdstan
@pytest.mark.quarto
def test_auto_takes_the_real_programs(tmp_path, capsys):
    assert main(["check", str(write_study(tmp_path, **AUTO))]) == 0
    printed = capsys.readouterr().out
    engine, renderer = printed.splitlines()[:2]
    assert re.match(r"Engine: CmdStan \d", engine)
    assert re.match(r"Renderer: Quarto \d", renderer)
    assert "instead" not in printed


def test_a_grids_engine_stops_the_run_before_any_job(home, tmp_path):
    installations.cmdstan(home, "2.36.0")
    grids = {"g": {"factors": {"shape": ["schaefer", "fox"]}, "sampler": {"engine": "cmdstan"}}}
    printed = command("kobeflow", "run", write_study(tmp_path, grids=grids), "--cores", "1", succeed=False)
    assert "grids.g.sampler.engine is cmdstan, but CmdStan 2.36.0" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results/small/logs").exists()
