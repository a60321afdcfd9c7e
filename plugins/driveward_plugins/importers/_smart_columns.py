"""SMART attributes in columns named as Backblaze names them."""

from collections.abc import Callable

from driveward_plugins.importers._table import Table

SMART_COLUMNS = {
    "smart_5_raw": "reallocated_sectors",
    "smart_187_raw": "reported_uncorrectable_errors",
    "smart_188_raw": "command_timeouts",
    "smart_197_raw": "pending_sectors",
    "smart_198_raw": "offline_uncorrectable_sectors",
}


def modulus(counter: str) -> int:
    """Drives pack other things into the higher words of a raw value."""
    return 2**16 if counter == "command_timeouts" else 2**32


def read_counters(row: Table, number: Callable[[str], float]) -> dict[str, float]:
    """An empty cell is not reported, which is not the same as zero."""
    cells = ((counter, row.get(column, number)) for column, counter in SMART_COLUMNS.items())
    return {counter: value % modulus(counter) for counter, value in cells if value is not None}
