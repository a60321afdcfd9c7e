"""When a round is due, and what the store keeps of it."""

import time
from sqlite3 import Connection

from driveward._daemon.collecting import Collecting
from driveward._daemon.round import Round
from driveward._daemon.supervisor import estimate
from driveward._durations import HOUR
from driveward._registry import Setup
from driveward._store.database import in_turns, last_written, open_store, revision, writing_quietly
from driveward._store.ingest.layouts import record_unwatched_arrays
from driveward._store.ingest.polls import record_unwatched
from driveward._store.tables import advice, checkpoints, forecasts, host_faults

# How long the first round waits for the slower collectors, once one has brought drives.
_STRAGGLER_SECONDS = 5.0
_LONGEST_REST_SECONDS = 10.0
_COMMIT_SECONDS = 3.0


class Estimating:
    """A round follows any change to the store, and comes at least every hour."""

    def __init__(self, setup: Setup, collecting: Collecting, *, at_once: bool) -> None:
        self._setup, self._collecting, self._writer = setup, collecting, collecting.writer
        self._at_once = at_once
        self._last: Round | None = None
        self._last_folder = self._writer.store.folder
        self._rest_until = 0.0
        self._signs: object = None
        self._stirred_at = 0.0
        self._is_settled = False

    def has_work(self) -> bool:
        """Perhaps. It tells without opening the store, whose log is written before a commit."""
        folder, now = self._writer.store.folder, time.monotonic()
        signs = (folder, last_written(folder), self._collecting.yet_to_run)
        if signs != self._signs:
            self._signs, self._stirred_at = signs, now
        return not self._is_settled or now - self._stirred_at < _COMMIT_SECONDS

    def run(self) -> None:
        yet_to_run, started = self._collecting.yet_to_run, time.monotonic()
        self._is_settled = False
        early = started < self._collecting.first_drives_at + _STRAGGLER_SECONDS
        if started < self._rest_until or (
            yet_to_run and early and not (self._at_once or self._last)
        ):
            return
        with self._writer.publishing_errors("estimate"):
            if self._is_up_to_date(yet_to_run):
                self._is_settled = True
                return
            if self._last is None:
                self._writer.write_if_able(self._record_unwatched)
            folder = self._writer.store.folder
            last = estimate(
                self._setup, self._collecting.cancel, yet_to_run, store_dir=folder, last=self._last
            )
            self._writer.published.post_round(last)
            self._last, self._last_folder = last, folder
            # During a long import the store never stands still. Leave the host half of the time.
            rest = min(time.monotonic() - started, _LONGEST_REST_SECONDS)
            self._rest_until = time.monotonic() + rest
            if last.new_dates or last.new_forecasts or last.checkpoints:
                with open_store(folder) as db, writing_quietly(db):
                    for dates in in_turns(db, list(last.new_dates.items())):
                        advice.remember(db, dict(dates), last.time)
                    for chances in in_turns(db, list(last.new_forecasts.items())):
                        forecasts.renew(db, dict(chances), last.time)
                    for name, value in last.checkpoints.items():
                        checkpoints.save(db, name, value)

    def _is_up_to_date(self, yet_to_run: frozenset[str]) -> bool:
        last = self._last
        if last is None or last.yet_to_run != yet_to_run or abs(time.time() - last.time) > HOUR:
            return False
        with open_store(folder := self._writer.store.folder) as db:
            return (last.revision, self._last_folder) == (revision(db), folder)

    def _record_unwatched(self, db: Connection) -> None:
        record_unwatched(db, self._collecting.runners)
        record_unwatched_arrays(db, self._collecting.runners, time.time())
        host_faults.forget_all_but(db, self._collecting.runners)
