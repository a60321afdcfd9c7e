"""What the built-in alert rules share. It does without numpy, since the daemon reads the rules."""

from collections.abc import Callable, Iterator
from typing import Any

from driveward.plugin import Drives, Inhibitor, Snapshot, WatchedArray

Alerts = Iterator[tuple[dict[str, str], str]]
"""The labels and the summary of each."""

FAILING = Inhibitor("DrivewardDriveFailing", equal="drive")


def about_drives(snapshot: Snapshot, mask: Any, say: Callable[[int], str]) -> Alerts:
    """One for each drive in the `mask`. `say` ends the sentence about the drive in a row."""
    drives = snapshot.drives
    for row in mask.nonzero()[0].tolist():
        yield drive_labels(drives, row), f"{drives.name[row]} on {drives.host[row]} {say(row)}."


def about_array(watched: WatchedArray, said: str) -> tuple[dict[str, str], str]:
    host = watched.array.host
    return {"array": watched.name, "host": host}, f"{watched.name} on {host} {said}."


def drive_labels(drives: Drives, row: int) -> dict[str, str]:
    labels = {"drive": drives.name, "host": drives.host, "model": drives.model}
    return {name: column[row] for name, column in (labels | {"serial": drives.serial}).items()}
