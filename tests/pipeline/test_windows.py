"""The branches that only Windows takes, with stand-ins for what it has and the rest do not."""

import errno
import logging
import ntpath
import os
import subprocess
import sys
import threading
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from support import write_study

from kobeflow.base import files
from kobeflow.commands import cli, launch
from kobeflow.errors import InputError
from kobeflow.pipeline import locks, path_limits
from kobeflow.sampling import engines
from kobeflow.steps import runner


@pytest.fixture
def byte_locks(monkeypatch):
    """No fcntl, and a msvcrt whose locks exclude every other descriptor. Returns those that are held."""
    held = {}

    def locking(descriptor, mode, size):
        start, file = os.lseek(descriptor, 0, os.SEEK_CUR), os.fstat(descriptor).st_ino
        if any(file == other and start < end and first < start + size for other, first, end in list(held.values())):
            raise PermissionError(errno.EACCES, "Permission denied")
        held[descriptor] = (file, start, start + size)

    def close(descriptor, real=os.close):
        held.pop(descriptor, None)
        real(descriptor)

    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(os, "close", close)
    yield held
    for descriptor in list(held):
        close(descriptor)


def test_a_second_run_is_refused_and_a_later_one_waits_for_the_jobs(byte_locks, tmp_path):
    locks.claim(tmp_path)
    (run,) = byte_locks
    with pytest.raises(InputError, match="in use by another run"):
        locks.claim(tmp_path)
    for _ in range(2):
        locks.announce_job(tmp_path / "logs/job.log")
    os.close(run)
    jobs = list(byte_locks)
    assert len(jobs) == 2

    later = threading.Thread(target=locks.claim, args=[tmp_path], daemon=True)
    later.start()
    for job in jobs:
        later.join(0.25)
        assert later.is_alive()
        os.close(job)
    later.join(10)
    assert not later.is_alive()


def test_with_no_locks_snakemakes_own_is_left_in_force(monkeypatch, tmp_path):
    for module in ("fcntl", "msvcrt"):
        monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    locks.claim(tmp_path)
    assert (tmp_path / ".snakemake/locks").exists()


def refuse_to_replace(monkeypatch, times):
    refusals, real = iter(range(times)), Path.replace

    def replace(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def test_a_file_that_is_open_for_a_moment_is_replaced(monkeypatch, tmp_path):
    refuse_to_replace(monkeypatch, 3)
    files.write_text(tmp_path / "a", "é\n")
    assert (tmp_path / "a").read_bytes() == b"\xc3\xa9\n"


def test_a_file_that_stays_open_is_named_and_kept(monkeypatch, tmp_path):
    paper = tmp_path / "report.docx"
    paper.write_bytes(b"old")
    refuse_to_replace(monkeypatch, 100)
    monkeypatch.setitem(sys.modules, "kobeflow.steps.any", SimpleNamespace(write=lambda: files.write_text(paper, "")))
    monkeypatch.setattr(runner, "gc", SimpleNamespace(**dict.fromkeys(["disable", "freeze", "enable"], lambda: None)))
    monkeypatch.setattr(logging, "getLogger", lambda name=None: logging.Logger("job"))
    assert runner.run("any.write", {}, tmp_path / "log") == 1
    said = (tmp_path / "log").read_text(encoding="utf-8")
    assert f"{paper} is open in another program" in said and "Traceback" not in said
    assert paper.read_bytes() == b"old" and not list(tmp_path.glob(".kobeflow-*"))


def test_an_open_paper_is_noticed_before_the_fits(monkeypatch, tmp_path, capsys):
    for name in ("report.pdf", "report.docx"):
        (tmp_path / name).touch()

    def opening(file, mode):
        if file.suffix == ".docx":
            raise PermissionError
        return SimpleNamespace(close=lambda: None)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", opening)
        path_limits.check_paths(tmp_path, [])
    (notice,) = capsys.readouterr().err.splitlines()
    assert "report.docx is open" in notice


@pytest.mark.parametrize(
    ("enabled", "length", "name", "fits"),
    [(0, 100, "base", True), (0, 200, "base", False), (0, 100, "m" * 80, False), (1, 200, "base", True)],
)
def test_a_path_that_windows_cannot_hold(monkeypatch, enabled, length, name, fits):
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0, OpenKey=lambda *key: nullcontext(), QueryValueEx=lambda *value: (enabled, 4)
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    with nullcontext() if fits else pytest.raises(SystemExit, match="--results"):
        path_limits.check_paths(Path("r" * length), [name])


def test_paths_for_rules_have_forward_slashes(monkeypatch):
    monkeypatch.setattr(files, "os", SimpleNamespace(path=ntpath))
    assert files.portable_path(Path(r"C:\out\fits\a.nc"), Path(r"C:\out\work")) == "../fits/a.nc"
    assert files.portable_path(Path(r"D:\out\fits"), Path(r"C:\host")) == "D:/out/fits"


def test_cmdstans_chains_are_timed_where_children_are_not(monkeypatch):
    monkeypatch.setattr(engines, "_COUNTS_CHILDREN", False)
    start = engines.cpu_clock()
    with engines._counting_children():
        time.sleep(0.2)
    assert engines.cpu_clock() - start > 0.15


def test_ctrl_c_leaves_snakemake_to_finish(monkeypatch):
    real = subprocess.Popen.wait

    def interrupted(process):
        monkeypatch.setattr(subprocess.Popen, "wait", real)
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    assert launch._wait_for([sys.executable, "-c", "raise SystemExit(7)"], dict(os.environ)) == 7


def test_a_study_is_read_where_the_performance_counters_are_off(tmp_path, monkeypatch):
    def swap_memory():
        raise RuntimeError("PdhAddEnglishCounterW failed. Performance counters may be disabled.")

    monkeypatch.setattr(psutil, "swap_memory", swap_memory)
    assert cli.main(["check", str(write_study(tmp_path))]) == 0
