"""Asking for a source's series, some targets at a time, and sorting them by drive."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TypeVar

from driveward.plugin import Drive, Lifetime, PastReading, Reading, Relayed, is_stock_serial
from driveward_plugins.collectors.prometheus._client import (
    Client,
    PrometheusSettings,
    TooLargeError,
    Track,
)
from driveward_plugins.collectors.prometheus._sources import (
    Labels,
    Sample,
    Source,
    Target,
    own,
    target,
)

# Half of VictoriaMetrics' default `-search.maxQueryLen`. The rest is for metrics' names and labels.
_MOST_INSTANCE_BYTES = 8192
_HUB = 'driveward_plugin_success{plugin="prometheus"}'
_WEIGHTS = "driveward_build_info|driveward_array_member_info"

T = TypeVar("T")


@dataclass(frozen=True)
class Window:
    """Moments a `step` apart, each with the last value of the step before it."""

    start: float
    end: float
    step: int


@dataclass
class DriveTracks:
    """Several drives may hold one name in turn. Each has an info series of its own."""

    infos: list[Track] = field(default_factory=list)
    others: list[Track] = field(default_factory=list)

    def moments(self) -> Iterator[tuple[float, Labels, list[Sample], bool]]:
        """In order, each with whether it is free of doubt as to whose samples those are."""
        for time in sorted({time for info in self.infos for time in info.points}):
            infos = [info.labels for info in self.infos if time in info.points]
            samples = [
                Sample(track.labels["__name__"], track.labels, track.points[time])
                for track in self.others
                if time in track.points
            ]
            serials = {own(labels, "serial_number") for labels in infos}
            yield time, infos[-1], samples, len(serials) == 1


class Queries:
    def __init__(self, client: Client, settings: PrometheusSettings) -> None:
        self._client, self._settings = client, settings
        self._matchers = [f"{name}={_quoted(value)}" for name, value in settings.labels.items()]

    def drives(self, source: Source, window: Window | None = None) -> Iterator[DriveTracks]:
        """Now, or within a window. A hub is no source: what it exports is what it has read."""
        span = f"[{round(window.end - window.start) + window.step}s]" if window else ""

        def count(selector: str) -> str:
            inner = f"last_over_time({selector}{span})" if window else selector
            return f"count by (job, instance) ({inner})"

        query = f"{count(self._selector(source.info))} unless {count(_HUB)}"
        ask = self._client.instant
        targets = self._client.range(query, window.end, window.end, 1) if window else ask(query)
        for batch in _batches(targets, self._settings.drives_per_query):
            yield from _halving(lambda some: self._batch(source, some, window), batch)

    def hosts(self, metrics: Sequence[str]) -> Iterator[tuple[Target, list[Sample]]]:
        """The present samples of these metrics, for each driveward but a hub."""

        def ask(targets: Sequence[Track]) -> list[tuple[Target, list[Sample]]]:
            found = {target(track.labels): list[Sample]() for track in targets}
            for track in self._now(dict.fromkeys(metrics, ""), _among(targets)):
                sample = Sample(track.labels.get("__name__", ""), track.labels, track.last)
                found.get(target(track.labels), []).append(sample)
            return list(found.items())

        weighed, count = self._selector("", f'__name__=~"{_WEIGHTS}"'), "count by (job, instance)"
        targets = self._client.instant(f"{count} ({weighed}) unless {count} ({_HUB})")
        for batch in _batches(targets, self._settings.drives_per_query):
            yield from _halving(ask, batch)

    def _batch(
        self, source: Source, targets: Sequence[Track], window: Window | None
    ) -> list[DriveTracks]:
        wanted, among = {target(track.labels) for track in targets}, _among(targets)
        selectors = {source.info: "", **source.selectors}
        selectors |= dict.fromkeys(() if window else source.present_only, "")
        tracks = self._past(selectors, among, window) if window else self._now(selectors, among)

        drives: dict[object, DriveTracks] = defaultdict(DriveTracks)
        for track in tracks:
            labels = track.labels
            if target(labels) in wanted and labels.get("__name__") in selectors:
                rest = (
                    (name, value)
                    for name, value in labels.items()
                    if name.removeprefix("exported_") not in {*source.own_labels, "__name__"}
                )
                drive = drives[own(labels, source.key), frozenset(rest)]
                (drive.infos if labels["__name__"] == source.info else drive.others).append(track)
        return list(drives.values())

    def _now(self, selectors: Mapping[str, str], among: str) -> list[Track]:
        """The plain ones come in one query, so that they are all of one scrape."""
        plain = "|".join(name for name, more in selectors.items() if not more)
        queries = [self._selector("", f'__name__=~"{plain}"', among)]
        queries += [self._selector(name, more, among) for name, more in selectors.items() if more]
        found = (track for query in queries for track in self._client.instant(query))
        return [Track(track.labels, {0.0: track.last}) for track in found]

    def _past(self, selectors: Mapping[str, str], among: str, window: Window) -> list[Track]:
        """A metric at a time, because servers differ in whether a function keeps its name."""
        return [
            Track(track.labels | {"__name__": name}, track.points)
            for name, more in selectors.items()
            for track in self._client.range(
                f"last_over_time({self._selector(name, more, among)}[{window.step}s])",
                *(window.start, window.end, window.step),
            )
        ]

    def _selector(self, name: str, *matchers: str) -> str:
        return name + "{" + ",".join(filter(None, [*matchers, *self._matchers])) + "}"


def _among(targets: Sequence[Track]) -> str:
    instances = sorted({instance for _, instance in (target(each.labels) for each in targets)})
    return f"instance=~{_quoted('|'.join(map(_escape, instances)))}"


def _escape(text: str) -> str:
    """For RE2, which refuses some of the escapes that Python's `re.escape` makes."""
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", text)


def _quoted(text: str) -> str:
    """PromQL has no surrogate pairs, which JSON would make of some characters."""
    return json.dumps(text, ensure_ascii=False)


def _batches(targets: Sequence[Track], most_drives: int) -> Iterator[list[Track]]:
    batch, drives, length = list[Track](), 0.0, 0
    for each in sorted(targets, key=lambda track: target(track.labels)):
        size = len(_quoted(_escape(each.labels.get("instance", ""))).encode())
        if batch and (drives + each.last > most_drives or length + size > _MOST_INSTANCE_BYTES):
            yield batch
            batch, drives, length = [], 0.0, 0
        batch.append(each)
        drives, length = drives + each.last, length + size
    if batch:
        yield batch


def _halving(ask: Callable[[Sequence[Track]], list[T]], targets: Sequence[Track]) -> Iterator[T]:
    try:
        yield from ask(targets)
    except TooLargeError:
        if len(targets) == 1:
            raise
        yield from _halving(ask, targets[: len(targets) // 2])
        yield from _halving(ask, targets[len(targets) // 2 :])


_SLACK_HOURS = 2.0


def past_of(
    source: Source, tracks: DriveTracks, window: Window
) -> Iterator[Lifetime | PastReading | Relayed]:
    readings, words = list[tuple[float, Reading]](), dict[Drive, tuple[float, Relayed]]()
    for time, info, samples, sure in tracks.moments():
        poll, told, _ = source.read(info, samples, -math.inf)
        if sure and isinstance(poll, Reading):
            readings.append((time, poll))
            told = told or _verdict(poll, time, words.get(poll.drive, (0.0, None))[1])
        if sure and told:
            words[told.drive] = (time, told)

    for drive, run in groupby(readings, key=lambda each: each[1].drive):
        if not is_stock_serial(drive.serial):
            yield from _records(drive, list(run), window.step)
    # Of a drive that is still there, the next window or the present says more.
    yield from (told for time, told in words.values() if time < window.end)


def _verdict(reading: Reading, time: float, earlier: Relayed | None) -> Relayed:
    """For a source without events: it failed when it began to say so, unless it took that back."""
    if reading.health_passed:
        return Relayed(drive=reading.drive)
    if reading.health_passed is None or (earlier and earlier.failed_at):
        return earlier or Relayed(drive=reading.drive)
    return Relayed(drive=reading.drive, failed_at=time, failure_age_hours=reading.power_on_hours)


def _records(
    drive: Drive, readings: list[tuple[float, Reading]], step: float
) -> Iterator[Lifetime | PastReading]:
    for _, same in groupby(readings, key=lambda each: _damage(each[1])):
        time, reading = next(same)
        age = reading.power_on_hours
        yield PastReading(drive=drive, time=time, age_hours=age, counters=reading.counters)
    ages = [(time, r.power_on_hours) for time, r in readings if r.power_on_hours is not None]
    for (then, entry), (time, age) in pairwise(ages):
        # A value may be up to a step older than its moment. A counter that leaps is no service.
        if 0 <= entry < age <= entry + (time - then + step) / 3600 + _SLACK_HOURS:
            yield Lifetime(drive=drive, entry_hours=entry, exit_hours=age, failed=False)


def _damage(reading: Reading) -> dict[str, float]:
    """Without what changes all the time."""
    restless = ("temperature", "read_bytes", "written_bytes", "prefailure")
    return {
        name: value for name, value in reading.counters.items() if not name.startswith(restless)
    }
