"""/proc/mdstat. An array that cannot be understood costs only itself."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

_HEAD = re.compile(r"^[^\w\n]*(md\S*)\s*:\s+(active|inactive|broken)\b(.*)$", re.MULTILINE)
_ANY_HEAD = re.compile(r"^(?=[^\w\n]*md\S*\s*:\s)", re.MULTILINE)
_MEMBER = re.compile(r"(?<!\S)(\S+)\[(\d+)\]((?:\([A-Z]\))*)")
_PLACES = re.compile(r"\[(\d+)/(\d+)\]\s+\[([U_]+)\]")
_ACTIVITY = re.compile(r"\b(recovery|resync|check|repair|reshape)\s*=\s*(?:([\d.]+)%|[A-Z]+)")
_COPIES = re.compile(r"\b(\d+)\s+(near|far|offset)-copies")
# An array inside a container names that container here, as in `external:/md127/0`.
_CONTAINER = re.compile(r"super external:\w")
_ACTIVITIES = {"recovery": "rebuild", "repair": "check"}
_PARITY = {"raid0": 0, "linear": 0, "raid4": 1, "raid5": 1, "raid6": 2}


@dataclass(frozen=True)
class Details:
    """What sysfs adds, for each member its state's words, its place and its read errors."""

    states: Mapping[str, list[str]] = field(default_factory=dict)
    places: Mapping[str, int] = field(default_factory=dict)
    errors: Mapping[str, int] = field(default_factory=dict)
    mismatched_sectors: int | None = None


def is_mdstat(text: str) -> bool:
    return bool(_HEAD.search(text) or re.search(r"^[^\w\n]*Personalities\s*:", text, re.MULTILINE))


def read_mdstat(text: str, details: Mapping[str, Details] | None = None) -> Iterator[Array]:
    for block in _ANY_HEAD.split(text)[1:]:
        name = re.findall(r"md[^\s:]*", block)[0]
        try:
            yield _array(name, block, (details or {}).get(name, Details()))
        except ValueError as error:
            note = f"mdstat cannot be understood: {error}"
            yield Array(name=name, kind="md", declared=ArrayState.UNREADABLE, note=note)


def _array(name: str, block: str, details: Details) -> Array:
    if not (head := _HEAD.match(block)):
        raise ValueError("it is neither active nor inactive")
    by_name = {each[0]: each for each in reversed(_MEMBER.findall(head[3]))}
    listed = sorted(by_name.values(), key=lambda each: int(each[1]))
    states = {
        m: _state(flags, details.states.get(m), m in details.places) for m, _, flags in listed
    }
    if head[2] == "inactive":
        return _inactive(name, states, container=_CONTAINER.search(block) is not None)
    if not (level := re.search(r"\b(raid\d+|linear|multipath)(?:\s|$)", head[3])):
        raise ValueError("it has no known level")

    work = _ACTIVITY.search(block)
    activity = _ACTIVITIES.get(work[1], work[1]) if work else ""
    places = _places(block, level[1], states)
    journals = [member for member, _, flags in listed if "J" in flags]
    serving = [
        m for m, state in states.items() if state is MemberState.ACTIVE and m not in journals
    ]
    # Without sysfs, nothing marks a member that is catching up but that it was added last.
    if "_" in places and activity != "reshape":
        states |= dict.fromkeys(serving[places.count("U") :], MemberState.REBUILDING)
    members = [
        Member(name=m, state=s, read_errors=details.errors.get(m)) for m, s in states.items()
    ]
    working = (MemberState.ACTIVE, MemberState.REBUILDING)
    placed = [m for m in members if m.state in working and m.name not in journals]
    stripes = _stripes(level[1], block, places, placed, details)
    return Array(
        name=name,
        kind="md",
        stripes=tuple(_without_reserved(stripe, members) for stripe in stripes),
        others=tuple(member for member in members if member not in placed),
        activity=activity,
        progress=float(work[2]) / 100 if work and work[2] else None,
        declared=ArrayState.FAILED if head[2] == "broken" else None,
        mismatched_sectors=details.mismatched_sectors,
    )


def _inactive(name: str, members: Iterable[str], *, container: bool) -> Array:
    return Array(
        name=name,
        kind="md",
        others=tuple(Member(name=member, state=MemberState.ABSENT) for member in members),
        declared=ArrayState.INACTIVE,
        note="a container for other arrays" if container else "it is not running",
        container=container,
    )


def _without_reserved(stripe: Stripe, members: list[Member]) -> Stripe:
    """NAS makers give the system's mirror a slot for every bay, or 12 to 32 of them.

    md does not record whether a slot was ever filled. So it is taken for reserved in a mirror of
    that size, or where three of five or more are empty, unless a faulty member accounts for it.
    """
    empty = max(0, stripe.lost - sum(member.state is MemberState.FAILED for member in members))
    is_sparse = stripe.width >= 12 or (stripe.width >= 5 and empty >= 3)
    if stripe.level != "raid1" or not is_sparse or stripe.lost == stripe.width:
        return stripe
    width = stripe.width - empty
    return replace(stripe, width=width, parity=width - 1, lost=stripe.lost - empty, reserved=empty)


def _state(flags: str, words: list[str] | None, has_place: bool) -> MemberState:
    if "F" in flags or "faulty" in (words or ()):
        return MemberState.FAILED
    if "S" in flags:
        return MemberState.SPARE
    if "R" in flags or (words and "spare" in words and has_place):
        return MemberState.REBUILDING
    return MemberState.ACTIVE


def _places(block: str, level: str, states: Mapping[str, MemberState]) -> str:
    """A letter for each place: `U` where it is in sync."""
    if found := _PLACES.search(block):
        return found[3]
    if _PARITY.get(level) != 0 or not states:
        raise ValueError("it does not say which members are in sync")
    return "".join("_" if state is MemberState.FAILED else "U" for state in states.values())


def _stripes(
    level: str, block: str, places: str, members: list[Member], details: Details
) -> tuple[Stripe, ...]:
    width, lost = len(places), places.count("_")
    if level == "raid10":
        layout = {kind: int(count) for count, kind in _COPIES.findall(block)}
        copies = layout.get("near", 1) * layout.get("far", layout.get("offset", 1))
        if not 1 <= copies <= width:
            raise ValueError(f"its {width} places cannot hold the copies that it names")
        if copies == layout.get("near") and width % copies == 0:
            return tuple(_mirrors(places, copies, members, details))
        # Neighbours hold each other's copies. It outlasts more only if the right ones go.
        running = "_" * copies not in places * 2
        parity = min(max(copies - 1, lost * running), width - 1)
    elif level in ("raid1", "multipath"):
        parity = width - 1
    elif level in _PARITY:
        parity = _PARITY[level]
    else:
        raise ValueError(f"{level} is no known level")
    # A reshape shows the places of the new layout before they hold anything.
    if found := _PLACES.search(block):
        lost = min(lost, max(0, int(found[1]) - int(found[2])))
    return (
        Stripe(
            name="0", level=level, width=width, parity=parity, lost=lost, members=tuple(members)
        ),
    )


def _mirrors(places: str, copies: int, members: list[Member], details: Details) -> Iterator[Stripe]:
    """Without sysfs, members are taken to fill the places in the order of their numbers."""
    whole = [at for at, place in enumerate(places) if place == "U"]
    free = [at for at, place in enumerate(places) if place == "_"]
    where = {}
    for member in members:
        guesses = whole if member.state is MemberState.ACTIVE else free
        where[member] = details.places.get(member.name, guesses.pop(0) if guesses else 0)
    for start in range(0, len(places), copies):
        yield Stripe(
            name=str(start // copies),
            level="raid10",
            width=copies,
            parity=copies - 1,
            lost=places[start : start + copies].count("_"),
            members=tuple(m for m in members if start <= where[m] < start + copies),
        )
