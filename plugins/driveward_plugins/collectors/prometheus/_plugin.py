import threading
import time
from collections import defaultdict
from collections.abc import Iterator

from driveward.plugin import (
    Checkpoint,
    Collector,
    NoReading,
    Observation,
    PluginError,
    is_stock_serial,
    model_key,
)
from driveward_plugins.collectors.prometheus._client import Client, PrometheusSettings
from driveward_plugins.collectors.prometheus._driveward import DRIVEWARD
from driveward_plugins.collectors.prometheus._exporter import EXPORTER
from driveward_plugins.collectors.prometheus._hosts import HOST_METRICS, read_host
from driveward_plugins.collectors.prometheus._queries import Queries, Window, past_of
from driveward_plugins.collectors.prometheus._sources import Labels, Target, own, target

_STEPS_IN_WINDOW = 30


class PrometheusCollector(Collector):
    """Its checkpoint is the time up to which the past has been read."""

    settings: PrometheusSettings

    def __init__(self, settings: PrometheusSettings) -> None:
        super().__init__(settings)
        self._stop = threading.Event()

    def collect(self) -> Iterator[Observation]:
        now, client = time.time(), Client(self.settings, self._stop)
        queries = Queries(client, self.settings)
        present = list(self._present(queries, now))
        try:
            if not client.gaps:
                yield from self._past(client, queries, now)
        except PluginError as error:
            client.gaps.append(f"its history could not be read: {error}")
        yield from present  # After the past, so that it has the last word.
        if client.gaps:
            raise PluginError(f"the reply is partial: {client.gaps[0][:300]}")

    def close(self) -> None:
        self._stop.set()

    def _present(self, queries: Queries, now: float) -> Iterator[Observation]:
        """Where both export a drive, driveward's word is taken."""
        known, hosts = set[tuple[str, str]](), set[str]()
        drives_of: dict[Target, dict[str, Labels]] = defaultdict(dict)
        gone_from: dict[Target, list[NoReading]] = defaultdict(list)
        simulated = set[Target]()
        stale_before = now - self.settings.stale_after.total_seconds()
        for source in (DRIVEWARD, EXPORTER):
            for tracks in queries.drives(source):
                for _, info, samples, _ in tracks.moments():
                    poll, told, gone = source.read(info, samples, stale_before)
                    drive = told.drive if told else poll and poll.drive
                    identity = (model_key(drive.model), drive.serial) if drive else ("", "")
                    if source is DRIVEWARD:
                        hosts.add(info.get("instance", ""))
                        drives_of[target(info)][own(info, "drive")] = info
                        if gone:
                            gone_from[target(info)].append(gone)
                        simulated |= set() if told else {target(info)}
                        known |= set() if is_stock_serial(identity[1]) else {identity}
                    elif identity in known or info.get("instance", "") in hosts:
                        continue
                    yield from filter(None, (poll, told))
        real = (each for each in queries.hosts(HOST_METRICS) if each[0] not in simulated)
        relayed = (read_host(samples, drives_of[key], gone_from[key]) for key, samples in real)
        # Two jobs may scrape one host.
        yield from {host.name: host for host in relayed if host}.values()

    def _past(self, client: Client, queries: Queries, now: float) -> Iterator[Observation]:
        """Window by window, for up to half of the deadline. The next run goes on from there."""
        step = int(self.settings.history_step.total_seconds())
        oldest = int(now - self.settings.history.total_seconds())
        start = max(int(self.checkpoint or 0), oldest)
        give_up_at = now + self.settings.deadline.total_seconds() / 2
        while (steps := min(int(now - start) // step, _STEPS_IN_WINDOW)) > 0:
            if time.time() > give_up_at:
                return
            window = Window(start, start + steps * step, step)
            for source in (EXPORTER, DRIVEWARD):
                for tracks in queries.drives(source, window):
                    yield from past_of(source, tracks, window)
            if client.gaps:
                return
            start = int(window.end)
            yield Checkpoint(str(start))
