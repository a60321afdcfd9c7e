"""The daemon's jobs under one config, and how they carry over to the next."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

from driveward._contract import Collector, Notifier
from driveward._daemon.alerting import Alerting
from driveward._daemon.collecting import Collecting, StoreWriter
from driveward._daemon.estimating import Estimating
from driveward._daemon.notifying import Notifying
from driveward._daemon.published import PublishedState
from driveward._daemon.runner import Outcome, Runner, carry_over
from driveward._registry import Setup
from driveward._store.failover import CheckpointCache, FailoverStore
from driveward._store.tables import alerts, readings


class Jobs:
    """Setting `cancel` makes each job give up with `CancelledError`."""

    def __init__(
        self,
        setup: Setup,
        published: PublishedState,
        store: FailoverStore,
        previous: "Jobs | None" = None,
    ) -> None:
        self.setup, self.cancel = setup, threading.Event()
        self._writer = StoreWriter(store, published)
        collectors = carry_over(setup, Collector, previous.collecting.runners if previous else {})
        notifiers = carry_over(setup, Notifier, previous.notifying.runners if previous else {})
        self.collecting: Collecting = Collecting(
            collectors, self._writer, self.cancel, setup.config.expectations
        )
        self.estimating = Estimating(setup, self.collecting, at_once=previous is not None)
        alerting = (
            previous.notifying.alerting
            if previous
            else Alerting(CheckpointCache(setup.config.state_dir), time.time())
        )
        self.notifying: Notifying = Notifying(setup, notifiers, self.collecting, alerting)
        if previous:
            self.collecting.has_run |= previous.collecting.has_run & collectors.keys()
            published.forget(gone := previous.setup.names - setup.names)
            for name in gone:
                store.forget(name)
        running = {plugin.name for plugin in setup.installed if plugin.enabled}
        for plugin in setup.broken:
            name = f"{plugin.name}@{plugin.package}" if plugin.name in running else plugin.name
            published.post_outcomes({name: Outcome(error=f"did not load: {plugin.error}")})

    @property
    def runners(self) -> list[Runner[Collector] | Runner[Notifier]]:
        return [*self.collecting.runners.values(), *self.notifying.runners.values()]

    def run_each_once(self) -> None:
        with ThreadPoolExecutor(1 + len(self.runners)) as pool:
            list(pool.map(self.collecting.run, self.collecting.runners))
            self.estimating.run()
            list(pool.map(self.notifying.run, self.notifying.turns))
        self.tidy()

    def tidy(self) -> None:
        self._writer.write_if_able(lambda db: readings.thin(db, time.time()))
        self._writer.write_if_able(lambda db: alerts.thin(db, time.time()))

    def close(self, successor: "Jobs | None" = None) -> None:
        for runner in self.runners:
            if not (successor and runner in successor.runners):
                runner.close()
