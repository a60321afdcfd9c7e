"""One round of the estimators: from the store to everything that is published of it."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from sqlite3 import Connection

from driveward._config.model import Config
from driveward._contract import Estimator
from driveward._daemon.harvest import Harvest
from driveward._daemon.outcome import Outcome
from driveward._daemon.triage import graded
from driveward._errors import StoreError
from driveward._export.arrays import array_samples, array_table, degraded_alerts, group_table
from driveward._export.drive_samples import drive_samples, track_record_samples
from driveward._export.drive_table import PROBABILITY, REPLACE_BY, at_risk, drive_table
from driveward._export.exposition import Exposition
from driveward._export.metrics import render_parts
from driveward._export.reasons import failing_alerts
from driveward._export.report_file import Summary, save_report
from driveward._export.samples import Samples, Texts, by_subject, find, only_of
from driveward._model.arrays import ArrayState
from driveward._model.findings import Alert
from driveward._model.snapshot import Snapshot
from driveward._model.status import DriveStatus, column
from driveward._registry import Installed
from driveward._store import arrays, checkpoints, forecasts
from driveward._store.database import open_store, reading, revision
from driveward._store.fleet import read_fleet

CORE = ""
"""The key of the core's own alerts, beside those of the estimators."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """`unheard` are the collectors that have not reported since the daemon started.

    What the store has of their drives may be long out of date, and is not published.
    """

    config: Config
    store_dir: Path
    report_dir: Path
    estimators: Sequence[str]
    unheard: frozenset[str] = frozenset()
    failed: Mapping[str, Outcome] = field(default_factory=dict)

    def without(self, faults: Mapping[str, Outcome]) -> "Request":
        rest = [name for name in self.estimators if name not in faults]
        return replace(self, estimators=rest, failed={**self.failed, **faults})


@dataclass(frozen=True, kw_only=True)
class Round:
    """Plain values only: the daemon takes it from the worker without loading numpy.

    `new_dates` has the replacement dates that differ from those last published, by drive id.
    `new_forecasts` has the 30-day risks that are due to go into the track record.
    The drives and the other tables are in the report's file, unless there is a `report_error`.
    """

    time: float
    revision: int
    unheard: frozenset[str]
    metrics: Exposition
    report_error: str
    new_dates: Mapping[int, float | None]
    new_forecasts: Mapping[int, float]
    checkpoints: Mapping[str, str]
    alerts: Mapping[str, Sequence[Alert]]
    unreadable_arrays: Collection[str]
    outcomes: Mapping[str, Outcome]


def run_round(
    request: Request,
    estimators: Sequence[Installed[Estimator]],
    announce: Callable[[str | None], None] = lambda name: None,
) -> Round:
    """`announce` is told whose turn it is, and None once the last estimator is done."""
    config, now = request.config, time.time()
    with open_store(request.store_dir) as db, reading(db):
        stored = revision(db)
        retired_since = now - config.show_retired_for.total_seconds()
        fleet = read_fleet(
            db, host=config.host, retired_since=retired_since, unheard=request.unheard
        )
        layouts = arrays.read_all(db, host=config.host, unheard=request.unheard)
        saved = {plugin.name: checkpoints.read(db, plugin.name) for plugin in estimators}
        track_record, foretold = forecasts.track_record(db), forecasts.still_open(db, now)
        snapshot = _snapshot(db, fleet, now, request) if estimators else None

    names = {drive.id: drive.name for drive in fleet}
    harvest = Harvest(Texts((name, name) for name in names.values()))
    harvest.alerts[CORE] = failing_alerts(fleet) + graded(degraded_alerts(layouts), fleet, layouts)
    outcomes = dict(request.failed)
    for plugin in estimators:
        assert snapshot is not None
        announce(plugin.name)
        started = time.monotonic()
        try:
            harvest.gather(plugin, snapshot, saved[plugin.name])
            outcomes[plugin.name] = Outcome(time.monotonic() - started)
        except Exception as error:  # noqa: BLE001 - it costs only this plugin's output
            outcomes[plugin.name] = Outcome.of_error(error, time.monotonic() - started)
    announce(None)

    summary = Summary(
        time=now,
        revision=stored,
        states=dict(Counter(column(fleet, "state"))),
        simulated=sum(column(fleet, "simulated")),
        track_record=asdict(track_record) if track_record else None,
    )
    tables = {
        "drives": drive_table(fleet, layouts, harvest.samples, harvest.reasons, harvest.notes),
        "arrays": array_table(layouts, names, harvest.samples),
        "groups": group_table(layouts, harvest.samples, simulated=summary.simulated > 0),
        **harvest.tables,
    }
    report_error = ""
    try:
        save_report(request.report_dir, summary, tables)
    except StoreError as error:
        report_error = str(error)  # The metrics and the alerts do without it.

    shown, samples = fleet, {**array_samples(layouts, names), **harvest.samples}
    if config.drive_series == "at_risk":
        chosen = at_risk(tables["drives"])
        shown, samples = [d for d in fleet if d.name in chosen], {**only_of(chosen, samples)}
    samples |= track_record_samples(track_record)
    return Round(
        time=now,
        revision=stored,
        unheard=request.unheard,
        metrics=Exposition().extended(render_parts({**drive_samples(shown), **samples})),
        checkpoints=harvest.checkpoints,
        report_error=report_error,
        new_dates=_new_dates(fleet, harvest.samples),
        new_forecasts=_new_forecasts(fleet, harvest.samples, foretold),
        alerts=harvest.alerts,
        unreadable_arrays={a.name for a in layouts if a.array.state is ArrayState.UNREADABLE},
        outcomes=outcomes,
    )


def _snapshot(
    db: Connection, fleet: Sequence[DriveStatus], now: float, request: Request
) -> Snapshot:
    from driveward._store.snapshot import take_snapshot  # It loads numpy.

    return take_snapshot(db, fleet, now, host=request.config.host, unheard=request.unheard)


def _new_dates(fleet: Sequence[DriveStatus], samples: Samples) -> dict[int, float | None]:
    """Nothing is forgotten for want of an estimator, or while a drive is away."""
    if not find(samples, REPLACE_BY):
        return {}
    dates = by_subject(samples, REPLACE_BY)
    return {
        drive.id: dates.get(drive.name)
        for drive in fleet
        if dates.get(drive.name) != drive.last_advised and drive.current and not drive.failure
    }


def _new_forecasts(
    fleet: Sequence[DriveStatus], samples: Samples, foretold: Collection[int]
) -> dict[int, float]:
    due = [d for d in fleet if d.id not in foretold and d.current and not d.failure]
    chances = by_subject(samples, PROBABILITY, "30d") if due else {}
    return {drive.id: chances[drive.name] for drive in due if drive.name in chances}
