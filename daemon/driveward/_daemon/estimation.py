"""One round of the estimators: from the store to everything that is published of it."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from sqlite3 import Connection
from types import MappingProxyType

from driveward._config import Config
from driveward._contract import Estimator
from driveward._daemon.outcome import Outcome
from driveward._errors import PluginError, StoreError
from driveward._export.arrays import (
    ARRAY_SEARCH_KEYS,
    array_samples,
    degraded_alerts,
    report_arrays,
    report_groups,
)
from driveward._export.exposition import Exposition
from driveward._export.metrics import fleet_samples, only_of, render_parts
from driveward._export.report import (
    DRIVE_SEARCH_KEYS,
    REPLACE_BY,
    DriveReport,
    at_risk,
    own_reasons,
    report_drives,
)
from driveward._export.report_file import Summary, save_report
from driveward._export.samples import Rows, Samples, expand
from driveward._export.tables import Entry, check_tables, entries
from driveward._model.arrays import WatchedArray
from driveward._model.findings import Alert, Findings, Metric
from driveward._model.observations import DriveState
from driveward._model.snapshot import Snapshot
from driveward._model.status import DriveStatus
from driveward._registry import Installed
from driveward._store import arrays, checkpoints
from driveward._store.database import open_store, reading, revision
from driveward._store.fleet import read_fleet
from driveward._text import printable

CORE = ""
"""The key of the core's own alerts, beside those of the estimators."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """`unheard` are the collectors that have not reported since the daemon started.

    What the store has of their drives may be long out of date, and is not published.
    """

    config: Config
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
    The drives and the other tables are in the report's file, unless there is a `report_error`.
    """

    time: float
    revision: int
    unheard: frozenset[str]
    metrics: Exposition
    report_error: str
    new_dates: Mapping[int, float | None]
    checkpoints: Mapping[str, str]
    alerts: Mapping[str, Sequence[Alert]]
    outcomes: Mapping[str, Outcome]


@dataclass
class _Harvest:
    samples: dict[Metric, Rows] = field(default_factory=dict)
    reasons: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    alerts: dict[str, Sequence[Alert]] = field(default_factory=dict)
    tables: dict[str, list[Entry]] = field(default_factory=dict)
    results: dict[str, object] = field(default_factory=dict)
    checkpoints: dict[str, str] = field(default_factory=dict)


def run_round(
    request: Request,
    estimators: Sequence[Installed[Estimator]],
    announce: Callable[[str | None], None] = lambda name: None,
) -> Round:
    """`announce` is told whose turn it is, and None once the last estimator is done."""
    config, now = request.config, time.time()
    with open_store(config.state_dir) as db, reading(db):
        stored = revision(db)
        retired_since = now - config.show_retired_for.total_seconds()
        fleet = read_fleet(
            db, host=config.host, retired_since=retired_since, unheard=request.unheard
        )
        layouts = arrays.read_all(db, host=config.host, unheard=request.unheard)
        saved = {plugin.name: checkpoints.read(db, plugin.name) for plugin in estimators}
        snapshot = _snapshot(db, fleet, now, request) if estimators else None

    harvest = _Harvest(alerts={CORE: _failing(fleet) + degraded_alerts(layouts)})
    outcomes, names = dict(request.failed), {drive.id: drive.name for drive in fleet}
    for plugin in estimators:
        assert snapshot is not None
        announce(plugin.name)
        started = time.monotonic()
        try:
            _estimate(plugin, snapshot, saved[plugin.name], harvest)
            outcomes[plugin.name] = Outcome(time.monotonic() - started)
        except Exception as error:  # noqa: BLE001 - it costs only this plugin's output
            outcomes[plugin.name] = Outcome.of_error(error, time.monotonic() - started)
    announce(None)

    summary = Summary(
        time=now,
        revision=stored,
        states=dict(Counter(drive.state.value for drive in fleet)),
        simulated=sum(drive.simulated for drive in fleet),
    )
    drives = report_drives(fleet, layouts, harvest.samples, harvest.reasons, harvest.notes)
    report_error, shown = "", at_risk(drives) if config.drive_series == "at_risk" else None
    try:
        save_report(request.report_dir, summary, _tables(drives, layouts, names, harvest))
    except StoreError as error:
        report_error = str(error)  # The metrics and the alerts do without it.
    del drives  # On a hub, this and the text of the metrics should not take memory at once.
    samples = {**array_samples(layouts, names), **harvest.samples}
    return Round(
        time=now,
        revision=stored,
        unheard=request.unheard,
        metrics=_exposition(fleet, samples, shown),
        checkpoints=harvest.checkpoints,
        report_error=report_error,
        new_dates=_new_dates(fleet, harvest.samples),
        alerts=harvest.alerts,
        outcomes=outcomes,
    )


def _exposition(
    fleet: Sequence[DriveStatus], samples: Samples, shown: Collection[str] | None
) -> Exposition:
    if shown is not None:
        fleet, samples = [drive for drive in fleet if drive.name in shown], only_of(shown, samples)
    parts = render_parts({**fleet_samples(fleet), **samples})
    return reduce(Exposition.extended, parts, Exposition())


def _tables(
    drives: Sequence[DriveReport],
    layouts: Sequence[WatchedArray],
    names: Mapping[int, str],
    harvest: _Harvest,
) -> dict[str, Iterable[Entry]]:
    simulated = any(drive["simulated"] for drive in drives)
    groups = report_groups(layouts, harvest.samples, simulated=simulated)
    return {
        "drives": entries(drives, DRIVE_SEARCH_KEYS),
        "arrays": entries(report_arrays(layouts, names, harvest.samples), ARRAY_SEARCH_KEYS),
        "groups": entries(groups, ["group"]),
        **harvest.tables,
    }


def _snapshot(
    db: Connection, fleet: Sequence[DriveStatus], now: float, request: Request
) -> Snapshot:
    from driveward._store.snapshot import take_snapshot  # It loads numpy.

    return take_snapshot(db, fleet, now, host=request.config.host, unheard=request.unheard)


def _estimate(
    plugin: Installed[Estimator], snapshot: Snapshot, checkpoint: str, harvest: _Harvest
) -> None:
    if absent := [need for need in plugin.cls.needs if need not in harvest.results]:
        raise PluginError(f"needs {', '.join(absent)}, which failed, is off or is not installed")
    at_hand = harvest.results.keys() & {*plugin.cls.needs, *plugin.cls.wants}
    needed = MappingProxyType({name: harvest.results[name] for name in at_hand})
    estimator = plugin.create()
    estimator.checkpoint = checkpoint
    findings = estimator.estimate(snapshot, needed)
    if not isinstance(findings, Findings):
        raise PluginError(f"returned {type(findings).__name__}, where Findings is expected")

    # All is checked before any is kept: a plugin's output is whole or absent.
    samples = expand(findings.series, plugin.cls.metrics)
    reasons, notes = (
        [(str(drive), printable(str(text))) for drive, text in sentences]
        for sentences in (findings.reasons, findings.notes)
    )
    alerts = [_plain(alert) for alert in findings.alerts]
    tables = check_tables(findings.tables, taken=harvest.tables)
    harvest.samples.update(samples)
    harvest.tables |= tables
    harvest.reasons += reasons
    harvest.notes += notes
    harvest.alerts[plugin.name] = alerts
    harvest.results[plugin.name] = findings.result
    if findings.checkpoint != checkpoint:
        harvest.checkpoints[plugin.name] = str(findings.checkpoint)


def _new_dates(
    fleet: Sequence[DriveStatus], samples: Mapping[Metric, Rows]
) -> dict[int, float | None]:
    """Nothing is forgotten for want of an estimator, or while a drive is away."""
    return {
        drive.id: dates.get((drive.name,))
        for metric, dates in samples.items()
        if metric.name == REPLACE_BY
        for drive in fleet
        if drive.current and not drive.failure and dates.get((drive.name,)) != drive.last_advised
    }


def _plain(alert: Alert) -> Alert:
    return Alert(
        name=str(alert.name),
        severity="critical" if alert.severity == "critical" else "warning",
        labels={str(key): printable(str(value)) for key, value in alert.labels.items()},
        summary=printable(str(alert.summary)),
    )


def _failing(fleet: Sequence[DriveStatus]) -> list[Alert]:
    return [
        Alert(
            name="DrivewardDriveFailing",
            severity="critical",
            labels={"drive": d.name, "host": d.host, "model": d.model, "serial": d.serial},
            summary=f"{d.name} at {d.devices[0]} on {d.host}. {own_reasons(d)[0]}",
        )
        for d in fleet
        if d.state is DriveState.FAILED
    ]
