"""Another driveward's arrays, faults and silences, put together again from its series."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from driveward.plugin import (
    Array,
    ArrayState,
    Member,
    MemberState,
    NoReading,
    RelayedArray,
    RelayedHost,
    Stripe,
)
from driveward_plugins.collectors.prometheus._sources import Labels, Sample, count, own

_ARRAY = "driveward_array_"
_COUNTS = ("data_errors", "scrub_errors", "mismatched_sectors", "repaired_bytes")
_OF_ARRAYS = (
    *("info", "state", "note_info", "stopped_info", "progress_ratio"),
    *("stripe_info", "stripe_places", "stripe_placement_groups"),
    *("member_info", "member_domain_info", "member_errors", "last_error_timestamp_seconds"),
    *_COUNTS,
)
_PLUGIN_SUCCESS, _PLUGIN_BLOCKED = "driveward_plugin_success", "driveward_plugin_blocked"
_STORE_SUCCESS = "driveward_store_success"
_SILENCED = "driveward_alert_silenced_until_timestamp_seconds"

HOST_METRICS = (
    *(_ARRAY + name for name in _OF_ARRAYS),
    *(_PLUGIN_SUCCESS, _PLUGIN_BLOCKED, _STORE_SUCCESS, _SILENCED),
)


class _Samples:
    """Of one host or one array, by the metric's name."""

    def __init__(self, samples: Sequence[Sample], prefix: str = "") -> None:
        self._named: dict[str, list[Sample]] = defaultdict(list)
        for sample in samples:
            self._named[sample.name.removeprefix(prefix)].append(sample)

    def by(self, name: str, *labels: str) -> dict[tuple[str, ...], float]:
        return {tuple(own(s.labels, label) for label in labels): s.value for s in self._named[name]}

    def value(self, name: str) -> float | None:
        return self.by(name).get(())

    def text(self, name: str, label: str) -> str:
        return min(self.by(name, label), default=[""])[0]


def read_host(
    samples: Sequence[Sample], drives: Mapping[str, Labels], gone: Sequence[NoReading]
) -> RelayedHost | None:
    """`drives` has the labels of each one's info series. Without any name, it is None."""
    infos = [*drives.values(), *(s.labels for s in samples if s.name == f"{_ARRAY}info")]
    if not (name := next(filter(None, (own(info, "host") for info in infos)), "")):
        return None
    of_array, host = defaultdict(list), _Samples(samples)
    for sample in (sample for sample in samples if sample.name.startswith(_ARRAY)):
        of_array[own(sample.labels, "array")].append(sample)
    failing = {key for key, works in host.by(_PLUGIN_SUCCESS, "plugin").items() if not works}
    failing -= host.by(_PLUGIN_BLOCKED, "plugin").keys()
    failing |= {("store",)} if host.value(_STORE_SUCCESS) == 0 else set()
    return RelayedHost(
        name=name,
        arrays=tuple(_array(k, name, _Samples(v, _ARRAY), drives) for k, v in of_array.items()),
        failing=tuple(part for (part,) in failing),
        silences={(a, b): end for (a, b), end in host.by(_SILENCED, "alert", "subject").items()},
        gone=tuple(gone),
    )


def _array(name: str, host: str, series: _Samples, drives: Mapping[str, Labels]) -> RelayedArray:
    """One that this release cannot make sense of is unreadable, and costs no other."""
    bare = Array(name=name, kind=series.text("info", "kind"), host=host)
    try:
        members = _members(series, drives)
        stripes = tuple(_stripes(series, members))
        counts = {key: series.value(key) for key in _COUNTS}
        array = replace(
            bare,
            stripes=stripes,
            others=tuple(member for rest in members.values() for member in rest),
            activity=series.text("progress_ratio", "activity"),
            progress=series.value("progress_ratio"),
            note=series.text("note_info", "note"),
            **{key: count(n) for key, n in counts.items() if n is not None},  # type: ignore[arg-type]
        )
        # Around a change, some servers have both states for a moment.
        states = {ArrayState(state) for (state,) in series.by("state", "state")}
        state = min(states - {ArrayState.HEALTHY} or states)
        stopped_from = series.text("stopped_info", "last_state")
        return RelayedArray(
            array if array.state is state else replace(array, declared=state),
            ArrayState(stopped_from) if stopped_from else None,
            series.value("last_error_timestamp_seconds"),
        )
    except ValueError as error:
        note = f"its host's series make no sense: {error}"
        return RelayedArray(replace(bare, declared=ArrayState.UNREADABLE, note=note))


def _members(series: _Samples, drives: Mapping[str, Labels]) -> dict[str, list[Member]]:
    """By stripe."""
    errors = series.by("member_errors", "member", "error")
    homes = {key[0]: key[1:] for key in series.by("member_domain_info", "member", "host", "domain")}
    listed = series.by("member_info", "stripe", "member", "drive", "slot", "state")
    found = defaultdict(list)
    for stripe, name, drive, slot, state in sorted(listed, key=_natural):
        info, (host, domain) = drives.get(drive, {}), homes.get(name, ("", ""))
        read, write, checksum = (
            count(errors[name, kind]) if (name, kind) in errors else None
            for kind in ("read", "write", "checksum")
        )
        found[stripe].append(
            Member(
                name=name,
                state=MemberState(state),
                serial=own(info, "serial"),
                devices=(own(info, "device"),) if info else (),
                slot=slot,
                read_errors=read,
                write_errors=write,
                checksum_errors=checksum,
                host=host,
                domain=domain,
            )
        )
    return found


def _stripes(series: _Samples, members: dict[str, list[Member]]) -> Iterator[Stripe]:
    """Each takes its own out of `members`. A host with 0.1.0 tells of no stripe."""
    places = defaultdict(float, series.by("stripe_places", "stripe", "places"))
    groups = series.by("stripe_placement_groups", "stripe")
    listed = series.by("stripe_info", "stripe", "level", "vital")
    for name, level, vital in sorted(listed, key=_natural):
        yield Stripe(
            name=name,
            level=level,
            width=count(places[name, "all"]),
            parity=count(places[name, "parity"]),
            lost=count(places[name, "lost"]),
            members=tuple(members.pop(name, ())),
            vital=vital == "true",
            reserved=count(places[name, "reserved"]),
            placement_groups=count(groups.get((name,), 0)),
            places_to_serve=count(places[name, "to_serve"]),
        )


def _natural(labels: Sequence[str]) -> list[str]:
    """So that osd.9 comes before osd.10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), label) for label in labels[:2]]
