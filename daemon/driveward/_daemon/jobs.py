"""The daemon's work: collect, estimate, notify, and tidy the store."""

import logging
import math
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from sqlite3 import Connection

from driveward._contract import Collector, Notifier
from driveward._daemon.alerting import Alerting
from driveward._daemon.board import Board
from driveward._daemon.estimation import Round
from driveward._daemon.memory import Memory
from driveward._daemon.outcome import Outcome
from driveward._daemon.runner import P, Runner
from driveward._daemon.supervisor import estimate
from driveward._daemon.turns import Turn
from driveward._deadline import CancelledError
from driveward._durations import HOUR
from driveward._errors import PluginError, StoreError, UnavailableError
from driveward._export.metrics import render
from driveward._export.samples import expand
from driveward._model.findings import Series
from driveward._model.observations import Observation, Poll
from driveward._registry import Setup
from driveward._store import advice, arrays, checkpoints, forecasts, readings
from driveward._store.census import record_unwatched
from driveward._store.database import open_store, revision, writing, writing_quietly
from driveward._store.intake import store_run
from driveward._store.keeper import Keeper

log = logging.getLogger("driveward")

# How long the first round waits for the slower collectors, once one has brought drives.
_STRAGGLER_SECONDS = 5.0
_LONGEST_REST_SECONDS = 10.0
_DAMAGE = "the damaged store"  # With a space, which no plugin's name has.


class Jobs:
    """The jobs of one config. Setting `cancel` makes each give up with `CancelledError`."""

    collectors: dict[str, Runner[Collector]]
    notifiers: dict[str, Runner[Notifier]]

    def __init__(
        self, setup: Setup, board: Board, keeper: Keeper, previous: "Jobs | None" = None
    ) -> None:
        self.setup = setup
        self.cancel = threading.Event()
        self.collectors = _carry_over(setup, Collector, previous.collectors if previous else {})
        self.notifiers = _carry_over(setup, Notifier, previous.notifiers if previous else {})
        self._board = board
        self._keeper = keeper
        self._heard: set[str] = previous._heard & self.collectors.keys() if previous else set()
        self._published: Round | None = None
        self._published_from = keeper.folder
        self._turns: dict[str, Turn] = {}
        self._memory: Memory = previous._memory if previous else Memory(setup.config.state_dir)
        self._alerting: Alerting = (
            previous._alerting if previous else Alerting(self._memory, time.time())
        )
        self._alerting_lock = threading.Lock()
        self._not_before = 0.0 if previous else math.inf
        if previous:
            self._forget(previous.setup.names - setup.names)
        running = {plugin.name for plugin in setup.installed if plugin.enabled}
        for plugin in setup.broken:
            name = f"{plugin.name}@{plugin.package}" if plugin.name in running else plugin.name
            board.post_outcomes({name: Outcome(error=f"did not load: {plugin.error}")})

    def run_each_once(self) -> None:
        with ThreadPoolExecutor(1 + len(self.collectors) + len(self.notifiers)) as pool:
            list(pool.map(self.collect, self.collectors))
            self.estimate()
            list(pool.map(self.notify, self.notifiers))
        self.tidy()

    def collect(self, name: str) -> None:
        installed, seen = self.collectors[name].installed, list[Observation]()
        exposition = [b""]

        def gather(collector: Collector) -> None:
            collector.checkpoint = self._stored_checkpoint(name)
            series = []
            for each in collector.collect():
                if isinstance(each, Series):
                    series.append(each)
                elif isinstance(each, Observation):
                    seen.append(each)
                else:
                    raise PluginError(f"yielded {type(each).__name__}, not an observation")
            exposition.append(render(expand(series, collector.metrics)))

        outcome, error = self._run(self.collectors[name], gather)
        observations, now = list(seen), time.time()  # A late collector may still be adding.
        if isinstance(error, UnavailableError) and not installed.named:
            log.debug("%s stays quiet: %s", name, error)
            self._board.forget([name])
        else:
            self._board.post_collected(name, outcome, exposition[-1])

        problem = outcome.error and f"{name}: {outcome.error}"
        simulated = installed.cls.simulated
        self._write(
            name,
            lambda db: store_run(
                db, name, observations, now=now, problem=problem, simulated=simulated
            ),
        )
        self._heard.add(name)
        if any(isinstance(each, Poll) for each in observations):
            self._not_before = min(self._not_before, time.monotonic() + _STRAGGLER_SECONDS)

    def estimate(self) -> None:
        """After any change to the store, a collector's or a command's, and at least every hour."""
        unheard = frozenset(self.collectors.keys() - self._heard)
        if time.monotonic() < self._not_before and (unheard or self._published):
            return
        with self._store_errors("estimate"):
            if self._is_up_to_date(unheard):
                return
            started = time.monotonic()
            if self._published is None:
                self._write_if_able(self._record_unwatched)
            folder = self._keeper.folder
            finished = estimate(self.setup, self.cancel, unheard, store_dir=folder)
            self._board.post_round(finished)
            self._published, self._published_from = finished, folder
            # During a long import the store never stands still. Leave the host half of the time.
            rest = min(time.monotonic() - started, _LONGEST_REST_SECONDS)
            self._not_before = time.monotonic() + rest
            if finished.new_dates or finished.new_forecasts or finished.checkpoints:
                _remember(folder, finished)

    def notify(self, name: str) -> None:
        """After each round, once a minute, and sooner after a failure."""
        turn = self._turns.get(name, Turn())
        if not turn.is_over(self._board.round):
            return
        # Read under the lock, so that no notifier's thread brings back an older round.
        with self._alerting_lock:
            last, heard = self._board.round, {*self._heard, *self._turns}
            unheard = {*self.collectors, *self.notifiers} - heard
            alerts = self._alerting.firing(
                last, self.setup, faults=self._board.faults, unheard=unheard, now=time.time()
            )

        def send(notifier: Notifier) -> None:
            notifier.checkpoint = self._memory.read(name)
            try:
                notifier.notify(alerts)
            finally:
                self._memory.write(name, notifier.checkpoint)

        outcome, error = self._run(self.notifiers[name], send)
        self._board.post_outcomes({name: outcome})
        self._turns[name] = turn.next(last, failed=error is not None)

    def tidy(self) -> None:
        self._write_if_able(lambda db: readings.thin(db, time.time()))

    def close(self, successor: "Jobs | None" = None) -> None:
        kept = successor._runners() if successor else []
        for runner in self._runners():
            if runner not in kept:
                runner.close()

    def _runners(self) -> list[Runner[Collector] | Runner[Notifier]]:
        return [*self.collectors.values(), *self.notifiers.values()]

    def _stored_checkpoint(self, name: str) -> str:
        """A store that cannot be read takes nothing in either, so nothing is counted twice."""
        with suppress(StoreError), open_store(self._keeper.folder) as db:
            return checkpoints.read(db, name)
        return ""

    def _is_up_to_date(self, unheard: frozenset[str]) -> bool:
        last = self._published
        if last is None or last.unheard != unheard or abs(time.time() - last.time) > HOUR:
            return False
        with open_store(folder := self._keeper.folder) as db:
            return (last.revision, self._published_from) == (revision(db), folder)

    def _run(self, runner: Runner[P], job: Callable[[P], None]) -> tuple[Outcome, Exception | None]:
        started = time.monotonic()
        try:
            runner.run(job, self.cancel)
        except CancelledError:
            raise
        except Exception as error:  # noqa: BLE001 - it costs only this plugin's output
            return Outcome.of_error(error, time.monotonic() - started), error
        return Outcome(time.monotonic() - started), None

    def _record_unwatched(self, db: Connection) -> None:
        record_unwatched(db, self.collectors)
        arrays.record_unwatched(db, self.collectors, time.time())

    def _forget(self, plugins: Collection[str]) -> None:
        self._board.forget(plugins)
        for name in plugins:
            self._keeper.forget(name)

    def _write(self, job: str, change: Callable[[Connection], None]) -> None:
        with self._store_errors(job):
            self._keeper.write(job, change)
        self._board.post_store_error(_DAMAGE, self._keeper.damage)

    def _write_if_able(self, change: Callable[[Connection], None]) -> None:
        """For what can wait. A store that refuses it refuses the next poll too, which says so."""
        try:
            with open_store(self._keeper.folder) as db, writing(db):
                change(db)
        except StoreError as error:
            log.warning("store: %s", error)

    @contextmanager
    def _store_errors(self, job: str) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            self._board.post_store_error(job, str(error))
        else:
            self._board.post_store_error(job, "")


def _remember(folder: Path, finished: Round) -> None:
    with open_store(folder) as db, writing_quietly(db):
        advice.remember(db, finished.new_dates, finished.time)
        forecasts.renew(db, finished.new_forecasts, finished.time)
        for name, value in finished.checkpoints.items():
            checkpoints.save(db, name, value)


def _carry_over(setup: Setup, base: type[P], old: Mapping[str, Runner[P]]) -> dict[str, Runner[P]]:
    """A plugin whose settings are as before lives on, and so remembers what is stuck."""
    return {
        plugin.name: old[plugin.name]
        if plugin.name in old and old[plugin.name].installed == plugin
        else Runner(plugin)
        for plugin in setup.enabled(base)
    }
