"""The labels of an alert about a drive."""

from driveward.plugin import Drives


def drive_labels(drives: Drives, row: int) -> dict[str, str]:
    return {
        "drive": drives.name[row],
        "host": drives.host[row],
        "model": drives.model[row],
        "serial": drives.serial[row],
    }
