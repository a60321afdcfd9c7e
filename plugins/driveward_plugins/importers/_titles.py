"""The columns of the tables that people keep, each with the other titles that it goes by."""

from driveward_plugins.importers._smart_columns import SMART_COLUMNS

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
    "install_date": (
        *("installed", "installed_on", "date_installed", "installation_date"),
        *("in_service_since", "deployed", "start_date"),
    ),
    "failure_date": ("failed_on", "date_failed", "failed_date", "fail_date", "date_of_failure"),
    "removal_date": ("removed", "removed_on", "date_removed", "retired", "retired_on", "replaced"),
    "last_date": ("exit_date", "end_date", "last_seen", "last_seen_on", "last_seen_date"),
    "kind": (),
    **dict.fromkeys(SMART_COLUMNS, ()),
}

EVENT_COLUMNS = {
    **_DRIVE,
    "date": ("event_date", "when", "timestamp", "created", "opened"),
    "event": ("event_type", "what", "what_happened", "action"),
    "note": ("notes", "comment", "remark"),
}
