"""A run's progress: one live line on a terminal, and a few plain ones anywhere else."""

import os
import time
from contextlib import suppress
from typing import TextIO

from kobeflow.base.wording import counted
from kobeflow.commands.printing import is_terminal, printable
from kobeflow.commands.watching.tally import Standing

_SECONDS_BETWEEN_LINES = 60
_SECONDS_BETWEEN_RETRIES = 10


def duration(seconds: float) -> str:
    """Write a time in seconds, minutes or hours, whichever keeps its number small."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def counts(now: Standing) -> list[str]:
    """Word the number of fits that are done and of retries, or give nothing if the run has no fits."""
    if not now.fits:
        return []
    fits = f"{now.fits_done:,} of {counted(now.fits, 'fit')}"
    return [fits, f"{now.retries:,} {'retry' if now.retries == 1 else 'retries'}"]


def _details(now: Standing) -> str:
    if now.seconds_left is None:
        return ", ".join(counts(now))
    to_five_seconds = max(5 * round(now.seconds_left / 5), 5)
    return ", ".join([*counts(now), f"about {duration(to_five_seconds)} left"])


def _seconds_between_lines() -> int:
    """Give the least time between two lines of one stage. Someone at a console, such as R's, wants less than a log."""
    stated = os.environ.get("KOBEFLOW_PROGRESS_SECONDS", "")
    return int(stated) if stated.isdecimal() else _SECONDS_BETWEEN_LINES


class Lines:
    """The display for a log.

    It prints a line when a stage first starts, after a retry, and at each further tenth of a long run.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._seen = set[str]()
        self._last = time.monotonic()
        self._share = 0.0
        self._retries = 0
        self._pause = _seconds_between_lines()

    def show(self, now: Standing) -> None:
        """Print the run's standing, if it is news."""
        stages = [stage for stage in now.stages if stage not in self._seen]
        silence = time.monotonic() - self._last
        has_advanced = silence > self._pause and now.share - self._share >= 0.1
        has_retried = silence > min(self._pause, _SECONDS_BETWEEN_RETRIES) and now.retries > self._retries
        if not stages and (has_advanced or has_retried):
            stages = now.stages
        if stages:
            self._retries = now.retries
            self._seen.update(stages)
            self._last = time.monotonic()
            self._share = now.share
            self.say(": ".join(filter(None, [_joined(stages), _details(now)])))

    def say(self, words: str) -> None:
        """Print a message on a line of its own."""
        with suppress(OSError):  # a reader that has gone must not stop the fits
            print(printable(words), file=self._stream, flush=True)

    def close(self) -> None:
        """Do nothing, for plain lines leave nothing to clear."""
        pass


class LiveLine:
    """The display for a terminal: one line with a progress bar, which is redrawn in place."""

    def __init__(self, stream: TextIO) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
        from rich.table import Column

        self._stream = stream
        self._console = Console(file=stream, markup=False, emoji=False, highlight=False)
        self._progress = Progress(
            SpinnerColumn("dots" if self._console.encoding.startswith("utf") else "line"),
            TextColumn("{task.description}", "bold", markup=False, table_column=Column(no_wrap=True, ratio=3)),
            BarColumn(None, table_column=Column(ratio=2)),
            TextColumn("{task.fields[details]}", markup=False),
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            expand=True,
        )
        self._task = self._progress.add_task("Starting", total=1, details="")

    def show(self, now: Standing) -> None:
        """Redraw the line with the run's standing, at the terminal's present width."""
        with suppress(OSError):
            # Rich would ask the standard streams, which now lead to the log.
            if columns := os.get_terminal_size(self._stream.fileno()).columns:
                self._console.width = min(max(columns - 3, 1), 110)  # with room for the echo of ^C
            stage = _joined(now.stages) or None  # between jobs, the last one stays
            self._progress.update(self._task, completed=min(now.share, 0.999), description=stage, details=_details(now))
            if not self._progress.live.is_started:
                self._progress.start()
                self._console.show_cursor()  # a kill would leave it hidden
            self._progress.refresh()

    def say(self, words: str) -> None:
        """Print a message above the line."""
        with suppress(OSError):
            self._console.print(printable(words), soft_wrap=True)

    def close(self) -> None:
        """Clear the line from the terminal."""
        with suppress(OSError):
            self._progress.stop()


def _joined(stages: list[str]) -> str:
    return ", ".join([*stages[:1], *(stage[0].lower() + stage[1:] for stage in stages[1:])])


def display_on(stream: TextIO) -> Lines | LiveLine:
    """Choose the display that suits a stream."""
    return LiveLine(stream) if is_terminal(stream) else Lines(stream)
