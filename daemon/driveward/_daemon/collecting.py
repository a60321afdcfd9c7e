"""Running a collector, and storing what it has seen."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from sqlite3 import Connection

from driveward._contract import Collector
from driveward._daemon.published import PublishedState
from driveward._daemon.runner import Runner
from driveward._errors import PluginError, StoreError, UnavailableError
from driveward._metrics.exposition import render
from driveward._metrics.samples import expand
from driveward._model.arrays import WatchedArray
from driveward._model.findings import Series
from driveward._model.life_cycle import Expectations
from driveward._model.observations import Observation, Poll
from driveward._store.database import open_store, writing
from driveward._store.failover import FailoverStore
from driveward._store.ingest.runs import store_run
from driveward._store.tables import arrays, checkpoints

log = logging.getLogger("driveward")

_DAMAGE = "the damaged store"  # With a space, which no plugin's name has.


@dataclass(frozen=True)
class StoreWriter:
    """The jobs' way to the store. Its errors are published, and end no job."""

    store: FailoverStore
    published: PublishedState

    def write(self, job: str, change: Callable[[Connection], None]) -> None:
        with self.publishing_errors(job):
            self.store.write(job, change)
        self.published.post_store_error(_DAMAGE, self.store.damage)

    def write_if_able(self, change: Callable[[Connection], None]) -> None:
        """For what can wait. A store that refuses it refuses the next poll too, which says so."""
        try:
            with open_store(self.store.folder) as db, writing(db):
                change(db)
        except StoreError as error:
            log.warning("store: %s", error)

    @contextmanager
    def publishing_errors(self, job: str) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            self.published.post_store_error(job, str(error))
        else:
            self.published.post_store_error(job, "")


class Collecting:
    """`first_drives_at` is when a collector first brought drives, on the monotonic clock."""

    def __init__(
        self,
        runners: Mapping[str, Runner[Collector]],
        writer: StoreWriter,
        cancel: threading.Event,
        expected: Expectations,
    ) -> None:
        self._expected = expected
        self.runners, self.writer, self.cancel = runners, writer, cancel
        self.has_run: set[str] = set()
        self.first_drives_at = math.inf

    @property
    def yet_to_run(self) -> frozenset[str]:
        return frozenset(self.runners.keys() - self.has_run)

    def run(self, name: str) -> None:
        installed, seen, exposition = self.runners[name].installed, list[Observation](), [b""]

        def gather(collector: Collector) -> None:
            collector.checkpoint = self._stored_checkpoint(name)
            collector.stored_arrays = self._stored_arrays
            series = []
            for each in collector.collect():
                if isinstance(each, Series):
                    series.append(each)
                elif isinstance(each, Observation):
                    seen.append(each)
                else:
                    raise PluginError(f"yielded {type(each).__name__}, not an observation")
            exposition.append(render(expand(series, collector.metrics)))

        outcome, error = self.runners[name].run(gather, self.cancel)
        observations, now = list(seen), time.time()  # A late collector may still be adding.
        if isinstance(error, UnavailableError) and not installed.named:
            log.debug("%s stays quiet: %s", name, error)
            self.writer.published.forget([name])
        else:
            self.writer.published.post_collected(name, outcome, exposition[-1])

        problem, simulated = outcome.error and f"{name}: {outcome.error}", installed.cls.simulated
        self.writer.write(
            name,
            lambda db: store_run(
                db,
                name,
                observations,
                now=now,
                problem=problem,
                simulated=simulated,
                expected=self._expected,
            ),
        )
        self.has_run.add(name)
        if any(isinstance(each, Poll) for each in observations):
            self.first_drives_at = min(self.first_drives_at, time.monotonic())

    def _stored_arrays(self) -> list[WatchedArray]:
        try:
            with open_store(self.writer.store.folder) as db:
                return arrays.read_own(db)
        except StoreError as error:
            raise PluginError(f"the arrays cannot be read from the store: {error}") from error

    def _stored_checkpoint(self, name: str) -> str:
        """A store that cannot be read takes nothing in either, so nothing is counted twice."""
        with suppress(StoreError), open_store(self.writer.store.folder) as db:
            return checkpoints.read(db, name)
        return ""
