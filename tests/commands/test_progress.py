"""The count of fits and retries, the display, and the words of a failure."""

import io
import os
import re
from types import SimpleNamespace

import pytest
from support import SMALL_GRID, write_study

from kobeflow.commands.printing import NEAREST
from kobeflow.commands.watching.display import Lines, LiveLine
from kobeflow.commands.watching.failures import FailedJob, Failures
from kobeflow.commands.watching.tally import Job, Standing, Tally, fits_and_retries
from kobeflow.commands.watching.work import fits_in, stage_of
from kobeflow.loading.load import load_study
from kobeflow.pipeline.plan import Plan
from kobeflow.sampling.attempts import warn_if_unconverged

LOG = """Model a, peel 0: R-hat 1.020, ESS 90, 0 divergences, 0.3 s; missed the gate on ESS
Model a, peel 0, region 1: R-hat 1.001, ESS 900, 0 divergences, 0.3 s
Model a, peel 0, region 2: R-hat 1.001, ESS 900, 0 divergences, 0.3 s
Model a, peel 1: the sampler stopped on attempt 1.
Model a, peel 1: R-hat 1.020, ESS 90, 0 divergences, 0.3 s; missed the gate on ESS
Model a, peel 1 DID NOT CONVERGE.
Model a, peel 2: R-hat 1.020, ESS 90, 0 divergences, 0.3 s; missed the gate on ESS
"""


def test_a_log_gives_the_fits_that_ended_and_their_retries():
    assert fits_and_retries(LOG) == (2, 3)


def test_a_fit_that_is_given_up_is_counted_and_the_log_promises_no_mark(caplog):
    """A fit for further draws is dropped, so no table marks it."""
    warn_if_unconverged("Model a, further draws 2", ["ESS"])
    warn_if_unconverged("Model b", [])
    assert caplog.messages == ["Model a, further draws 2 DID NOT CONVERGE."]
    assert fits_and_retries("\n".join(caplog.messages)) == (1, 0)


def test_fits_are_counted_by_outputs_whatever_the_rule(tmp_path):
    grid = SMALL_GRID | {"weights": ["hindcast"], "batch": 4}
    blocks = {"grids": {"g": grid}, "retrospective": {"peels": 2}, "self_test": {"replicates": 7}}
    plan = Plan(load_study(write_study(tmp_path, **blocks)), tmp_path)
    outputs = ("fits/base/peel2.nc", "work/batches/g/1.manifest", "work/self_test/base", "report.pdf")
    assert [fits_in(plan, output) for output in outputs] == [1, 2 * 3, 7, 0]
    assert stage_of("any_name", ["fits/base/peel1.nc"], 1)[0] == "Fitting"
    assert stage_of("test_procedures", ["work/new"], 0)[0] == "Test procedures"


def test_a_job_of_many_fits_advances_but_not_on_an_earlier_runs_files(tmp_path):
    files, log, now = [tmp_path / f"peel{peel}.nc" for peel in range(10)], tmp_path / "log", [0.0]
    for old in (files[9], log):
        old.write_text(LOG)
        os.utime(old, (0, 0))
    tally = Tally(lambda: now[0])
    tally.jobs[1] = Job("Fitting", 0, len(files), files, [log])
    tally.jobs[1].begin(0)
    assert tally.standing() == Standing(["Fitting"], 0, 10, 0, 0, None)
    for file in files[:5]:
        file.touch()
    now[0] = 100
    halfway = tally.standing()
    assert (halfway.fits_done, halfway.share) == (5, 0.5)
    assert 50 < halfway.seconds_left < 150


def test_off_a_terminal_each_stage_is_one_line():
    lines = Lines(stream := io.StringIO())
    for done, stage in enumerate(["Fitting", "Fitting", "Projecting", "Fitting"]):
        lines.show(Standing([stage], done, 4, 1, done / 4, 31))
    assert stream.getvalue().splitlines() == [
        "Fitting: 0 of 4 fits, 1 retry, about 30 s left",
        "Projecting: 2 of 4 fits, 1 retry, about 30 s left",
    ]


def test_off_a_terminal_a_retry_gets_a_line_of_its_own(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("kobeflow.commands.watching.display.time", SimpleNamespace(monotonic=lambda: now[0]))
    lines = Lines(stream := io.StringIO())
    for now[0], retries in [(0, 0), (20, 0), (30, 1), (31, 2), (45, 2)]:
        lines.show(Standing(["Fitting"], 0, 1, retries, 0, None))
    counted = [line.split(", ")[1] for line in stream.getvalue().splitlines()]
    assert counted == ["0 retries", "1 retry", "2 retries"]


@pytest.mark.parametrize(("stated", "done"), [("", [0]), ("soon", [0]), ("5", [0, 2, 4])])
def test_off_a_terminal_a_console_can_ask_for_lines_sooner(monkeypatch, stated, done):
    now = [0.0]
    monkeypatch.setattr("kobeflow.commands.watching.display.time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setenv("KOBEFLOW_PROGRESS_SECONDS", stated)
    lines = Lines(stream := io.StringIO())
    for fits in range(5):
        now[0] = 3 * fits
        lines.show(Standing(["Fitting"], fits, 5, 0, fits / 5, None))
    assert stream.getvalue().splitlines() == [f"Fitting: {fits} of 5 fits, 0 retries" for fits in done]


def test_the_time_left_grows_while_a_fit_is_overdue():
    now = [0.0]
    tally = Tally(lambda: now[0])
    tally.jobs = {1: Job("Reading", 1), 2: Job("Fitting", 0, fits=1)}
    tally.jobs[1].begin(0)
    tally.jobs[1].end(1)
    tally.jobs[2].begin(1)
    for now[0] in (60, 240):
        assert tally.standing().seconds_left > 0.9 * now[0]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_on_a_terminal_the_line_is_redrawn_and_words_stay_words(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = os.openpty()
    with os.fdopen(theirs, "w", encoding="ascii", errors=NEAREST) as terminal:
        line = LiveLine(terminal)
        line.show(Standing(["Fitting"], 1, 4, 2, 0.25, 600))
        line.say("[red]0.4–0.9\x1b[2J")
        line.close()
        terminal.write("END")
        terminal.flush()
        shown = ""
        while not shown.endswith("END"):
            shown += os.read(ours, 4096).decode("ascii")
    os.close(ours)
    assert re.search(r"Fitting.*1 of 4 fits, 2 retries, about 10 min left", shown)
    assert "[red]0.4-0.9" in shown
    assert "\x1b[2K" in shown and "\x1b[2J" not in shown


def test_a_failure_gives_the_jobs_words_or_says_that_it_left_none(tmp_path):
    (log := tmp_path / "job.log").write_text("noise\n" * 100 + "Error: correct the table.\n")
    echo = ["RuleException:\nCalledProcessError in file fit.smk", "WorkflowError:\nAt least one job did not complete"]
    said = "\n".join(Failures({1: FailedJob("Fitting", [log], "")}, echo, ["Error: correct the table."]).lines())
    assert said.count("Error") == 1 and "correct the table" in said and said.count("noise") < 50
    log.write_text("")
    assert "may have been killed" in "\n".join(Failures({1: FailedJob("Fitting", [log], "")}, echo).lines())
    full = Failures({1: FailedJob("Fitting", [log], "")}, echo, ["Error: the disk is full."])
    assert list(full.lines())[-1] == "Error: the disk is full."
