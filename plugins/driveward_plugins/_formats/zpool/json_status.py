"""`zpool status -j`, of OpenZFS 2.3 and later."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from driveward.plugin import Array
from driveward_plugins._formats.zpool.pool import (
    DATA,
    Pool,
    Vdev,
    as_array,
    check_depth,
    unreadable,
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
    vdevs: dict[str, list[Vdev]] = {}
    listed = {DATA: pool["vdevs"][name].get("vdevs", {}), "spares": pool.get("spares", {})}
    for role, nodes in (listed | {r: pool.get(key, {}) for key, r in _SECTIONS.items()}).items():
        for node in nodes.values():
            its_role = _ROLE_OF_CLASS.get(node.get("class"), role) if role == DATA else role
            vdev = _vdev(node, resilvering=scan == "resilver")
            if all(vdev.name != other.name for other in vdevs.setdefault(its_role, [])):
                vdevs[its_role].append(vdev)
    total = _bytes(stats.get("to_examine", 0)) - _bytes(stats.get("skipped", 0))
    return Pool(
        name=name,
        state=pool["state"],
        vdevs=vdevs,
        scan=scan,
        progress=_bytes(stats.get("issued", 0)) / total if total > 0 else None,
        has_errors=str(pool.get("error_count", 0)) != "0",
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
    written = _bytes(node.get("scan_processed", 0)) or "resilver_deferred" in node
    name = node.get("was") or node.get("path") or node["name"]
    return Vdev(node["name"] if children else name, state, resilvering and bool(written), children)


def _bytes(size: object) -> float:
    """Sizes are text with a unit, unless `--json-int` was given."""
    found = re.fullmatch(r"([\d.]+)([KMGTPE]?)B?", str(size))
    return float(found[1]) * 1024.0 ** " KMGTPE".index(found[2] or " ") if found else 0.0
