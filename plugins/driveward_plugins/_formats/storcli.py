"""The replies of storcli and perccli, and the drive groups in them as arrays."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe
from driveward_plugins._wording import last_line

Row = Mapping[str, Any]

_MOST_LEVELS = 32


@dataclass(frozen=True)
class Reply:
    """A controller that complains of something may still give its `data`."""

    controller: str
    data: Any
    complaint: str

    def rows(self, key: str) -> list[Row]:
        """Every row that has this column, in whichever table."""
        return [row for _, row in walk(self.data) if key in row]


def read_replies(output: str) -> list[Reply]:
    """`ValueError` says what was printed instead."""
    try:
        document, _ = json.JSONDecoder().raw_decode(output, output.index("{"))
        if _is_shallow(document):
            return [_reply(each) for each in document["Controllers"]]
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and '"Controllers"' in output:
            raise ValueError(f"printed JSON that is broken at line {error.lineno}") from None
        raise ValueError(
            f"printed no JSON, but {last_line(output)}; add J to its command"
        ) from None
    except (KeyError, TypeError, AttributeError):
        raise ValueError("printed JSON without a reply from a controller") from None
    raise ValueError(f"printed JSON that is nested more than {_MOST_LEVELS} deep")


def walk(value: Any, name: str = "") -> Iterator[tuple[str, Row]]:
    """Every object, with the name that it stands under."""
    if isinstance(value, dict):
        yield name, value
        for key, inner in value.items():
            yield from walk(inner, key)
    elif isinstance(value, list):
        for inner in value:
            yield from walk(inner, name)


def serials(reply: Reply) -> dict[str, str]:
    """By `enclosure:slot`, from `/call/eall/sall show all`."""
    found = {}
    for name, row in walk(reply.data):
        if "SN" in row and (slot := slot_of(name)):
            found[slot] = str(row["SN"]).strip()
        elif isinstance(details := row.get("Drive Detailed Information"), dict):
            for _, drive in walk(row.get("Drive Information")):
                slot = str(drive.get("EID:Slt")).strip()
                found[slot] = str(details.get("Serial Number", "")).strip()
    return found


def progress(reply: Reply) -> dict[str, float]:
    """By `enclosure:slot`, from `/call/eall/sall show rebuild`."""
    return {
        slot_of(str(row.get("Drive-ID", ""))) or str(row.get("EID:Slt")): float(share) / 100
        for row in reply.rows("Progress%")
        if re.fullmatch(r"\d+(\.\d+)?", share := str(row["Progress%"]))
    }


def slot_of(path: str) -> str:
    found = re.search(r"/c\d+(?:/e(\d+))?/s(\d+)", path)
    return f"{found[1] or ''}:{found[2]}" if found else ""


def _is_shallow(value: Any, levels_left: int = _MOST_LEVELS) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels_left > 0 and all(_is_shallow(each, levels_left - 1) for each in inner)


def _reply(controller: Row) -> Reply:
    status, complaint = controller["Command Status"], ""
    if status["Status"] != "Success":
        details = (row["ErrMsg"] for _, row in walk(status) if "ErrMsg" in row)
        complaint = str(next(details, status.get("Description", "it failed")))
    return Reply(str(status.get("Controller", "")), controller.get("Response Data"), complaint)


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
