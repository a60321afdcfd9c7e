"""The settings with which `driveward demo` runs the estimators, unless the config has its own."""

from collections.abc import Mapping
from typing import Any

from driveward_plugins.collectors.demo._fleet import simulate
from driveward_plugins.collectors.demo._plugin import DemoSettings, fill_bays

_CLUSTER = {
    "name": "simulated-objects",
    "need": 2,
    "target_percent": 99.999,
    "groups": [
        {
            "nodes": 3,
            "hosts": "simulated-*",
            "disks": 16,
            "need_disks": 14,
            "server_mtbf": "2y",
            "server_mttr": "8h",
            "disk_mttr": "2d",
        }
    ],
}
_TREE = """
    toplevel "Host down";
    "Host down" or "Boot mirror" "Power" "Backplane";
    "Boot mirror" and "Boot drive A" "Boot drive B";
    "Power" wsp "Supply" "Standby supply";
    "Boot drive A" drive={0};
    "Boot drive B" drive={1};
    "Supply" lambda=5e-6;
    "Standby supply" lambda=5e-6 dorm=0.2;
    "Backplane" lambda=2e-7;
"""


def settings_for(section: Mapping[str, Any]) -> dict[str, Any]:
    """`section` is the demo collector's. Its seed decides which drives the tree is about."""
    try:
        seed = DemoSettings(**section).seed
    except ValueError:  # The collector's own loading names the fault.
        seed = DemoSettings().seed
    own = (bay.service for bay in fill_bays(simulate(seed)) if bay.host == "simulated-1")
    boot_drives = (each.drive.serial for each in own if each.model.name == "SIM-SSD-1T")
    return {
        "availability": {"clusters": [_CLUSTER]},
        "durability": {"alert_percent": 0.3},
        "fault_tree": {"trees": [{"name": "simulated-1", "galileo": _TREE.format(*boot_drives)}]},
    }
