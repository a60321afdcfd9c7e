"""The core's own alerts. They need no plugin and no worker, so that nothing can silence them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from driveward._model.alerts import Alert, AlertRule
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus
from driveward._report.arrays import summarise
from driveward._report.drives import own_reasons

OWN_RULES = (
    DRIVE_FAILING := AlertRule("DrivewardDriveFailing", "critical"),
    ARRAY_DEGRADED := AlertRule("DrivewardArrayDegraded", "critical"),
    # Longer than the usual interval of 30 minutes, so that one bad poll raises nothing.
    PLUGIN_FAILING := AlertRule("DrivewardPluginFailing", lasts=timedelta(minutes=45)),
    STORE_FAILING := AlertRule("DrivewardStoreFailing", lasts=timedelta(minutes=45)),
    SILENT := AlertRule("DrivewardSilent", lasts=timedelta(minutes=15)),
)


def fleet_alerts(fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray]) -> Iterator[Alert]:
    """A degraded array is only a warning once its repair is in hand."""
    for d in (drive for drive in fleet if drive.failure and not drive.replacement):
        labels = {"drive": d.name, "host": d.host, "model": d.model, "serial": d.serial}
        yield DRIVE_FAILING.alert(
            labels, f"{d.name} at {d.device} on {d.host}. {own_reasons(d)[0]}"
        )
    known = {drive.id for drive in fleet if drive.state in (DriveState.FAILED, DriveState.RETIRED)}
    for each in (watched for watched in arrays if watched.array.degraded):
        host, state = each.array.host, each.array.state
        summary = f"{each.name} on {host} is {state}. {summarise(each.array)}"
        alert = ARRAY_DEGRADED.alert({"array": each.name, "host": host}, summary)
        yield replace(alert, severity="warning") if _is_in_hand(each, known) else alert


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
