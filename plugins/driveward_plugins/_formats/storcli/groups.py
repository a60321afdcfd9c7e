"""A controller's drive groups as arrays. The virtual drives of one group share its fate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe
from driveward_plugins._formats.storcli.replies import Reply, Row, walk

_STATES = {
    **dict.fromkeys(("onln", "online", "cpybck", "copyback", "replace"), MemberState.ACTIVE),
    **dict.fromkeys(("rbld", "rebuild"), MemberState.REBUILDING),
    **dict.fromkeys(("failed", "f"), MemberState.FAILED),
    **dict.fromkeys(("offln", "offline", "msng", "missing", "frgn"), MemberState.ABSENT),
    **dict.fromkeys(("ghs", "dhs"), MemberState.SPARE),
}
_PARITY = {"raid0": 0, "raid00": 0, "raid5": 1, "raid50": 1, "raid6": 2, "raid60": 2}
_MIRRORS = ("raid1", "raid10", "raid1e")
_DECLARED = {"dgrd": ArrayState.DEGRADED, "pdgd": ArrayState.DEGRADED, "ofln": ArrayState.FAILED}


def read_groups(
    reply: Reply, serials: Mapping[str, str], progress: Mapping[str, float]
) -> Iterator[Array]:
    """From `/call show` or `/call/vall show all`. One odd group costs only itself."""
    topology, drives = _by_group(reply.rows("Row"), "DG"), _by_group(reply.rows("EID:Slt"), "DG")
    volumes = _by_group(reply.rows("DG/VD"), "DG/VD")
    for group in sorted(volumes.keys() | topology.keys(), key=lambda key: (len(key), key)):
        name = f"c{reply.controller}/d{group}"
        spares = [row for key in ("-", group) for row in drives.get(key, ()) if _is_spare(row)]
        own = [row for row in drives.get(group, ()) if not _is_spare(row)]
        try:
            level, spans = _layout(reply, topology.get(group, []), volumes.get(group, []), own)
            stripes = [
                stripe
                for span, rows in spans.items()
                for stripe in _stripes(span, level, [_member(row, serials) for row in rows])
            ]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            cause = error if isinstance(error, ValueError) else "its JSON has another shape"
            note = f"storcli's output cannot be understood: {cause}"
            yield Array(name=name, kind="megaraid", declared=ArrayState.UNREADABLE, note=note)
            continue
        shown = {_DECLARED.get(_word(row, "State")) for row in volumes.get(group, ())}
        rebuilding = [m for s in stripes for m in s.members if m.state is MemberState.REBUILDING]
        shares = [progress[member.slot] for member in rebuilding if member.slot in progress]
        yield Array(
            name=name,
            kind="megaraid",
            stripes=tuple(stripes),
            others=tuple(_member(row, serials) for row in spares),
            activity="rebuild" if rebuilding else "",
            progress=min(shares, default=None),
            declared=next(
                (s for s in (ArrayState.FAILED, ArrayState.DEGRADED) if s in shown), None
            ),
            note="" if stripes else f"a {level} whose drives are not listed",
        )


def _by_group(rows: Sequence[Row], column: str) -> dict[str, list[Row]]:
    """The same drive is listed again under each virtual drive that it serves."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        listed = groups[str(row.get(column, "-")).partition("/")[0]]
        if row not in listed:
            listed.append(row)
    return groups


def _layout(
    reply: Reply, topology: Sequence[Row], volumes: Sequence[Row], drives: Sequence[Row]
) -> tuple[str, dict[str, list[Row]]]:
    """Its level, and the drives of each span."""
    spans: dict[str, list[Row]] = defaultdict(list)
    if topology:
        for row in topology:
            if row.get("Type") == "DRIVE" and str(row["Row"]) != "-":
                span = str(row.get("Arr", row.get("Span")))
                spans[span].append({**row, "Place": f"span {span} row {row['Row']}"})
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
        )


def _member(row: Row, serials: Mapping[str, str]) -> Member:
    slot = str(row.get("EID:Slt", row.get("EID:Slot", "-"))).strip().removeprefix("-")
    # The second version has "Conf" for a state, and says the rest in its status.
    state = _STATES.get(_word(row, "State")) or _STATES.get(_word(row, "Status"))
    if state is None:
        raise ValueError(f"drive {slot} has the unknown state {row.get('State')!r}")
    name = slot or str(row.get("Place", "a drive"))
    return Member(name=name, state=state, slot=slot, serial=serials.get(slot, ""))


def _is_spare(row: Row) -> bool:
    return _STATES.get(_word(row, "State")) is MemberState.SPARE


def _word(row: Row, column: str) -> str:
    return str(row.get(column, "")).strip().lower()
