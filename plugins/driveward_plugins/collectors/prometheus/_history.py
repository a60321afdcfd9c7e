"""A drive's past series as service, readings and, where they end, its last word."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from driveward.plugin import Drive, Lifetime, PastReading, Reading, Relayed, is_stock_serial
from driveward_plugins.collectors.prometheus._queries import DriveTracks, Window
from driveward_plugins.collectors.prometheus._sources import Source

_SLACK_HOURS = 2.0


def past_of(
    source: Source, tracks: DriveTracks, window: Window
) -> Iterator[Lifetime | PastReading | Relayed]:
    readings, words = list[tuple[float, Reading]](), dict[Drive, tuple[float, Relayed]]()
    for time, info, samples, sure in tracks.moments():
        poll, told = source.read(info, samples, -math.inf)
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
    restless = ("temperature", "read_bytes", "written_bytes")
    return {
        name: value for name, value in reading.counters.items() if not name.startswith(restless)
    }
