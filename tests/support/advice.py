"""A round of the built-in estimators on a bench, at the bench's own time."""

import math
from collections import defaultdict
from dataclasses import replace

from driveward._alerting.own_rules import fleet_alerts
from driveward._config.source import ConfigSource
from driveward._estimation import RoundResults
from driveward._metrics.samples import to_rows
from driveward._registry import load_setup
from driveward._store.database import writing
from driveward._store.ingest.operator import record_acknowledgement
from driveward._store.tables import advice
from driveward._text import Texts
from driveward.plugin import DriveKind, Estimator
from support.store import DAY, reading

CLEAN = dict.fromkeys(
    [
        "reallocated_sectors",
        "reported_uncorrectable_errors",
        "pending_sectors",
        "offline_uncorrectable_sectors",
    ],
    0,
)
SICK = {
    "reallocated_sectors": 400,
    "reported_uncorrectable_errors": 20,
    "pending_sectors": 200,
    "offline_uncorrectable_sectors": 200,
}
_ESTIMATORS = load_setup(ConfigSource()).enabled(Estimator)


def hard_drive(serial, hours=20_000, model="ST4000DM000", **counters):
    return reading(
        serial, serial, hours=hours, model=model, kind=DriveKind.HDD, counters=CLEAN | counters
    )


def nvme(serial, hours, **counters):
    return reading(serial, serial, hours=hours, kind=DriveKind.NVME, counters=counters)


def watch(bench, days, polls, *, every=1):
    """`polls` gives the readings for a number of days since now."""
    for day in range(every, days + 1, every):
        bench.poll(*polls(day), after_hours=24 * every)


def acknowledge(bench, serial):
    with writing(bench.db):
        record_acknowledgement(bench.db, bench.row(serial), time=bench.now + 1)


class Advised:
    """Keyword arguments are the settings of an estimator. Drives go by their serial numbers."""

    def __init__(self, bench, **settings):
        snapshot, self._now = bench.snapshot, bench.now
        self._names = dict(zip(snapshot.drives.serial, snapshot.drives.name, strict=True))
        found, self._said = RoundResults(Texts()), defaultdict(list)
        for plugin in _ESTIMATORS:
            own = type(plugin.settings)(**settings.get(plugin.name, {}))
            found.add(replace(plugin, settings=own), snapshot, "")
        self.results, self.samples = found.results, {m.name: s for m, s in found.samples.items()}
        self.tables = found.tables
        self.alerts = [alert for alerts in found.alerts.values() for alert in alerts]
        for name, sentence in (*found.reasons, *found.notes):
            self._said[name].append(sentence)
        ids = zip(snapshot.drives.id.tolist(), snapshot.drives.serial, strict=True)
        dates = {at: self.value("drive_replace_by_timestamp_seconds", s) for at, s in ids}
        advice.remember(bench.db, dates, bench.now)

    def rows(self, metric):
        return dict(to_rows(self.samples.get(f"driveward_{metric}", ())))

    def value(self, metric, subject, *labels):
        return self.rows(metric).get((self._names.get(subject, subject), *labels))

    def risk(self, serial, horizon="365d"):
        return self.value("drive_failure_probability", serial, horizon)

    def days(self, serial, metric="replace_by", *labels):
        date = self.value(f"drive_{metric}_timestamp_seconds", serial, *labels)
        return math.inf if date is None else (date - self._now) / DAY

    def cause(self, serial):
        return dict(self.rows("drive_replacement_info").keys()).get(self._names[serial])

    def said(self, serial):
        return " ".join(self._said[self._names[serial]])


def alerts_of(bench):
    """The core's alerts and the rules', as their severities by name without the prefix."""
    raised = [*fleet_alerts(bench.fleet, bench.snapshot.arrays, bench.now), *Advised(bench).alerts]
    return {alert.name.removeprefix("Driveward"): alert.severity for alert in raised}
