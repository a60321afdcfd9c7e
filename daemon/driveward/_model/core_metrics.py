"""The metrics that the core exports by itself. Estimators declare their own."""

from driveward._model.counters import COUNTER_METRICS
from driveward._model.findings import Metric

DRIVE_INFO = Metric(
    "driveward_drive_info",
    "What and where a drive is; always 1.",
    ("drive", "host", "device", "model", "serial", "kind"),
)
DRIVE_STATE = Metric(
    "driveward_drive_state",
    "1 for the present state: active, asleep, unreadable, missing, failed or retired.",
    ("drive", "state"),
)
DRIVE_HEALTH_PASSED = Metric(
    "driveward_drive_health_passed",
    "The drive's own verdict: 1 passed, 0 failing. Absent while it cannot be read.",
    ("drive",),
)
DRIVE_AGE = Metric(
    "driveward_drive_power_on_seconds",
    "Power-on age, checked against the clock. Absent where the drive gives no believable one.",
    ("drive",),
)
DRIVE_CAPACITY = Metric("driveward_drive_capacity_bytes", "Its size, where known.", ("drive",))
DRIVE_READ_AT = Metric(
    "driveward_drive_last_reading_timestamp_seconds", "When the drive last answered.", ("drive",)
)
DRIVE_WEAK_IDENTITY = Metric(
    "driveward_drive_weak_identity",
    "1 for a drive that is known by its slot, for want of a serial number of its own.",
    ("drive",),
)
DRIVE_SIMULATED = Metric(
    "driveward_drive_simulated", "1 for a drive that is simulated and does not exist.", ("drive",)
)
DRIVE_EVENT = Metric(
    "driveward_drive_event_timestamp_seconds",
    "The time of its failure, replacement or acknowledgement, where one stands.",
    ("drive", "event"),
)
DRIVE_SLOT = Metric(
    "driveward_drive_slot_info",
    "The bay that it is in, and the operator's label, where either is known; always 1.",
    ("drive", "slot", "label"),
)
DRIVE_REMOVABLE = Metric(
    "driveward_drive_removable", "1 for a drive that may be unplugged at any time.", ("drive",)
)
DRIVE_WARRANTY = Metric(
    "driveward_drive_warranty_end_timestamp_seconds", "As the operator gave it.", ("drive",)
)
DRIVE_CONCERN = Metric(
    "driveward_drive_concern_info",
    "What its state does not say: vanished_sick, gone_as_recorded, swap_unconfirmed or "
    "still_answers; always 1.",
    ("drive", "concern"),
)
DRIVE_FAILURE_AGE = Metric(
    "driveward_drive_failure_age_seconds", "Its power-on age at that failure.", ("drive",)
)
DRIVE_INCIDENTS = Metric(
    "driveward_drive_kernel_errors_total",
    "Complaints in the kernel's log: io_error, medium_error, unsupported_request, link_reset, "
    "timeout or dropout.",
    ("drive", "error"),
)
DRIVE_LAST_INCIDENT = Metric(
    "driveward_drive_last_kernel_error_timestamp_seconds",
    "When the last of those complaints was made.",
    ("drive", "error"),
)

ARRAY_INFO = Metric(
    "driveward_array_info", "What an array is; always 1.", ("array", "host", "kind", "level")
)
ARRAY_STATE = Metric(
    "driveward_array_state",
    "1 for the present state: healthy, damaged, degraded, rebuilding, failed, inactive, "
    "unreadable or missing.",
    ("array", "state"),
)
ARRAY_REDUNDANCY = Metric(
    "driveward_array_redundancy_left", "How many more members it is sure to outlast.", ("array",)
)
ARRAY_SPARES = Metric("driveward_array_spares", "Hot spares that are free.", ("array",))
ARRAY_PROGRESS = Metric(
    "driveward_array_progress_ratio",
    "How far a rebuild, resync, check or reshape has come, in whole percents.",
    ("array", "activity"),
)
ARRAY_MEMBER = Metric(
    "driveward_array_member_info",
    "A member, with its drive and slot where known: active, rebuilding, failed, absent or spare; "
    "always 1.",
    ("array", "stripe", "member", "drive", "slot", "state"),
)
ARRAY_MEMBER_DOMAIN = Metric(
    "driveward_array_member_domain_info",
    "The host and the failure domain of a member of a cluster's pool; always 1.",
    ("array", "member", "host", "domain"),
)
ARRAY_STRIPE = Metric(
    "driveward_array_stripe_info",
    "Members that guard each other. A log or a cache is not vital to the data; always 1.",
    ("array", "stripe", "level", "vital"),
)
ARRAY_PLACES = Metric(
    "driveward_array_stripe_places",
    "A stripe's places: all, parity (how many it can lose in all), lost, reserved (never filled), "
    "or needed to_serve its data. Absent where there are none.",
    ("array", "stripe", "places"),
)
ARRAY_PLACEMENT_GROUPS = Metric(
    "driveward_array_stripe_placement_groups",
    "How many stripes of that shape a cluster's pool has.",
    ("array", "stripe"),
)
ARRAY_NOTE = Metric(
    "driveward_array_note_info",
    "Why it is in a state that its members do not show; always 1.",
    ("array", "note"),
)
ARRAY_STOPPED = Metric(
    "driveward_array_stopped_info",
    "An array that ran and is now inactive or missing, with its last state before; always 1.",
    ("array", "last_state"),
)
ARRAY_DATA_ERRORS = Metric(
    "driveward_array_data_errors", "Files or blocks that it has lost (ZFS).", ("array",)
)
ARRAY_MEMBER_ERRORS = Metric(
    "driveward_array_member_errors",
    "The read, write or checksum errors that the array counts on a member now, where it has any.",
    ("array", "member", "error"),
)
ARRAY_SCRUB = {
    name: Metric(f"driveward_array_{name}", meaning, ("array",))
    for name, meaning in {
        "scrub_errors": "Errors that its last scrub or resilver could not mend (ZFS).",
        "repaired_bytes": "What its last scrub had to mend (ZFS).",
        "mismatched_sectors": "Sectors whose copies or parity disagreed in its last check (md).",
    }.items()
}
ARRAY_ERRED_AT = Metric(
    "driveward_array_last_error_timestamp_seconds",
    "When the errors on a member, or the findings of a scrub, last grew. Absent once all are zero.",
    ("array",),
)

FAILURES_FORETOLD = Metric(
    "driveward_track_record_foretold_failures",
    "The failures that the monthly forecasts have expected so far: of all drives, and of those "
    "with a high_risk of 1% or more in 30 days.",
    ("drives",),
)
FAILURES_OBSERVED = Metric(
    "driveward_track_record_observed_failures",
    "The failures that came, among the same drives and in the same time.",
    ("drives",),
)

ALERT_SILENCED = Metric(
    "driveward_alert_silenced_until_timestamp_seconds",
    "For an alert that is snoozed. For one that is acknowledged, it is far in the future.",
    ("alert", "subject"),
)

BUILD_INFO = Metric("driveward_build_info", "The version of driveward; always 1.", ("version",))
LAST_ROUND = Metric(
    "driveward_last_round_timestamp_seconds",
    "When the findings were last worked out, which is at least once an hour.",
)
LAST_FORECAST = Metric(
    "driveward_last_forecast_timestamp_seconds",
    "When the estimators last ran. Rounds in which only hours and temperatures moved skip them.",
)
RELOAD_SUCCESS = Metric(
    "driveward_config_reload_success", "0 while the last reload is refused and the old config runs."
)
STORE_SUCCESS = Metric("driveward_store_success", "0 while the store cannot be read or written.")
PLUGIN_SUCCESS = Metric(
    "driveward_plugin_success", "1 where the plugin's last run succeeded.", ("plugin",)
)
PLUGIN_BLOCKED = Metric(
    "driveward_plugin_blocked",
    "1 for a plugin that failed only because another did.",
    ("plugin",),
)
PLUGIN_DURATION = Metric(
    "driveward_plugin_duration_seconds", "How long the plugin's last run took.", ("plugin",)
)

CORE_METRICS = (
    DRIVE_INFO,
    DRIVE_STATE,
    DRIVE_HEALTH_PASSED,
    DRIVE_AGE,
    DRIVE_CAPACITY,
    DRIVE_READ_AT,
    DRIVE_WEAK_IDENTITY,
    DRIVE_SIMULATED,
    DRIVE_SLOT,
    DRIVE_REMOVABLE,
    DRIVE_WARRANTY,
    DRIVE_CONCERN,
    DRIVE_EVENT,
    DRIVE_FAILURE_AGE,
    DRIVE_INCIDENTS,
    DRIVE_LAST_INCIDENT,
    *COUNTER_METRICS.values(),
    ARRAY_INFO,
    ARRAY_STATE,
    ARRAY_REDUNDANCY,
    ARRAY_SPARES,
    ARRAY_PROGRESS,
    ARRAY_MEMBER,
    ARRAY_MEMBER_DOMAIN,
    ARRAY_STRIPE,
    ARRAY_PLACES,
    ARRAY_PLACEMENT_GROUPS,
    ARRAY_NOTE,
    ARRAY_STOPPED,
    ARRAY_DATA_ERRORS,
    ARRAY_MEMBER_ERRORS,
    *ARRAY_SCRUB.values(),
    ARRAY_ERRED_AT,
    FAILURES_FORETOLD,
    FAILURES_OBSERVED,
    ALERT_SILENCED,
    BUILD_INFO,
    LAST_ROUND,
    LAST_FORECAST,
    RELOAD_SUCCESS,
    STORE_SUCCESS,
    PLUGIN_SUCCESS,
    PLUGIN_BLOCKED,
    PLUGIN_DURATION,
)
