"""A run that is killed, starved of disk or started twice recovers, and gives the same tables."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from support import SMALL_GRID, assert_same_tables, command, installed, pdf_text, table, write_study

pytestmark = pytest.mark.xdist_group("faults")
BLOCKS = {"grids": {"g": SMALL_GRID}, "retrospective": {"peels": 1}, "projections": {"years": 3}}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """On two cores, and in a folder of its own. Every other run here is on one."""
    folder = tmp_path_factory.mktemp("undisturbed")
    command("kobeflow", "run", write_study(folder, **BLOCKS), "tables", "--cores", "2", cwd=folder)
    return folder / "results/small"


@contextmanager
def running(study, results, target="report"):
    words = [installed("kobeflow"), "run", study, target, "--results", results, "--cores", "1"]
    with study.with_name("run.log").open("w") as log:
        process = subprocess.Popen(words, cwd=study.parent, stdout=log, stderr=log, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for(process, happened):
    while not happened():
        assert process.poll() is None, "the run ended first"
        time.sleep(0.02)


def stamps(results):
    return {
        file: file.stat().st_mtime_ns
        for pattern in ("fits/*/p*.nc", "grids/*/members/b*.npz")
        for file in results.glob(pattern)
    }


@pytest.mark.skipif(os.name != "posix", reason="stops and kills process groups")
def test_kills_during_a_grid_a_fit_and_a_render(tmp_path, undisturbed):
    study, results = write_study(tmp_path / "another {place}", **BLOCKS), tmp_path / "out {put}"

    def members():
        return len(list(results.glob("grids/g/members/b*.npz")))

    with running(study, results) as process:
        wait_for(process, lambda: members() >= 2 and members() % 3)  # part-way through a batch
        os.killpg(process.pid, signal.SIGSTOP)  # or the grid could finish while the second run starts up
        assert "is in use by another run" in command("kobeflow", "run", study, "--results", results, succeed=False)
    finished = stamps(results)
    assert 2 <= len(finished) < 6

    with running(study, results) as process:
        wait_for(process, lambda: len(list(results.glob("logs/fit/base/*.log"))) == 2)
    assert len(list(results.glob("fits/base/p*.nc"))) == 1
    finished = stamps(results) | finished

    with running(study, results) as process:
        wait_for(process, (results / "logs/render/report-pdf.log").exists)
        # This time only the scheduler dies, and its job lives on into the next run.
        process.kill()
        process.wait()
        command("kobeflow", "run", study, "--results", results, "--cores", "1")
    assert finished.items() <= stamps(results).items()
    assert_same_tables(results, undisturbed)
    assert "The ensemble of grid" in pdf_text(results / "report.pdf")
    assert not list(results.rglob(".kobeflow-*"))


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if (
        sys.platform != "linux"
        or not shutil.which("mount")
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2500k", "tmpfs", disk]).returncode
    ):
        pytest.skip("needs the right to mount a small disk")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk(tmp_path, small_disk, undisturbed):
    study = write_study(tmp_path, **BLOCKS)
    run = ("kobeflow", "run", study, "tables", "--results", small_disk, "--cores", "1")
    assert "the disk is full" in command(*run, succeed=False)
    finished = stamps(small_disk)
    assert finished
    subprocess.run(["mount", "-o", "remount,size=200m", small_disk], check=True)
    command(*run)
    assert finished.items() <= stamps(small_disk).items()
    assert_same_tables(small_disk, undisturbed)


def test_an_enlarged_grid_keeps_its_members_even_in_another_folder(undisturbed, tmp_path):
    folder = shutil.copytree(undisturbed.parents[1], tmp_path / "moved")
    results = folder / "results/small"
    before = {file: stamp for file, stamp in stamps(results).items() if file.suffix == ".npz"}
    command(
        "kobeflow",
        "run",
        write_study(folder, **BLOCKS | {"grids": {"g": SMALL_GRID | {"draws": 4}}}),
        "tables",
        cwd=folder,
    )
    assert before.items() < stamps(results).items()
    assert len(table(results, "grid_members")) == 8
