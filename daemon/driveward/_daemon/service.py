"""The daemon's life: start, reload on SIGHUP, stop on SIGTERM."""

import logging
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from queue import Empty, SimpleQueue

from driveward import __version__
from driveward._daemon.jobs import Jobs
from driveward._daemon.published import PublishedState
from driveward._daemon.schedule import Schedule, share_one_heap
from driveward._daemon.systemd import Systemd
from driveward._entry_points import rescan
from driveward._errors import InputError, StoreError
from driveward._registry import Setup
from driveward._report.file import discard_report
from driveward._store.database import open_store
from driveward._store.failover import FailoverStore
from driveward._store.lock import daemon_lock
from driveward._web.access import load_access
from driveward._web.server import WebServer

log = logging.getLogger("driveward")

_TICK_SECONDS = 1.0


def run_once(setup: Setup) -> PublishedState:
    with _claim(setup) as (published, store), closing(Jobs(setup, published, store)) as jobs:
        # The round's threads must give up too, or an interrupt would wait for them.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: jobs.cancel.set())
        jobs.run_each_once()
    return published


def serve(
    load: Callable[[], Setup], on_ready: Callable[[PublishedState, str], None] = lambda *_: None
) -> None:
    """Run until told to stop. `load` reads the config, now and on each reload.

    `on_ready` is given the server's URL, once the first round is published.
    """
    share_one_heap()
    signals: SimpleQueue[int] = SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, frame: signals.put(received))
    setup = load()
    with _claim(setup) as claimed, closing(_Service(setup, *claimed, on_ready)) as service:
        while True:
            with suppress(Empty):
                if signals.get(timeout=_TICK_SECONDS) != signal.SIGHUP:
                    return
                service.reload(load)
            service.tick()


@contextmanager
def _claim(setup: Setup) -> Iterator[tuple[PublishedState, FailoverStore]]:
    state_dir = setup.config.state_dir
    log.setLevel(setup.config.log_level.upper())
    with daemon_lock(state_dir), closing(FailoverStore(state_dir)) as store, ExitStack() as held:
        # A connection stays open so that the write-ahead log is not rebuilt for every job.
        with suppress(StoreError):
            held.enter_context(open_store(state_dir))
        discard_report(state_dir)
        yield PublishedState(state_dir), store


class _Service:
    def __init__(
        self,
        setup: Setup,
        published: PublishedState,
        store: FailoverStore,
        on_ready: Callable[[PublishedState, str], None],
    ) -> None:
        self._published = published
        self._store = store
        self._on_ready = on_ready
        self._announced = False
        self._systemd = Systemd()
        access = load_access(setup.config.web, setup.config.host)
        self._web = WebServer(setup.config.listen, access, published, lambda: self._schedule.alive)
        log.info("driveward %s serves %s/metrics, and its page at /", __version__, self._web.url)
        self._jobs = Jobs(setup, published, store)
        self._schedule = Schedule(self._jobs)
        self._web.start()

    def tick(self) -> None:
        self._schedule.follow_clock()
        self._schedule.rouse()
        if self._schedule.alive and self._web.alive:
            self._systemd.feed_watchdog()
        if self._published.ready and not self._announced:
            self._announced = True
            self._announce()
            self._on_ready(self._published, self._web.url)

    def reload(self, load: Callable[[], Setup]) -> None:
        if self._announced:
            self._systemd.reloading()
        try:
            rescan()
            self._switch_to(load())
        except InputError as error:
            log.error("reload refused, and the old config stays: %s", error)
            self._published.post_reload(succeeded=False)
        else:
            log.info("config reloaded")
            self._published.post_reload(succeeded=True)
        if self._announced:
            self._announce()

    def close(self) -> None:
        self._systemd.stopping()
        self._schedule.stop()
        self._jobs.close()
        self._web.close()
        log.info("stopped")

    def _switch_to(self, setup: Setup) -> None:
        old = self._jobs
        for key in ("state_dir", "listen"):
            if getattr(setup.config, key) != getattr(old.setup.config, key):
                raise InputError(f"{key}: this changes only with a restart")
        self._web.access = load_access(setup.config.web, setup.config.host)
        self._schedule.stop()
        self._jobs = Jobs(setup, self._published, self._store, previous=old)
        old.close(successor=self._jobs)
        log.setLevel(setup.config.log_level.upper())
        self._schedule = Schedule(self._jobs)

    def _announce(self) -> None:
        self._systemd.ready(f"Serving {self._web.url}/metrics")
