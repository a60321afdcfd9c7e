"""`zpool status` as text. A pool that cannot be understood costs only itself."""

import re
from collections.abc import Iterator

from driveward.plugin import Array
from driveward_plugins._formats.zpool.pool import (
    DATA,
    ROLES,
    Pool,
    Vdev,
    as_array,
    check_depth,
    unreadable,
)

_POOL = re.compile(r"^(?:[^\S\n]|>)*pool:[ \t]+(\S.*)$", re.MULTILINE)
_HEADER = re.compile(r"^[ \t>]*NAME\s+STATE\b.*$", re.MULTILINE)
_ROW = re.compile(r"(\S.*?)(?<=\S)\s+([A-Z_]{4,})(?:\s+(.*))?")
_SCAN = re.compile(r"\b(resilver|scrub)\b(?: \(.*?\))? in progress")


def is_status_text(text: str) -> bool:
    return bool(_POOL.search(text) and re.search(r"^(?:[^\S\n]|>)*state:", text, re.MULTILINE))


def read_status_text(text: str) -> Iterator[Array]:
    parts = _POOL.split(text)
    for name, block in zip(parts[1::2], parts[2::2], strict=True):
        try:
            yield as_array(_pool(name.strip(), block))
        except ValueError as error:
            yield unreadable(name.strip(), error)


def _pool(name: str, block: str) -> Pool:
    state, header = re.search(r"state:\s+([A-Z]+)", block), _HEADER.search(block)
    if not state or not header:
        raise ValueError("it has no state, or no table of devices")
    above, (table, _, errors) = block[: header.start()], block[header.end() :].partition("errors:")
    scan, done = _SCAN.search(above), re.search(r"([\d.,]{1,9})% done", above)
    return Pool(
        name=name,
        state=state[1],
        vdevs=_tree(table, name),
        scan=scan[1] if scan else "",
        progress=float(done[1].replace(",", ".")) / 100 if done else None,
        has_errors=bool(errors) and "No known data errors" not in errors,
    )


def _tree(table: str, pool: str) -> dict[str, list[Vdev]]:
    roots: dict[str, Vdev] = {}
    path: list[tuple[int, Vdev]] = []
    for line in table.lstrip("\n").expandtabs().splitlines():
        text = line.lstrip(" >").rstrip()
        if not text or text.startswith("```"):
            break
        indent, first = len(line.rstrip()) - len(text), text.split()[0]
        if not path or (first in ROLES and indent <= path[0][0]):
            role = first if path else DATA
            path = [(indent, roots.setdefault(role, Vdev(pool, "")))]
            continue
        while path and path[-1][0] >= indent:
            path.pop()
        if not path:
            raise ValueError(f"{first} is not indented under the pool; keep the indentation")
        check_depth(len(path))
        vdev = _row(text)
        path[-1][1].children.append(vdev)
        path.append((indent, vdev))
    return {role: root.children for role, root in roots.items()}


def _row(text: str) -> Vdev:
    if not (row := _ROW.fullmatch(text)):
        raise ValueError(f"{text[:60]!r} is not a device with its state")
    name, state, rest = row.groups(default="")
    # A device that is gone is listed by a number. Its name may be another's by now.
    if was := re.search(r"\bwas (\S+)", rest):
        name, state = was[1], "UNAVAIL" if state == "FAULTED" else state
    if state == "FAULTED" and "corrupted data" in rest:  # Its label is bad, and not the drive.
        state = "UNAVAIL"
    return Vdev(name, state, resilvering="resilver" in rest and "resilvered" not in rest)
