"""A job that is handed to the fork server behaves as one that runs in its own process."""

import os
import subprocess
import sys
import time

import psutil
import pytest

from kobeflow.pipeline.handover import ADDRESS

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a fork server"),
    pytest.mark.xdist_group("handover"),
]
SCHEDULER = f"""
import os
from kobeflow.pipeline.handover import start_server
start_server()
print(os.environ[{ADDRESS!r}], flush=True)
input()
"""
SCRIPT = """
from kobeflow.pipeline.handover import hand_over
print(hand_over("collect.tables", {"parts": ["part"], "destination": "tables", "manifest": "manifest"}, "job.log"))
"""
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def start():
    environment = {name: value for name, value in os.environ.items() if name != ADDRESS}
    process = subprocess.Popen([sys.executable, "-c", SCHEDULER], stdin=subprocess.PIPE, env=environment, **PIPES)
    address = process.stdout.readline().strip()
    return process, address, psutil.Process(process.pid).children()[0]


@pytest.fixture(scope="module")
def run():
    process, address, server = start()
    yield address, server
    process.communicate("\n")
    assert not server.is_running()


def job(address, folder, **variables):
    (folder / "part").mkdir(exist_ok=True)
    environment = os.environ | {ADDRESS: address} | variables
    return subprocess.Popen([sys.executable, "-c", SCRIPT], cwd=folder, env=environment, **PIPES)


def until(happened):
    deadline = time.monotonic() + 120
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def forks(server):
    return [child for child in server.children() if child.status() != psutil.STATUS_ZOMBIE]


def test_a_job_has_its_scripts_folder_terminal_and_status(run, tmp_path):
    status, printed = job(run[0], tmp_path).communicate()
    assert status == "1\n"
    assert "The step collect.tables failed" in printed
    assert printed == (tmp_path / "job.log").read_text()
    (tmp_path / "part/notices.csv").write_text("notice\nA notice\n")
    assert job(run[0], tmp_path).communicate() == ("0\n", "")
    assert (tmp_path / "tables/notices.csv").read_text() == "notice\nA notice\n"


def test_a_job_with_more_threads_is_handed_over_too(run, tmp_path):
    (tmp_path / "part").mkdir()
    (tmp_path / "part/notices.csv").write_text("notice\nA notice\n")
    assert job(run[0], tmp_path, OPENBLAS_NUM_THREADS="2").communicate() == ("0\n", "")


def test_a_job_that_is_told_not_to_is_not_handed_over(run, tmp_path):
    assert job(run[0], tmp_path, **{ADDRESS: "off"}).communicate() == ("None\n", "")
    assert not (tmp_path / "job.log").exists()


@pytest.mark.parametrize("killed", ["script", "fork"])
def test_to_kill_the_script_or_its_fork_is_to_end_both(run, tmp_path, killed):
    address, server = run
    until(lambda: not forks(server))
    (tmp_path / "part").mkdir()
    os.mkfifo(tmp_path / "part/notices.csv")  # the job waits on it for ever
    script = job(address, tmp_path)
    until((tmp_path / "job.log").exists)
    (script if killed == "script" else forks(server)[0]).kill()
    status, printed = script.communicate()
    until(lambda: not forks(server))
    if killed == "fork":
        assert status == "1\n"
        assert "was killed or crashed" in printed


def test_the_server_ends_with_a_killed_scheduler_and_jobs_then_work_alone(tmp_path):
    process, address, _ = start()
    process.kill()
    process.communicate(timeout=120)  # the server holds these pipes until it ends
    assert job(address, tmp_path).communicate() == ("None\n", "")
