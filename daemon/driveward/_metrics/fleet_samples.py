"""What the store knows of each drive and array, as metrics."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import cast

from driveward._durations import HOUR
from driveward._metrics.samples import Block, Labels, Samples, from_rows
from driveward._model import core_metrics as core
from driveward._model.arrays import Array, WatchedArray, member_rows
from driveward._model.counters import COUNTER_METRICS
from driveward._model.findings import Metric
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, column, counter_columns
from driveward._store.tables.forecasts import TrackRecord

_TEMPERATURE = "temperature_celsius"


def drive_samples(fleet: Sequence[DriveStatus]) -> Samples:
    names, ones = column(fleet, "name"), [1.0] * len(fleet)
    info = [column(fleet, key) for key in ("host", "device", "model", "serial", "kind")]
    current = [drive for drive in fleet if drive.current]
    eventful = [d for d in fleet if d.failure or d.replacement or d.acknowledgement or d.incidents]
    current_names = column(current, "name")
    ages = [None if hours is None else hours * HOUR for hours in column(current, "age_hours")]
    return {
        core.DRIVE_INFO: [Block(ones, [names, *info])],
        core.DRIVE_STATE: [Block(ones, [names, column(fleet, "state")])],
        core.DRIVE_SIMULATED: [Block(ones, [names]).only(column(fleet, "simulated"))],
        core.DRIVE_WEAK_IDENTITY: [Block(ones, [names]).only(column(fleet, "weak_identity"))],
        core.DRIVE_CAPACITY: _known(names, column(fleet, "capacity_bytes")),
        core.DRIVE_READ_AT: _known(names, column(fleet, "read_at")),
        core.DRIVE_HEALTH_PASSED: _known(current_names, column(current, "health_passed")),
        core.DRIVE_AGE: _known(current_names, ages),
        core.DRIVE_REMOVABLE: [Block(ones, [names]).only(column(fleet, "removable"))],
        core.DRIVE_SLOT: from_rows(
            {(d.name, d.slot, d.tag.label): 1 for d in fleet if d.slot or d.tag.label}
        ),
        core.DRIVE_WARRANTY: _known(names, [drive.tag.warranty_until for drive in fleet]),
        core.DRIVE_CONCERN: from_rows({(d.name, d.concern): 1 for d in fleet if d.concern}),
        **_events(eventful),
        **_counters(current, current_names),
    }


def track_record_samples(record: TrackRecord | None) -> Samples:
    tallies = {"all": record.all, "high_risk": record.high_risk} if record else {}
    return {
        core.FAILURES_FORETOLD: from_rows({(k,): each.foretold for k, each in tallies.items()}),
        core.FAILURES_OBSERVED: from_rows({(k,): each.observed for k, each in tallies.items()}),
    }


def _events(fleet: Sequence[DriveStatus]) -> Samples:
    return {
        core.DRIVE_EVENT: from_rows(
            {
                (d.name, event.kind): d.watched_since if event.time is None else event.time
                for d in fleet
                for event in (d.failure, d.replacement, d.acknowledgement)
                if event
            }
        ),
        core.DRIVE_FAILURE_AGE: from_rows(
            {
                (d.name,): d.failure.age_hours * HOUR
                for d in fleet
                if d.failure and d.failure.age_hours is not None
            }
        ),
        core.DRIVE_INCIDENTS: from_rows(
            {(d.name, kind): count.total for d in fleet for kind, count in d.incidents.items()}
        ),
        core.DRIVE_LAST_INCIDENT: from_rows(
            {(d.name, kind): count.last_at for d in fleet for kind, count in d.incidents.items()}
        ),
    }


def _counters(current: Sequence[DriveStatus], names: list[str]) -> Samples:
    counters = dict(counter_columns(column(current, "counters"), among=COUNTER_METRICS))
    if _TEMPERATURE in counters:  # A sleeping drive's counters stand still, but it cools down.
        counters[_TEMPERATURE] = [
            None if presence is DriveState.ASLEEP else celsius
            for presence, celsius in zip(
                column(current, "presence"), counters[_TEMPERATURE], strict=True
            )
        ]
    return {COUNTER_METRICS[name]: _known(names, values) for name, values in counters.items()}


def _known(names: list[str], values: Sequence[float | None]) -> list[Block]:
    block = Block(cast(Sequence[float], values), [names])
    return [block.only([value is not None for value in values])]


def array_samples(arrays: Iterable[WatchedArray], names: Mapping[int, str]) -> Samples:
    """`names` are the drives', by id."""
    samples: dict[Metric, dict[Labels, float]] = defaultdict(dict)
    for watched in arrays:
        name, array = watched.name, watched.array
        samples[core.ARRAY_INFO][name, array.host, array.kind, array.level] = 1
        samples[core.ARRAY_STATE][name, array.state.value] = 1
        if watched.stopped_from:
            samples[core.ARRAY_STOPPED][name, watched.stopped_from.value] = 1
        if array.note:
            samples[core.ARRAY_NOTE][name, array.note] = 1
        for metric, more, value in (*_errors(watched), *_layout(array)):
            samples[metric][name, *more] = value
        if array.redundancy_left is None:
            continue
        samples[core.ARRAY_REDUNDANCY][(name,)] = array.redundancy_left
        samples[core.ARRAY_SPARES][(name,)] = array.spares
        if array.activity:
            samples[core.ARRAY_PROGRESS][name, array.activity] = array.progress or 0.0
        for member in member_rows(watched, names):
            labels = (member[label] for label in core.ARRAY_MEMBER.labels[1:])
            samples[core.ARRAY_MEMBER][name, *labels] = 1
    return {metric: from_rows(rows) for metric, rows in samples.items()}


def _layout(array: Array) -> Iterator[tuple[Metric, Labels, float]]:
    """With the members, it is all that a hub needs to put the array together again."""
    for stripe in array.stripes if array.redundancy_left is not None else ():
        yield core.ARRAY_STRIPE, (stripe.name, stripe.level, str(stripe.vital).lower()), 1
        places = {
            "all": stripe.width,
            "parity": stripe.parity,
            "lost": stripe.lost,
            "reserved": stripe.reserved,
            "to_serve": stripe.places_to_serve,
        }
        yield from ((core.ARRAY_PLACES, (stripe.name, key), n) for key, n in places.items() if n)
        if stripe.placement_groups:
            yield core.ARRAY_PLACEMENT_GROUPS, (stripe.name,), stripe.placement_groups
        for member in (member for member in stripe.members if member.domain):
            yield core.ARRAY_MEMBER_DOMAIN, (member.name, member.host, member.domain), 1


def _errors(watched: WatchedArray) -> Iterator[tuple[Metric, Labels, float]]:
    """They outlast a bad poll, which mends nothing."""
    array = watched.array
    if array.data_errors is not None:
        yield core.ARRAY_DATA_ERRORS, (), array.data_errors
    if watched.erred_at is not None:
        yield core.ARRAY_ERRED_AT, (), watched.erred_at
    yield from ((core.ARRAY_SCRUB[name], (), n) for name, n in array.scrub_findings.items())
    for member in array.members:
        counts = (((member.name, kind), n) for kind, n in member.errors.items() if n)
        yield from ((core.ARRAY_MEMBER_ERRORS, labels, n) for labels, n in counts)
