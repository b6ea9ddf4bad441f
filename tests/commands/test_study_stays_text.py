"""Under `kobeflow run`, Snakemake evaluates nothing of a study's, or of the folder that it is in."""

import json
import re
import shlex
import subprocess
import sys

import pytest
import yaml
from support import FLETCHER_SCHAEFER, ROOT, command, table, write_study

from kobeflow.commands.snakemake_options import parse_options
from kobeflow.errors import InputError
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.request import request_of


def marking(marker):
    """What Snakemake's template engine would evaluate."""
    return f"?open({marker.as_posix()!r}, 'w').close()"


def with_template(file, marker):
    merged = json.dumps({"__use_yte__": True, "note": marking(marker)})
    with file.open("a", encoding="utf-8") as stream:
        stream.write(f"!!merge places: {merged}\n")
    return file


def loaded(*words):
    _, options = parse_options(list(map(str, words)))
    request = request_of(None, dict([options.config[0].split("=", 1)]), is_module=False)
    return Plan.load(request.files, request.overrides, reads=False)


def test_bare_snakemake_trusts_its_file(tmp_path):
    """The manual says so. It also shows that the marker of the next test can be made."""
    study = with_template(write_study(tmp_path), tmp_path / "marker")
    command("snakemake", "--snakefile", ROOT / "Snakefile", "--list-rules", "--configfile", study, cwd=tmp_path)
    assert (tmp_path / "marker").exists()


def test_a_run_evaluates_no_study_overlay_profile_or_snakefile(tmp_path):
    marker = tmp_path / "marker"
    name = "{model} <results> $(touch marker) `touch marker` '\""
    models = {"__use_yte__": FLETCHER_SCHAEFER | {"description": marking(marker)}, name: {"extends": "__use_yte__"}}
    study = with_template(write_study(tmp_path, name=name, models=models), marker)
    (tmp_path / "overlay.yaml").write_text("seed: 7\n")
    with_template(tmp_path / "overlay.yaml", marker)
    (tmp_path / "Snakefile").write_text(marking(marker).removeprefix("?"))
    for profile in (tmp_path / "default", tmp_path / "profiles/default"):
        profile.mkdir(parents=True)
        (profile / "config.yaml").write_text(yaml.safe_dump({"__use_yte__": True, "jobname": marking(marker)}))

    options = ("--configfile", "study.yaml", "overlay.yaml", "--config", "sampler={chains: 2}")
    printed = command(
        "kobeflow", "run", study, "tables", "--results", "out", "--cores", "1", "--", *options, cwd=tmp_path
    )

    assert not list(tmp_path.rglob("marker"))
    assert "default is not read" in printed
    assert set(table(tmp_path / "out", "estimates")["model"]) == set(models)
    provenance = json.loads((tmp_path / "out/provenance.json").read_bytes())
    assert provenance["study_file"] == str(study)
    assert provenance["seed"] == 7
    assert provenance["study"]["sampler"]["chains"] == 2


def test_a_node_loads_the_same_study_from_a_word_that_no_shell_acts_on(tmp_path):
    study = with_template(write_study(tmp_path / "$(touch marker) 'a'"), tmp_path / "marker")
    _, options = parse_options(["--configfile", str(study), "--config", "name=$HOME's", "results=out"])
    assert options.configfile == []
    assert re.fullmatch(r"[\w=-]+", *options.config)
    job = "-m snakemake --mode remote --cores 1 --target-jobs tidy_data: --dry-run --config"
    words = [sys.executable, *shlex.split(job), *options.config, "--snakefile", ROOT / "workflow/Snakefile"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "rule tidy_data" in done.stdout
    assert not (tmp_path / "marker").exists()
    assert loaded("--configfile", study, "--config", "name=$HOME's").study.name == "$HOME's"


def test_a_mistake_is_named_by_the_users_own_file_and_line(tmp_path):
    study = write_study(tmp_path)
    (tmp_path / "overlay.yaml").write_text("seed: 2\nsede: 3\n")
    with pytest.raises(SystemExit, match=r"overlay\.yaml, line 2: sede: unknown key"):
        loaded("--configfile", study, tmp_path / "overlay.yaml")
    with pytest.raises(SystemExit, match="--config: seed: 'many'"):
        loaded("--configfile", study, "--config", "seed=many")
    with pytest.raises(InputError, match="name=value"):
        loaded("--configfile", study, "--config", "seed")


def test_a_config_file_may_name_the_study(tmp_path):
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"study": str(write_study(tmp_path)), "seed": 4}))
    assert loaded("--configfile", tmp_path / "config.yaml").study.seed == 4


def test_a_profile_that_the_user_names_is_read(tmp_path, monkeypatch):
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("retries: 3\n")
    monkeypatch.chdir(tmp_path)
    words = ["--snakefile", str(ROOT / "workflow/Snakefile"), "--configfile", str(write_study(tmp_path))]
    assert parse_options(words)[1].retries != 3
    assert parse_options([*words, "--workflow-profile", "default"])[1].retries == 3
