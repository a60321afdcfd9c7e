"""`zpool status` as text. A pool that cannot be understood costs only itself."""

import re
from collections.abc import Iterator

from driveward.plugin import Array
from driveward_plugins._formats.zpool.pool import as_array, unreadable
from driveward_plugins._formats.zpool.tree import (
    DATA,
    ROLES,
    Pool,
    Vdev,
    amount,
    check_depth,
    says_suspended,
)

_POOL = re.compile(r"^(?:[^\S\n]|>)*pool:[ \t]+(\S.*)$", re.MULTILINE)
_HEADER = re.compile(r"^[ \t>]*NAME\s+STATE\b.*$", re.MULTILINE)
_ROW = re.compile(r"(\S.*?)(?<=\S)\s+([A-Z_]{4,})(?:\s+(.*))?")
_SCAN = re.compile(r"\b(resilver|scrub)\b(?: \(.*?\))? in progress")
_SCAN_ERRORS = re.compile(r"\bwith (\d+) errors on")
_REPAIRED = re.compile(r"scrub repaired (\S+)|(\S+) repaired,")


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
    unmended, repaired = _SCAN_ERRORS.search(above), _REPAIRED.search(above)
    return Pool(
        name=name,
        state=state[1],
        vdevs=_tree(table, name),
        scan=scan[1] if scan else "",
        progress=float(done[1].replace(",", ".")) / 100 if done else None,
        is_suspended=says_suspended(above),
        data_errors=_data_errors(errors),
        scrub_errors=amount(unmended[1]) if unmended else None,
        repaired_bytes=amount(repaired[1] or repaired[2]) if repaired else None,
    )


def _data_errors(said: str) -> int | None:
    """None where zpool says that the list is unavailable. With `-v` it lists the files."""
    if counted := re.search(r"(?<!\d)(\d+) data errors", said):
        return amount(counted[1])
    if "Permanent errors" in said:
        return max(1, len(re.findall(r"\n[ \t]+\S", said)))
    return 0 if "No known data errors" in said else None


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
    was = re.search(r"\bwas (\S+)", rest)
    # With "corrupted data", its label is bad, and not the drive.
    if state == "FAULTED" and (was or "corrupted data" in rest):
        state = "UNAVAIL"
    return Vdev(
        name,
        state,
        resilver="deferred"
        if "awaiting resilver" in rest
        else "written"
        if "resilvering" in rest
        else "",
        errors=tuple(map(amount, [*rest.split(), "", "", ""][:3])),
        was=was[1] if was else "",
    )
