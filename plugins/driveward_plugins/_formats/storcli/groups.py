"""The drive groups in a controller's reply, as arrays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe
from driveward_plugins._formats.storcli.replies import Details, Reply, Row, id_of, slot_in, walk

# The controller shields a drive while it tests it, and then takes it back or fails it.
_SHIELDED = ("cfshld", "cbshld")
_SPARES = ("ghs", "dhs", "hspshld")
_COPYING = ("cpybck", "cbshld", "copyback", "replace")
_UNCONFIGURED = ("ugood", "ubad", "ugshld", "ugunsp", "ubunsp", "sntze", "frgn")
_STATES = {
    **dict.fromkeys(("onln", "online", "jbod", *_COPYING), MemberState.ACTIVE),
    **dict.fromkeys(("rbld", "rebuild"), MemberState.REBUILDING),
    **dict.fromkeys(("failed", "f"), MemberState.FAILED),
    **dict.fromkeys(("ghs", "dhs"), MemberState.SPARE),
    **dict.fromkeys(("offln", "offline", "msng", "missing", "hspshld"), MemberState.ABSENT),
    **dict.fromkeys((*_SHIELDED, *_UNCONFIGURED), MemberState.ABSENT),
}
_CACHES = {"cac0": "raid0", "cac1": "raid1"}  # CacheCade.
_PARITY = {"raid0": 0, "raid00": 0, "raid5": 1, "raid50": 1, "raid6": 2, "raid60": 2}
_MIRRORS = ("raid1", "raid10", "raid1e")
_DECLARED = {
    "ofln": ArrayState.FAILED,
    **dict.fromkeys(("dgrd", "pdgd"), ArrayState.DEGRADED),
}


def read_groups(
    reply: Reply, details: Mapping[str, Details], progress: Mapping[str, float]
) -> Iterator[Array]:
    """From `/call show` or `/call/vall show all`. One odd group costs only itself."""
    topology, drives = _by_group(reply.rows("Row"), "DG"), _by_group(reply.rows("EID:Slt"), "DG")
    volumes = _by_group(reply.rows("DG/VD"), "DG/VD")
    for group in sorted(volumes.keys() | topology.keys(), key=lambda key: (len(key), key)):
        name, own = f"c{reply.controller}/d{group}", drives.get(group, [])
        spares = [row for row in (*drives.get("-", ()), *own) if _word(row, "State") in _SPARES]
        said = {_word(row, "State") for row in volumes.get(group, ())}
        try:
            serving = [row for row in own if _word(row, "State") not in (*_SPARES, *_COPYING)]
            level, spans = _layout(reply, topology.get(group, []), volumes.get(group, []), serving)
            stripes = [
                stripe
                for span, rows in spans.items()
                for stripe in _stripes(span, level, [_member(row, details, said) for row in rows])
            ]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            cause = error if isinstance(error, ValueError) else "its JSON has another shape"
            note = f"storcli's output cannot be understood: {cause}"
            yield Array(name=name, kind="megaraid", declared=ArrayState.UNREADABLE, note=note)
            continue
        rebuilding = [m for s in stripes for m in s.members if m.state is MemberState.REBUILDING]
        shares = [progress[member.slot] for member in rebuilding if member.slot in progress]
        shielded = [slot_in(r) for rows in spans.values() for r in rows if _is_shielded(r)]
        notes = [f"the controller is testing {slot}, after an error" for slot in shielded]
        yield Array(
            name=name,
            kind="megaraid",
            stripes=tuple(stripes),
            others=tuple(_member(row, details, said) for row in spares),
            activity="rebuild" if rebuilding else "",
            progress=min(shares, default=None),
            declared=next((state for word, state in _DECLARED.items() if word in said), None),
            note="; ".join(notes) if stripes else f"a {level} whose drives are not listed",
        )


def _by_group(rows: Sequence[Row], column: str) -> dict[str, list[Row]]:
    """A drive is listed under each virtual drive that it serves, and a spare can serve `0,1`."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        for group in id_of(row.get(column)).partition("/")[0].split(","):
            if row not in groups[group.strip()]:
                groups[group.strip()].append(row)
    return groups


def _layout(
    reply: Reply, topology: Sequence[Row], volumes: Sequence[Row], drives: Sequence[Row]
) -> tuple[str, dict[str, list[Row]]]:
    """Its level, and the drives of each span."""
    spans: dict[str, list[Row]] = defaultdict(list)
    if topology:
        for row in topology:
            if row.get("Type") == "DRIVE" and (place := id_of(row["Row"])) != "-":
                span = id_of(row.get("Arr", row.get("Span")))
                spans[span].append({**row, "Place": f"span {span} row {place}"})
        return _word(topology[0], "Type"), spans
    # Without the topology, the spans are taken to follow the order of the slots.
    number = str(volumes[0]["DG/VD"]).partition("/")[2]
    named = (row for name, row in walk(reply.data) if name == f"VD{number} Properties")
    beside = (
        row["VD Properties"] for row in reply.rows("VD Properties") if row["VD Info"] == volumes[0]
    )
    depth = max(1, int(next(named, next(beside, {})).get("Span Depth", 1)))
    for at, row in enumerate(drives):
        spans[str(at * depth // len(drives))].append(row)
    return _word(volumes[0], "TYPE"), spans


def _stripes(span: str, level: str, members: list[Member]) -> Iterator[Stripe]:
    """A mirror of more than two drives is a row of pairs."""
    level, vital = _CACHES.get(level, level), level not in _CACHES
    if level not in _PARITY and level not in _MIRRORS:
        raise ValueError(f"{level!r} is no known level")
    paired = level in _MIRRORS and len(members) % 2 == 0
    width = 2 if paired else len(members)
    for start in range(0, len(members), width):
        own = members[start : start + width]
        yield Stripe(
            name=span if width == len(members) else f"{span}.{start // 2}",
            level=level,
            width=width,
            parity=_PARITY.get(level, 1),
            lost=sum(member.state is not MemberState.ACTIVE for member in own),
            members=tuple(own),
            vital=vital,
        )


def _member(row: Row, details: Mapping[str, Details], volume_states: set[str]) -> Member:
    """A shielded drive still serves if the controller calls its volumes optimal."""
    slot = slot_in(row)
    # The second version has "Conf" for a state, and says the rest in its status.
    state = _STATES.get(_word(row, "State")) or _STATES.get(_word(row, "Status"))
    if state is None:
        raise ValueError(f"drive {slot} has the unknown state {row.get('State')!r}")
    if _is_shielded(row) and volume_states == {"optl"}:
        state = MemberState.ACTIVE
    serial, errors = details.get(slot, Details())
    name = slot or str(row.get("Place", "a drive"))
    return Member(name=name, state=state, slot=slot, serial=serial, read_errors=errors)


def _is_shielded(row: Row) -> bool:
    return _word(row, "State") in _SHIELDED


def _word(row: Row, column: str) -> str:
    return str(row.get(column, "")).strip().lower()
