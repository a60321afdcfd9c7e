"""The drive behind the name of one of smartd's attribute logs."""

import re
from pathlib import PurePath

from driveward.plugin import Drive, InputError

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
