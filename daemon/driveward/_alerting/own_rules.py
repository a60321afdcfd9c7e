"""The core's own alerts. They need no plugin and no worker, so that nothing can silence them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from driveward._durations import DAY
from driveward._model.alerts import Alert, AlertRule, Inhibitor
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus
from driveward._report.arrays import describe_errors, summarise
from driveward._report.drives import own_reasons

_ERRORS_ARE_NEWS_FOR = 7 * DAY

OWN_RULES = (
    DRIVE_FAILING := AlertRule("DrivewardDriveFailing", "critical"),
    ARRAY_DEGRADED := AlertRule("DrivewardArrayDegraded", "critical"),
    ARRAY_STOPPED := AlertRule("DrivewardArrayStopped", "critical"),
    DATA_LOST := AlertRule("DrivewardDataLost", "critical"),
    ARRAY_ERRORS := AlertRule(
        "DrivewardArrayErrors",
        inhibited_by=[Inhibitor(DATA_LOST.name, equal="array")],
    ),
    # Longer than the usual interval of 30 minutes, so that one bad poll raises nothing.
    PLUGIN_FAILING := AlertRule("DrivewardPluginFailing", lasts=timedelta(minutes=45)),
    STORE_FAILING := AlertRule("DrivewardStoreFailing", lasts=timedelta(minutes=45)),
    SILENT := AlertRule("DrivewardSilent", lasts=timedelta(minutes=15)),
)


def fleet_alerts(
    fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray], now: float
) -> Iterator[Alert]:
    for d in (drive for drive in fleet if drive.failure and not drive.replacement):
        labels = {"drive": d.name, "host": d.host, "model": d.model, "serial": d.serial}
        yield DRIVE_FAILING.alert(
            labels, f"{d.name} at {d.device} on {d.host}. {own_reasons(d)[0]}"
        )
    known = {drive.id for drive in fleet if drive.state in (DriveState.FAILED, DriveState.RETIRED)}
    names = {drive.id: drive.name for drive in fleet} if arrays else {}
    for each in arrays:
        yield from _array_alerts(each, names, known, now)


def _array_alerts(
    watched: WatchedArray, names: Mapping[int, str], known: set[int], now: float
) -> Iterator[Alert]:
    """A repair that is in hand is only a warning, and so is a sound array that was put away."""
    array, state = watched.array, watched.array.state

    def alert(rule: AlertRule, said: str, *, can_wait: bool = False) -> Alert:
        labels = {"array": watched.name, "host": array.host}
        raised = rule.alert(labels, f"{watched.name} on {array.host} {said}.")
        return replace(raised, severity="warning") if can_wait else raised

    if array.degraded:
        said = f"is {state}: {summarise(watched, names)}".removesuffix(": ")
        yield alert(ARRAY_DEGRADED, said, can_wait=_is_in_hand(watched, known))
    if watched.stopped_from:
        put_away = state is ArrayState.MISSING and watched.stopped_from is ArrayState.HEALTHY
        yield alert(ARRAY_STOPPED, f"is {state}: {summarise(watched, names)}", can_wait=put_away)
    if array.data_errors:
        yield alert(DATA_LOST, f"has lost data: its count of data errors is {array.data_errors:,}")
    if watched.erred_at is not None and watched.erred_at > now - _ERRORS_ARE_NEWS_FOR:
        yield alert(ARRAY_ERRORS, f"has new errors: {'; '.join(describe_errors(watched, names))}")


def plugin_failing(host: str, plugin: str, fault: str) -> Alert:
    summary = f"The plugin {plugin} on {host} is failing: {fault}"
    return PLUGIN_FAILING.alert({"plugin": plugin}, summary)


def store_failing(host: str, fault: str) -> Alert:
    return STORE_FAILING.alert({}, f"The store of driveward on {host} is failing: {fault}")


def silent(host: str) -> Alert:
    return SILENT.alert({}, f"driveward on {host} has had no new findings for two hours.")


def _is_in_hand(watched: WatchedArray, known: set[int]) -> bool:
    """It rebuilds, or has lost only drives that have paged or been replaced."""
    lost = {
        watched.drives.get(member.name)
        for member in watched.array.members
        if member.state in (MemberState.FAILED, MemberState.ABSENT)
    }
    if watched.array.state is ArrayState.DEGRADED:
        return bool(lost) and lost <= known
    return watched.array.state is ArrayState.REBUILDING
