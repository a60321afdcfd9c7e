"""Small documents in the shape of smartctl's JSON, and a stand-in program that plays them."""

import json
import shlex

from support.paths import FAULTS

# The scan lists the files in devices/. Each is a script, which says what polling that device does.
_PROGRAM = r"""#!/bin/sh
cd "$(dirname "$0")"
echo "$*" >> calls
for device; do :; done
[ "$device" = --scan ] && exec sh scan
exec sh "devices/${device##*/}"
"""


def ata(serial, *, model="ACME HD4000", hours=10_000, passed=True, raw=None, **more):
    names = {
        5: "Reallocated_Sector_Ct",
        187: "Reported_Uncorrect",
        188: "Command_Timeout",
        197: "Current_Pending_Sector",
        198: "Offline_Uncorrectable",
    }
    table = [
        {
            "id": number,
            "name": names[number],
            "value": 100 if passed or number != 5 else 2,
            "thresh": 10,
            "when_failed": "" if passed or number != 5 else "now",
            "raw": {"value": value, "string": str(value)},
        }
        for number, value in ({5: 0, 197: 0} | (raw or {})).items()
    ]
    return {
        "smartctl": {"exit_status": 0 if passed else 24},
        "device": {"protocol": "ATA"},
        "model_name": model,
        "serial_number": serial,
        "rotation_rate": 7200,
        "smart_status": {"passed": passed},
        "ata_smart_attributes": {"table": table},
        "power_on_time": {"hours": hours},
        "temperature": {"current": 33},
        **more,
    }


def attribute(number, name, raw, shown=None, *, value=100):
    raw = {"value": raw, "string": shown or str(raw)}
    return {"id": number, "name": name, "value": value, "worst": value, "thresh": 10, "raw": raw}


def nvme(serial, **log):
    log = {"critical_warning": 0, "percentage_used": 3, "media_errors": 0} | log
    return {
        "smartctl": {"exit_status": 8 if log["critical_warning"] else 0},
        "device": {"protocol": "NVMe"},
        "model_name": "ACME NV2000",
        "serial_number": serial,
        "smart_status": {"passed": not log["critical_warning"]},
        "nvme_smart_health_information_log": log,
        "power_on_time": {"hours": 900},
    }


def message(text, status):
    return {"smartctl": {"exit_status": status, "messages": [{"string": text}]}}


STANDBY = message("Device is in STANDBY mode, exit(3)", 3)


class StandIn:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "smartctl"
        self._types = {}
        (folder / "devices").mkdir(parents=True)
        self.path.write_text(_PROGRAM)
        self.path.chmod(0o755)
        self._list()

    @property
    def calls(self):
        return (self.folder / "calls").read_text().splitlines()

    def plug(self, name, document, *, type="sat"):
        self.script(name, self._printing(document), type=type)

    def script(self, name, text, *, type="sat"):
        self._write(f"devices/{name}", text)
        self._types[name] = type
        self._list()

    def unplug(self, name):
        del self._types[name]
        self._list()

    def scan_with(self, text):
        self._write("scan", text)

    def scan_finds(self, *paths_and_types):
        devices = [{"name": path, "type": kind} for path, kind in paths_and_types]
        self.scan_with(self._printing({"smartctl": {"exit_status": 0}, "devices": devices}))

    def _list(self):
        self.scan_finds(*((f"/dev/{name}", kind) for name, kind in self._types.items()))

    def _printing(self, document):
        status = document["smartctl"]["exit_status"]
        return f"printf '%s\\n' {shlex.quote(json.dumps(document))}; exit {status}"

    def _write(self, name, text):
        draft = self.folder / "draft"
        draft.write_text(text)
        draft.replace(self.folder / name)


def fault(name):
    """One of the documents that carry the trait of a public report."""
    return json.loads((FAULTS / f"{name}.json").read_text())
