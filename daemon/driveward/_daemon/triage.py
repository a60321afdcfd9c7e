"""Which alerts are worth a message: the daemon's twin of the files under deploy/.

The tests hold these tables to the rules' `for` and to Alertmanager's inhibitions.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from driveward._durations import HOUR
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.findings import Alert
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus

HOLD_SECONDS = {
    "DrivewardCountersGrowing": HOUR,
    "DrivewardDriveHot": HOUR,
    "DrivewardDriveMissing": HOUR,
    "DrivewardDriveUnreadable": HOUR,
    "DrivewardHostUnreadable": HOUR,
    "DrivewardPluginFailing": 0.75 * HOUR,
    "DrivewardSilent": 0.25 * HOUR,
    "DrivewardStoreFailing": 0.75 * HOUR,
}
"""How long an alert must last before it fires. One bad poll, at the usual 30 minutes, does not."""

_SYMPTOMS = ("DrivewardCountersGrowing", "DrivewardDriveWearingOut", "DrivewardSelfTestFailed")
INHIBITIONS = {
    "DrivewardDriveFailing": (
        "drive",
        ("DrivewardReplacementOverdue", "DrivewardReplacementDue", "DrivewardDriveHot", *_SYMPTOMS),
    ),
    "DrivewardReplacementOverdue": ("drive", ("DrivewardReplacementDue",)),
    "DrivewardReplacementDue": ("drive", _SYMPTOMS),
    "DrivewardArrayDegraded": ("array", ("DrivewardArrayLossRisk",)),
}
"""For an alert: a label, and the alerts that add nothing where they share its value."""

DRIVE_COLLECTORS = ("smartctl", "pysmart", "prometheus")
_UNREADABLE = ("DrivewardDriveUnreadable", "DrivewardHostUnreadable")


def inhibited(alerts: Collection[Alert]) -> Iterator[bool]:
    """For each alert, whether another one says it all."""
    covered = {
        (lesser, label, alert.labels.get(label))
        for alert in alerts
        for label, lessers in [INHIBITIONS.get(alert.name, ("", ()))]
        for lesser in lessers
    }
    blind = any(
        alert.name == "DrivewardPluginFailing" and alert.labels.get("plugin") in DRIVE_COLLECTORS
        for alert in alerts
    )
    for alert in alerts:
        yield (blind and alert.name in _UNREADABLE) or any(
            (alert.name, *label) in covered for label in alert.labels.items()
        )


def graded(
    alerts: Iterable[Alert], fleet: Iterable[DriveStatus], arrays: Iterable[WatchedArray]
) -> list[Alert]:
    """A degraded array wakes nobody once its repair is in hand."""
    known = {drive.id for drive in fleet if drive.state in (DriveState.FAILED, DriveState.RETIRED)}
    in_hand = {each.name for each in arrays if _is_in_hand(each, known)}
    return [
        replace(alert, severity="warning") if alert.labels["array"] in in_hand else alert
        for alert in alerts
    ]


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
