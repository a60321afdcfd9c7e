"""The names under which collectors report what a drive counts.

A collector may use other names too. Those are stored and reach the estimators, but only these
are exported.
"""

from driveward._model.findings import Metric

DEFECT_COUNTERS = (
    "reallocated_sectors",
    "pending_sectors",
    "offline_uncorrectable_sectors",
    "reported_uncorrectable_errors",
    "grown_defects",
    "uncorrected_errors",
    "media_errors",
)
CONDITION_COUNTERS = (
    *DEFECT_COUNTERS,
    "command_timeouts",
    "wear_used_ratio",
    "spare_available_ratio",
    "spare_threshold_ratio",
)
"""Those whose history the estimators get."""

ACKNOWLEDGED_COUNTERS = (*CONDITION_COUNTERS, "helium_level_ratio", "prefailure_margin_ratio")
"""Those whose values an acknowledgement accepts."""

ARRAY_COUNTERS = {kind: f"array_{kind}_errors" for kind in ("read", "write", "checksum")}
"""Those that come from a drive's arrays, by the kind of error, and so outlast its own readings."""

AGE_BEFORE_RESET = "age_before_reset_seconds"

_LEVELS = {
    "reallocated_sectors": "Sectors that were moved to spare ones (ATA attribute 5).",
    "pending_sectors": "Sectors that could not be read and wait to be moved (ATA 197).",
    "offline_uncorrectable_sectors": "Sectors that a background scan could not read (ATA 198).",
    "grown_defects": "Length of the grown defect list (SAS).",
    "critical_warning": "Critical warning bits; 0 where there is none (NVMe).",
    "wear_used_ratio": "Share of the rated endurance that is used; it can pass 1 (SSDs).",
    "spare_available_ratio": "Share of the spare blocks that is left (NVMe, some SATA SSDs).",
    "spare_threshold_ratio": "Share of spare blocks below which the drive fails itself.",
    "temperature_celsius": "Temperature at the last reading.",
    "temperature_min_celsius": "Lowest temperature on record; some drives reset it (ATA 194).",
    "temperature_max_celsius": "Highest temperature on record; some drives reset it (ATA 194).",
    "self_test_failed": "1 where a self-test has failed, and no extended one has passed since.",
    "self_test_overdue": "1 where a scheduled self-test has not been completed in time.",
    AGE_BEFORE_RESET: "Service that its power-on counter hides, by Seagate's FARM log. Its age "
    "includes this.",
    "helium_level_ratio": "Helium level, which is 1 in a sealed drive (ATA 22, or 23 and 24).",
    "prefailure_margin_ratio": "The least margin of any pre-failure attribute, or of NVMe's spare "
    "blocks: 1 when new, and 0 at the threshold at which the drive calls itself failing.",
}
_TOTALS = {
    "reported_uncorrectable_errors": "Errors that the drive could not correct (ATA 187).",
    "command_timeouts": "Commands that timed out (ATA 188).",
    "spin_retries": "Retries at spinning up (ATA 10).",
    "crc_errors": "Errors on the link, most often from a cable (ATA 199).",
    "read_errors": "Read errors, without the operations packed beside them (Seagate, ATA 1).",
    "seek_errors": "Seek errors, without the operations packed beside them (Seagate, ATA 7).",
    "error_log_entries": "Entries ever made in the drive's error log; on NVMe, mostly harmless.",
    "uncorrected_errors": "Uncorrected read, write and verify errors (SAS).",
    "media_errors": "Unrecovered data integrity errors (NVMe).",
    "unsafe_shutdowns": "Losses of power without notice (NVMe).",
    "power_cycles": "Times that the drive was powered on.",
    "read_bytes": "Bytes read by the host (NVMe, SAS).",
    "written_bytes": "Bytes written by the host (NVMe, SAS).",
    "array_read_errors": "Read errors that its arrays have counted on it (ZFS, md, MegaRAID).",
    "array_write_errors": "Write errors that its arrays have counted on it (ZFS).",
    "array_checksum_errors": "Blocks that it gave back with a wrong checksum (ZFS).",
}

COUNTER_METRICS = {
    name: Metric(f"driveward_drive_{name}{suffix}", meaning, ("drive",))
    for suffix, counters in (("", _LEVELS), ("_total", _TOTALS))
    for name, meaning in counters.items()
}
