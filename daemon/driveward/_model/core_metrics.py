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

BUILD_INFO = Metric("driveward_build_info", "The version of driveward; always 1.", ("version",))
LAST_ROUND = Metric(
    "driveward_last_round_timestamp_seconds",
    "When the findings were last worked out, which is at least once an hour.",
)
RELOAD_SUCCESS = Metric(
    "driveward_config_reload_success", "0 while the last reload is refused and the old config runs."
)
STORE_SUCCESS = Metric("driveward_store_success", "0 while the store cannot be read or written.")
PLUGIN_SUCCESS = Metric(
    "driveward_plugin_success", "1 where the plugin's last run succeeded.", ("plugin",)
)
PLUGIN_DURATION = Metric(
    "driveward_plugin_duration_seconds", "How long the plugin's last run took.", ("plugin",)
)

CORE_METRICS = (
    DRIVE_INFO,
    DRIVE_STATE,
    DRIVE_HEALTH_PASSED,
    DRIVE_AGE,
    DRIVE_READ_AT,
    DRIVE_WEAK_IDENTITY,
    DRIVE_SIMULATED,
    *COUNTER_METRICS.values(),
    BUILD_INFO,
    LAST_ROUND,
    RELOAD_SUCCESS,
    STORE_SUCCESS,
    PLUGIN_SUCCESS,
    PLUGIN_DURATION,
)
