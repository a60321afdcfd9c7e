"""What the core itself has to say of a drive, without any estimate."""

import time
from collections.abc import Iterable, Iterator

from driveward._durations import DAY, format_date
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, Event, Witness

_INCIDENTS_SHOWN_FOR = 30 * DAY
_AGES_AGREE_HOURS = 48
_FAILURE_WORDING = {
    Witness.DRIVE: "The drive declares itself failing",
    Witness.OPERATOR: "The operator recorded its failure",
    Witness.IMPORT: "An imported record has it as failed",
    Witness.ARRAY: "It has failed",
    Witness.HOST: "Its host has it as failed",
}


def own_reasons(drive: DriveStatus) -> list[str]:
    """The gravest first."""
    reasons = []
    if drive.replacement:
        reasons.append(_tell("It was replaced", drive.replacement))
    if drive.failure:
        reasons.append(_tell(_FAILURE_WORDING[drive.failure.witness], drive.failure))
    if drive.presence is DriveState.MISSING and not drive.replacement:
        reasons.append("It has vanished. If it was pulled, say so with `driveward record`.")
    if drive.problem and not drive.replacement:
        reasons.append(f"Not read: {drive.problem}.")
    if drive.reasons and drive.current and drive.health_passed is not False:
        reasons += [f"{reason[:1].upper()}{reason[1:]}." for reason in drive.reasons]
    if drive.reported_hours is not None and (
        drive.age_hours is None or abs(drive.age_hours - drive.reported_hours) > _AGES_AGREE_HOURS
    ):
        reasons.append(f"It reports {drive.reported_hours:,.0f} power-on hours, which cannot be.")
    if drive.weak_identity:
        reasons.append("Its identity is weak: without a serial number of its own, it goes by slot.")
    return reasons


def kernel_reasons(fleet: Iterable[DriveStatus]) -> Iterator[tuple[str, str]]:
    """Each with its drive's name."""
    since = time.time() - _INCIDENTS_SHOWN_FOR
    for drive in (drive for drive in fleet if drive.incidents):
        for kind, (total, last_at) in drive.incidents.items():
            if last_at > since:
                what = kind.replace("io_", "I/O ").replace("_", " ") + "s" * (total > 1)
                yield drive.name, f"The kernel logged {total:,} {what} by {format_date(last_at)}."


def _tell(what: str, event: Event) -> str:
    when = "" if event.time is None else f" ({format_date(event.time)})"
    return f"{what}{when}: {event.note}." if event.note else f"{what}{when}."
