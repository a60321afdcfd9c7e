"""Turning a collector's round of arrays into their states, ties, errors and repairs."""

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from sqlite3 import Connection

from driveward._durations import DAY, HOUR
from driveward._model.arrays import Array, ArrayState, MemberState, Stripe
from driveward._store.database import in_turns
from driveward._store.tables import array_errors, arrays, repairs, watched
from driveward._store.tables.arrays import Sighting
from driveward._store.tables.repairs import Tie
from driveward._store.tables.watched import Links

_FORGOTTEN_AFTER = 7 * DAY
# Every write calls for a round of the estimators, so an array that stays the same seldom gets one.
_REFRESH = HOUR
_LONGEST_SILENCE = 3 * HOUR
_START_UP = 600.0  # Collectors begin in any order.
_HOSTS_AT_ONCE = 20
_OUT = (MemberState.FAILED, MemberState.ABSENT)
_UNSEEN = (ArrayState.UNREADABLE, ArrayState.INACTIVE)


def record_layouts(
    db: Connection,
    collector: str,
    layouts: Sequence[Array],
    *,
    now: float,
    problem: str = "",
    simulated: bool = False,
    heard: Container[str] = (),
    relayed: Collection[str] = (),
) -> None:
    """With a `problem`, the round was cut short, and an array's absence from it proves nothing.

    Nor does it on another host of which nothing was `heard`. The arrays of the hosts that are
    `relayed` are left alone.
    """
    by_host: dict[str, dict[str, Array]] = {
        host: {} for host in arrays.hosts_of(db, collector).difference(relayed)
    }
    for array in layouts:
        by_host.setdefault(array.host, {})[array.name] = array
    for host in chain.from_iterable(in_turns(db, list(by_host), _HOSTS_AT_ONCE)):
        stored, present = arrays.load_all(db, host=host), by_host[host]
        own = (seen for seen in stored.values() if seen.collector == collector)
        gone, links = [seen for seen in own if seen.array.name not in present], Links(db, host)
        for name, array in present.items():
            seen = Sighting(array, collector, simulated, now, ties={}, filled={})
            _seen(db, stored.get((host, name)) or _renamed(db, array, gone), seen, links)
        dark = "its host is not reporting" if host and not present and host not in heard else ""
        for seen in gone:
            _not_seen(db, seen, problem or dark, now)


def record_unwatched_arrays(db: Connection, collectors: Collection[str], now: float) -> None:
    for gone in arrays.collectors(db).difference(collectors):
        record_layouts(db, gone, [], now=now, problem=f"the {gone} collector is not running")


def _seen(db: Connection, before: Sighting | None, seen: Sighting, links: Links) -> None:
    array = seen.array
    if before and array.declared in _UNSEEN and before.has_run and not array.container:
        _mark(db, before, array.declared, array.note)
        return
    seen = _follow(db, before, seen, links)
    is_fresh = before and 0 <= seen.seen_at - before.seen_at < _REFRESH
    if not (before and is_fresh and seen._replace(seen_at=before.seen_at) == before):
        arrays.save(db, seen)


def _renamed(db: Connection, array: Array, gone: list[Sighting]) -> Sighting | None:
    """md0 may come back from a boot as md127. The array that it was is taken out of `gone`."""
    own = {member.serial or member.name for member in array.members}
    for seen in () if array.container else gone:
        old = seen.array
        is_alike = old.host == array.host and array.level in ("", old.level)
        if is_alike and own and own <= {member.serial or member.name for member in old.members}:
            gone.remove(seen)
            return arrays.rename(db, seen, array.name)
    return None


def _follow(db: Connection, before: Sighting | None, seen: Sighting, links: Links) -> Sighting:
    array, now = seen.array, seen.seen_at
    last, known, filled = (before.array, before.ties, before.filled) if before else (None, {}, {})
    stripes = tuple(_widened(stripe, filled.get(stripe.name, 0)) for stripe in array.stripes)
    progress = array.progress and int(array.progress * 100) / 100
    array = replace(array, stripes=stripes, progress=progress)
    ties = _tie(array, last, known, links, now)
    if array.declared not in _UNSEEN:
        unbroken = before is not None and now - before.seen_at <= _LONGEST_SILENCE
        ties = repairs.follow(db, last, array, known, ties, now=now, unbroken=unbroken)
        array_errors.follow(db, array, {name: tie.drive for name, tie in ties.items()}, now)
        _place_drives(db, array, ties)
    most = {s.name: min(s.width, max(s.width - s.lost, filled.get(s.name, 0))) for s in stripes}
    return seen._replace(array=array, ties=ties, filled=most)


def _place_drives(db: Connection, array: Array, ties: Mapping[str, Tie]) -> None:
    """Behind a RAID controller, only the array knows a drive's slot."""
    for member in (m for m in array.members if m.slot and not m.devices and m.state not in _OUT):
        watch = (drive := ties[member.name].drive) and watched.load(db, drive)
        slot = f"slot {member.slot} of {array.name.partition('/')[0]}"
        if watch and watch.slot != slot:
            watched.save(db, watch._replace(slot=slot))


def _widened(stripe: Stripe, most_filled: int) -> Stripe:
    """A place that was once filled is lost, and not reserved."""
    lost = min(stripe.reserved, max(0, most_filled - stripe.width))
    return replace(
        stripe,
        width=stripe.width + lost,
        parity=stripe.parity + lost,
        lost=stripe.lost + lost,
        reserved=stripe.reserved - lost,
    )


def _tie(
    array: Array, before: Array | None, known: Mapping[str, Tie], links: Links, now: float
) -> dict[str, Tie]:
    """A member that is out keeps the drive that it had: its name may be another's by now."""
    past = {member.name: member for member in before.members} if before else {}
    ties = {}
    for member in array.members:
        tie, was = known.get(member.name), past.get(member.name)
        if member.state in _OUT and tie and tie.drive is not None:
            ties[member.name] = tie
            continue
        returned = was and was.state in _OUT and member.state not in _OUT
        if not tie or returned or (was and was.serial != member.serial):
            tie = Tie(None, now if before else now - _START_UP)
        drive = links.find(member.serial, member.devices, since=tie.since)
        ties[member.name] = tie if drive is None else tie._replace(drive=drive)
    return ties


def _not_seen(db: Connection, seen: Sighting, problem: str, now: float) -> None:
    """One that has run is missed until the operator says that it is gone."""
    if not seen.has_run and (seen.array.container or now - seen.seen_at > _FORGOTTEN_AFTER):
        arrays.forget(db, seen.array.host, seen.array.name)
    elif seen.absence is not ArrayState.MISSING:
        _mark(db, seen, ArrayState.UNREADABLE if problem else ArrayState.MISSING, problem)


def _mark(db: Connection, seen: Sighting, absence: ArrayState, note: str) -> None:
    """Its last layout stays, to compare the next one with."""
    if (seen.absence, seen.note) != (absence, note):
        arrays.save(db, seen._replace(absence=absence, note=note))
