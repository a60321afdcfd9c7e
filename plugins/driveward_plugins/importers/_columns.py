"""The columns of Backblaze's files, and of the tables that people keep, by their titles."""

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


_REASON = ("cause", "why", "root_cause", "failure_reason", "replacement_reason", "removal_reason")
_DRIVE = {
    "serial_number": ("serial", "serial_no", "serial_nr", "sn", "drive_serial", "disk_serial"),
    "model": ("model_name", "model_number", "model_no", "drive_model", "disk_model"),
}

LIFETIME_COLUMNS = {
    **_DRIVE,
    "entry_hours": ("entry", "start_hours", "first_hours"),
    "exit_hours": (
        *("exit", "stop_hours", "end_hours", "last_hours"),
        *("power_on_hours", "poh", "hours", "age_hours"),
    ),
    "failed": ("failure", "event"),
    "status": ("state", "drive_status", "disk_status"),
    "reason": _REASON,
    "install_date": (
        *("installed", "installed_on", "date_installed", "installation_date"),
        *("in_service_since", "deployed", "start_date"),
    ),
    "failure_date": ("failed_on", "date_failed", "failed_date", "fail_date", "date_of_failure"),
    "removal_date": ("removed", "removed_on", "date_removed", "retired", "retired_on"),
    "replaced": ("replaced_on", "date_replaced", "replacement_date", "swapped"),
    "last_date": ("exit_date", "end_date", "last_seen", "last_seen_on", "last_seen_date"),
    "kind": (),
    **dict.fromkeys(SMART_COLUMNS, ()),
}

EVENT_COLUMNS = {
    **_DRIVE,
    "date": ("event_date", "when", "timestamp", "created", "opened"),
    "event": ("event_type", "what", "what_happened", "action"),
    "reason": _REASON,
    "note": ("notes", "comment", "remark"),
}
