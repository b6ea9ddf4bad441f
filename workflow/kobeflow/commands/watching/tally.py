"""How far a run has come, from its jobs' outputs and logs. Those reach this machine from a cluster too."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

# A log's lines such as `base, peel 1: R-hat 1.002, ...` and `base, region 2 DID NOT CONVERGE.`. The group is the
# name of the fit, without any region of it.
_ATTEMPT = re.compile(r"^(.*?)(?:, region \d+)?: R-hat .*$", re.MULTILINE)
_GIVEN_UP = re.compile(r"^(.*?)(?:, region \d+)? DID NOT CONVERGE\.", re.MULTILINE)
# What the line of a failed attempt has in it.
_MISSED = re.compile(r"; missed the gate on |: the sampler stopped on attempt ")
_SECONDS_A_FIT = 3


def fits_and_retries(log: str) -> tuple[int, int]:
    """Count the fits that a job's log shows to have ended, and the attempts that were repeated."""
    passed = {found[1] for found in _ATTEMPT.finditer(log) if not _MISSED.search(found[0])}
    given_up = _GIVEN_UP.findall(log)
    return len(passed | set(given_up)), max(len(_MISSED.findall(log)) - len(given_up), 0)


def _stamp(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def read_log(path: Path) -> str:
    """Give a log's text, or an empty string if it cannot be read."""
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


@dataclass
class Job:
    """One job of the run: what it is expected to take, and how far it has come."""

    stage: str
    seconds: float
    """Its usual time, apart from its fits."""
    fits: int = 0
    fit_files: list[Path] = field(default_factory=list)
    logs: list[Path] = field(default_factory=list)
    began: float | None = None
    ended: float | None = None
    fits_done: int = 0
    retries: int = 0
    _stamps: dict[Path, int | None] = field(default_factory=dict)

    @property
    def running(self) -> bool:
        """Whether it has begun and not ended."""
        return self.began is not None and self.ended is None

    def begin(self, now: float) -> None:
        """Mark its start, and note which of its files an earlier run left."""
        self.began = now
        self.ended = None
        self._stamps = {path: _stamp(path) for path in (*self.fit_files, *self.logs)}  # of an earlier run

    def look(self) -> None:
        """Count its finished fits and its retries, from the files that have changed since it began."""

        def is_new(path: Path) -> bool:
            return _stamp(path) not in (None, self._stamps.get(path))

        logged, self.retries = fits_and_retries("\n".join(read_log(log) for log in self.logs if is_new(log)))
        self.fits_done = max(logged, sum(map(is_new, self.fit_files)))
        self.fits = max(self.fits, self.fits_done)

    def end(self, now: float) -> None:
        """Mark its end, and count all its fits as done."""
        self._stamps = {}
        self.look()
        self.ended = now
        self.fits_done = self.fits  # with any that it kept from an earlier run


@dataclass(frozen=True)
class Standing:
    """A run's progress at one moment. `share` is the part of its usual time that is done."""

    stages: list[str]
    """Those of the running jobs."""
    fits_done: int
    fits: int
    retries: int
    share: float
    seconds_left: float | None


class Tally:
    """The jobs of a run, by Snakemake's numbers for them."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.jobs: dict[int, Job] = {}
        self.restarts = 0
        self.clock = clock
        self._width = 1

    def standing(self) -> Standing:
        """Look at the running jobs, and estimate the time left from the pace so far."""
        jobs = list(self.jobs.values())
        now = self.clock()
        running = [job for job in jobs if job.running]
        for job in running:
            job.look()
        self._width = max(self._width, len(running))
        fitting_pace = self._pace([job for job in jobs if job.fits], now)
        other_pace = self._pace([job for job in jobs if not job.fits], now)
        left = [_seconds_left(job, fitting_pace if job.fits else other_pace, now) for job in jobs if job.ended is None]
        done = sum(_usual(job, job.fits) if job.ended is not None else _SECONDS_A_FIT * job.fits_done for job in jobs)
        return Standing(
            stages=list(dict.fromkeys(job.stage for job in running)),
            fits_done=sum(job.fits_done for job in jobs),
            fits=sum(job.fits for job in jobs),
            retries=self.restarts + sum(job.retries for job in jobs),
            share=done / max(sum(_usual(job, job.fits) for job in jobs), 1),
            seconds_left=max([sum(left) / self._width, *left]) if done else None,
        )

    @staticmethod
    def _pace(jobs: list[Job], now: float) -> float:
        """Give the seconds taken for each usual second.

        It starts from 1, so that the first job does not set it alone.
        """
        taken = usual = float(_SECONDS_A_FIT)
        for job in jobs:
            if job.began is not None and (job.ended is not None or job.fits_done):
                taken += (now if job.ended is None else job.ended) - job.began
                usual += _usual(job, job.fits_done)
        return taken / usual


def _seconds_left(job: Job, pace: float, now: float) -> float:
    whole = pace * _usual(job, job.fits)
    spent = 0 if job.began is None else now - job.began
    unfitted = pace * _SECONDS_A_FIT * max(job.fits - job.fits_done - 1, 0)
    # A job that is overdue is most often retrying, and each attempt takes about as long as all before it.
    return max(abs(whole - spent), unfitted, 0.1 * whole / max(job.fits, 1))


def _usual(job: Job, fits: int) -> float:
    return job.seconds + _SECONDS_A_FIT * fits
