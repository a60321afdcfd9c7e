"""The series of another driveward."""

from collections.abc import Sequence

from driveward.plugin import COUNTER_METRICS, Drive, DriveKind, NoReading, Reading, Relayed
from driveward_plugins.collectors.prometheus._sources import (
    Labels,
    Sample,
    Seen,
    Source,
    count,
    own,
)

_PREFIX = "driveward_drive_"
_COUNTERS = {metric.name: counter for counter, metric in COUNTER_METRICS.items()}
_FACTS = (
    *("state", "health_passed", "power_on_seconds", "last_reading_timestamp_seconds"),
    *("simulated", "event_timestamp_seconds", "failure_age_seconds"),
)
_PRESENT_FACTS = (
    *("slot_info", "capacity_bytes", "removable", "warranty_end_timestamp_seconds"),
    *("concern_info", "kernel_errors_total", "last_kernel_error_timestamp_seconds"),
)


def _read(info: Labels, samples: Sequence[Sample], stale_before: float) -> Seen:
    facts = {s.name.removeprefix(_PREFIX): s.value for s in samples}
    if "simulated" in facts:
        return Seen(None)

    def by(label: str, fact: str) -> dict[str, float]:
        found = (s for s in samples if s.name == _PREFIX + fact) if fact in facts else ()
        return {own(sample.labels, label): sample.value for sample in found}

    states, events = by("state", "state").keys(), by("event", "event_timestamp_seconds")
    erred_at = by("error", "last_kernel_error_timestamp_seconds")
    kind = own(info, "kind")
    drive = Drive(
        model=own(info, "model"),
        serial=own(info, "serial"),
        kind=DriveKind(kind) if kind in set(DriveKind) else DriveKind.UNKNOWN,
        capacity_bytes=int(facts.get("capacity_bytes", 0)),
    )
    age, failure_age = facts.get("power_on_seconds"), facts.get("failure_age_seconds")
    told = Relayed(
        drive=drive,
        failed_at=events.get("failure"),
        failure_age_hours=None if failure_age is None else failure_age / 3600,
        replaced_at=events.get("replacement"),
        acknowledged_at=events.get("acknowledgement"),
        label=max(by("label", "slot_info"), default=""),
        warranty_until=facts.get("warranty_end_timestamp_seconds"),
        removable="removable" in facts,
        concern=max(by("concern", "concern_info"), default=""),
        kernel_errors={
            error: (count(total), erred_at.get(error))
            for error, total in by("error", "kernel_errors_total").items()
        },
    )
    # Its name on its host stands for its slot, should it have no serial number of its own.
    device, location, host = own(info, "device"), own(info, "drive"), own(info, "host")
    slot = max(by("slot", "slot_info"), default="")

    def unread(reason: str, *, asleep: bool = False) -> NoReading:
        return NoReading(
            device=device,
            location=location,
            host=host,
            drive=drive if drive.model or drive.serial else None,
            reason=reason,
            asleep=asleep,
            slot=slot,
        )

    counters = {_COUNTERS[s.name]: s.value for s in samples if s.name in _COUNTERS}
    passed = facts.get("health_passed")
    if not counters and age is None and passed is None:
        if states & {"missing", "failed", "retired"}:
            return Seen(None, told, gone=unread("its host no longer reads it"))
        return Seen(unread("its host has no reading of it", asleep="asleep" in states), told)
    read_at = facts.get("last_reading_timestamp_seconds", stale_before)
    if read_at < stale_before and "active" in states:
        return Seen(unread("its host's last reading of it is stale"), told)
    reading = Reading(
        device=device,
        location=location,
        host=host,
        drive=drive,
        health_passed=None if passed is None else bool(passed),
        power_on_hours=None if age is None else age / 3600,
        counters=counters,
        asleep="asleep" in states,
        slot=slot,
    )
    return Seen(reading, told)


DRIVEWARD = Source(
    info=f"{_PREFIX}info",
    key="drive",
    selectors=dict.fromkeys([*(_PREFIX + fact for fact in _FACTS), *_COUNTERS], ""),
    own_labels=frozenset(
        ("drive", "host", "device", "model", "serial", "kind", "state", "event")
    ).union(("slot", "label", "concern", "error")),
    present_only=[_PREFIX + fact for fact in _PRESENT_FACTS],
    read=_read,
)
