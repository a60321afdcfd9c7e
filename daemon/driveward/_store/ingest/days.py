"""Folding days of service into spans and changes, so that memory follows drives and not days.

It loads numpy, so it is imported only once an importer has yielded `DriveDays`.

A point in a drive's life is held as a complex number, with the drive's number for the real part
and the age for the imaginary one. numpy orders those by drive and then by age, in one pass.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driveward._model.counters import CONDITION_COUNTERS
from driveward._model.imported import DriveDays
from driveward._store.ingest.new_drives import Name, Past
from driveward._store.tables import conditions
from driveward._store.tables.spans import BRIDGED_HOURS, OLDEST_HOURS

Points = NDArray[np.complex128]
Numbers = NDArray[np.float64]

_ROWS_AT_ONCE = 400_000
_UNREPORTED = -1.0  # Unlike NaN, it equals itself.


class _Spans(NamedTuple):
    entry: Points
    exit: Points


class _Readings(NamedTuple):
    at: Points
    counters: dict[str, Numbers]

    def take(self, rows: NDArray[np.intp]) -> "_Readings":
        counters = {name: column[rows] for name, column in self.counters.items()}
        return _Readings(self.at[rows], counters)

    def changes(self) -> NDArray[np.bool_]:
        """The rows that start a drive, or differ from the one before."""
        changed = np.zeros(len(self.at), np.bool_)
        changed[:1] = True
        for column in (self.at.real, *self.counters.values()):
            changed[1:] |= column[1:] != column[:-1]
        return changed


class Days:
    """Ages above `oldest_hours` are taken for broken counters."""

    def __init__(self, oldest_hours: float) -> None:
        self._oldest_hours = oldest_hours
        self._waiting: list[DriveDays] = []
        self._numbers: dict[Name, int] = defaultdict(count().__next__)
        self._spans: list[_Spans] = []
        self._readings: list[_Readings] = []
        self._seen_at: Numbers = np.empty(0)
        self._rare = Past()

    def add(self, days: DriveDays) -> None:
        self._waiting.append(days)
        if sum(len(each.serial) for each in self._waiting) > _ROWS_AT_ONCE:
            self._fold()

    def absorb(self, other: "Days") -> None:
        if other._numbers:
            self._fold()
            ours = self._number(other._numbers, len(other._numbers))

            def renumbered(points: Points) -> Points:
                return _points(ours[points.real.astype(np.intp)], points.imag)

            self._spans += [_Spans(*map(renumbered, spans)) for spans in other._spans]
            self._readings += [_Readings(renumbered(at), values) for at, values in other._readings]
            np.maximum.at(self._seen_at, ours, other._seen_at)
            self._rare.absorb(other._rare)
        for days in other._waiting:
            self.add(days)

    def past(self) -> Past:
        self._fold()
        if not self._numbers:
            return Past()
        names = list(self._numbers)

        def named(points: Points) -> Iterable[Name]:
            return map(names.__getitem__, points.real.astype(np.intp).tolist())

        (entry, end), readings = self._spans[0], self._readings[0]
        changes = readings.take(np.flatnonzero(readings.changes()))
        return Past(
            drives=dict.fromkeys(names),
            service=list(zip(named(entry), entry.imag.tolist(), end.imag.tolist(), strict=True)),
            conditions=list(
                zip(named(changes.at), changes.at.imag.tolist(), _encoded(changes), strict=True)
            ),
            failures=list(self._rare.failures),
            seen_at=list(zip(names, self._seen_at.tolist(), strict=True)),
            too_old=set(self._rare.too_old),
        )

    def _fold(self) -> None:
        for days in self._waiting:
            self._take_in(days)
        self._waiting = []
        if self._spans:
            self._spans = [_union(self._spans)]
            self._readings = [_ends_of_runs(self._readings)]

    def _number(self, names: Iterable[Name], size: int) -> NDArray[np.intp]:
        numbers = np.fromiter(map(self._numbers.__getitem__, names), np.intp, size)
        unseen = np.full(len(self._numbers) - len(self._seen_at), -math.inf)
        self._seen_at = np.concatenate([self._seen_at, unseen])
        return numbers

    def _take_in(self, days: DriveDays) -> None:
        drive = self._number(zip(days.model, days.serial, strict=True), len(days.serial))
        np.maximum.at(self._seen_at, drive, days.time)
        aged = days.age_hours <= self._oldest_hours
        for row in np.flatnonzero(days.age_hours > self._oldest_hours).tolist():
            self._rare.too_old.add((days.model[row], days.serial[row]))
        for row in np.flatnonzero(days.failed).tolist():
            age = float(days.age_hours[row]) if aged[row] else None
            name = days.model[row], days.serial[row]
            self._rare.failures.append((name, float(days.time[row]), age))

        end = _points(drive[aged], days.age_hours[aged])
        self._spans.append(_Spans(_points(end.real, np.maximum(end.imag - 24, 0)), end))

        counters = {
            name: np.fmax(column, _UNREPORTED)
            for name, column in days.counters.items()
            if name in CONDITION_COUNTERS and not np.isnan(column).all()
        }
        reported = np.any([column != _UNREPORTED for column in counters.values()], axis=0)
        usable = np.flatnonzero(reported & (days.age_hours <= OLDEST_HOURS))
        self._readings.append(_Readings(_points(drive, days.age_hours), counters).take(usable))


def _points(drive: NDArray[np.intp] | Numbers, age_hours: Numbers) -> Points:
    points = drive.astype(np.complex128)
    points.imag = age_hours
    return points


def _union(parts: Sequence[_Spans]) -> _Spans:
    """As the store's spans are joined."""
    entry, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(entry, kind="stable")
    entry, reach = entry[order], np.maximum.accumulate(end[order])
    starts = np.ones(len(entry), np.bool_)
    starts[1:] = entry[1:] > reach[:-1] + BRIDGED_HOURS * 1j
    return _Spans(entry[starts], reach[np.roll(starts, -1)])


def _ends_of_runs(parts: Sequence[_Readings]) -> _Readings:
    """The first and last of each run of equal readings. Of several at one age, the later counts."""
    counters = {
        name: np.concatenate(
            [
                part.counters[name] if name in part.counters else np.full(len(part.at), _UNREPORTED)
                for part in parts
            ]
        )
        for name in CONDITION_COUNTERS
        if any(name in part.counters for part in parts)
    }
    at = np.concatenate([part.at for part in parts])
    order = np.argsort(at, kind="stable")
    ordered = at[order]
    last_at_its_age = np.ones(len(at), np.bool_)
    last_at_its_age[:-1] = ordered[1:] != ordered[:-1]
    readings = _Readings(at, counters).take(order[last_at_its_age])
    starts = readings.changes()
    return readings.take(np.flatnonzero(starts | np.roll(starts, -1)))


def _encoded(readings: _Readings) -> list[str]:
    """Most drives are in one of a few conditions, so each is encoded only once."""
    rows = list(zip(*(column.tolist() for column in readings.counters.values()), strict=True))
    texts = {
        row: conditions.encode(
            {name: value for name, value in zip(readings.counters, row, strict=True) if value >= 0}
        )
        for row in set(rows)
    }
    return [texts[row] for row in rows]
