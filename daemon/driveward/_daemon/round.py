"""One round of the estimators: from the store to everything that is published of it."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import starmap

from driveward._alerting.own_rules import fleet_alerts, host_failing, with_whereabouts
from driveward._contract import Estimator
from driveward._daemon.inputs import Inputs, Request, read_inputs
from driveward._daemon.reuse import KeptFindings, Ranges, quiet_ranges
from driveward._daemon.runner import Outcome
from driveward._errors import StoreError
from driveward._estimation import RoundResults
from driveward._metrics.exposition import Exposition, render_parts
from driveward._metrics.fleet_samples import array_samples, drive_samples, track_record_samples
from driveward._metrics.samples import Samples, from_rows, only_of
from driveward._model.alerts import Alert
from driveward._model.arrays import ArrayState
from driveward._model.core_metrics import ALERT_SILENCED
from driveward._model.status import column
from driveward._registry import Installed
from driveward._report.arrays import array_tables, member_drives
from driveward._report.drives import at_risk, drive_table
from driveward._report.file import Summary, save_report
from driveward._report.hosts import host_table
from driveward._report.tables import Table
from driveward._text import Texts

CORE = ""
"""The key of the core's own alerts, beside those of the estimators."""


@dataclass(frozen=True, kw_only=True)
class Round:
    """Plain values only: the daemon takes it from the worker without loading numpy.

    `new_dates` has the replacement dates that differ from those last published, by drive id.
    `new_forecasts` has the 30-day risks that are due to go into the track record.
    The drives and the other tables are in the report's file, unless there is a `report_error`.
    `forecast_time` is when the estimators last ran, and `kept` is what may spare them a run.
    """

    time: float
    forecast_time: float
    kept: KeptFindings | None
    revision: int
    yet_to_run: frozenset[str]
    metrics: Exposition
    report_error: str
    new_dates: Mapping[int, float | None]
    new_forecasts: Mapping[int, float]
    checkpoints: Mapping[str, str]
    alerts: Mapping[str, list[Alert]]
    unreadable_arrays: Collection[str]
    outcomes: Mapping[str, Outcome]


def run_round(
    request: Request,
    estimators: Sequence[Installed[Estimator]],
    announce: Callable[[str | None], None] = lambda name: None,
) -> Round:
    """`announce` is told which estimator starts, and None once the last one is done."""
    ranges, now = _ranges(estimators), time.time()
    stored = read_inputs(request, [plugin.name for plugin in estimators], ranges, now)
    results, outcomes = RoundResults(Texts((d.name, d.name) for d in stored.fleet)), {}
    for plugin in estimators:
        assert stored.snapshot is not None
        announce(plugin.name)
        started = time.monotonic()
        try:
            results.add(plugin, stored.snapshot, stored.checkpoints[plugin.name])
            outcomes[plugin.name] = Outcome(time.monotonic() - started)
        except Exception as error:  # noqa: BLE001 - it costs only this plugin's output
            outcome = Outcome.of_error(error, time.monotonic() - started)
            cause = _first_cause(plugin, results, {**request.failed, **outcomes})
            outcomes[plugin.name] = replace(outcome, blocked_by=cause)
    announce(None)

    outcomes, kept = {**request.failed, **outcomes}, None
    if ranges is not None and stored.digest and not any(each.error for each in outcomes.values()):
        plain = replace(results, texts=Texts(), results={}, checkpoints={})
        kept = KeptFindings(ranges, stored.digest, plain, outcomes)
    return replace(_publish(request, stored, results, outcomes, now), kept=kept)


def reuse_findings(request: Request, last: Round) -> Round | None:
    """A round with fresh readings and the `last` one's findings, unless there is news."""
    age = (now := time.time()) - last.forecast_time
    if last.kept is None or not 0 <= age < request.config.forecast_every.total_seconds():
        return None
    stored = read_inputs(request, [], last.kept.ranges, now)
    if stored.digest != last.kept.digest:
        return None
    made = _publish(request, stored, last.kept.results, last.kept.outcomes, now)
    return replace(made, forecast_time=last.forecast_time, kept=last.kept)


def _ranges(estimators: Sequence[Installed[Estimator]]) -> Ranges | None:
    try:
        return quiet_ranges(plugin.create() for plugin in estimators)
    except Exception:  # noqa: BLE001 - that plugin's run will tell of it
        return None


def _publish(
    request: Request,
    stored: Inputs,
    results: RoundResults,
    outcomes: Mapping[str, Outcome],
    now: float,
) -> Round:
    figures = results.figures
    own = [
        *fleet_alerts(stored.fleet, stored.arrays, now),
        *starmap(host_failing, stored.host_faults),
    ]
    raised = {CORE: own, **results.alerts}
    drives = drive_table(stored.fleet, stored.arrays, figures, results.reasons, results.notes)
    # Nothing is forgotten for want of an estimator, or while a drive is away.
    dates, risks = drives.columns["replace_by"], drives.columns["failure_probability_30d"]
    told = zip(stored.fleet, dates, risks, strict=True)
    serving = [(d, date, risk) for d, date, risk in told if d.current and not d.failure]
    advised = serving if "replace_by" in figures.parts else []
    return Round(
        time=now,
        forecast_time=now,
        kept=None,
        revision=stored.revision,
        yet_to_run=request.yet_to_run,
        report_error=_save_report(request, now, stored, results, drives),
        metrics=_render(stored, results, drives if request.config.drive_series != "all" else None),
        checkpoints=results.checkpoints,
        new_dates={drive.id: date for drive, date, _ in advised if date != drive.last_advised},
        new_forecasts={
            d.id: risk for d, _, risk in serving if risk is not None and d.id not in stored.foretold
        },
        alerts=with_whereabouts(raised, stored.fleet, stored.arrays),
        unreadable_arrays={a.name for a in stored.arrays if a.array.state is ArrayState.UNREADABLE},
        outcomes=outcomes,
    )


def _first_cause(
    plugin: Installed[Estimator], results: RoundResults, outcomes: Mapping[str, Outcome]
) -> str:
    """The estimator whose failure has left this one without an input, if one has."""
    lacking = (name for name in plugin.cls.needs if name in outcomes.keys() - results.results)
    return next((outcomes[name].blocked_by or name for name in lacking), "")


def _save_report(
    request: Request, now: float, stored: Inputs, results: RoundResults, drives: Table
) -> str:
    """Returns the error, if any. The metrics and the alerts do without the report."""
    summary = Summary(
        time=now,
        revision=stored.revision,
        states=dict(Counter(column(stored.fleet, "state"))),
        simulated=sum(column(stored.fleet, "simulated")),
        track_record=asdict(stored.track_record) if stored.track_record else None,
        columns=list(results.figures.added.values()),
    )
    own = array_tables(
        stored.arrays,
        member_drives(stored.arrays, stored.fleet),
        results.figures,
        simulated=summary.simulated > 0,
    )
    if stored.is_hub:
        own["hosts"] = host_table(drives, stored.arrays, stored.host_faults, now)
    try:
        save_report(request.report_dir, summary, {"drives": drives, **own, **results.tables})
    except StoreError as error:
        return str(error)
    return ""


def _render(stored: Inputs, results: RoundResults, only_at_risk: Table | None) -> Exposition:
    shown, names = stored.fleet, {drive.id: drive.name for drive in stored.fleet}
    samples: Samples = {**array_samples(stored.arrays, names), **results.samples}
    if only_at_risk:
        chosen = at_risk(only_at_risk)
        shown, samples = [d for d in shown if d.name in chosen], only_of(chosen, samples)
    every = {**drive_samples(shown), **samples, **track_record_samples(stored.track_record)}
    every[ALERT_SILENCED] = from_rows(stored.silences)
    return Exposition().extended(render_parts(every))
