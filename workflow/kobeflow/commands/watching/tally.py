"""How far a run has come, from its jobs' outputs and logs. Those reach this machine from a cluster too."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

_ATTEMPT = re.compile(r"^(.*?)(?:, region \d+)?: R-hat .*$", re.MULTILINE)
_GIVEN_UP = re.compile(r"^(.*?)(?:, region \d+)? DID NOT CONVERGE\. ", re.MULTILINE)
_MISSED = re.compile(r"; missed the gate on |: the sampler stopped on attempt ")
_SECONDS_A_FIT = 3


def fits_and_retries(log: str) -> tuple[int, int]:
    """The fits that a job's log shows to have ended, and the attempts that were repeated."""
    passed = {found[1] for found in _ATTEMPT.finditer(log) if not _MISSED.search(found[0])}
    given_up = _GIVEN_UP.findall(log)
    return len(passed | set(given_up)), max(len(_MISSED.findall(log)) - len(given_up), 0)


def _stamp(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def read_log(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


@dataclass
class Job:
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
        return self.began is not None and self.ended is None

    def begin(self, now: float) -> None:
        self.began = now
        self.ended = None
        self._stamps = {path: _stamp(path) for path in (*self.fit_files, *self.logs)}  # of an earlier run

    def look(self) -> None:
        def is_new(path: Path) -> bool:
            return _stamp(path) not in (None, self._stamps.get(path))

        logged, self.retries = fits_and_retries("\n".join(read_log(log) for log in self.logs if is_new(log)))
        self.fits_done = max(logged, sum(map(is_new, self.fit_files)))
        self.fits = max(self.fits, self.fits_done)

    def end(self, now: float) -> None:
        self._stamps = {}
        self.look()
        self.ended, self.fits_done = now, self.fits  # with any that it kept from an earlier run


@dataclass(frozen=True)
class Standing:
    stages: list[str]
    """Those of the running jobs."""
    fits_done: int
    fits: int
    retries: int
    share: float
    seconds_left: float | None


class Tally:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.jobs: dict[int, Job] = {}
        self.restarts = 0
        self.clock = clock
        self._width = 1

    def standing(self) -> Standing:
        jobs = list(self.jobs.values())
        now = self.clock()
        running = [job for job in jobs if job.running]
        for job in running:
            job.look()
        self._width = max(self._width, len(running))
        paces = {fitting: self._pace([job for job in jobs if bool(job.fits) == fitting], now) for fitting in (0, 1)}
        left = []
        for job in (job for job in jobs if job.ended is None):
            whole = paces[bool(job.fits)] * _usual(job, job.fits)
            spent = 0 if job.began is None else now - job.began
            unfitted = paces[True] * _SECONDS_A_FIT * max(job.fits - job.fits_done - 1, 0)
            # A job that is overdue is most often retrying, and each attempt takes about as long as all before it.
            left.append(max(abs(whole - spent), unfitted, 0.1 * whole / max(job.fits, 1)))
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
        """Seconds taken for each usual second. It starts from 1, so that the first job does not set it alone."""
        taken = usual = float(_SECONDS_A_FIT)
        for job in jobs:
            if job.began is not None and (job.ended is not None or job.fits_done):
                taken += (now if job.ended is None else job.ended) - job.began
                usual += _usual(job, job.fits_done)
        return taken / usual


def _usual(job: Job, fits: int) -> float:
    return job.seconds + _SECONDS_A_FIT * fits
