"""Ceph's pools as arrays, and the drives of its OSDs, from `ceph report`."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

_ERASURE_CODED = 3
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError, RecursionError)
_DATA_OUT_OF_REACH = {"down", "incomplete", "stale"}
_RECOVERY = {"recovering", "recovery_wait", "backfilling", "backfill_wait"}

Json = Mapping[str, Any]


class OsdDrive(NamedTuple):
    """`id` is Ceph's name for it, which ends in its serial number."""

    id: str
    osd: str
    host: str
    holds_data: bool

    @property
    def serial(self) -> str:
        return self.id.rpartition("_")[2]


def is_report(text: str) -> bool:
    return bool(re.search(r'"crushmap"\s*:', text))


class Report:
    """`ValueError` says what is wrong with the text."""

    def __init__(self, text: str) -> None:
        try:
            self._all: Json = json.JSONDecoder().raw_decode(text, text.index("{"))[0]
            self._osds = {osd["osd"]: osd for osd in self._all["osdmap"]["osds"]}
            self._pools = {str(pool["pool_name"]): pool for pool in self._all["osdmap"]["pools"]}
            self._buckets = {each["id"]: each for each in self._all["crushmap"]["buckets"]}
            self._rules = {rule["rule_id"]: rule for rule in self._all["crushmap"]["rules"]}
            self._stats = {each["poolid"]: each["stat_sum"] for each in self._all["pool_stats"]}
            self._states = [set(each["state"].split("+")) for each in self._all["num_pg_by_state"]]
            self.drives = [d for osd in self._all["osd_metadata"] for d in _drives(osd)]
        except _MALFORMED as error:
            raise ValueError(f"printed no whole report ({error!s:.80})") from None
        holders = [drive for drive in self.drives if drive.holds_data]
        self._serials = {drive.osd: drive.serial for drive in holders}

    def pools(self) -> Iterator[Array]:
        for name, pool in self._pools.items():
            array = Array(name=f"ceph/{name}", kind="ceph")
            try:
                yield self._described(array, pool)
            except _MALFORMED as error:
                note = f"its rule or its profile is not understood ({error!s:.80})"
                yield replace(array, declared=ArrayState.UNREADABLE, note=note)

    def _described(self, array: Array, pool: Json) -> Array:
        every, stats = dict(self._members(pool)), self._stats.get(pool["pool"], {})
        members = tuple(member for osd, member in every.items() if self._osds[osd]["in"])
        down = {member.domain for member in members if member.state is MemberState.ABSENT}
        size, (level, parity) = pool["size"], self._level(pool)
        too_few = size - len({member.domain for member in members})
        lost = max(len(down) + max(0, too_few), bool(stats.get("num_objects_degraded")))
        unfound, states = stats.get("num_objects_unfound", 0), set[str]().union(*self._states)
        if not (unfound or states & _DATA_OUT_OF_REACH):
            lost = min(lost, parity)  # No placement group lies on all of the OSDs that are down.
        is_healing = lost and not down and too_few <= 0 and states & _RECOVERY
        stripe = Stripe(
            name="",
            level=level,
            width=size,
            parity=parity,
            lost=min(lost, size),
            members=members,
            placement_groups=max(1, pool["pg_num"]),
            places_to_serve=pool["min_size"],
        )
        notes = {
            f"it has fewer failure domains than the {size} that it needs": too_few > 0,
            "some of it may be unavailable": size - lost < pool["min_size"],
            f"{unfound:,} of its objects are unfound": unfound,
        }
        return replace(
            array,
            stripes=(stripe,),
            declared=ArrayState.REBUILDING if is_healing else None,
            activity="rebuild" if lost and states & _RECOVERY else "",
            scrub_errors=stats.get("num_scrub_errors"),
            note="; ".join(note for note, holds in notes.items() if holds),
        )

    def _level(self, pool: Json) -> tuple[str, int]:
        if pool["type"] != _ERASURE_CODED:
            return f"{pool['size']} {'copy' if pool['size'] == 1 else 'copies'}", pool["size"] - 1
        profile = self._all["osdmap"]["erasure_code_profiles"][pool["erasure_code_profile"]]
        # A shingled code is sure to outlast only `c` losses.
        return f"{profile['k']}+{profile['m']}", int(profile.get("c", profile["m"]))

    def _members(self, pool: Json) -> Iterator[tuple[int, Member]]:
        """A rule takes a root, and chooses down to a kind of bucket that gets one place each."""
        root, kind = 0, "osd"
        for step in self._rules[pool["crush_rule"]]["steps"]:
            if step["op"] == "take":
                root = step["item"]
            elif step["op"].startswith("choose"):
                kind = step["type"]
            elif step["op"] == "emit":
                for osd, above in self._under(root, {}):
                    name, is_up = f"osd.{osd}", self._osds[osd]["up"]
                    yield (
                        osd,
                        Member(
                            name=name,
                            state=MemberState.ACTIVE if is_up else MemberState.ABSENT,
                            serial=self._serials.get(name, ""),
                            host=above.get("host", ""),
                            domain=above.get(kind, name),
                        ),
                    )

    def _under(self, item: int, above: dict[str, str]) -> Iterator[tuple[int, dict[str, str]]]:
        """Each OSD that gets data, with its buckets by kind. `host~hdd` is a part of `host`."""
        if item >= 0:
            yield item, above
            return
        bucket = self._buckets[item]
        above = above | {bucket["type_name"]: bucket["name"].partition("~")[0]}
        for child in bucket["items"]:
            if child["weight"]:
                yield from self._under(child["id"], above)


def _drives(osd: Json) -> Iterator[OsdDrive]:
    """Beside the drive with its data, an OSD can have others for its database and its log."""
    ids = dict(pair.split("=", 1) for pair in osd.get("device_ids", "").split(",") if "=" in pair)
    data = osd.get("bluestore_bdev_devices", osd.get("devices", ""))
    for device, name in ids.items():
        if name:
            yield OsdDrive(name, f"osd.{osd['id']}", osd.get("hostname", ""), device == data)
