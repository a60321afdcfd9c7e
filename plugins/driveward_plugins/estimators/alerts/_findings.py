"""Each threshold, as its Prometheus rule has it."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from driveward.plugin import Alert, DriveKind, Drives, DriveState, Findings, Snapshot
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators._cohorts import drive_labels, in_service, in_state
from driveward_plugins.estimators._columns import Mask
from driveward_plugins.estimators._horizons import DAY_SECONDS
from driveward_plugins.estimators.alerts._growth import growth
from driveward_plugins.estimators.alerts._plugin import NEW_DEFECTS, WEAR_ACCEPTED, AlertsSettings
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.risk._reasons import amount
from driveward_plugins.estimators.spares._demand import Demand

_TEST_ACCEPTED_SECONDS = 7 * DAY_SECONDS


def assess(
    snapshot: Snapshot, replace_by: Floats, demands: Sequence[Demand], settings: AlertsSettings
) -> Findings:
    drives = snapshot.drives
    grown = growth(snapshot, settings.growth_window.total_seconds() / 3600)
    rises = np.array(list(grown.values()))
    known = in_service(drives) & np.isfinite(rises).any(axis=0)
    new_defects = np.where(known, np.nansum(rises, axis=0), np.nan)
    return Findings(
        series=[
            NEW_DEFECTS.series(new_defects, drive=drives.name),
            WEAR_ACCEPTED.series(drives.acknowledged["wear_used_ratio"], drive=drives.name),
        ],
        alerts=[
            *_overdue(drives, replace_by, snapshot.time - settings.overdue_after.total_seconds()),
            *_out_of_sight(drives),
            *_growing(drives, new_defects >= settings.new_defects, grown),
            *_failed_tests(drives, snapshot.time),
            *_worn(drives, settings),
            *_hot(drives, settings),
            *_short_of_spares(demands),
        ],
    )


def _overdue(drives: Drives, replace_by: Floats, cutoff: float) -> Iterator[Alert]:
    return _each(
        "DrivewardReplacementOverdue",
        drives,
        replace_by <= cutoff,
        lambda row: f"was to be replaced by {wording.date(replace_by[row])}",
    )


def _out_of_sight(drives: Drives) -> Iterator[Alert]:
    """A host on which no drive answers is one fault, and not one for each drive."""
    unreadable = in_state(drives, DriveState.UNREADABLE)
    hosts, counts = np.unique(drives.host[unreadable], return_counts=True)
    dark = (counts > 1) & ~np.isin(hosts, drives.host[in_service(drives)])
    for host, count in zip(hosts[dark].tolist(), counts[dark].tolist(), strict=True):
        yield Alert(
            name="DrivewardHostUnreadable",
            severity="warning",
            labels={"host": host},
            summary=f"None of {count} drives on {host} can be read.",
        )
    alone = unreadable & ~np.isin(drives.host, hosts[dark])
    yield from _each("DrivewardDriveUnreadable", drives, alone, lambda row: "cannot be read")
    missing = in_state(drives, DriveState.MISSING)
    yield from _each("DrivewardDriveMissing", drives, missing, lambda row: "has vanished")


def _growing(drives: Drives, growing: Mask, grown: Mapping[str, Floats]) -> Iterator[Alert]:
    def tell(row: int) -> str:
        gains = (amount(name, rise[row]) for name, rise in grown.items() if rise[row] > 0)
        return f"has lately gained {', '.join(gains)}"

    return _each("DrivewardCountersGrowing", drives, growing, tell)


def _failed_tests(drives: Drives, now: float) -> Iterator[Alert]:
    accepted = drives.acknowledged_at > now - _TEST_ACCEPTED_SECONDS
    failed = in_service(drives) & (drives.counters["self_test_failed"] == 1) & ~accepted
    return _each("DrivewardSelfTestFailed", drives, failed, lambda row: "failed its last self-test")


def _worn(drives: Drives, settings: AlertsSettings) -> Iterator[Alert]:
    used = drives.counters["wear_used_ratio"]
    accepted = used <= drives.acknowledged["wear_used_ratio"]
    return _each(
        "DrivewardDriveWearingOut",
        drives,
        in_service(drives) & (used >= settings.wear_percent / 100) & ~accepted,
        lambda row: f"has used {used[row]:.0%} of its rated endurance",
    )


def _hot(drives: Drives, settings: AlertsSettings) -> Iterator[Alert]:
    celsius = drives.counters["temperature_celsius"]
    flash = np.isin(drives.kind, [DriveKind.SSD.value, DriveKind.NVME.value])
    limit = np.where(flash, settings.hot_flash_celsius, settings.hot_hdd_celsius)
    return _each(
        "DrivewardDriveHot",
        drives,
        in_state(drives, DriveState.ACTIVE) & (celsius >= limit),
        lambda row: f"is at {celsius[row]:.0f} °C",
    )


def _short_of_spares(demands: Sequence[Demand]) -> Iterator[Alert]:
    for demand in demands:
        if demand.on_hand is not None and demand.order:
            yield Alert(
                name="DrivewardSparesShort",
                severity="warning",
                labels={"model_key": demand.model},
                summary=f"Order {demand.order} of {demand.model}: the stock is {demand.on_hand}, "
                f"and the lead time needs {demand.needed}.",
            )


def _each(name: str, drives: Drives, which: Mask, tell: Callable[[int], str]) -> Iterator[Alert]:
    for row in np.flatnonzero(which).tolist():
        drive, host = drives.name[row], drives.host[row]
        yield Alert(
            name=name,
            severity="warning",
            labels=drive_labels(drives, row),
            summary=f"{drive} on {host} {tell(row)}.",
        )
