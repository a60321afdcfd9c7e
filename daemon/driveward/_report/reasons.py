"""What the store itself has to say of a drive, in sentences."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from driveward._durations import DAY, format_date
from driveward._model.arrays import WatchedArray
from driveward._model.observations import DriveState
from driveward._model.status import Concern, DriveStatus, Event, Witness
from driveward._report.arrays import member_errors

_INCIDENTS_SHOWN_FOR = 30 * DAY
_AGES_AGREE_HOURS = 48
_FAILURE_WORDING = {
    Witness.DRIVE: "The drive declares itself failing",
    Witness.OPERATOR: "The operator recorded its failure",
    Witness.IMPORT: "An imported record has it as failed",
    Witness.ARRAY: "It has failed",
    Witness.HOST: "Its host has it as failed",
    Witness.SWAP: "It counts as a failure until you say otherwise",
}
_UNPLUGGED = "It is unplugged, which is expected of a removable drive."
_VANISHED = (
    'It has vanished. If it was pulled, say so with "driveward record" or "driveward forget".'
)
_ASK = (
    'Had it failed? Answer with "driveward record replacement {0} --failed", or without --failed '
    "if it was replaced on plan."
)
_CONCERNS = {
    Concern.VANISHED_SICK: "It was very sick and has vanished, so it has probably died. " + _ASK,
    Concern.SWAP_UNCONFIRMED: _ASK,
    Concern.STILL_ANSWERS: "It still answers. If that was another drive, withdraw the record with "
    '"driveward record correction {0}".',
}


def own_reasons(drive: DriveStatus) -> list[str]:
    """The gravest first."""
    has_ended = drive.failure or drive.replacement or drive.presence is DriveState.MISSING
    reasons = list(_how_it_ended(drive)) if has_ended else []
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


def _how_it_ended(drive: DriveStatus) -> Iterator[str]:
    failure, warranty = drive.failure, drive.tag.warranty_until
    if drive.replacement:
        yield _tell("It was replaced", drive.replacement)
    if failure:
        yield _tell(_FAILURE_WORDING[failure.witness], failure)
        if failure.witness is Witness.DRIVE and drive.current and drive.health_passed is None:
            yield 'That verdict no longer holds. "driveward record correction" withdraws it.'
    if drive.concern in _CONCERNS:
        yield _CONCERNS[drive.concern].format(drive.name)
    elif drive.presence is DriveState.MISSING and not drive.replacement:
        yield _UNPLUGGED if drive.removable else _VANISHED
    if failure and failure.time and warranty and failure.time < warranty + DAY:
        yield f"It failed under a warranty that ends on {format_date(warranty)}."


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


def array_reasons(
    fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray]
) -> Iterator[tuple[str, str]]:
    """Each with its drive's name."""
    said = [
        (each.drives.get(member.name), f"{each.name} has counted {errors} on it.")
        for each in arrays
        if each.erred_at
        for member in each.array.members
        if (errors := member_errors(member))
    ]
    names = {drive.id: drive.name for drive in fleet} if said else {}
    return ((names[drive], sentence) for drive, sentence in said if drive in names)


class Sparing(NamedTuple):
    """Whether all of a drive's arrays could do without it now, and that in words."""

    can_spare: bool
    said: str


def sparing(arrays: Iterable[WatchedArray]) -> Mapping[int, Sparing]:
    """By drive. Of a drive's arrays, the one that could least spare it speaks."""
    left: dict[int, list[tuple[int, bool, str]]] = defaultdict(list)
    for each in arrays:
        as_it_is = each.redundancy_without(())
        for drive in set(each.drives.values()):
            if (without := each.redundancy_without([drive])) is not None:
                left[drive].append((without, without == as_it_is, each.name))
    return {drive: _sparing(*min(found)) for drive, found in left.items()}


def _sparing(left: int, is_unneeded: bool, array: str) -> Sparing:
    if is_unneeded:
        return Sparing(True, f"{array} can spare it now: pulling it costs no redundancy.")
    if left < 0:
        return Sparing(False, f"Do not pull it: {array} has no redundancy left.")
    rest = f"could then lose {left} more" if left else "would then have no redundancy left"
    return Sparing(True, f"{array} can spare it now, and {rest}.")


def whereabouts(drive: DriveStatus) -> str:
    """A sentence for the end of an alert, or nothing."""
    label = drive.tag.label and f"labelled {drive.tag.label}"
    where = " and ".join(filter(None, [drive.slot and f"in {drive.slot}", label]))
    return where and f"It {'was' if drive.presence is DriveState.MISSING else 'is'} {where}."
