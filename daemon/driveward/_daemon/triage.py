"""Which alerts are worth a message: the daemon's twin of the files under deploy/.

The tests hold these tables to the rules' `for` and to Alertmanager's inhibitions.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from driveward._daemon.estimation import Round
from driveward._durations import HOUR
from driveward._model.arrays import ArrayState, MemberState
from driveward._model.findings import Alert
from driveward._model.observations import DriveState

HOLD_SECONDS = {
    "DrivewardCountersGrowing": HOUR,
    "DrivewardDriveHot": HOUR,
    "DrivewardDriveMissing": HOUR,
    "DrivewardDriveUnreadable": HOUR,
    "DrivewardHostUnreadable": HOUR,
    "DrivewardPluginFailing": 0.75 * HOUR,
    "DrivewardSilent": 0.25 * HOUR,
}
"""How long an alert must last before it fires. One bad poll, at the usual 30 minutes, does not."""

_SYMPTOMS = ("DrivewardCountersGrowing", "DrivewardDriveWearingOut")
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

DRIVE_COLLECTORS = ("smartctl", "prometheus")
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


def graded(alerts: Collection[Alert], last: Round) -> list[Alert]:
    """A degraded array wakes nobody once its repair is in hand."""
    in_hand = set(_arrays_in_hand(last))
    return [
        replace(alert, severity="warning")
        if alert.name == "DrivewardArrayDegraded" and alert.labels.get("array") in in_hand
        else alert
        for alert in alerts
    ]


def _arrays_in_hand(last: Round) -> Iterator[str]:
    """Those that rebuild, or have lost only drives that have paged or been replaced."""
    known = {
        drive["drive"]
        for drive in last.drives
        if drive["state"] in (DriveState.FAILED, DriveState.RETIRED)
    }
    for array in last.arrays:
        lost = {
            member["drive"]
            for member in array["members"]
            if member["state"] in (MemberState.FAILED, MemberState.ABSENT)
        }
        explained = array["state"] == ArrayState.DEGRADED and lost and lost <= known
        if explained or array["state"] == ArrayState.REBUILDING:
            yield array["array"]
