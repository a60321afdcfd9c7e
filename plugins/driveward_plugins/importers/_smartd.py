"""smartd's attribute logs: a file for each drive, and a line for each check."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from driveward.plugin import Drive, DriveKind, Importer, InputError, PastReading, Source
from driveward_plugins._formats.smartctl.attributes import read_attributes
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.protocols import counters
from driveward_plugins._time import DAY_SECONDS

_TIME = r"\d{4}-\d\d-\d\d\s\d\d:\d\d:\d\d"
_START = re.compile(rf"^[^\w\n]*{_TIME};\s*(?:\d+;\d+;\d+|[a-z-]+;\d+)", re.MULTILINE)
_SUFFIX = re.compile(r"\.(?:ata|scsi)\.csv$")
_ROW = re.compile(
    rf"({_TIME});((?:\s*\d{{1,3}};\d{{1,3}};\d{{1,15}};)*)((?:\s*[a-z-]+;-?\d{{1,20}}(?:\.\d+)?;)*)"
)
_DAMAGE = (5, 187, 188, 197, 198, 199)

# The log has no names, so an id is read only where its meaning does not depend on the model.
_NAMES = {
    5: "Reallocated_Sector_Ct",
    12: "Power_Cycle_Count",
    187: "Reported_Uncorrect",
    194: "Temperature_Celsius",
    199: "UDMA_CRC_Error_Count",
}
_HARD_DRIVE_NAMES = _NAMES | {
    10: "Spin_Retry_Count",
    188: "Command_Timeout",
    190: "Airflow_Temperature_Cel",
    197: "Current_Pending_Sector",
    198: "Offline_Uncorrectable",
}
# Each of these counts only for the make that keeps it.
_SSD_NAMES = _NAMES | {
    177: "Wear_Leveling_Count",
    179: "Used_Rsvd_Blk_Cnt_Tot",
    202: "Percent_Lifetime_Remain",
    232: "Available_Reservd_Space",
    233: "Media_Wearout_Indicator",
}
_TICKS_AN_HOUR = (60, 120, 3600)
_UNBROKEN_SECONDS = 2 * 3600


class _Check(NamedTuple):
    time: float
    values: Mapping[int, int]
    raws: Mapping[int, int]
    scsi: Mapping[str, str]

    @property
    def gist(self) -> tuple[object, ...]:
        """A check is worth keeping where this differs from the one before."""
        errors = [count for name, count in self.scsi.items() if name.endswith("unc-errors")]
        return self.time // DAY_SECONDS, *map(self.raws.get, _DAMAGE), *errors


class SmartdImporter(Importer):
    """It adds no service: the logs at hand are mostly the survivors', and tell of no failure."""

    expects = "smartd's attribute logs, such as attrlog.MODEL-SERIAL.ata.csv"

    def accepts(self, source: Source) -> bool:
        return bool(_START.search(source.head) or _SUFFIX.search(source.name))

    def read(self, source: Source) -> Iterator[PastReading]:
        drive, checks, ticks = drive_of(source.name), list[_Check](), list[tuple[float, int]]()
        for check in _checks(source):
            if 9 in check.raws:
                ticks.append((check.time, check.raws[9] % 2**32))
            if checks[1:] and checks[-2].gist == checks[-1].gist == check.gist:
                checks.pop()
            checks.append(check)
        ages = _ages(ticks)
        for check in checks:
            found = _ata(check, drive.model) if check.raws else _scsi(check)
            yield PastReading(
                drive=drive, time=check.time, age_hours=ages.get(check.time), counters=found
            )


def _checks(source: Source) -> Iterator[_Check]:
    for number, line in enumerate(source.text, 1):
        # A crash leaves zeros in place of the lines that had not reached the disk.
        text = line.rpartition("\0")[2].replace('"', "").replace("; ", ";").strip(" \t\r\n;\ufeff")
        if not text:
            continue
        if number > 1 and not line.endswith(("\n", "\r")) and not _ROW.fullmatch(line.strip()):
            return  # smartd is still writing this line.
        if not (row := _ROW.fullmatch(f"{text};")):
            raise InputError(f"row {number}: {text[:60]!r} is not a line that smartd writes")
        try:
            time = datetime.fromisoformat(row[1]).timestamp()
        except ValueError as error:
            raise InputError(f"row {number}: {row[1]!r} is not a time: {error}") from None
        ata = list(map(int, row[2].split(";")[:-1]))
        scsi = row[3].replace(";", " ").split()
        yield _Check(
            time,
            values=dict(zip(ata[::3], ata[1::3], strict=True)),
            raws=dict(zip(ata[::3], ata[2::3], strict=True)),
            scsi=dict(zip(scsi[::2], scsi[1::2], strict=True)),
        )


def _ages(ticks: Sequence[tuple[float, int]]) -> dict[float, float]:
    """Hours by time. Counts from before a wrap or a reset do not fit the live drive's age."""
    ticks = sorted(ticks)
    # When summer time ends an hour comes twice, so that the count seems to fall a little.
    an_hour = _ticks_an_hour(ticks)
    falls = [at for at, (a, b) in enumerate(pairwise(ticks), 1) if a[1] - b[1] > 2 * an_hour]
    return {time: count / an_hour for time, count in ticks[max(falls, default=0) :]}


def _ticks_an_hour(ticks: Sequence[tuple[float, int]]) -> int:
    """Some drives count minutes, half minutes or seconds. The log's own clock shows which."""
    paces = sorted(
        (after - before) / (end - start) * 3600
        for (start, before), (end, after) in pairwise(ticks)
        if 60 <= end - start <= _UNBROKEN_SECONDS
    )
    pace = paces[len(paces) // 2] if paces else 1
    return next((unit for unit in _TICKS_AN_HOUR if 0.7 < pace / unit < 1.4), 1)


def _ata(check: _Check, model: str) -> dict[str, float]:
    spins = 3 in check.raws and check.raws.get(4, 0) > 0 and "SSD" not in model
    table = []
    for number, name in (_HARD_DRIVE_NAMES if spins else _SSD_NAMES).items():
        if (packed := check.raws.get(number)) is not None:
            shown = packed & 0xFFFF if number == 5 else packed  # As smartctl shows it, live.
            raw = {"value": packed, "string": str(shown)}
            table.append({"id": number, "name": name, "value": check.values[number], "raw": raw})
    document = Node({"model_name": model, "ata_smart_attributes": {"table": table}})
    return counters(document, read_attributes(document), DriveKind.HDD if spins else DriveKind.SSD)


def _scsi(check: _Check) -> dict[str, float]:
    log = {
        way: {
            "gigabytes_processed": check.scsi.get(f"{way}-gb-processed"),
            "total_uncorrected_errors": check.scsi.get(f"{way}-total-unc-errors"),
        }
        for way in ("read", "write", "verify")
    }
    temperature = {"current": check.scsi.get("temperature")}
    document = Node({"scsi_error_counter_log": log, "temperature": temperature})
    return counters(document, {}, DriveKind.UNKNOWN)


_NAME = re.compile(
    r"(?P<ata>\w+)-(?P<ata_serial>\w+)\.ata\.csv"
    r"|(?P<scsi>[\w ]+-\w+)-(?P<scsi_serial>\w+)\.scsi\.csv",
    re.ASCII,
)
# smartd writes `_` for all but letters and digits. These rules undo that, by how models are named.
_RESTORED = (
    (r"(?<=_\d)_(?=\d\d?TB?(?:_|$))", "."),  # 1.92TB
    (r"^(\w*?[A-Z]+\d[A-Z\d]{3,})_(?!\d+[GT]B?$)(?=[A-Z]*\d[A-Z\d]*$)", r"\1-"),  # -68EUZN0
    (r"^(\w*?(?<![A-Za-z\d])(?:OCZ|GP|HN))_", r"\1-"),  # OCZ-VERTEX3
    ("_+", " "),
)


def drive_of(file_name: str) -> Drive:
    found = _NAME.search(PurePath(file_name).name)
    if ".nvme.csv" in file_name:
        raise InputError("smartd's logs of NVMe drives are not read, only .ata.csv and .scsi.csv")
    if not found:
        raise InputError(
            "only its name says whose log this is: keep the one that smartd gave it, "
            "attrlog.MODEL-SERIAL.ata.csv or attrlog.VENDOR-MODEL-SERIAL.scsi.csv"
        )
    model = (found["ata"] or found["scsi"]).replace("-", "_")
    for pattern, restored in _RESTORED:
        model = re.sub(pattern, restored, model)
    serial = (found["ata_serial"] or found["scsi_serial"]).strip("_")
    return Drive(model=model, serial=serial.replace("_", "-"))  # WD-WCC4N1234567
