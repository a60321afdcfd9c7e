"""`zpool status -j`, of OpenZFS 2.3 and later."""

from collections.abc import Iterator, Mapping
from typing import Any

from driveward.plugin import Array
from driveward_plugins._formats.zpool.pool import as_array, unreadable
from driveward_plugins._formats.zpool.tree import (
    DATA,
    Pool,
    Vdev,
    amount,
    check_depth,
    says_suspended,
)

_SECTIONS = {"special": "special", "dedup": "dedup", "logs": "logs", "l2cache": "cache"}
_ROLE_OF_CLASS = {"normal": DATA, "log": "logs", "spare": "spares", **_SECTIONS}


def is_status_json(document: object) -> bool:
    return isinstance(document, dict) and isinstance(document.get("pools"), dict)


def read_status_json(document: Mapping[str, Any]) -> Iterator[Array]:
    for name, pool in document["pools"].items():
        try:
            yield as_array(_pool(name, pool))
        except ValueError as error:
            yield unreadable(name, error)
        except (KeyError, TypeError, AttributeError):
            yield unreadable(name, "its JSON has another shape")


def _pool(name: str, pool: Mapping[str, Any]) -> Pool:
    stats = pool.get("scan_stats", {})
    scan = stats.get("function", "").lower() if stats.get("state") == "SCANNING" else ""
    if any(each["state"] == "ACTIVE" for each in stats.get("rebuild_stats", {}).values()):
        scan = "resilver"
    vdevs: dict[str, list[Vdev]] = {}
    listed = {DATA: pool["vdevs"][name].get("vdevs", {}), "spares": pool.get("spares", {})}
    for role, nodes in (listed | {r: pool.get(key, {}) for key, r in _SECTIONS.items()}).items():
        for node in nodes.values():
            its_role = _ROLE_OF_CLASS.get(node.get("class"), role) if role == DATA else role
            vdev = _vdev(node, resilvering=scan == "resilver")
            if all(vdev.name != other.name for other in vdevs.setdefault(its_role, [])):
                vdevs[its_role].append(vdev)
    issued, found, skipped = (
        amount(stats.get(k)) or 0 for k in ("issued", "to_examine", "skipped")
    )
    return Pool(
        name=name,
        state=pool["state"],
        vdevs=vdevs,
        scan=scan,
        progress=issued / (found - skipped) if found > skipped else None,
        is_suspended=says_suspended(pool.get("status", "")),
        data_errors=amount(pool.get("error_count")),
        scrub_errors=amount(stats.get("errors")),
        repaired_bytes=amount(stats.get("processed")) if stats.get("function") == "SCRUB" else None,
    )


def _vdev(node: Mapping[str, Any], *, resilvering: bool, level: int = 1) -> Vdev:
    check_depth(level)
    children = [
        _vdev(child, resilvering=resilvering, level=level + 1)
        for child in node.get("vdevs", {}).values()
    ]
    state = node.get("state", "ONLINE")
    if state == "FAULTED" and ("was" in node or node.get("aux") == "CORRUPT_DATA"):
        state = "UNAVAIL"
    written = resilvering and amount(node.get("scan_processed"))
    return Vdev(
        node["name"] if children or "was" in node else node.get("path") or node["name"],
        state,
        resilver="written" if written else "deferred" if "resilver_deferred" in node else "",
        errors=tuple(amount(node.get(f"{kind}_errors")) for kind in ("read", "write", "checksum")),
        was=node.get("was", ""),
        children=children,
    )
