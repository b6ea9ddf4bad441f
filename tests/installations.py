"""Mock installations of CmdStan, Quarto and conda, which answer as the real ones do and do no work."""

import os
import shutil

import pytest

needs_sh = pytest.mark.skipif(os.name != "posix", reason="the mock programs are shell scripts")
needs_make = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell")


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
    path.chmod(0o755)
    return path


def cmdstan(home, version, recipe="cp $< $@"):
    folder = home / ".cmdstan" / f"cmdstan-{version}"
    folder.mkdir(parents=True)
    (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n%: %.stan\n\t{recipe}\n", encoding="utf-8")
    return folder


def quarto(home, version, typst, render="exit 1"):
    """It notes each call in `calls`, beside itself."""
    answer = f'echo "typst {typst} (b33de9de)"' if typst else "exit 1"
    cases = f"--version) echo {version};;\ntypst) {answer};;\nrender) {render};;"
    return program(home / "bin/quarto", f'echo "$1" >> "${{0%/*}}/calls"\ncase "$1" in\n{cases}\nesac')


def conda(home):
    """Its environments are empty, so jobs run on the Python that started them."""
    program(home / "bin/activate", ":")
    cases = f"""info) echo '{{"conda_prefix": "{home}", "platform": "linux-64"}}';;
--version) echo conda 25.1.0;;
config) echo '{{"get": {{"channel_priority": "strict"}}}}';;
env) for last; do :; done; mkdir -p "$last"; echo "$last" >> "{home}/created";;"""
    return program(home / "bin/conda", f'case "$1" in\n{cases}\nesac')
