"""When the jobs run, and keeping the daemon small between them."""

import ctypes
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.job import Job
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from driveward._contract import CollectorSettings
from driveward._daemon.jobs import Jobs
from driveward._deadline import CancelledError

log = logging.getLogger("driveward")

_BEAT = timedelta(seconds=5)
# The jobs that follow on others are roused when they have work, and else look for it this often.
_IN_ANY_CASE = timedelta(minutes=1)
_STALLED_AFTER_SECONDS = 15.0
_CLOCK_STEP_SECONDS = 5.0


class _Interval(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own trigger lists every missed run before it merges them.

    For a frequent job, that fills the memory when the clock steps forward by years, as it
    does on a host that boots without the time.
    """

    def __init__(self, interval: timedelta) -> None:
        self._interval = interval

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        behind = (now - (previous_fire_time or now)) % self._interval
        return now - behind + self._interval


class Schedule:
    """Every job runs at once, and then at its interval. Each has a thread to run on."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._beat_at = time.monotonic()
        self._clock_offset = _clock_offset()
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor(len(jobs.runners) + 4)},
            # By default, a job that waits for more than a second is dropped.
            job_defaults={"misfire_grace_time": None, "coalesce": True, "max_instances": 1},
        )
        self._scheduler.add_job(self._beat, _Interval(_BEAT))
        for name, runner in jobs.collecting.runners.items():
            assert isinstance(runner.installed.settings, CollectorSettings)
            self._every(runner.installed.settings.interval, partial(jobs.collecting.run, name))
        self._followers = [
            (jobs.estimating.has_work, self._every(_IN_ANY_CASE, jobs.estimating.run))
        ]
        for name in jobs.notifying.turns:
            job = self._every(_IN_ANY_CASE, partial(jobs.notifying.run, name))
            self._followers.append((partial(jobs.notifying.has_work, name), job))
        self._every(timedelta(days=1), jobs.tidy)
        self._scheduler.start()

    @property
    def alive(self) -> bool:
        return time.monotonic() - self._beat_at < _STALLED_AFTER_SECONDS

    def rouse(self) -> None:
        """Asking costs a hundredth of what it costs to start a job."""
        for has_work, job in self._followers:
            if has_work():
                job.modify(next_run_time=datetime.now(UTC))

    def follow_clock(self) -> None:
        """APScheduler goes by the wall clock, and would sit out a step back."""
        before, self._clock_offset = self._clock_offset, _clock_offset()
        if before - self._clock_offset > _CLOCK_STEP_SECONDS:
            log.warning("the clock stepped back by %.0f s", before - self._clock_offset)
            for job in self._scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))

    def stop(self) -> None:
        self._jobs.cancel.set()
        self._scheduler.shutdown(wait=True)

    def _every(self, interval: timedelta, job: Callable[[], None]) -> Job:
        def run() -> None:
            with suppress(CancelledError):
                job()
            return_free_memory()

        return self._scheduler.add_job(run, _Interval(interval), next_run_time=datetime.now(UTC))

    def _beat(self) -> None:
        self._beat_at = time.monotonic()


def _clock_offset() -> float:
    return time.time() - time.monotonic()


# Only glibc holds on to free memory, and has the calls that make it let go.
_LIBC = ctypes.CDLL(None)
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Otherwise each thread has its own, and keeps what its largest job took."""
    with suppress(AttributeError):
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    with suppress(AttributeError):
        _LIBC.malloc_trim(0)
