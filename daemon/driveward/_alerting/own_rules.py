"""The core's own alerts. They need no plugin and no worker, so that nothing can silence them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from driveward._durations import DAY
from driveward._model.alerts import Alert, AlertRule, Inhibitor
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.observations import DriveState
from driveward._model.status import Concern, DriveStatus
from driveward._report.arrays import describe_errors, member_drives, summarise
from driveward._report.reasons import own_reasons, sparing, whereabouts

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
    SICK_DRIVE_MISSING := AlertRule("DrivewardSickDriveMissing", "critical"),
    SWAP_UNCONFIRMED := AlertRule("DrivewardSwapUnconfirmed"),
    STILL_ANSWERS := AlertRule("DrivewardReplacedDriveAnswers"),
    # Longer than the usual interval of 30 minutes, so that one bad poll raises nothing.
    PLUGIN_FAILING := AlertRule("DrivewardPluginFailing", lasts=timedelta(minutes=45)),
    STORE_FAILING := AlertRule("DrivewardStoreFailing", lasts=timedelta(minutes=45)),
    SILENT := AlertRule("DrivewardSilent", lasts=timedelta(minutes=15)),
)
_OF_CONCERN = {
    Concern.VANISHED_SICK: SICK_DRIVE_MISSING,
    Concern.SWAP_UNCONFIRMED: SWAP_UNCONFIRMED,
    Concern.STILL_ANSWERS: STILL_ANSWERS,
}


def fleet_alerts(
    fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray], now: float
) -> Iterator[Alert]:
    for drive in (drive for drive in fleet if drive.failure or drive.concern):
        yield from _drive_alerts(drive)
    members = member_drives(arrays, fleet)
    for each in arrays:
        yield from _array_alerts(each, members, now)


def with_whereabouts(
    alerts: Mapping[str, list[Alert]], fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray]
) -> dict[str, list[Alert]]:
    """Whoever raised it, an alert on a drive says which to pull, and if that would lose data."""
    named = {alert.labels.get("drive") for raised in alerts.values() for alert in raised}
    drives = [drive for drive in fleet if drive.name in named]
    ids = {drive.id for drive in drives}
    spared = sparing(each for each in arrays if not ids.isdisjoint(each.drives.values()))
    needed = {drive: each.said for drive, each in spared.items() if not each.can_spare}
    endings = {drive.name: [whereabouts(drive), needed.get(drive.id, "")] for drive in drives}

    def located(alert: Alert) -> Alert:
        more = endings.get(alert.labels.get("drive", ""), [])
        return replace(alert, summary=" ".join(filter(None, [alert.summary, *more])))

    return {source: list(map(located, raised)) for source, raised in alerts.items()}


def _drive_alerts(drive: DriveStatus) -> Iterator[Alert]:
    """A drive that is gone has no device: its name may be its successor's by now."""
    labels = {"drive": drive.name, "host": drive.host, "model": drive.model, "serial": drive.serial}
    device = "" if drive.presence is DriveState.MISSING else f" at {drive.device}"
    where, reasons = f"{drive.name}{device} on {drive.host}.", own_reasons(drive)
    if drive.failure and not drive.replacement:
        alert = DRIVE_FAILING.alert(labels, f"{where} {reasons[0]}")
        yield replace(alert, severity="warning") if drive.concern else alert
    elif drive.concern in _OF_CONCERN:
        told = 1 + bool(drive.failure) + bool(drive.replacement)
        yield _OF_CONCERN[drive.concern].alert(labels, " ".join([where, *reasons[:told]]))


def _array_alerts(
    watched: WatchedArray, fleet: Mapping[int, DriveStatus], now: float
) -> Iterator[Alert]:
    """A repair that is in hand is only a warning, and so is a sound array that was put away."""
    array, state = watched.array, watched.array.state

    def alert(rule: AlertRule, said: str, level: int = 0, *, can_wait: bool = False) -> Alert:
        raised = rule.alert(
            {"array": watched.name, "host": array.host}, f"{watched.name} on {array.host} {said}."
        )
        return replace(raised, level=level, severity="warning" if can_wait else raised.severity)

    if array.degraded:
        said = f"is {state}: {summarise(watched, fleet)}".removesuffix(": ")
        lost = sum(stripe.lost for stripe in array.stripes) + (state is ArrayState.FAILED)
        yield alert(ARRAY_DEGRADED, said, lost, can_wait=_is_in_hand(watched, fleet))
    if watched.stopped_from:
        put_away = state is ArrayState.MISSING and watched.stopped_from is ArrayState.HEALTHY
        yield alert(ARRAY_STOPPED, f"is {state}: {summarise(watched, fleet)}", can_wait=put_away)
    if count := array.data_errors:
        said = f"has lost data: its count of data errors is {count:,}"
        yield alert(DATA_LOST, said, count.bit_length())
    if watched.erred_at is not None and watched.erred_at > now - _ERRORS_ARE_NEWS_FOR:
        said = f"has new errors: {'; '.join(describe_errors(watched, fleet))}"
        count = sum(sum(member.errors.values()) for member in array.members)
        yield alert(ARRAY_ERRORS, said, count.bit_length() // 2)


def plugin_failing(host: str, plugin: str, fault: str, blocked: Sequence[str]) -> Alert:
    """It stands for the plugins that it has `blocked` as well."""
    summary = f"The plugin {plugin} on {host} is failing: {fault}"
    summary += f". These cannot run either: {', '.join(blocked)}." if blocked else ""
    return PLUGIN_FAILING.alert({"plugin": plugin}, summary)


def host_failing(host: str, part: str) -> Alert:
    """On a hub. With a `plugin` label, it would hold back the alerts on every other host too."""
    said = f'on {host} is failing; "driveward status" there says why.'
    if part == "store":
        return STORE_FAILING.alert({"host": host}, f"The store of driveward {said}")
    return PLUGIN_FAILING.alert({"part": part, "host": host}, f"The plugin {part} {said}")


def store_failing(host: str, fault: str) -> Alert:
    return STORE_FAILING.alert({}, f"The store of driveward on {host} is failing: {fault}")


def silent(host: str) -> Alert:
    return SILENT.alert({}, f"driveward on {host} has had no new findings for two hours.")


def _is_in_hand(watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> bool:
    """It rebuilds, or has lost only drives that have paged or been replaced.

    A cluster loses members at every reboot of a host, so it pages only at its last copy.
    """
    if watched.array.heals_itself:
        return bool(watched.array.redundancy_left)
    lost = {
        watched.drives.get(member.name)
        for member in watched.array.members
        if member.state in (MemberState.FAILED, MemberState.ABSENT)
    }
    if watched.array.state is ArrayState.DEGRADED:
        drives = [fleet.get(drive or -1) for drive in lost]
        return bool(lost) and all(d and (d.failure or d.replacement or d.concern) for d in drives)
    return watched.array.state is ArrayState.REBUILDING
