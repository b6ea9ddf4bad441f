"""Mocks of the CmdStan and Quarto that cannot be installed for a test, such as old ones. They only give a version."""

import os

import pytest

needs_sh = pytest.mark.skipif(os.name != "posix", reason="the mock programs are shell scripts")


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
    path.chmod(0o755)
    return path


def cmdstan(home, version):
    folder = home / ".cmdstan" / f"cmdstan-{version}"
    folder.mkdir(parents=True)
    (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n", encoding="utf-8")
    return folder


def quarto(home, version, typst):
    """As the real one does, it gives its own version on standard output, and its Typst's on standard error."""
    answer = f'echo "typst {typst} (b33de9de)" >&2' if typst else "exit 1"
    cases = f"--version) echo {version};;\ntypst) {answer};;"
    return program(home / "bin/quarto", f'case "$1" in\n{cases}\nesac')
